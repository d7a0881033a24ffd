/** The kernels that fill and read a traversal's lists, which `layout.ts` draws. An entry of -1 has been struck out. */

import type { TraversalEnv } from './environment.js';

/** Appends the listed vertices to a bucket of a lane, or where that is -1, each to its place in `buckets`. */
export function file(k: TraversalEnv, count: number, only: number, lane: number): void {
  const { allLists: lists, links, control } = k;
  const own = Math.imul(lane, k.LIST_WORDS);
  for (let i = 0; i < count; ) {
    const bucket = k.prioritised && only < 0 ? k.buckets[i] : only;
    const size = lists[own + k.SIZES + bucket];
    if ((size & (k.CHUNK - 1)) === 0) {
      let chunk = lists[own + k.FREE] | 0;
      if (chunk !== 0) lists[own + k.FREE] = links[chunk];
      else if (control[k.OVERFLOWED] === 0) chunk = Atomics.add(control, k.FRESH, 1);
      if (chunk === 0 || chunk >= links.length) {
        control[k.OVERFLOWED] = 1;
        return;
      }
      links[chunk] = lists[own + k.NEWEST + bucket];
      lists[own + k.NEWEST + bucket] = chunk;
    }
    const at = (lists[own + k.NEWEST + bucket] * k.CHUNK + (size & (k.CHUNK - 1))) | 0;
    const length = k.prioritised ? 1 : Math.min(count - i, k.CHUNK - (size & (k.CHUNK - 1))) | 0;
    if (k.prioritised) k.pool[at] = k.listed[i];
    else for (let j = 0 | 0; j < length; j = (j + 1) | 0) k.pool[at + j] = k.listed[i + j];
    lists[own + k.SIZES + bucket] = size + length;
    i += length;
  }
  lists[own + k.LISTED] += count;
}

export function findBuckets(k: TraversalEnv, count: number): void {
  // These loads overlap, which the branches between those below would prevent.
  for (let i = 0; i < count; i++) k.offers[i] = k.values[k.listed[i]];
  for (let i = 0; i < count; i++) k.buckets[i] = k.bucketOf(k, k.offers[i]);
}

/** Lists the vertices of a range that are set in `marks`, or else in `offered`, and returns how many. */
export function listBits(k: TraversalEnv, from: number, to: number, ofOffered: number): number {
  let count = 0;
  for (let first = from; first < to; first += 32)
    count = k.listWord(k.listed, count, first, ofOffered ? k.offered[first >> 5] : k.marks[first >> 5]);
  return count;
}

/** Lists those of some entries that still wait and lie from the vertex `first` up to `end`. It returns how many. */
export function listWaiting(k: TraversalEnv, from: number, to: number, first: number, end: number): number {
  let count = 0;
  for (let at = from; at < to; at++) {
    const v = k.pool[at];
    k.listed[count] = v;
    count += k.bitOf(k.marks, v) & Number(v >= first) & Number(v < end);
  }
  return count;
}

/**
 * Makes a batch of some entries, and returns its size. With `unmarks`, it strikes out those that no longer wait, and the
 * others may be listed again from now on. What they send is read only after that, so no change is missed.
 */
export function takeBatch(k: TraversalEnv, from: number, to: number, unmarks: number): number {
  const { pool, batch } = k;
  let count = 0;
  for (let at = from; at < to; at++) {
    const v = pool[at];
    if (v < 0) continue;
    const waits = !k.isWave && unmarks ? (Atomics.and(k.marks, v >> 5, ~(1 << v)) >> v) & 1 : 1;
    if (!k.isWave) pool[at] = v | (waits - 1);
    batch[count] = v;
    count += waits;
  }
  return count;
}

/**
 * Tallies some entries of the frontier, and strikes out those that no longer wait. It flags their `activeRanges`, and
 * sets in `missing` those whose edges are not loaded.
 */
export function measure(k: TraversalEnv, from: number, to: number): void {
  const { pool, spans, tally } = k;
  let vertices = 0;
  let edges = 0;
  let missing = 0;
  let bestSent = k.carried(tally[k.BEST_SENT]);
  for (let at = from; at < to; at++) {
    const v = pool[at];
    if (v < 0 || (!k.isWave && k.bitOf(k.marks, v) === 0)) {
      pool[at] = -1;
      continue;
    }
    vertices++;
    // A store would take the cache line from the other cores.
    if (k.activeRanges[v >> k.activeShift] === 0) k.activeRanges[v >> k.activeShift] = 1;
    if (k.knowsBestOffer) bestSent = k.carried(k.reduce(bestSent, k.sent[v]));
    if (spans.length === 0) continue;
    edges += spans[2 * v + 1];
    if ((Number(spans[2 * v] === 0) & Number(spans[2 * v + 1] !== 0)) === 0) continue;
    Atomics.or(k.missing, v >> 5, 1 << v);
    missing++;
  }
  tally[k.VERTICES] += vertices;
  tally[k.EDGES] += edges;
  tally[k.MISSING] += missing;
  tally[k.BEST_SENT] = bestSent;
}
