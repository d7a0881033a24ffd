/**
 * The kernels that follow a traversal's edges, and list in a lane's buffers the targets that may improve. They wait on
 * memory. So what they read at random has short loops of its own, without an atomic, a branch on the data, or a store
 * whose place depends on it: the processor then has many loads under way at once.
 */

import type { Side } from '../../tiles/tile.js';
import type { FetchedTile } from '../local-fetcher.js';
import type { TraversalEnv } from './environment.js';

/** Looks up the edges of the batch and what it sends. A vertex that is not loaded has none. */
export function locate(k: TraversalEnv, count: number): void {
  const { batch, spans, starts, ends } = k;
  for (let i = 0; i < count; i++) {
    const v = batch[i];
    const start = spans[2 * v];
    starts[i] = start;
    ends[i] = start + Math.imul(spans[2 * v + 1], Number(start !== 0));
    if (!k.offersAlike) k.sending[i] = k.isWave ? k.step[k.WAVE_SENT] : k.sent[v];
  }
  // WebAssembly has no prefetch, but a load whose value is hardly needed does the same.
  let sink = 0;
  for (let i = 0; k.compiled && i < count; i++) {
    sink += k.targets[starts[i]] + k.targets[ends[i]];
    if (k.weighted) sink += Number(k.weights[starts[i]] === 0);
  }
  k.tally[k.SINK] = sink;
}

/** Lists some hundreds of the batch's edges from `from` on, with their offers. It returns how many, and sets RESUME. */
export function listOffers(k: TraversalEnv, from: number, count: number): number {
  const { starts, ends, listed, targets } = k;
  // Going past a vertex's last edge does no harm to compiled code, and saves the guess at how many it has.
  const stride = k.compiled && !k.readsTarget ? 4 : 1;
  let size = 0 | 0;
  let i = from | 0;
  for (; i < count && size < 512; i = (i + 1) | 0) {
    const source = k.readsSource ? k.batch[i] : 0;
    const sent = k.sending[i];
    const start = starts[i];
    const degree = Math.min((ends[i] - start) | 0, 512);
    for (let done = 0 | 0; done < degree; done = (done + stride) | 0) {
      const at = (size + done) | 0;
      const p = (start + done) | 0;
      if (stride === 4 && k.simd) k.storeLanes(listed, at, k.loadLanes(targets, p));
      else
        k.unroll(stride, (j) => {
          listed[at + j] = targets[p + j];
        });
      if (k.offersAlike) continue;
      k.unroll(stride, (j) => {
        k.offers[at + j] = k.offer(k, sent, k.weights, p + j, source, k.readsTarget ? targets[p] : 0, 0, 0);
      });
    }
    size = (size + degree) | 0;
    if (start + degree === ends[i]) continue;
    starts[i] = start + degree;
    break;
  }
  k.lists[k.RESUME] = i;
  k.tally[k.EDGES] += size;
  return size;
}

/** Keeps the listed offers that may improve their targets, and returns how many. */
export function sift(k: TraversalEnv, count: number): number {
  const { listed, offers, held } = k;
  const { buckets: flags, loadLanes, bitsOf } = k;
  const inPairs = k.comparesPairs && k.simd;
  if (!k.isWave) {
    let i = 0 | 0;
    for (; i + 4 <= count; i = (i + 4) | 0)
      k.unroll(4, (j) => {
        held[i + j] = k.best[listed[i + j]];
      });
    for (; i < count; i = (i + 1) | 0) held[i] = k.best[listed[i]];
  }
  for (let i = 0 | 0; !inPairs && i < count; i = (i + 1) | 0) {
    flags[i] = k.isWave
      ? (k.bitOf(k.marks, listed[i]) ^ 1) & Number(k.offersAlike || offers[i] !== k.identity)
      : k.mayImprove(k, held[i], offers[i]);
  }
  let kept = 0 | 0;
  for (let first = 0 | 0; first < count; first = (first + 16) | 0) {
    let bits = 0 | 0;
    if (inPairs) {
      k.unroll(8, (j) => {
        const had = loadLanes(held, first + 2 * j);
        const offer = loadLanes(offers, first + 2 * j);
        bits |= (bitsOf(k.extreme < 0 ? offer > had : offer < had) | bitsOf(Object.is(offer, had))) << (2 * j);
      });
      bits = ~bits;
    } else if (k.simd) bits = k.flagBits(flags, first);
    else
      k.unroll(16, (j) => {
        bits |= flags[first + j] << j;
      });
    for (bits &= (1 << Math.min(16, (count - first) | 0)) - 1; bits !== 0; kept = (kept + 1) | 0) {
      const rest = bits & (bits - 1);
      const i = (first + 31 - Math.clz32(bits ^ rest)) | 0;
      listed[kept] = listed[i];
      if (!k.offersAlike) offers[kept] = offers[i];
      bits = rest;
    }
  }
  return kept;
}

