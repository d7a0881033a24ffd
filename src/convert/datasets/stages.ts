/** The passes over the tiles of a dataset that is an input. */

import { hasBit } from '../../base/bits.js';
import { type Condition, meets } from '../../io/columns/conditions.js';
import type { TileShape } from '../../tiles/tile.js';
import type { ThreadContext } from '../runtime/thread-context.js';
import { type PairSet, touchPair } from './pair-set.js';
import { TILE_VERTICES, TileEdges, type TilesTask } from './tile-edges.js';
import { createLookup, type VertexTable } from './vertex-table.js';

export interface DegreeTask extends TilesTask {
  /** The degrees of the vertices from `first` on. */
  window: Uint32Array;
  first: number;
  /** Whether two stored edges are one undirected edge. Then only sources count, and a loop twice. */
  isPaired: boolean;
}

/** Counts in `counts` by local id, the targets' after the sources'. Returns how many edges are loops. */
function countLocally({ ends, sources, targets }: TileEdges, count: number, counts: Uint32Array, isPaired: boolean) {
  if (!isPaired) {
    for (let at = 0; at < 2 * count; at++) counts[ends[at]]++;
    return 0;
  }
  let loops = 0;
  for (let at = 0; at < 2 * count; at += 2) {
    const isLoop = Number(sources[ends[at]] === targets[ends[at + 1] - TILE_VERTICES]);
    counts[ends[at]] += 1 + isLoop;
    loops += isLoop;
  }
  return loops;
}

function addCounts(indexes: Uint32Array, counts: Uint32Array, { window, first }: DegreeTask): void {
  for (let i = 0; i < indexes.length; i++) {
    const place = indexes[i] - first;
    if (counts[i] > 0 && place >= 0 && place < window.length) Atomics.add(window, place, counts[i]);
  }
  counts.fill(0, 0, indexes.length);
}

/** Adds up the degrees as they would be counted in a list of the edges. Where they are paired, it returns the loops. */
export async function countTileDegrees(task: DegreeTask, thread: ThreadContext): Promise<number> {
  const edges = new TileEdges(task, thread);
  const counts = thread.allocator.take(Uint32Array, 2 * TILE_VERTICES).fill(0);
  const places = thread.allocator.take(Uint32Array, 2 * TILE_VERTICES);
  for (let place = 0; place < places.length; place++) places[place] = place;
  let loops = 0;
  await edges.forEachTile(() => {
    loops += countLocally(edges, edges.list(places, places.subarray(TILE_VERTICES)), counts, task.isPaired);
    addCounts(edges.sources, counts, task);
    addCounts(edges.targets, counts.subarray(TILE_VERTICES), task);
  });
  return loops;
}

export async function dropOutside(task: TilesTask & { kept: Int32Array }, thread: ThreadContext): Promise<void> {
  const edges = new TileEdges(task, thread);
  const [{ ends }, { kept }] = [edges, task];
  const isOutside = (edge: number) => !hasBit(kept, ends[2 * edge]) || !hasBit(kept, ends[2 * edge + 1]);
  await edges.forEachTile(() => edges.drop(isOutside));
}

export async function dropByWeight(task: TilesTask & { conditions: Condition[] }, thread: ThreadContext) {
  const edges = new TileEdges(task, thread);
  const fails = (edge: number) => !task.conditions.every((condition) => meets(condition, edges.weights[edge]));
  await edges.forEachTile(() => edges.drop(fails));
}

/** The set holds pairs of orders. */
export async function dropPairs(task: TilesTask & { pairs: PairSet; orders: VertexTable }, thread: ThreadContext) {
  const edges = new TileEdges(task, thread);
  const toOrders = createLookup(task.orders, thread.allocator);
  const [{ ends }, { pairs }] = [edges, task];
  const isListed = (edge: number) => touchPair(pairs, ends[2 * edge], ends[2 * edge + 1]);
  await edges.forEachTile(() => {
    toOrders(edges.sources);
    toOrders(edges.targets);
    edges.drop(isListed);
  });
}

function hasAnyBit(bits: Int32Array, first: number, last: number): boolean {
  for (let word = first >>> 5; word <= last >>> 5; word++) if (bits[word] !== 0) return true;
  return false;
}

/** Marks in `found` the neighbours of the `frontier`, in either direction. */
export async function findNeighbours(
  task: TilesTask & { frontier: Int32Array; found: Int32Array },
  thread: ThreadContext,
): Promise<void> {
  const edges = new TileEdges(task, thread);
  const [{ ends }, { frontier, found }] = [edges, task];
  const isNear = ({ firstSource, lastSource, firstTarget, lastTarget }: TileShape) =>
    hasAnyBit(frontier, firstSource, lastSource) || hasAnyBit(frontier, firstTarget, lastTarget);
  await edges.forEachTile(() => {
    for (let at = 0, end = 2 * edges.list(); at < end; at++) {
      const other = ends[at ^ 1];
      if (hasBit(frontier, ends[at]) && !hasBit(found, other)) Atomics.or(found, other >>> 5, 1 << other);
    }
  }, isNear);
}

/** A stale read only gives an earlier ancestor, and halving the path only ever writes an ancestor. */
function rootOf(parents: Uint32Array, vertex: number): number {
  let at = vertex;
  for (let parent = parents[at]; parent !== at; parent = parents[at]) {
    const above = parents[parent];
    if (above !== parent) parents[at] = above;
    at = above;
  }
  return at;
}

/** Joins the trees of each edge's ends. A root is only ever hung under a smaller index, by compare-and-swap. */
export async function joinTrees(task: TilesTask & { parents: Uint32Array }, thread: ThreadContext): Promise<void> {
  const edges = new TileEdges(task, thread);
  const [{ ends }, { parents }] = [edges, task];
  await edges.forEachTile(() => {
    // A vertex's root stands for it, and most edges then join a root with itself.
    for (const side of [edges.sources, edges.targets])
      for (let i = 0; i < side.length; i++) side[i] = rootOf(parents, side[i]);
    for (let at = 0, end = 2 * edges.list(); at < end; at += 2) {
      let a = ends[at];
      let b = ends[at + 1];
      while (a !== b) {
        const [low, high] = a < b ? [a, b] : [b, a];
        const seen = parents[high] === high ? Atomics.compareExchange(parents, high, high, low) : parents[high];
        if (seen === high) break;
        a = rootOf(parents, seen);
        b = rootOf(parents, low);
      }
    }
  });
}
