/** Chooses between pulling over tiles and pushing along the adjacency stream. Costs are rough nanoseconds. */

import type { TileJob } from '../tile-scan/tile-scan.js';
import type { Pusher } from './pusher.js';

/** A push reads values at random, which costs more once they pass the processor's caches. */
const [NEAR_PUSH_EDGE, FAR_PUSH_EDGE, CACHE_BYTES] = [2, 8, 1 << 23];
const PUSH_VERTEX = 10;
const DECODE_EDGE = 3;

const PULL_EDGE = 1;
/** Where the first offer wins, most edges are never looked at. */
const FIRST_OFFER_EDGE = 0.3;
const PULL_VERTEX = 1.5;
const STREAM_EDGE = 0.5;

/** Waking the threads and waiting for the last. No pull costs less. */
export const BARRIER_NS = 30_000;

export function pushCost(pushers: Pusher[], size: number, valueBytes: number): number {
  const perEdge = valueBytes > CACHE_BYTES ? FAR_PUSH_EDGE : NEAR_PUSH_EDGE;
  let cost = 0;
  for (const { edgeCount } of pushers) cost += perEdge * edgeCount + PUSH_VERTEX * size;
  return cost;
}

/** What decoding the frontier's missing blocks may cost: each vertex may lie in a block of its own. */
export function loadCost(pushers: Pusher[], graphEdges: number): number {
  let cost = 0;
  for (const { unloadedCount, edgeCount, cache } of pushers) {
    if (unloadedCount > 0)
      cost += DECODE_EDGE * Math.min(graphEdges, edgeCount + unloadedCount * cache.stream.maxBlockEdges);
  }
  return cost;
}

export function pullCost(
  jobs: TileJob[],
  isLoaded: (job: TileJob) => boolean,
  firstOfferWins: boolean,
  processors: number,
): number {
  let cost = 0;
  for (const job of jobs) {
    const { edgeCount, sourceCount, targetCount } = job.tile;
    const perEdge = (firstOfferWins ? FIRST_OFFER_EDGE : PULL_EDGE) + (isLoaded(job) ? 0 : STREAM_EDGE);
    cost += perEdge * edgeCount + PULL_VERTEX * (sourceCount + targetCount);
  }
  return BARRIER_NS + cost / processors;
}
