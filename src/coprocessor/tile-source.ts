/**
 * Gives an edge processor its tiles, checked and decoded: from the cache, from a prefetched buffer, or from the file.
 *
 * A cached tile is its decoded index, then its edges and weights as stored. A streamed tile's edges stay where they
 * were read, and its index goes to the ticket's slot, as the global reducers need it after the processor has moved on.
 */

import { type NumberArray, viewOf } from '../base/arrays.js';
import { instantiate } from '../kernel/instantiate.js';
import type { CallsOf, KernelOf } from '../kernel/kernel.js';
import { readStored } from '../tiles/stored-file.js';
import type { Side } from '../tiles/tile.js';
import {
  edgeBytes,
  offsetCount,
  pad8,
  rawIndexBytes,
  structureBytes,
  type TileShape,
  tableBytes,
  type WeightType,
  weightBytes,
} from '../tiles/tile.js';
import { checkTile, checkWeights } from '../tiles/tile-codec.js';
import { type StoredTile, type TileDirectory, tileAt } from '../tiles/tile-directory.js';
import { DECODE_SLACK_BYTES, type decodeKernel } from './decode-kernel.js';
import { timed, type WorkerContext } from './handler.js';
import { BYTES_READ, READING } from './job-queue.js';
import { FROM, PART, PARTS, PASS, PREFETCHED_AT, STREAMED, TILE, TO } from './jobs.js';

export const ABSENT = 0;
const LOADING = 1;
export const LOADED = 2;

/** One dataset's tiles, with the fixed set of them that is cached. */
export interface TileCache {
  directory: TileDirectory;
  fds: number[];
  /** `none` where the weights are not wanted. */
  weightType: WeightType;
  bytes: Uint8Array;
  /** Where each tile lies in the cache, or -1. */
  cacheAt: Float64Array;
  states: Int32Array;
  /** Of each tile that has passed its checksums; else NaN. */
  fingerprints: Float64Array;
  /** How often the host has had each tile streamed and not cached, in case it is not needed again. */
  deferrals: Uint8Array;
}

/** One pass over a dataset's tiles in a superstep. */
export interface Pass {
  cache: TileCache;
  /** Targets send and sources receive. */
  transposed: boolean;
}

export interface TileSetup {
  decoder: KernelOf<typeof decodeKernel>;
  passes: Pass[];
  /** For each edge processor. */
  reads: Uint8Array[];
  planes: Uint8Array[];
  /** For each slot. */
  indexes: Uint8Array[];
  prefetched: Uint8Array;
}

export interface TileIndexes {
  entry: StoredTile;
  sources: Side;
  targets: Side;
  groups: Uint32Array;
}

export interface OpenTile extends TileIndexes {
  edges: Uint16Array;
  weights: NumberArray;
}

export const storedBytes = (tile: TileShape, type: WeightType): number =>
  structureBytes(tile) + weightBytes(tile, type);

export const decodedIndexBytes = (tile: TileShape): number => pad8(rawIndexBytes(tile)) + DECODE_SLACK_BYTES;

export const cachedBytes = (tile: TileShape, type: WeightType): number =>
  decodedIndexBytes(tile) + edgeBytes(tile) + weightBytes(tile, type);

function indexesIn({ buffer, byteOffset }: Uint8Array, entry: StoredTile): TileIndexes {
  const { sourceRunCount, targetRunCount, targetCount } = entry;
  const table = (pairsBefore: number, pairs: number) => viewOf('u32', buffer, byteOffset + 8 * pairsBefore, 2 * pairs);
  const offsets = viewOf('u16', buffer, byteOffset + tableBytes(entry), offsetCount(entry));
  return {
    entry,
    sources: { runs: table(0, sourceRunCount), offsets: offsets.subarray(0, offsets.length - targetCount) },
    targets: { runs: table(sourceRunCount, targetRunCount), offsets: offsets.subarray(offsets.length - targetCount) },
    groups: table(sourceRunCount + targetRunCount, entry.groupCount),
  };
}

/** `body` begins with the tile's edges. */
function withEdges(indexes: TileIndexes, body: Uint8Array, weightType: WeightType): OpenTile {
  const { entry, sources, targets, groups } = indexes;
  const edges = viewOf('u16', body.buffer, body.byteOffset, entry.edgeCount);
  const weights =
    weightType === 'none' ? edges : viewOf(weightType, body.buffer, body.byteOffset + edgeBytes(entry), edges.length);
  return { entry, sources, targets, groups, edges, weights };
}

/** A tile that is LOADED. */
export function cachedTile({ bytes, cacheAt, directory, weightType }: TileCache, place: number): OpenTile {
  const [index, entry] = [bytes.subarray(cacheAt[place]), tileAt(directory, place)];
  return withEdges(indexesIn(index, entry), index.subarray(decodedIndexBytes(entry)), weightType);
}