/** Pulls over the targets of a tile from `from` up to `to`, and returns how many it listed. */
export function pullOffers(
  k: TraversalEnv,
  tile: FetchedTile,
  { runs, offsets }: Side,
  from: number,
  to: number,
): number {
  const { stored, reduce } = k;
  const bestOffer = stored(k.step[k.BEST_OFFER]);
  const isFinal = (value: number) =>
    k.isWave ? value !== k.identity : k.knowsBestOffer && k.mayImprove(k, value, bestOffer) === 0;
  const isDone = (target: number) => (k.isWave ? k.bitOf(k.marks, target) === 1 : isFinal(k.best[target]));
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
      while (i < last && isDone((base + offsets[i]) | 0)) i++;
      if (i === last) break;
      const p = firstEdge + Math.imul(i - first, degree);
      const target = (base + offsets[i]) | 0;
      const had = k.isWave ? k.identity : k.best[target];
      let now = k.carried(had);
      for (let q = p, end = p + degree; q < end; q++) {
        const source = k.readsSource ? tile.sourceIndexes[tile.edges[q]] : 0;
        const offer = k.offer(k, tile.sources[tile.edges[q]], tile.weights, q, source, target, 0, 0);
        now = stored(k.isWave ? offer : reduce(now, offer));
        if (isFinal(now)) break;
      }
      k.listed[count] = target;
      k.offers[count] = now;
      count += Number(k.isWave ? now !== k.identity : !Object.is(now, had));
    }
  });
  return count;
}

/**
 * A wave's step from the other side: each vertex of a range that is not reached looks for an in-neighbour that is, and
 * stops at the first. It lists those that find one, and leaves in `offered` what `marks` are to be after the step.
 */
export function pullBottomUp(k: TraversalEnv, from: number, to: number): number {
  const { marks, offered, inSpans, listed, starts: seeking, ends: probed } = k;
  const offer = k.step[k.WAVE_OFFER];
  let found = 0 | 0;
  let left = 0 | 0;
  // Most find the first, which is likely to be a hub. Those lie side by side, so that no list need be read.
  for (let first = from | 0; first < to; first = (first + 32) | 0) {
    const open = ~marks[first >> 5] & (to - first < 32 ? (1 << (to - first)) - 1 : -1);
    let hits = 0 | 0;
    let without = 0 | 0;
    for (let j = 0 | 0; open !== 0 && j < 32; j = (j + 8) | 0) {
      k.unroll(8, (step) => {
        const source = k.firstSources[first + j + step];
        hits |= k.bitOf(marks, source & ~(source >> 31)) << (j + step);
        without |= (source >>> 31) << (j + step);
      });
    }
    hits &= open & ~without;
    offered[first >> 5] = marks[first >> 5] | hits;
    found = k.listWord(listed, found, first, hits);
    left = k.listWord(seeking, left, first, open & ~without & ~hits);
  }
  // The rest try their second in-neighbour, then their third, and so on. No branch depends on what is found.
  const foundFirst = found;
  for (let tried = 1 | 0; left > 0; tried = (tried + 1) | 0) {
    const count = left;
    k.tally[k.EDGES] += count;
    for (let i = 0 | 0; i < count; i = (i + 1) | 0) probed[i] = k.inSources[inSpans[2 * seeking[i]] + tried];
    for (let i = 0 | 0; i < count; i = (i + 1) | 0) {
      const untried = (inSpans[2 * seeking[i] + 1] - tried) | 0;
      const hit = k.bitOf(marks, probed[i] & -Number(untried > 0)) & Number(untried > 0);
      probed[i] = hit | (((hit ^ 1) & Number(untried > 1)) << 1);
    }
    left = 0;
    for (let i = 0 | 0; i < count; i = (i + 1) | 0) {
      const v = seeking[i];
      const outcome = probed[i];
      listed[found] = v;
      seeking[left] = v;
      found = (found + (outcome & 1)) | 0;
      left = (left + (outcome >> 1)) | 0;
    }
  }
  for (let i = foundFirst | 0; i < found; i = (i + 1) | 0) offered[listed[i] >> 5] |= 1 << listed[i];
  for (let i = 0 | 0; i < found; i = (i + 1) | 0) k.values[listed[i]] = offer;
  return found;
}

/** Notes the first in-neighbour of each vertex of a range, or -1. It fills up the last word of a bitmap. */
export function noteFirstSources({ inSpans, inSources, firstSources }: TraversalEnv, from: number, to: number): void {
  for (let v = from; v < to; v++) firstSources[v] = inSpans[2 * v + 1] === 0 ? -1 : inSources[inSpans[2 * v]] | 0;
  for (let v = to; (v & 31) !== 0; v++) firstSources[v] = -1;
}

/** Adds a tile's edges to the lists of in-neighbours. Those fill from their ends, where their spans start at first. */
export function transposeTile(
  k: TraversalEnv,
  groups: Uint32Array,
  edges: Uint16Array,
  sources: Side,
  targets: Side,
): void {
  const { listed: indexes, starts: places } = k;
  k.eachVertex(k, sources, false, (local, vertex) => {
    indexes[local] = vertex;
  });
  k.eachVertex(k, targets, false, (local, vertex) => {
    places[local] = vertex;
  });
  // An atomic waits for the stores before it, so all the places are claimed first.
  k.eachGroup(groups, 0, 2 ** 16, (degree, first, last) => {
    for (let i = first; i < last; i++) places[i] = Atomics.sub(k.inSpans, 2 * places[i], degree) - degree;
  });
  k.eachGroup(groups, 0, 2 ** 16, (degree, first, last, firstEdge) => {
    for (let i = first, p = firstEdge; i < last; i++)
      for (let at = places[i], end = p + degree; p < end; p++) k.inSources[at++] = indexes[edges[p]];
  });
}
