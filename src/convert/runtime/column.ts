/** A u32 for each vertex or slot, in a spill. Threads may write different parts of it at once. */

import { FRAME_VERTICES } from '../../tiles/columns.js';
import { allocate, readSpill, type Spill, writeSpill } from './spill.js';

export interface SpilledColumn {
  spill: Spill;
  address: number;
  length: number;
}

export const createColumn = (spill: Spill, length: number): SpilledColumn => ({
  spill,
  address: allocate(spill, 0, 4 * length),
  length,
});

export const writeColumn = ({ spill, address }: SpilledColumn, first: number, values: Uint32Array): void =>
  writeSpill(spill, address + 4 * first, values);

export const readColumn = ({ spill, address }: SpilledColumn, first: number, into: Uint32Array): void =>
  readSpill(spill, address + 4 * first, into);

/** Yields a column as the frames of a stored one, each in the same buffer. */
export function* framesOf(column: SpilledColumn): Generator<Uint32Array> {
  const buffer = new Uint32Array(Math.min(column.length, FRAME_VERTICES));
  for (let first = 0; first < column.length; first += FRAME_VERTICES) {
    const frame = buffer.subarray(0, column.length - first);
    readColumn(column, first, frame);
    yield frame;
  }
}

/** Adds any `others` to the degrees, and returns the sum of those. */
export function addUp(degrees: Uint32Array, others: Uint32Array | null): number {
  let sum = 0;
  for (let i = 0; i < degrees.length; i++) {
    if (others) degrees[i] += others[i];
    sum += degrees[i];
  }
  return sum;
}
