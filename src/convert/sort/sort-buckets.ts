/**
 * The stage that sorts each bucket, merges its repeats, and writes its edges twice: as adjacency blocks, and as
 * pieces for the tiles. Where adjacency blocks are cut does not depend on how much of a bucket is in memory at once.
 */

import { BLOCK_EDGES, BLOCK_SOURCES, encodeBlock, MAX_BLOCK_BYTES } from '../../tiles/adjacency.js';
import { type OrderedOutput, OrderedWriter } from '../runtime/ordered-writer.js';
import { allocate, readSpill, writeSpill } from '../runtime/spill.js';
import type { ThreadContext } from '../runtime/thread-context.js';
import type { Buckets } from './buckets.js';
import { mergeRuns } from './merge-runs.js';
import { createCutter, type PieceCutter } from './pieces.js';
import { createSorter, type RadixSorter } from './radix-sort.js';
import { createQueue, type EdgeQueue, type RepeatRules } from './repeats.js';

export interface SortTask {
  buckets: Buckets;
  rules: RepeatRules;
  /** The most records to sort in memory at once. */
  sortEdges: number;
  /** Zeros, which the stage fills. */
  outDegree: Uint32Array;
  adjacency: OrderedOutput | null;
}

export interface SortedBucket {
  pieces: Float64Array;
  /** Its entries in the directory of adjacency blocks. */
  blocks: Uint32Array;
}

/** How far the work on one bucket has come. */
interface BucketCursor {
  bucket: number;
  /** The first index of the bucket's vertex block. */
  blockBase: number;
  /** The first source that is not wholly in adjacency blocks, and how many of its edges are. */
  source: number;
  sourceEdges: number;
  endSource: number;
  pieces: number[];
  blocks: number[];
}

class BucketSorter {
  readonly queue: EdgeQueue;
  readonly writer: OrderedWriter | null;
  private readonly sorter: RadixSorter;
  private readonly stride: number;
  private readonly pieceStride: number;
  private readonly cutPieces: PieceCutter;
  private readonly encodeBuffer: Uint8Array<ArrayBuffer>;

  constructor(
    private readonly task: SortTask,
    private readonly thread: ThreadContext,
  ) {
    const { buckets, rules, outDegree, adjacency } = task;
    const { allocator } = thread;
    // The queue may hold back an adjacency block's worth of edges from the part before.
    const capacity = task.sortEdges + BLOCK_EDGES;
    this.stride = 2 + rules.weightWords;
    this.pieceStride = 1 + rules.storedWeightWords;
    const words = capacity * Math.max(this.stride, this.pieceStride);
    this.sorter = createSorter(words, this.stride, outDegree.length, buckets.blockSize, allocator);
    this.queue = createQueue(rules, this.sorter.output, capacity, outDegree, allocator);
    this.writer = adjacency && new OrderedWriter(adjacency, allocator);
    this.cutPieces = createCutter(
      this.queue,
      this.sorter.output,
      this.pieceStride,
      outDegree.length,
      buckets.blockSize,
    );
    this.encodeBuffer = allocator.take(Uint8Array<ArrayBuffer>, MAX_BLOCK_BYTES);
  }

  async sortBucket(bucket: number): Promise<SortedBucket> {
    const { sorter, queue, stride, thread } = this;
    const { buckets, sortEdges } = this.task;
    const { spill, starts, blockSize } = buckets;
    const address = buckets.addresses[bucket];
    const count = Number(buckets.counts[bucket]);
    const [source, endSource] = starts.subarray(bucket);
    const blockBase = source - (source % blockSize);
    const cursor: BucketCursor = { bucket, blockBase, source, sourceEdges: 0, endSource, pieces: [], blocks: [] };
    const sortRun = (first: number, length: number) => {
      readSpill(spill, address + 4 * stride * first, sorter.input.subarray(0, length * stride));
      return sorter.sort(length, source - blockBase, endSource - blockBase);
    };

    queue.beginBucket(blockBase);
    if (count <= sortEdges) {
      sortRun(0, count);
      queue.push(count);
      thread.advance(count);
    } else {
      for (let first = 0; first < count; first += sortEdges) {
        writeSpill(spill, address + 4 * stride * first, sortRun(first, Math.min(sortEdges, count - first)));
        await thread.pause();
      }
      const runs = { spill, address, count, runLength: sortEdges, stride };
      for (const length of mergeRuns(runs, sorter.spare, sorter.output)) {
        queue.push(length);
        this.drain(cursor, queue.lastSource(), 0);
        thread.advance(length);
        await thread.pause();
      }
    }
    this.drain(cursor, endSource, count * stride);
    this.writer?.endJob(bucket);
    return { pieces: Float64Array.from(cursor.pieces), blocks: Uint32Array.from(cursor.blocks) };
  }

  /** Writes the edges that fill whole adjacency blocks. Pieces reuse the bucket's `freeWords` where they fit. */
  private drain(cursor: BucketCursor, openSource: number, freeWords: number): void {
    const { queue, pieceStride: stride } = this;
    const { spill, addresses, blockSize } = this.task.buckets;
    const count = this.cutAdjacencyBlocks(cursor, openSource);
    const out = this.sorter.output.subarray(0, count * stride);
    const address =
      out.length <= freeWords ? addresses[cursor.bucket] : allocate(spill, this.thread.number, out.byteLength);
    this.cutPieces(count, cursor.blockBase / blockSize, address, cursor.pieces);
    writeSpill(spill, address, out);
    queue.shift(count);
  }

  /** Cuts every adjacency block that further edges of `openSource` or beyond cannot change, and returns their edges. */
  private cutAdjacencyBlocks(cursor: BucketCursor, openSource: number): number {
    const { outDegree } = this.task;
    let taken = 0;
    while (cursor.source < cursor.endSource) {
      const first = cursor.source;
      let degrees: Uint32Array;
      let edgeCount: number;
      if (outDegree[first] > BLOCK_EDGES) {
        const left = outDegree[first] - cursor.sourceEdges;
        if (left <= BLOCK_EDGES && first >= openSource) break;
        edgeCount = Math.min(left, BLOCK_EDGES);
        degrees = Uint32Array.of(edgeCount);
        cursor.sourceEdges = edgeCount < left ? cursor.sourceEdges + edgeCount : 0;
        if (edgeCount === left) cursor.source++;
      } else {
        const last = Math.min(cursor.endSource, first + BLOCK_SOURCES);
        let end = first;
        for (edgeCount = 0; end < last && edgeCount + outDegree[end] <= BLOCK_EDGES; ) edgeCount += outDegree[end++];
        if (end > openSource) break;
        degrees = outDegree.subarray(first, end);
        cursor.source = end;
      }
      const targets = this.queue.targets.subarray(taken, taken + edgeCount);
      const weights = this.queue.weights?.subarray(taken, taken + edgeCount) ?? null;
      const block = { firstSource: first, degrees, targets, weights };
      this.writer?.write(cursor.bucket, encodeBlock(block, this.encodeBuffer, cursor.blocks));
      taken += edgeCount;
    }
    return taken;
  }
}

export async function sortBuckets(task: SortTask, thread: ThreadContext) {
  const sorter = new BucketSorter(task, thread);
  const sorted = await thread.runJobs(task.buckets.addresses.length, (bucket) => sorter.sortBucket(bucket));
  sorter.writer?.flush();
  return { sorted, stats: sorter.queue.stats };
}
