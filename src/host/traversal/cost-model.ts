/** What a traversal's three kinds of superstep cost, in rough nanoseconds of one thread. */

import type { Dataset } from '../../tiles/dataset.js';
import type { TileJob } from '../tile-scan/tile-scan.js';
import type { Pusher } from './pusher.js';

/** A push reads at random, which costs more once what it reads passes the processor's caches. */
const [NEAR_PUSH_EDGE, FAR_PUSH_EDGE, CACHE_BYTES] = [2, 4, 1 << 23];
const PUSH_VERTEX = 15;
const DECODE_EDGE = 3;

const PULL_EDGE = 1;
/** In a wave, most edges are never looked at. */
const WAVE_EDGE = 0.3;
const PULL_VERTEX = 1.5;
const STREAM_EDGE = 0.5;
const PULL_TILE = 10_000;

const [BOTTOM_UP_VERTEX, BOTTOM_UP_EDGE, BOTTOM_UP_WORD] = [4, 1.5, 2];

/** Handing out tiles and waiting for the last. No pull costs less. */
const BARRIER_NS = 30_000;

/** `stateBytes` is what it reads at random. */
export const pushCost = (vertexCount: number, edgeCount: number, stateBytes: number): number =>
  (stateBytes > CACHE_BYTES ? FAR_PUSH_EDGE : NEAR_PUSH_EDGE) * edgeCount + PUSH_VERTEX * vertexCount;

/** What decoding the frontier's missing blocks may cost: each vertex may lie in a block of its own. */
export function loadCost({ missingCount, edgeCount, cache }: Pusher, graphEdges: number): number {
  if (missingCount === 0) return 0;
  return (
    DECODE_EDGE * Math.min((1 - cache.loadedShare) * graphEdges, edgeCount + missingCount * cache.stream.maxBlockEdges)
  );
}

/** A pull over one tile of the mean size. */
export const leastPullCost = ({ manifest, tiles }: Dataset): number =>
  BARRIER_NS + ((PULL_EDGE + PULL_VERTEX) * manifest.edgeCount) / Math.max(1, tiles.length);

export function pullCost(jobs: TileJob[], isLoaded: (job: TileJob) => boolean, isWave: boolean): number {
  let cost = BARRIER_NS;
  for (const job of jobs) {
    const { edgeCount, sourceCount, targetCount } = job.tile;
    const perEdge = (isWave ? WAVE_EDGE : PULL_EDGE) + (isLoaded(job) ? 0 : STREAM_EDGE);
    cost += PULL_TILE + perEdge * edgeCount + PULL_VERTEX * (sourceCount + targetCount);
  }
  return cost;
}

/** `seeking` vertices are not reached. They have `openEdges`, of which about `frontierEdges` lead to the frontier. */
export function bottomUpCost(vertexCount: number, seeking: number, openEdges: number, frontierEdges: number): number {
  const probes = Math.min(openEdges, (seeking * openEdges) / Math.max(1, frontierEdges));
  return (BOTTOM_UP_WORD * vertexCount) / 32 + BOTTOM_UP_VERTEX * seeking + BOTTOM_UP_EDGE * probes;
}
