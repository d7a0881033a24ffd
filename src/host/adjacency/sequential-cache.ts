/** The cache of an adjacency stream's first blocks: its memory, and the main thread's way to read it vertex by vertex. */

import { MIB } from '../../base/memory.js';
import { BYTES_READ, READING } from '../../coprocessor/job-queue.js';
import { BlockCache, type BlockCacheSetup } from '../../coprocessor/scan/block-cache.js';
import { type AdjacencyStream, BLOCK_EDGES } from '../../tiles/adjacency.js';
import type { Dataset } from '../../tiles/dataset.js';
import { WEIGHT_BYTES, type WeightArray, type WeightType } from '../../tiles/tile.js';
import type { Arena } from '../memory/arena.js';
import type { RunStats } from '../stats.js';
import type { AdjacencyCache } from './adjacency-cache.js';

/** What a thread takes to read a stream: its read-ahead, and a decoded block. */
export const READER_BYTES = (3 * MIB) / 8;

/** Takes the buffers of `readerCount` threads. The cache may have `share` of the room beyond `reservedBytes`. */
export function takeBlockCache(
  arena: Arena,
  view: Dataset,
  weightType: WeightType,
  readerCount: number,
  share: number,
  reservedBytes = 0,
): BlockCacheSetup {
  const { blockCount, edgeCount } = view.adjacency() as AdjacencyStream;
  const buffered = arena.take('i32', readerCount).fill(-1);
  const decoded = arena.take('u8', share > 0 ? blockCount : 0).fill(0);
  const least = readerCount * BLOCK_EDGES;
  const length =
    share > 0
      ? arena.roomFor((4 + WEIGHT_BYTES[weightType]) / share, least, least + view.manifest.edgeCount, reservedBytes)
      : least;
  let fitting = 0;
  for (let end = least; fitting < decoded.length && end + edgeCount[fitting] <= length; ) end += edgeCount[fitting++];
  const weights = weightType === 'none' ? null : arena.take(weightType, length);
  const targets = arena.take('u32', length);
  return { view: view.share(), targets, weights, buffered, decoded: decoded.subarray(0, fitting) };
}

/** A block is read only when one of its vertices is. */
export class SequentialCache implements AdjacencyCache {
  readonly targets: Uint32Array;
  readonly weights: WeightArray | null;
  start = 0;
  end = 0;
  private readonly blocks: BlockCache;
  /** Where each vertex's edges start within its first block. */
  private readonly offsets: Uint16Array;
  /** The block that was last looked up, and its vertices. */
  private block = 0;
  private first = 0;
  private last = -1;

  /** It takes 2 bytes a vertex, and then `share` of the room. */
  constructor(
    arena: Arena,
    stats: RunStats,
    view: Dataset,
    private readonly degrees: Uint32Array,
    weighted: boolean,
    share: number,
  ) {
    this.offsets = arena.state('u16', degrees.length);
    const setup = takeBlockCache(arena, view, weighted ? view.manifest.weightType : 'none', 1, share);
    const timers = new Float64Array(BYTES_READ + 1);
    this.targets = setup.targets;
    this.weights = setup.weights;
    this.blocks = new BlockCache(setup, { processor: 0, timers });
    stats.watch(this.blocks.stream);
    arena.defer(() => (stats.stages.reading.busy += timers[READING] / 1000));
    const { blockCount, firstSource, sourceCount } = this.blocks.stream;
    for (let block = 0; block < blockCount; block++) {
      const end = firstSource[block] + sourceCount[block];
      for (let vertex = firstSource[block], at = 0; vertex < end; at += degrees[vertex++]) this.offsets[vertex] = at;
    }
  }

  /** Where one of a vertex's edges lies, until the next call. */
  locate(vertex: number, edge: number): number {
    if (vertex < this.first || vertex > this.last) this.seek(vertex);
    if (edge < BLOCK_EDGES) return this.blocks.open(this.block) + this.offsets[vertex] + edge;
    return this.blocks.open(this.block + Math.floor(edge / BLOCK_EDGES)) + (edge % BLOCK_EDGES);
  }

  read(vertex: number, skipped: number): void {
    this.start = this.locate(vertex, skipped);
    this.end = this.start + Math.min(BLOCK_EDGES - (skipped % BLOCK_EDGES), this.degrees[vertex] - skipped);
  }

  private seek(vertex: number): void {
    const { stream } = this.blocks;
    this.block = stream.blockOf(vertex);
    this.first = stream.firstSource[this.block];
    this.last = this.first + stream.sourceCount[this.block] - 1;
  }
}
