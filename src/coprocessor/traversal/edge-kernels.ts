/**
 * The kernels that follow a traversal's edges. Those for any thread change nothing: they list the targets that would
 * improve, and their offers. `spans` has two numbers for each vertex: where its edges start in the adjacency cache,
 * which is 0 until they are loaded, and how many there are.
 */

import type { NumberArray } from '../../base/arrays.js';
import type { Side } from '../../tiles/tile.js';
import type { FetchedTile } from '../local-fetcher.js';
import type { TraversalEnv } from './environment.js';

/** Pulls over a tile on any thread, and returns how many targets it listed. */
export function pullImproved(
  k: TraversalEnv,
  tile: FetchedTile,
  { runs, offsets }: Side,
  improved: Int32Array,
  from: number,
  to: number,
  bestOffer: number,
): number {
  const { stored, reduce } = k;
  const isFinal = (value: number) =>
    k.firstOfferWins
      ? value !== k.identity
      : k.knowsBestOffer && Object.is(stored(reduce(value, stored(bestOffer))), value);
  let count = 0;
  let run = -2;
  let runEnd = 0;
  k.eachGroup(tile.groups, from, to, (degree, first, last, firstEdge) => {
    if (first >= last) return;
    // A group lies within one run.
    for (; runEnd <= first; runEnd += runs[run + 1]) run += 2;
    const base = runs[run];
    for (let i = first; i < last; i++) {
      // Most targets are soon final. A loop of their own skips them with all that it needs in registers.
      while (i < last && isFinal(k.best[base + offsets[i]])) i++;
      if (i === last) break;
      const p = firstEdge + Math.imul(i - first, degree);
      const target = (base + offsets[i]) | 0;
      const had = k.best[target];
      let now = k.carried(had);
      for (let q = p, end = p + degree; q < end; q++) {
        const source = k.readsSource ? tile.sourceIndexes[tile.edges[q]] : 0;
        const offer = k.offer(k, tile.sources[tile.edges[q]], tile.weights, q, source, target, 0);
        now = stored(k.firstOfferWins ? offer : reduce(now, offer));
        if (isFinal(now)) break;
      }
      improved[count] = target;
      tile.results[count] = now;
      count += Number(k.firstOfferWins ? now !== k.identity : !Object.is(now, had));
    }
  });
  return count;
}

/** Pushes a loaded range of the frontier on any thread, and returns how many targets it listed. */
export function pushImproved(
  k: TraversalEnv,
  from: number,
  to: number,
  improved: Int32Array,
  offers: NumberArray,
): number {
  let count = 0;
  for (let i = from; i < to; i++) {
    const source = k.frontier[i];
    const sent = k.sent[source];
    for (let p = k.spans[2 * source], end = p + k.spans[2 * source + 1]; p < end; p++) {
      const target = k.targets[p] | 0;
      const had = k.best[target];
      const offer = k.stored(k.offer(k, sent, k.weights, p, source, target, 0));
      const now = k.firstOfferWins ? offer : k.stored(k.reduce(had, offer));
      improved[count] = target;
      offers[count] = now;
      count += Number(k.firstOfferWins ? had === k.identity : !Object.is(now, had));
    }
  }
  return count;
}

/** Pushes along some edges of one vertex, on the main thread. */
export function pushEdges(k: TraversalEnv, source: number, start: number, end: number): void {
  k.improving(k, (improve) => k.pushEach(k, source, start, end, improve));
}

/**
 * Pushes the frontier from `from` on, on the main thread. It stops after about `edgeLimit` edges, and returns where.
 * It lists the vertices that are not loaded in the frontier from `defersAt` on.
 */
export function push(
  k: TraversalEnv,
  from: number,
  to: number,
  edgeLimit: number,
  dequeues: number,
  defersAt: number,
): number {
  const { frontier, spans, counters } = k;
  let i = from;
  let deferred = counters[k.DEFERRED];
  k.improving(k, (improve) => {
    for (let work = 0; i < to && work < edgeLimit; i++) {
      const source = frontier[i];
      const start = spans[2 * source];
      const degree = spans[2 * source + 1];
      if (dequeues) k.queued[source] = 0;
      work += degree + 1;
      if (start !== 0) k.pushEach(k, source, start, start + degree, improve);
      else if (degree > 0) frontier[defersAt + deferred++] = source;
    }
  });
  counters[k.DEFERRED] = deferred;
  return i;
}

/** The end of the longest range of the frontier from `from` on that has at most `room` edges. */
export function rangeEnd({ frontier, spans }: TraversalEnv, from: number, to: number, room: number): number {
  let end = from;
  for (let left = room; end < to && spans[2 * frontier[end] + 1] <= left; end++) left -= spans[2 * frontier[end] + 1];
  return end;
}

/** Returns the frontier's edges, and counts its vertices that are not loaded. */
export function measure({ frontier, spans, counters, UNLOADED }: TraversalEnv, size: number): number {
  let edgeCount = 0;
  let unloaded = 0;
  for (let i = 0; i < size; i++) {
    const at = 2 * frontier[i];
    const degree = spans[at + 1];
    edgeCount += degree;
    unloaded += Number(spans[at] === 0) & Number(degree !== 0);
  }
  counters[UNLOADED] = unloaded;
  return edgeCount;
}
