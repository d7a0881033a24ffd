/** The buffers through which tiles pass, and the choice of those that stay in memory. */

import { sharedArray } from '../../base/arrays.js';
import { DECODE_SLACK_BYTES } from '../../coprocessor/decode-kernel.js';
import {
  ABSENT,
  cachedBytes,
  decodedIndexBytes,
  LOADED,
  storedBytes,
  type TileCache,
} from '../../coprocessor/tile-source.js';
import type { Dataset } from '../../tiles/dataset.js';
import type { WeightType } from '../../tiles/tile.js';
import { shareTileDirectory } from '../../tiles/tile-directory.js';
import type { Arena } from '../memory/arena.js';

/** The most that any one tile asks of a buffer. */
export interface TileLimits {
  storedBytes: number;
  indexBytes: number;
  /** Sources or targets. */
  vertices: number;
  runs: number;
}

export const weightTypeOf = (dataset: Dataset, weighted: boolean): WeightType =>
  weighted ? dataset.manifest.weightType : 'none';

export function tileLimits(datasets: Dataset[], weighted: boolean): TileLimits {
  const limits = { storedBytes: DECODE_SLACK_BYTES, indexBytes: 0, vertices: 0, runs: 0 };
  for (const dataset of datasets) {
    const type = weightTypeOf(dataset, weighted);
    for (const tile of dataset.tiles) {
      limits.storedBytes = Math.max(limits.storedBytes, storedBytes(tile, type) + DECODE_SLACK_BYTES);
      limits.indexBytes = Math.max(limits.indexBytes, decodedIndexBytes(tile));
      limits.vertices = Math.max(limits.vertices, tile.sourceCount, tile.targetCount);
      limits.runs = Math.max(limits.runs, tile.sourceRunCount, tile.targetRunCount);
    }
  }
  return limits;
}

/** Room for the arena's padding. */
const PADDING_BYTES = 256;

export const tileCacheKey = (dataset: Dataset, weighted: boolean): string =>
  `tiles ${weightTypeOf(dataset, weighted)} ${dataset.folder}`;

export function wholeCacheBytes(dataset: Dataset, weighted: boolean): number {
  return dataset.tiles.reduce((sum, tile) => sum + cachedBytes(tile, weightTypeOf(dataset, weighted)), PADDING_BYTES);
}

/**
 * A cyclic scan defeats LRU, so a fixed set is cached. It is spread evenly along the curve, which gives the disk
 * something to do at all times. A rank's own tiles come first. Returns each tile's place and the bytes in all.
 */
function chooseCached(sizes: number[], roomBytes: number, isOwn: (place: number) => boolean): [Float64Array, number] {
  const places = sharedArray('f64', sizes.length).fill(-1);
  let used = 0;
  for (const own of [true, false]) {
    const tiles = [...sizes.keys()].filter((tile) => isOwn(tile) === own);
    const share = Math.min(1, (roomBytes - used) / tiles.reduce((sum, tile) => sum + sizes[tile], 0));
    let [seen, before] = [0, used];
    for (const tile of tiles) {
      seen += sizes[tile];
      if (used - before + sizes[tile] > seen * share) continue;
      places[tile] = used;
      used += sizes[tile];
    }
  }
  return [places, used];
}

/** A dataset's cache: the one kept from an earlier run, or a new one that caches up to `roomBytes`. */
export function tileCacheOf(
  arena: Arena,
  dataset: Dataset,
  weighted: boolean,
  roomBytes: number,
  isOwn = (_: number) => true,
): TileCache {
  const { tiles, tileFds: fds } = dataset;
  const whole = arena.kept<TileCache>(tileCacheKey(dataset, true));
  // A cache with weights serves a run without, once nothing more must be read into it.
  const kept =
    arena.kept<TileCache>(tileCacheKey(dataset, weighted)) ??
    (whole?.states.every((state) => state === LOADED) ? whole : undefined);
  if (kept) {
    // A run that failed may have left a tile half loaded.
    for (const [tile, state] of kept.states.entries()) if (state !== LOADED) kept.states[tile] = ABSENT;
    return kept;
  }
  const weightType = weightTypeOf(dataset, weighted);
  const room = Math.min(roomBytes, arena.spareBytes) - PADDING_BYTES;
  const sizes = tiles.map((tile) => cachedBytes(tile, weightType));
  const [cacheAt, bytes] = chooseCached(sizes, Math.max(0, room), isOwn);
  const states = sharedArray('i32', tiles.length);
  const fingerprints = sharedArray('f64', tiles.length).fill(NaN);
  const cache = {
    directory: shareTileDirectory(tiles, dataset.tileFiles),
    fds,
    weightType,
    cacheAt,
    states,
    fingerprints,
    deferrals: sharedArray('u8', tiles.length),
  };
  return arena.keep(tileCacheKey(dataset, weighted), (carve) => ({
    ...cache,
    bytes: bytes > 0 ? carve('u8', bytes) : new Uint8Array(0),
  }));
}
