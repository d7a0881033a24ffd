/** The loops over a tile's vertices and edges, which kernels take as helpers. docs/format.md draws a tile. */

import type { Intrinsics } from '../kernel/intrinsics.js';
import type { Side } from '../tiles/tile.js';

export const SIDE = { runs: 'u32', offsets: 'u16' } as const;

/**
 * Visits the local ids from `from` up to `to` with their vertices, in the runs whose base `takes` accepts. A short
 * `visit` gains from being written out four times, which the constant `unrolled` asks for.
 */
function eachVertexIn(
  k: Intrinsics,
  { runs, offsets }: Side,
  from: number,
  to: number,
  takes: (base: number) => boolean,
  unrolled: boolean,
  visit: (local: number, vertex: number) => void,
): void {
  for (let run = 0, start = 0; run < runs.length; start += runs[run + 1], run += 2) {
    const base = runs[run] | 0;
    if (!takes(base)) continue;
    const last = Math.min(to, start + runs[run + 1]);
    let i = Math.max(from, start);
    if (offsets.length === 0) for (; i < last; i++) visit(i, (base - start + i) | 0);
    if (unrolled) for (; i + 4 <= last; i += 4) k.unroll(4, (j) => visit(i + j, (base + offsets[i + j]) | 0));
    for (; i < last; i++) visit(i, (base + offsets[i]) | 0);
  }
}

/** Visits every local id of a side with its vertex. */
function eachVertex(
  k: Intrinsics & { eachVertexIn: typeof eachVertexIn },
  side: Side,
  unrolled: boolean,
  visit: (local: number, vertex: number) => void,
): void {
  k.eachVertexIn(k, side, 0, 2 ** 16, () => true, unrolled, visit);
}

/**
 * `groups` are (degree, count) pairs over a tile's targets. This visits each group with those of its targets that lie
 * from `from` up to `to`, and the position of the first one's edges.
 */
function eachGroup(
  groups: Uint32Array,
  from: number,
  to: number,
  visit: (degree: number, first: number, last: number, firstEdge: number) => void,
): void {
  for (let group = 0, start = 0, edge = 0; group < groups.length; group += 2) {
    const degree = groups[group] | 0;
    const count = groups[group + 1];
    const first = Math.max(from, start);
    visit(degree, first, Math.min(to, start + count), edge + Math.imul(first - start, degree));
    edge += Math.imul(count, degree);
    start += count;
  }
}

export const TILE_HELPERS = { eachVertexIn, eachVertex, eachGroup };
