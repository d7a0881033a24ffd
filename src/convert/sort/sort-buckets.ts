/**
 * The stage that sorts each bucket, merges its repeats, and writes its edges twice: as adjacency blocks, and as
 * pieces for the tiles. Where adjacency blocks are cut does not depend on how much of a bucket is in memory at once.
 */

import { BLOCK_EDGES, BLOCK_SOURCES, encodeBlock, MAX_BLOCK_BYTES } from '../../tiles/adjacency.js';
import { type SpilledColumn, writeColumn } from '../runtime/column.js';
import { type OrderedOutput, OrderedWriter } from '../runtime/ordered-writer.js';
import { allocate, readSpill, writeSpill } from '../runtime/spill.js';
import type { ThreadContext } from '../runtime/thread-context.js';
import type { Buckets } from './buckets.js';
import { mergeRuns } from './merge-runs.js';
import { createCutter, PIECE_FIELDS } from './pieces.js';
import { createSorter } from './radix-sort.js';
import { createQueue } from './repeats.js';

export interface SortTask {
  buckets: Buckets;
  /** The stage fills it. */
  outDegree: SpilledColumn;
  adjacency: OrderedOutput | null;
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
  /** The bucket's entries in the directory of adjacency blocks. */
  blocks: number[];
}

export async function sortBuckets({ buckets, outDegree, adjacency }: SortTask, thread: ThreadContext) {
  const { spill, starts, blockSize, rules, sortEdges } = buckets;
  const { allocator } = thread;
  // The queue may hold back an adjacency block's worth of edges from the part before.
  const capacity = sortEdges + BLOCK_EDGES;
  const stride = 2 + rules.weightWords;
  const pieceStride = 1 + rules.storedWeightWords;
  const sorter = createSorter(capacity * Math.max(stride, pieceStride), buckets, allocator);
  /** The out-degrees in the bucket's vertex block. */
  const counts = allocator.take(Uint32Array, Math.min(blockSize, buckets.vertexCount));
  const queue = createQueue(rules, sorter.output, capacity, counts, allocator);
  const writer = adjacency && new OrderedWriter(adjacency, allocator);
  const cutPieces = createCutter(queue, sorter.output, buckets);
  const encodeBuffer = allocator.take(Uint8Array<ArrayBuffer>, MAX_BLOCK_BYTES);

  async function sortBucket(bucket: number) {
    const address = buckets.addresses[bucket];
    const count = Number(buckets.counts[bucket]);
    const [source, endSource] = starts.subarray(bucket);
    const blockBase = source - (source % blockSize);
    const cursor: BucketCursor = { bucket, blockBase, source, sourceEdges: 0, endSource, pieces: [], blocks: [] };
    const sortRun = (first: number, length: number) => {
      readSpill(spill, address + 4 * stride * first, sorter.input.subarray(0, length * stride));
      return sorter.sort(length, source - blockBase, endSource - blockBase);
    };

    const degrees = counts.subarray(source - blockBase, endSource - blockBase).fill(0);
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
      for (const length of mergeRuns(buckets, bucket, sorter.spare, sorter.output)) {
        queue.push(length);
        drain(cursor, queue.lastSource(), 0);
        thread.advance(length);
        await thread.pause();
      }
    }
    drain(cursor, endSource, count * stride);
    writer?.endJob(bucket);
    writeColumn(outDegree, source, degrees);
    const pieces = {
      address: allocate(spill, thread.number, 8 * cursor.pieces.length),
      count: cursor.pieces.length / PIECE_FIELDS,
    };
    writeSpill(spill, pieces.address, Float64Array.from(cursor.pieces));
    return { pieces, blocks: Uint32Array.from(cursor.blocks) };
  }

  /** Writes the edges that fill whole adjacency blocks. Pieces reuse the bucket's `freeWords` where they fit. */
  function drain(cursor: BucketCursor, openSource: number, freeWords: number): void {
    const count = cutAdjacencyBlocks(cursor, openSource);
    const out = sorter.output.subarray(0, count * pieceStride);
    const address =
      out.length <= freeWords ? buckets.addresses[cursor.bucket] : allocate(spill, thread.number, out.byteLength);
    cutPieces(count, cursor.blockBase / blockSize, address, cursor.pieces);
    writeSpill(spill, address, out);
    queue.shift(count);
  }

  /** Cuts every adjacency block that further edges of `openSource` or beyond cannot change, and returns their edges. */
  function cutAdjacencyBlocks(cursor: BucketCursor, openSource: number): number {
    const base = cursor.blockBase;
    let taken = 0;
    while (cursor.source < cursor.endSource) {
      const first = cursor.source;
      let degrees: Uint32Array;
      let edgeCount: number;
      if (counts[first - base] > BLOCK_EDGES) {
        const left = counts[first - base] - cursor.sourceEdges;
        if (left <= BLOCK_EDGES && first >= openSource) break;
        edgeCount = Math.min(left, BLOCK_EDGES);
        degrees = Uint32Array.of(edgeCount);
        cursor.sourceEdges = edgeCount < left ? cursor.sourceEdges + edgeCount : 0;
        if (edgeCount === left) cursor.source++;
      } else {
        const last = Math.min(cursor.endSource, first + BLOCK_SOURCES);
        let end = first;
        for (edgeCount = 0; end < last && edgeCount + counts[end - base] <= BLOCK_EDGES; )
          edgeCount += counts[end++ - base];
        if (end > openSource) break;
        degrees = counts.subarray(first - base, end - base);
        cursor.source = end;
      }
      const targets = queue.targets.subarray(taken, taken + edgeCount);
      const weights = queue.weights?.subarray(taken, taken + edgeCount) ?? null;
      const block = { firstSource: first, degrees, targets, weights };
      writer?.write(cursor.bucket, encodeBlock(block, encodeBuffer, cursor.blocks));
      taken += edgeCount;
    }
    return taken;
  }

  const sorted = await thread.runJobs(buckets.addresses.length, sortBucket);
  writer?.flush();
  return { sorted, stats: queue.stats };
}