/** The first target whose edges begin at or after `edge`. */
function targetAtEdge(groups: Uint32Array, edge: number): number {
  let target = 0;
  for (let at = 0, left = edge; at < groups.length && left > 0; at += 2) {
    target += Math.min(groups[at + 1], Math.ceil(left / groups[at]));
    left -= groups[at] * groups[at + 1];
  }
  return target;
}

export class TileSource {
  private readonly decoder: CallsOf<TileSetup['decoder']>;

  constructor(
    private readonly setup: TileSetup,
    private readonly worker: WorkerContext,
  ) {
    this.decoder = instantiate(setup.decoder, {}, worker.memory);
  }

  /** Opens a job's tile, and notes in the job which targets are its part. */
  open(job: Int32Array, slot: number): OpenTile {
    const { cache } = this.setup.passes[job[PASS]];
    const entry = tileAt(cache.directory, job[TILE]);
    const at = cache.cacheAt[job[TILE]];
    const state = at < 0 || job[STREAMED] ? LOADING : Atomics.compareExchange(cache.states, job[TILE], ABSENT, LOADING);
    // Where another thread is filling the cache with this tile, it is streamed rather than waited for.
    job[STREAMED] = Number(state === LOADING);
    let body = cache.bytes.subarray(at + decodedIndexBytes(entry));
    if (state !== LOADED) {
      timed(this.worker.timers, READING, () => {
        body = this.load(job, entry, slot, state === ABSENT);
      });
    }
    const indexes = indexesIn(this.indexPlace(job, slot), entry);
    job[FROM] = targetAtEdge(indexes.groups, (entry.edgeCount * job[PART]) / job[PARTS]);
    job[TO] = targetAtEdge(indexes.groups, (entry.edgeCount * (job[PART] + 1)) / job[PARTS]);
    return withEdges(indexes, body, cache.weightType);
  }

  /** The index of a job's tile, once an edge processor has opened it. */
  indexes(job: Int32Array, slot: number): TileIndexes {
    return indexesIn(this.indexPlace(job, slot), tileAt(this.setup.passes[job[PASS]].cache.directory, job[TILE]));
  }

  private indexPlace(job: Int32Array, slot: number): Uint8Array {
    const { cache } = this.setup.passes[job[PASS]];
    return job[STREAMED] ? this.setup.indexes[slot] : cache.bytes.subarray(cache.cacheAt[job[TILE]]);
  }

  /** Reads, checks and decodes a tile, and returns where its edges begin. */
  private load(job: Int32Array, entry: StoredTile, slot: number, toCache: boolean): Uint8Array {
    const { cache } = this.setup.passes[job[PASS]];
    const bytes = storedBytes(entry, cache.weightType);
    const index = this.indexPlace(job, slot);
    const edgesAt = pad8(entry.indexBytes);
    // In the cache the stored index lands at the end of the decoded one's place, so that the edges need no move.
    const own = toCache ? index.subarray(decodedIndexBytes(entry) - edgesAt) : this.setup.reads[this.worker.processor];
    let stored = own.subarray(0, bytes);
    if (job[PREFETCHED_AT] < 0) {
      readStored({ path: entry.path, fd: cache.fds[entry.file] }, stored, entry.position);
    } else {
      const prefetched = this.setup.prefetched.subarray(job[PREFETCHED_AT], job[PREFETCHED_AT] + bytes);
      if (toCache) this.decoder.copy(prefetched, stored);
      else stored = prefetched;
    }
    this.worker.timers[BYTES_READ] += bytes;
    // The CRC costs as much as pulling over the tile. Bytes that have passed it once are recognised by a quicker sum.
    const fingerprint = toCache ? NaN : this.decoder.fingerprint(stored);
    if (fingerprint !== cache.fingerprints[job[TILE]]) {
      checkTile(stored, entry);
      if (cache.weightType !== 'none') checkWeights(stored.subarray(structureBytes(entry)), entry);
      cache.fingerprints[job[TILE]] = fingerprint;
    }
    this.decode(stored, entry, index, toCache);
    if (toCache) Atomics.store(cache.states, job[TILE], LOADED);
    return stored.subarray(edgesAt);
  }

  private decode(stored: Uint8Array, entry: StoredTile, index: Uint8Array, overlaps: boolean): void {
    let planes = this.setup.planes[this.worker.processor];
    const packed = stored.subarray(0, entry.indexBytes);
    if (packed.length < rawIndexBytes(entry)) this.decoder.decompress(packed, planes);
    else if (overlaps) this.decoder.copy(packed, planes);
    else planes = stored;
    const tables = tableBytes(entry);
    this.decoder.copy(planes.subarray(0, tables), index);
    this.decoder.joinDeltas(
      planes.subarray(tables),
      viewOf('u16', index.buffer, index.byteOffset + tables, offsetCount(entry)),
    );
  }
}
