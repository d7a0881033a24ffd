/**
 * The stage that splits each partition with more edges than a tile holds, by ranges of targets. Splitting by source
 * would be free, but would repeat every target in each of the tiles, for the engine to reduce again and again.
 */

import { Bins } from '../runtime/bins.js';
import { allocate, type Spill } from '../runtime/spill.js';
import type { ThreadContext } from '../runtime/thread-context.js';
import { countAt, type PieceRange, partitionAt, readPiece } from '../sort/pieces.js';

export interface SplitTask {
  spill: Spill;
  pieces: Float64Array;
  partitions: PieceRange[];
  stride: number;
  blockSize: number;
  tileEdges: number;
}

const STEP_RECORDS = 1 << 15;

/** Reads a partition into `buffer`, a part at a time, and yields each part's length. */
function* partsOf({ spill, pieces, stride }: SplitTask, { from, to }: PieceRange, buffer: Int32Array) {
  for (let piece = from; piece < to; piece++) {
    const words = countAt(pieces, piece) * stride;
    for (let done = 0; done < words; done += buffer.length) {
      const records = buffer.subarray(0, words - done);
      readPiece(spill, pieces, piece, records, done);
      yield records.length;
    }
  }
}

/** Gives each target its range, and returns the ranges' edge counts. Only a range of one target passes `limit`. */
function cutRanges(degrees: Uint32Array, limit: number, rangeOf: Uint16Array): number[] {
  const sizes = [0];
  for (let target = 0, range = 0; target < degrees.length; target++) {
    if (degrees[target] > 0 && sizes[range] > 0 && sizes[range] + degrees[target] > limit) sizes[++range] = 0;
    sizes[range] += degrees[target];
    rangeOf[target] = range;
  }
  return sizes;
}

/** The loops over the first words of `buffer`. */
function createLoops(buffer: Int32Array, stride: number, degrees: Uint32Array, rangeOf: Uint16Array) {
  return {
    countTargets(end: number): void {
      for (let at = 0; at < end; at += stride) degrees[buffer[at] & 0xffff]++;
    },

    scatter(end: number, bins: Bins): void {
      const { words, next, limit } = bins;
      for (let at = 0; at < end; at += stride) {
        const range = rangeOf[buffer[at] & 0xffff];
        const place = next[range];
        words[place] = buffer[at];
        if (stride > 1) words[place + 1] = buffer[at + 1];
        if (stride > 2) words[place + 2] = buffer[at + 2];
        next[range] = place + stride;
        if (place + stride === limit[range]) bins.flush(range);
      }
    },
  };
}

/** Returns, for each of its jobs, the pieces that replace that partition's. None has more edges than a tile. */
export async function splitPartitions(task: SplitTask, thread: ThreadContext) {
  const { spill, stride, blockSize, tileEdges } = task;
  const buffer = thread.allocator.take(Int32Array, STEP_RECORDS * stride);
  const degrees = thread.allocator.take(Uint32Array, blockSize);
  const rangeOf = thread.allocator.take(Uint16Array, blockSize);
  const { countTargets, scatter } = createLoops(buffer, stride, degrees, rangeOf);
  const { usedBytes } = thread.allocator;
  return thread.runJobs(task.partitions.length, async (job) => {
    const range = task.partitions[job];
    degrees.fill(0);
    for (const end of partsOf(task, range, buffer)) {
      countTargets(end);
      await thread.pause();
    }
    const sizes = cutRanges(degrees, tileEdges, rangeOf);
    const addresses = Float64Array.from(sizes, (size) => allocate(spill, thread.number, 4 * stride * size));
    thread.allocator.usedBytes = usedBytes;
    const bins = new Bins({ spill, addresses, counts: new BigInt64Array(sizes.length) }, stride, thread.allocator);
    for (const end of partsOf(task, range, buffer)) {
      scatter(end, bins);
      thread.advance(end / stride);
      await thread.pause();
    }
    bins.flushAll();

    const partition = partitionAt(task.pieces, range.from);
    const pieces: number[] = [];
    for (const [at, size] of sizes.entries()) {
      for (let done = 0; done < size; done += tileEdges) {
        pieces.push(partition, addresses[at] + 4 * stride * done, Math.min(tileEdges, size - done));
      }
    }
    return { ...range, replacement: Float64Array.from(pieces) };
  });
}
