/**
 * Pieces: runs of records in a spill, each within one partition and sorted by source. A list of them is a
 * Float64Array of (partition, address, count), so that only partitions with edges take any room.
 */

import { dataViewOf } from '../../base/arrays.js';
import { curveSide, type PartitionOrder, partitionPosition } from '../../hilbert/curve.js';
import { sharedTemporary, temporary } from '../runtime/bump-allocator.js';
import { compiledLoop } from '../runtime/compiled-loops.js';
import { countsToStarts, setWeight } from '../runtime/records.js';
import type { GraphSize } from '../runtime/sizing.js';
import { readSpill, type Spill } from '../runtime/spill.js';
import type { Pause } from '../runtime/thread-context.js';
import type { EdgeQueue } from './repeats.js';

export const PIECE_FIELDS = 3;

/** The most vertex blocks on a side of the matrix. */
export const MAX_BLOCKS = 1 << 16;

export const partitionAt = (pieces: Float64Array, piece: number): number => pieces[PIECE_FIELDS * piece];
export const countAt = (pieces: Float64Array, piece: number): number => pieces[PIECE_FIELDS * piece + 2];
export const rowOf = (partition: number): number => partition >>> 16;
export const columnOf = (partition: number): number => partition & 0xffff;

/** The pieces from `from` up to `to`, and their edges. */
export interface PieceRange {
  from: number;
  to: number;
  edgeCount: number;
}

/** The longest range from `from` of one partition's pieces that has at most `limit` edges, or else that one piece. */
export function rangeFrom(pieces: Float64Array, from: number, limit = Infinity): PieceRange {
  let to = from + 1;
  let edgeCount = countAt(pieces, from);
  while (partitionAt(pieces, to) === partitionAt(pieces, from) && edgeCount + countAt(pieces, to) <= limit) {
    edgeCount += countAt(pieces, to++);
  }
  return { from, to, edgeCount };
}

/** Fills `into` with a piece's words, from its word `skip` on. */
export function readPiece(spill: Spill, pieces: Float64Array, piece: number, into: Int32Array, skip = 0): void {
  readSpill(spill, pieces[PIECE_FIELDS * piece + 1] + 4 * skip, into);
}

/** Returns a function that groups a queue's first edges by partition in `out`, and lists the pieces that they make. */
export function createCutter(queue: EdgeQueue, out: Int32Array, { vertexCount, blockSize, rules }: GraphSize) {
  const stride = 1 + rules.storedWeightWords;
  const { sourceOffsets, targets, weights } = queue;
  const view = weights && dataViewOf(out);
  const blockBits = 31 - Math.clz32(blockSize);
  const columns = new Int32Array(Math.ceil(vertexCount / blockSize));

  const countColumns = compiledLoop(
    (count: number): void => {
      for (let i = 0; i < count; i++) columns[targets[i] >>> blockBits]++;
    },
    () => ({ columns, targets, blockBits }),
  );

  const fill = compiledLoop(
    (count: number): void => {
      for (let i = 0; i < count; i++) {
        const target = targets[i];
        const at = columns[target >>> blockBits];
        columns[target >>> blockBits] = at + stride;
        out[at] = (sourceOffsets[i] << 16) | (target & (blockSize - 1));
        if (view && weights) setWeight(view, at + 1, stride - 1, weights[i]);
      }
    },
    () => ({ columns, targets, blockBits, blockSize, stride, sourceOffsets, out, view }),
  );

  return (count: number, row: number, address: number, list: number[]): void => {
    columns.fill(0);
    countColumns(count);
    for (let column = 0, at = address; column < columns.length; at += 4 * stride * columns[column++]) {
      if (columns[column] > 0) list.push(row * MAX_BLOCKS + column, at, columns[column]);
    }
    countsToStarts(columns, stride);
    fill(count);
  };
}

/** Joins lists into one that threads can share. */
export function joinPieces(lists: Float64Array[]): Float64Array {
  const pieces = sharedTemporary(
    'f64',
    lists.reduce((length, list) => length + list.length, 0),
  );
  let at = 0;
  for (const list of lists) {
    pieces.set(list, at);
    at += list.length;
  }
  return pieces;
}

const STEP_PIECES = 1 << 16;

/** Reorders pieces by partition, along the curve. Those of one partition keep their order. */
export async function sortPieces(pieces: Float64Array, order: PartitionOrder, blockCount: number, pause: Pause) {
  const count = pieces.length / PIECE_FIELDS;
  const side = curveSide(blockCount);
  const keys = temporary(BigUint64Array, count);
  const halves = new Uint32Array(keys.buffer);
  for (let piece = 0; piece < count; piece++) {
    const partition = partitionAt(pieces, piece);
    halves[2 * piece] = piece;
    halves[2 * piece + 1] = partitionPosition(order, side, rowOf(partition), columnOf(partition));
    if (piece % STEP_PIECES === 0) await pause();
  }
  keys.sort();
  await pause();
  const sorted = sharedTemporary('f64', pieces.length);
  for (let piece = 0, at = 0; piece < count; piece++) {
    for (let field = 0; field < PIECE_FIELDS; field++) sorted[at++] = pieces[PIECE_FIELDS * halves[2 * piece] + field];
  }
  return sorted;
}
