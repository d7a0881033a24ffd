/** A traversal's arrays, and the share of the room that is left for adjacency, in-neighbours and tiles. */

import type { TraversalOptions } from '../../coprocessor/traversal/environment.js';
import type { LaneArrays } from '../../coprocessor/traversal/kernel.js';
import { BUCKETS, LISTS, STEP, TALLY } from '../../coprocessor/traversal/layout.js';
import type { Dataset } from '../../tiles/dataset.js';
import { type InNeighbours, inNeighboursOf } from '../adjacency/in-neighbours.js';
import { LEAST_RING_BYTES, RingCache } from '../adjacency/ring-cache.js';
import type { Phase } from '../phases/phase.js';
import type { TileScan } from '../tile-scan/tile-scan.js';

const { CHUNK, CLAIM_WORDS, CONTROL_WORDS, LIST_WORDS, RANGE_SHIFT } = LISTS;

/** The pool holds every vertex once, and this many for each in all. */
const ENTRIES_PER_VERTEX = 1.5;

/** Each bucket of a lane may have a chunk that is hardly filled, and another that has been taken. */
const LANE_CHUNKS = 2 * BUCKETS;

export function takeLanes({ execution: { arena }, plan: { element } }: Phase, tiles: TileScan) {
  const { processorCount } = tiles.threads;
  const allLists = arena.take('i32', processorCount * LIST_WORDS);
  const tallies = arena.take('f64', processorCount * TALLY.TALLY_WORDS).fill(0);
  // The kernels write one place past a list's end, to save a branch.
  const [range, length] = [2 ** RANGE_SHIFT, Math.max(2 ** RANGE_SHIFT, tiles.limits.vertices) + 1];
  const lanes: LaneArrays[] = Array.from({ length: processorCount }, (_, lane) => ({
    lists: allLists.subarray(lane * LIST_WORDS),
    tally: tallies.subarray(lane * TALLY.TALLY_WORDS),
    batch: arena.take('i32', CHUNK + 1),
    starts: arena.take('i32', length),
    ends: arena.take('i32', range),
    sending: arena.take(element, CHUNK),
    listed: arena.take('u32', length),
    offers: arena.take(element, length),
    held: arena.take(element, range),
    buckets: arena.take('u8', length),
  }));
  return { lanes, allLists, tallies };
}

export function takeState(phase: Phase, options: TraversalOptions, laneCount: number, passCount: number) {
  const { arena } = phase.execution;
  const { values, plan } = phase;
  const { vertexCount, element } = plan;
  const wordCount = Math.ceil(vertexCount / 32);
  const bitmap = () => arena.state('i32', wordCount).fill(0);
  const usualChunks = Math.ceil((ENTRIES_PER_VERTEX * vertexCount) / CHUNK) + laneCount * LANE_CHUNKS;
  const chunkCount = Math.min(2 ** 31 / CHUNK - 1, usualChunks);
  return {
    control: arena.take('i32', CONTROL_WORDS),
    step: arena.take('f64', Object.keys(STEP).length).fill(0),
    onlyWeight: arena.take('f64', 1).fill(phase.routes[0].dataset.manifest.minWeight),
    claims: arena.take('i32', laneCount * CLAIM_WORDS).fill(0),
    activeRanges: arena.take('u8', (vertexCount >>> options.activeShift) + 1),
    values,
    sent: options.isWave || options.twoStages ? arena.state(element, vertexCount) : values,
    best: options.appliesByReduce ? values : arena.state(element, vertexCount),
    marks: bitmap(),
    offered: bitmap(),
    missing: Array.from({ length: Math.max(1, passCount) }, bitmap),
    pool: arena.state('i32', chunkCount * CHUNK),
    links: arena.state('i32', chunkCount),
    taken: arena.state('i32', 2 * chunkCount),
    nodes: arena.state('f64', options.prioritised ? 2 * wordCount : 0),
  };
}

/**
 * Loads the columns, and gives each stream its cache. A block that is missing costs a push far more than a streamed
 * tile costs a pull, so the streams come first where they fit whole. Otherwise tiles and adjacency get half each.
 */
export function openAdjacency(phase: Phase, datasets: Dataset[], tiles: TileScan): RingCache[] {
  const { arena } = phase.execution;
  const weighted = phase.plan.weights !== null;
  const claims = datasets.map((dataset) => RingCache.claim(arena, dataset, weighted));
  phase.loadColumns(claims);
  const freeBytes = arena.spareBytes - claims.reduce((sum, [key, bytes]) => sum + (arena.kept(key) ? 0 : bytes), 0);
  const wholeBytes = datasets.reduce((sum, dataset) => sum + RingCache.ringBytes(dataset, weighted), 0);
  const adjacencyBytes = wholeBytes <= freeBytes ? freeBytes : Math.max(freeBytes / 2, freeBytes - tiles.wantedBytes);
  const roomBytes = Math.max(0, adjacencyBytes / datasets.length) + LEAST_RING_BYTES / 2;
  return datasets.map((dataset) => RingCache.of(arena, dataset, weighted, roomBytes));
}

/** They get only room that no tile wants. */
export function openInNeighbours(phase: Phase, [cache]: RingCache[], tiles: TileScan): InNeighbours | undefined {
  const { arena } = phase.execution;
  return inNeighboursOf(
    arena,
    phase.routes[0].dataset,
    arena.spareBytes - tiles.wantedBytes - tiles.prefetchBytes,
    cache,
  );
}
