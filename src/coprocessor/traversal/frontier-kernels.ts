/** The kernels that keep a traversal's values and its lists of vertices. They run on the main thread. */

import type { NumberArray } from '../../base/arrays.js';
import type { TraversalEnv } from './environment.js';

export function initValues(k: TraversalEnv, from: number, to: number): void {
  for (let v = from; v < to; v++) k.values[v] = k.init(k.vertexAt(k, v, 0), k.run);
}

/** Queues the vertices that send something other than the identity, or with `all` every one. */
export function queueActive(k: TraversalEnv, from: number, to: number, all: number): void {
  let count = k.counters[k.PENDING];
  for (let v = from; v < to; v++) {
    const active = all | Number(k.sentBy(k, v) !== k.identity);
    if (!k.appliesByReduce) k.best[v] = k.identity;
    if (!k.firstOfferWins) k.queued[v] = active;
    if (active) k.pending[count++] = v;
  }
  k.counters[k.PENDING] = count;
}

/** The first pull reads what every vertex sends. Later ones need only the frontier's anew: an old offer gains nothing. */
export function snapshotAll(k: TraversalEnv, from: number, to: number): void {
  for (let v = from; v < to; v++) k.sent[v] = k.sentBy(k, v);
}

/** Fixes what the frontier sends in this superstep, and returns the fold of it all. */
export function snapshot(k: TraversalEnv, size: number): number {
  let all = k.carried(k.identity);
  for (let i = 0; i < size; i++) {
    const v = k.frontier[i];
    const value = k.sentBy(k, v);
    k.sent[v] = value;
    if (!k.firstOfferWins) k.queued[v] = 0;
    if (k.knowsBestOffer) all = k.carried(k.reduce(all, value));
  }
  return all;
}

/** Sorts the pending vertices by index, so that what follows reads memory in order. */
export function sortByFlags({ pending, queued, vertexCount }: TraversalEnv): void {
  for (let v = 0, count = 0; v < vertexCount; count += queued[v++]) pending[count] = v;
}

/** The same where there are no flags. The last frontier is done with, so its place serves as a bitmap. */
export function sortByBitmap({ pending, frontier: words, counters, PENDING, vertexCount }: TraversalEnv): void {
  const wordCount = (vertexCount + 31) >>> 5;
  for (let word = 0; word < wordCount; word++) words[word] = 0;
  for (let i = 0, size = counters[PENDING]; i < size; i++) {
    const v = pending[i];
    words[v >> 5] |= 1 << v;
  }
  for (let word = 0, count = 0; word < wordCount; word++) {
    for (let bits = words[word] | 0; bits !== 0; count++) {
      const rest = bits & (bits - 1);
      pending[count] = 32 * word + 31 - Math.clz32(bits ^ rest);
      bits = rest;
    }
  }
}

/** Moves the pending vertices up to a priority into the frontier from `start` on, and returns its new size. */
export function select(k: TraversalEnv, start: number, limit: number): number {
  let size = start;
  let kept = 0;
  for (let i = 0, count = k.counters[k.PENDING]; i < count; i++) {
    const v = k.pending[i];
    const waits = k.prioritised ? Number(k.priority(k.values[v]) > limit) : 0;
    k.pending[kept] = v;
    k.frontier[size] = v;
    kept += waits;
    size += waits ^ 1;
  }
  k.counters[k.PENDING] = kept;
  return size;
}

export function markChunks({ activeChunks, frontier }: TraversalEnv, size: number, shift: number): void {
  for (let i = 0; i < size; i++) activeChunks[frontier[i] >> shift] = 1;
}

/** Takes in the offers that an edge processor has listed. */
export function applyUpdates(k: TraversalEnv, improved: Int32Array, offers: NumberArray, count: number): void {
  k.improving(k, (improve) => {
    for (let i = 0; i < count; i++) improve(improved[i], offers[i]);
  });
}
