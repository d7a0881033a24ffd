/** The traits of a program that follow from its definition, and decide how it is run. */

import { sourceOf } from '../kernel/syntax.js';
import { shapeOf } from './define.js';
import { fieldsRead, writtenAlike } from './function-source.js';
import { hostClosures } from './functions.js';
import type { Params } from './params.js';
import type { Program, ScalarProgram } from './program.js';

export const COLUMNS = ['order', 'outDegree', 'inDegree'] as const;

const textOf = (fn: (...args: never[]) => unknown): string => sourceOf(fn) ?? '';

const hostText = (program: Program): string =>
  Object.values(hostClosures(program))
    .flat()
    .map((fn) => (fn ? textOf(fn) : ''))
    .join('\n');

/** The columns that a program seems to read. A closure may reach others through a helper; those load when it does. */
export function columnsRead(program: Program): (typeof COLUMNS)[number][] {
  const text = hostText(program).replace(/\bid\b/g, 'order');
  return COLUMNS.filter((column) => text.includes(column));
}

export const usesSourceOption = (program: Program): boolean => /\bsource\b/.test(hostText(program));

/** Whether only changed vertices need be looked at: the program is monotone, and nothing in it sees all vertices. */
export function traverses(program: Program, params: Params): program is ScalarProgram {
  if (program.kind !== 'program' || !program.monotone || program.aggregators) return false;
  return (
    shapeOf(program, params).width === 1 && !sendsByRun(program) && !fieldsRead(textOf(program.pull), 2)('targetValue')
  );
}

/** Whether a value is just the fold of its offers, so that one array can be both. */
export const appliesByReduce = (program: Program): boolean =>
  writtenAlike(textOf(program.apply), textOf(program.reduce));

/** -1 where `reduce` is written as the minimum, 1 for the maximum, and otherwise 0. */
export const extremeOf = ({ reduce }: Program): number =>
  Number(writtenAlike(textOf(reduce), '(a, b) => Math.max(a, b)')) -
  Number(writtenAlike(textOf(reduce), '(a, b) => Math.min(a, b)'));

/**
 * Whether a monotone program's result would depend on the schedule of an asynchronous run: it reads the superstep, or may
 * end early. A `stop` that asks for the lowest priority knows what is final, and is assumed to keep only that.
 */
export function needsSynchrony({ apply, stop, maxSupersteps }: ScalarProgram): boolean {
  const endsEarly = maxSupersteps !== undefined || (stop !== undefined && !textOf(stop).includes('lowestPriority'));
  return endsEarly || fieldsRead(textOf(apply), 3)('superstep');
}

/** Whether what a vertex sends may depend on the superstep or the aggregates, and so change while its value does not. */
export function sendsByRun({ kind, send }: Program): boolean {
  if (!send) return false;
  const reads = fieldsRead(textOf(send), kind === 'program' ? 2 : 3);
  return reads('superstep') || reads('aggregates');
}
