/** Orders of vertices, for a list store. */

import type { Context } from '../algorithm.js';

/**
 * Sorts `vertices` into `sorted` by their keys, and keeps the order of those that tie. `counts` has a place for each key,
 * and is left with where each key's vertices end.
 */
export async function sortByKey(
  context: Context<unknown>,
  vertices: Uint32Array,
  keys: ArrayLike<number>,
  counts: Uint32Array,
  sorted: Uint32Array,
): Promise<void> {
  counts.fill(0);
  await context.inRanges(vertices.length, (from, to) => {
    for (let place = from; place < to; place++) counts[keys[vertices[place]]]++;
  });
  for (let key = 0, start = 0; key < counts.length; key++) {
    const count = counts[key];
    counts[key] = start;
    start += count;
  }
  await context.inRanges(vertices.length, (from, to) => {
    for (let place = from; place < to; place++) sorted[counts[keys[vertices[place]]]++] = vertices[place];
  });
}

/** Fills `into` with the indexes: ascending, or with the `order` column in the order of their ids. */
export function listVertices(context: Context<unknown>, into: Uint32Array, orders?: Uint32Array): Promise<void> {
  return context.inRanges(into.length, (from, to) => {
    for (let index = from; index < to; index++) into[orders ? orders[index] : index] = index;
  });
}

/** Adds to each count all those before it. */
export function accumulate(counts: Float64Array): void {
  for (let i = 1; i < counts.length; i++) counts[i] += counts[i - 1];
}
