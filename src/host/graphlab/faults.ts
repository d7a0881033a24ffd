/** Words what a check has found in an update, from a thread's array `fault`. */

import { MosaicError } from '../../base/errors.js';
import { formatBytes } from '../../base/memory.js';
import { option } from '../../base/option-names.js';
import { CURRENT, FAULTS } from '../../coprocessor/graphlab/cursor.js';
import { FAULT } from '../../kernel/intrinsics.js';
import type { Id } from '../../program/program.js';
import { showId } from '../vertices.js';

const WORDS: Record<number, (value: number, limit: number) => string> = {
  [FAULT.INDEX]: (value, limit) =>
    `uses the index ${value} of an array of length ${limit}. Give a whole number from 0 and below that.`,
  [FAULT.LENGTH]: (value) => `makes an array of length ${value}. Give a length of 0 or more.`,
  [FAULT.HEAP]: (value, limit) =>
    `wants ${formatBytes(value)} for local arrays, and a thread has ${formatBytes(limit)}. Raise ${option('memory')}, lower ${option('threads')}, or make them smaller.`,
  [FAULTS.EDGE]: (value, limit) => `has no edge ${value}. Edges count from 0, and its degree is ${limit}.`,
  [FAULTS.LANE]: (value, limit) => `has no lane ${value}. Lanes count from 0, and "width" is ${limit}.`,
  [FAULTS.WRITE]: () => `writes to a neighbour. That needs "consistency: 'full'".`,
};

/** Undefined where no check has failed. */
export function errorOf(faults: Float64Array[], idAt: (index: number) => Id): MosaicError | undefined {
  const fault = faults.find(([kind]) => kind > 0);
  if (!fault) return undefined;
  const [kind, value, limit] = fault;
  const message = `The update of the vertex ${showId(idAt(fault[CURRENT]))} ${WORDS[kind](value, limit)}`;
  return new MosaicError(kind === FAULT.HEAP ? 'LIMIT' : 'PROGRAM', message);
}
