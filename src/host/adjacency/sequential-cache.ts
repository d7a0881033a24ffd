/** The cache of an adjacency stream's first blocks: its memory, and the main thread's way to read it vertex by vertex. */

import { MIB } from '../../base/memory.js';
import { BYTES_READ, READING } from '../../coprocessor/job-queue.js';
import { BlockCache, type BlockCacheSetup } from '../../coprocessor/scan/block-cache.js';
import { type AdjacencyStream, BLOCK_EDGES } from '../../tiles/adjacency.js';
import type { Dataset } from '../../tiles/dataset.js';
import { WEIGHT_BYTES, type WeightArray, type WeightType } from '../../tiles/tile.js';
import type { Arena } from '../memory/arena.js';
import type { Range } from '../ranks/ranks.js';
import type { RunStats } from '../stats.js';
import type { AdjacencyCache } from './adjacency-cache.js';

/** What a thread takes to read a stream: its read-ahead, and a decoded block. */
export const READER_BYTES = (3 * MIB) / 8;

/** Takes the buffers of `readerCount` threads for each view. The caches may have `share` of the room beyond `reservedBytes`. */
export function takeBlockCaches(
  arena: Arena,
  views: Dataset[],
  weightType: WeightType,
  readerCount: number,
  share: number,
  reservedBytes = 0,
  firstBlock = 0,
): BlockCacheSetup[] {
  const streams = views.map((view) => {
    const edgeCount = (view.adjacency() as AdjacencyStream).edgeCount.subarray(firstBlock);
    const buffered = arena.take('i32', readerCount).fill(-1);
    return { view, edgeCount, buffered, decoded: arena.take('u8', share > 0 ? edgeCount.length : 0).fill(0) };
  });
  const least = views.length * readerCount * BLOCK_EDGES;
  const most = views.reduce((sum, { manifest }) => sum + manifest.edgeCount, least);
  const length = share > 0 ? arena.roomFor((4 + WEIGHT_BYTES[weightType]) / share, least, most, reservedBytes) : least;
  const weights = weightType === 'none' ? null : arena.take(weightType, length);
  const targets = arena.take('u32', length);
  let [end, room] = [0, length - least];
  return streams.map(({ view, edgeCount, buffered, decoded }) => {
    const base = end;
    let fitting = 0;
    for (end += readerCount * BLOCK_EDGES; fitting < decoded.length && edgeCount[fitting] <= room; fitting++) {
      end += edgeCount[fitting];
      room -= edgeCount[fitting];
    }
    return { view: view.share(), targets, weights, base, buffered, firstBlock, decoded: decoded.subarray(0, fitting) };
  });
}

/** The out-edges of the vertices from `from` up to `to`. */
function edgesOf(view: Dataset, from: number, to: number): number {
  let edges = 0;
  for (const [degrees, first] of from < to ? view.columnFrames('outDegree') : []) {
    if (first >= to) break;
    for (const degree of degrees.subarray(Math.max(0, from - first), to - first)) edges += degree;
  }
  return edges;
}

/** A block is read only when one of its vertices is. It numbers vertices from the first of its `degrees`. */
export class SequentialCache implements AdjacencyCache {
  readonly targets: Uint32Array;
  readonly weights: WeightArray | null;
  start = 0;
  end = 0;
  private readonly blocks: BlockCache;
  private readonly base: number;
  /** Where each vertex's edges start within its first block. */
  private readonly offsets: Uint16Array;
  /** The block that was last looked up, and its vertices. */
  private block = 0;
  private first = 0;
  private last = -1;

  /** It takes 2 bytes a vertex, and then `share` of the room beyond `reservedBytes`. */
  constructor(
    { arena, stats, own }: { arena: Arena; stats: RunStats; own: Range },
    view: Dataset,
    private readonly degrees: Uint32Array,
    weighted: boolean,
    share: number,
    reservedBytes = 0,
  ) {
    this.base = own.first;
    const firstBlock = (view.adjacency() as AdjacencyStream).blockOf(own.first);
    this.offsets = arena.state('u16', degrees.length);
    const [setup] = takeBlockCaches(
      arena,
      [view],
      weighted ? view.manifest.weightType : 'none',
      1,
      share,
      reservedBytes,
      firstBlock,
    );
    const timers = new Float64Array(BYTES_READ + 1);
    this.targets = setup.targets;
    this.weights = setup.weights;
    this.blocks = new BlockCache(setup, { processor: 0, timers });
    stats.watch(this.blocks.stream);
    arena.defer(() => (stats.stages.reading.busy += timers[READING] / 1000));
    const { blockCount, firstSource, sourceCount } = this.blocks.stream;
    for (let block = firstBlock; block < blockCount && firstSource[block] < own.end; block++) {
      const end = Math.min(own.end, firstSource[block] + sourceCount[block]) - own.first;
      let at = edgesOf(view, firstSource[block], own.first);
      for (let vertex = Math.max(0, firstSource[block] - own.first); vertex < end; at += degrees[vertex++])
        this.offsets[vertex] = at;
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
    this.block = stream.blockOf(this.base + vertex);
    this.first = stream.firstSource[this.block] - this.base;
    this.last = this.first + stream.sourceCount[this.block] - 1;
  }
}
