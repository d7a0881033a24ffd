/**
 * Every vertex's in-neighbours, for the bottom-up steps of a wave. Tiles cut a target's edges into many pieces, so a search
 * of them cannot stop at its first hit. But they are grouped by target, so one pass over them joins the pieces, in a
 * fraction of the time that building the reverse view would take. The lists are kept for later runs.
 */

import type { Dataset } from '../../tiles/dataset.js';
import { type Arena, MAX_CACHED_EDGES, padded } from '../memory/arena.js';
import type { RingCache } from './ring-cache.js';

export interface InNeighbours {
  /** For each vertex, where its in-neighbours start and how many there are. */
  inSpans: Uint32Array;
  inSources: Uint32Array;
  /** The first of each, or -1, up to a whole number of words of a bitmap. */
  firstSources: Int32Array;
  /** Otherwise the lists are those of an adjacency cache. */
  areOwn: boolean;
  isBuilt: boolean;
}

/**
 * The lists that are kept, or else empty ones if they fit `roomBytes`. Their pages cost nothing until they are built. In an
 * undirected graph a `cache` that holds all the adjacency serves.
 */
export function inNeighboursOf(
  arena: Arena,
  dataset: Dataset,
  roomBytes: number,
  cache?: RingCache,
): InNeighbours | undefined {
  const { vertexCount, edgeCount, undirected } = dataset.manifest;
  const shared = undirected && cache?.holdsAll ? cache : undefined;
  const key = `in-neighbours ${shared?.key ?? dataset.folder}`;
  const bytes = padded(4 * (vertexCount + 32)) + (shared ? 0 : padded(8 * vertexCount) + padded(4 * edgeCount));
  if (arena.kept(key) || bytes > Math.min(roomBytes, arena.plan.cacheBytes) || edgeCount > MAX_CACHED_EDGES)
    return arena.kept(key);
  return arena.keep(key, (carve) => ({
    inSpans: shared?.spans ?? carve('u32', 2 * vertexCount),
    inSources: shared?.targets ?? carve('u32', edgeCount),
    firstSources: carve('i32', vertexCount + 32),
    areOwn: !shared,
    isBuilt: false,
  }));
}

/** Sets each span to start at the end of its list, from where `transposeTile` fills it. */
export function prepareSpans(inSpans: Uint32Array, dataset: Dataset): void {
  dataset.readColumn('inDegree', inSpans);
  for (let vertex = inSpans.length / 2 - 1, end = dataset.manifest.edgeCount; vertex >= 0; vertex--) {
    const degree = inSpans[vertex];
    inSpans[2 * vertex] = end;
    inSpans[2 * vertex + 1] = degree;
    end -= degree;
  }
}
