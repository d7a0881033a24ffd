/**
 * Every vertex's in-neighbours, for the bottom-up steps of a wave. Tiles cut a target's edges into many pieces, so a search
 * of them cannot stop at its first hit. But they are grouped by target, so one pass over them joins the pieces, in a
 * fraction of the time that building the reverse view would take. The lists are kept for later runs.
 */

import type { Dataset } from '../../tiles/dataset.js';
import { type Arena, MAX_CACHED_EDGES, padded } from '../memory/arena.js';

export interface InNeighbours {
  /** For each vertex, where its in-neighbours start and how many there are. */
  inSpans: Uint32Array;
  inSources: Uint32Array;
  isBuilt: boolean;
}

/** The lists that are kept, or else empty ones if they fit `roomBytes`. Their pages cost nothing until they are built. */
export function inNeighboursOf(arena: Arena, dataset: Dataset, roomBytes: number): InNeighbours | undefined {
  const { vertexCount, edgeCount } = dataset.manifest;
  const key = `in-neighbours ${dataset.folder}`;
  const bytes = padded(8 * vertexCount) + padded(4 * edgeCount);
  if (arena.kept(key) || bytes > Math.min(roomBytes, arena.plan.cacheBytes) || edgeCount > MAX_CACHED_EDGES)
    return arena.kept(key);
  return arena.keep(key, (carve) => ({
    inSpans: carve('u32', 2 * vertexCount),
    inSources: carve('u32', edgeCount),
    isBuilt: false,
  }));
}

/** Sets each span to start at the end of its list, from where `transposeTile` fills it. */
export function prepareSpans({ inSpans }: InNeighbours, dataset: Dataset): void {
  dataset.readColumn('inDegree', inSpans);
  for (let vertex = inSpans.length / 2 - 1, end = dataset.manifest.edgeCount; vertex >= 0; vertex--) {
    const degree = inSpans[vertex];
    inSpans[2 * vertex] = end;
    inSpans[2 * vertex + 1] = degree;
    end -= degree;
  }
}
