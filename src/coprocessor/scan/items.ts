/** What a scan's visitors are given: a block of the adjacency stream, or a tile. */

import type { NumberArray } from '../../base/arrays.js';
import type { Intrinsics } from '../../kernel/intrinsics.js';
import { SIDE } from '../tile-kernels.js';
import type { OpenTile } from '../tile-source.js';

/**
 * The edges of some consecutive vertices, which lie in `targets` and `weights` from `start` on. A *hub* has more edges
 * than a block holds, and so has several blocks to itself.
 */
export interface AdjacencyBlock {
  /** Its place in the stream. */
  index: number;
  /** The index of its first vertex. */
  first: number;
  start: number;
  edgeCount: number;
  /** Which of a hub's `parts` blocks this is, from 0. Any other block is the part 0 of 1. */
  part: number;
  parts: number;
  /** For each of its vertices, the whole degree. */
  degrees: Uint32Array;
  /** For each of its vertices, whether it is in the scan's subset. It is empty where the scan has none. */
  marks: Uint8Array;
}

export const ADJACENCY_BLOCK = {
  index: 'int',
  first: 'int',
  start: 'int',
  edgeCount: 'int',
  part: 'int',
  parts: 'int',
  degrees: 'u32',
  marks: 'u8',
} as const;

/** Visits each of a block's vertices that is in the scan's subset, with the positions of its edges in this block. */
export function eachSource(block: AdjacencyBlock, visit: (vertex: number, from: number, to: number) => void): void {
  const { first, edgeCount, degrees, marks } = block;
  for (let i = 0, from = block.start; i < degrees.length; i++) {
    const to = from + Math.min(degrees[i] >>> 0, edgeCount >>> 0);
    if (marks.length === 0 || marks[i] === 1) visit(first + i, from, to);
    from = to;
  }
}

/**
 * Brings into the cache the place of `array` that each number from `from` up to `to` stands for. In a loop of their own these
 * loads overlap their misses, which they cannot do among branches on what they load.
 */
export function prefetch(
  k: Intrinsics,
  array: NumberArray,
  from: number,
  to: number,
  placeOf: (i: number) => number,
): void {
  if (k.compiled) for (let i = from | 0; i < to; i = (i + 1) | 0) k.touch(array, placeOf(i));
}

export type Tile = Omit<OpenTile, 'entry'>;

export const TILE = { sources: SIDE, targets: SIDE, groups: 'u32', edges: 'u16' } as const;
