/** The columns that the options `columns` and `where` name. */

import { demand, MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import { excerpt } from '../escape.js';
import type { Columns, InputOptions } from '../read/plan.js';
import type { Column, Table } from './column.js';
import type { Condition, LocatedCondition } from './conditions.js';
import { findName } from './names.js';

/** The columns that the user asked for: names as strings, positions from 1 as numbers. */
export function requestedColumns({ columns }: InputOptions): (string | number)[] | undefined {
  if (columns === undefined) return undefined;
  const items = (typeof columns === 'string' ? columns.split(',') : [...columns]).map((item) => String(item).trim());
  if (items.length < 2 || items.length > 3 || items.some((item) => /^(?:|0+|-\d+)$/.test(item))) {
    const rule = 'must give the source, the target and perhaps the weight, by name or by position from 1';
    const examples = `${option('columns', [3, 5])} or ${option('columns', ['from', 'to', 'km'])}`;
    throw new MosaicError('USAGE', `${option('columns')} ${rule}, as in ${examples}, not ${excerpt(items.join(','))}.`);
  }
  return items.map((item) => (/^\d+$/.test(item) ? Number(item) : item));
}

/** The option that would choose these columns, for advice. */
export const columnsOption = (...columns: Column[]): string =>
  option(
    'columns',
    columns.map(({ position }) => position + 1),
  );

export function listNames(names: readonly string[]): string {
  return names.slice(0, 20).map(excerpt).join(', ') + (names.length > 20 ? ', ...' : '');
}

export function resolveRequested(requested: (string | number)[], { name, names, width }: Table): Columns {
  const [source, target, weight = -1] = requested.map((item) => {
    const column = typeof item === 'number' ? item - 1 : findName(names ?? [], item);
    if (column >= 0 && column < width) return column;
    const has = names
      ? `Its columns are ${listNames(names)}.`
      : `It has ${width} columns and no header; give positions from 1.`;
    throw new MosaicError('USAGE', `${name} has no column ${excerpt(String(item))} for ${option('columns')}. ${has}`);
  });
  demand(source !== target, `${option('columns')} gives one column as source and target. Give two.`);
  return { source, target, weight };
}

/**
 * Finds each condition's column among `names`, which are empty strings for a table without a header. Where `chosen` is
 * given, those columns also go by `source`, `target` and `weight`.
 */
export function locateConditions(
  conditions: readonly Condition[],
  names: readonly string[],
  fileName: string,
  chosen?: Columns,
): LocatedCondition[] {
  const roles = (['source', 'target', 'weight'] as const).filter((role) => chosen && chosen[role] >= 0);
  return conditions.map((condition) => {
    const { column } = condition;
    const role = roles.find((each) => each === column.toLowerCase());
    const places = [findName(names, column), role && chosen ? chosen[role] : Number(column) - 1];
    const position = places.find((place) => place in names);
    // 7, 007 and 7.0 are three vertices.
    const isId = (position === chosen?.source || position === chosen?.target) && /^!?=$/.test(condition.operator);
    if (position !== undefined)
      return { ...condition, position, ...(isId && { number: undefined, period: undefined }) };
    const has = names.some(Boolean)
      ? `Its columns are ${listNames(names)}.`
      : `It has ${names.length} columns and no header; give a position from 1, or one of ${roles.join(', ')}.`;
    throw new MosaicError('USAGE', `${fileName} has no column ${excerpt(column)} for ${option('where')}. ${has}`);
  });
}
