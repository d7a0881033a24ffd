/** Which columns of a table hold the source, the target and the weight. */

import { demand, MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import { excerpt } from '../escape.js';
import type { Columns, InputOptions } from './plan.js';

export interface TableShape {
  /** The file, for messages. */
  name: string;
  names?: readonly string[];
  /** Shown in messages where there are no names. */
  firstRow?: readonly string[];
  width: number;
  holdsNumbers(column: number): boolean;
  /** Whether a column counts the rows. */
  isIndex(column: number): boolean;
}

/** The surest pairs come first. What a name has in brackets must be the same in both. */
const END_NAMES: [RegExp, RegExp][] = [
  [/^(?:source|src)((?:node|vertex)?(?:id)?)$/, /^(?:target|tgt|trg|dst|dest|destination)((?:node|vertex)?(?:id)?)$/],
  [/^from((?:node|vertex)?(?:id)?)$/, /^to((?:node|vertex)?(?:id)?)$/],
  [/^(?:source|src|from|origin)(name|)$/, /^(?:target|dst|dest|destination|to)(name|)$/],
  [/^start(node|vertex|id|nodeid)$/, /^end(node|vertex|id|nodeid)$/],
  [/^(node|vertex|id)[1a]$/, /^(node|vertex|id)[2b]$/],
];

const WEIGHT_NAMES = [/^(?:edge)?weights?(?:float|double|int|long)?$/, /^(?:w|wt|value|cost|distance|dist|length)$/];
const TIME_NAMES = /^(?:t|ts|time|timestamp|date|datetime|year|unixtime|unixts|epoch)$/;
const UNNAMED_INDEX = /^(?:|unnamed0|indexlevel0)$/;
const NAMED_INDEX = /^(?:id|edgeid|edge|index|row|no)$/;

/** A name without its case, spaces and punctuation. */
export function normalizeName(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
}

export function findEnds(names: readonly string[]): [source: number, target: number] | undefined {
  const plain = names.map(normalizeName);
  for (const [sourceName, targetName] of END_NAMES) {
    for (const [source, name] of plain.entries()) {
      const rest = sourceName.exec(name)?.[1];
      const target = rest === undefined ? -1 : plain.findIndex((other) => targetName.exec(other)?.[1] === rest);
      if (target >= 0) return [source, target];
    }
  }
  return undefined;
}

/** Whether a first row is a header by its weight's name alone. In a row of two words, `weight` may be a vertex. */
export function namesWeight(names: readonly string[]): boolean {
  const plain = names.map(normalizeName);
  const hasEnd = plain.some((name) => END_NAMES[0].some((pattern) => pattern.test(name)));
  return plain.slice(hasEnd ? 0 : 2).some((name) => WEIGHT_NAMES[0].test(name));
}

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

export function findName(names: readonly string[], name: string): number {
  if (names.includes(name)) return names.indexOf(name);
  return normalizeName(name) === '' ? -1 : names.map(normalizeName).indexOf(normalizeName(name));
}

function listNames(names: readonly string[]): string {
  return names.slice(0, 20).map(excerpt).join(', ') + (names.length > 20 ? ', ...' : '');
}

function resolveRequested(requested: (string | number)[], { name, names, width }: TableShape): Columns {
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

export const adjacencyAdvice = () =>
  `If each row lists a vertex and then its neighbours, give ${option('format', 'adjacency')}.`;

function tooManyColumns({ name, names, width, firstRow = [] }: TableShape): MosaicError {
  const problem = `${name} has ${width} columns (${listNames(names ?? firstRow)}), and nothing says which are the source and the target.`;
  const advice = `Name them by position from 1${names ? ' or by name' : ''}, as in ${option('columns', [1, 2])}.`;
  return new MosaicError('INPUT', `${problem} ${advice}${names ? '' : ` ${adjacencyAdvice()}`}`);
}

/** Picks columns as requested, else by name, else by position. Throws where there are too many to tell. */
export function chooseColumns(shape: TableShape, options: InputOptions): Columns {
  const requested = requestedColumns(options);
  if (requested) return resolveRequested(requested, shape);
  const { names, width } = shape;
  if (!names && width > 4) throw tooManyColumns(shape);
  if (!names) return { source: 0, target: 1, weight: width > 2 ? 2 : -1 };

  const plain = names.map(normalizeName);
  const isIndex = (column: number) =>
    width > 2 && (UNNAMED_INDEX.test(plain[column]) || (NAMED_INDEX.test(plain[column]) && shape.isIndex(column)));
  const data = [...plain.keys()].filter((column) => !isIndex(column));
  const named = findEnds(names);
  const ends = named ?? data.filter((column) => !WEIGHT_NAMES[0].test(plain[column])).slice(0, 2);
  if (ends.length < 2 || (!named && data.length > 4)) throw tooManyColumns(shape);
  const swapped = END_NAMES[0][1].test(plain[ends[0]]) || END_NAMES[0][0].test(plain[ends[1]]);
  const [source, target] = swapped ? ends.toReversed() : ends;
  const others = data.filter((column) => column !== source && column !== target);
  const numeric = others.filter(shape.holdsNumbers);
  const unused = numeric.filter((column) => !TIME_NAMES.test(plain[column]) && plain[column] !== 'id');
  const weight =
    others.find((column) => WEIGHT_NAMES[0].test(plain[column])) ??
    numeric.find((column) => WEIGHT_NAMES[1].test(plain[column])) ??
    (!named && unused[0] === others[0] ? unused[0] : undefined);
  if (weight === undefined && unused.length > 0) {
    const choice = [source, target, unused[0]].map((column) => column + 1);
    const advice = `To take them from ${excerpt(names[unused[0]])}, give ${option('columns', choice)}.`;
    options.onNotice?.(`${shape.name}: the edges have no weights. ${advice}`);
  }
  return { source, target, weight: weight ?? -1 };
}

/** The chosen columns by name, or else by position from 1. */
export function describeColumns({ source, target, weight }: Columns, names?: readonly string[]): string[] {
  return [source, target, weight]
    .filter((column) => column >= 0)
    .map((column) => names?.[column] || String(column + 1));
}
