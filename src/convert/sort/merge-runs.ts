/** Merges the sorted runs of a bucket that is too large to sort in memory, as that of a great hub can be. */

import { dataViewOf } from '../../base/arrays.js';
import { getWeight } from '../runtime/records.js';
import { readSpill } from '../runtime/spill.js';
import type { Buckets } from './buckets.js';

/**
 * Merges a bucket's runs, each but the last of `sortEdges` records. It fills `out` with up to that many at a time, and
 * yields how many. `spare` buffers the runs.
 */
export function* mergeRuns(buckets: Buckets, bucket: number, spare: Int32Array, out: Int32Array): Generator<number> {
  const { spill, sortEdges: runLength } = buckets;
  const address = buckets.addresses[bucket];
  const count = Number(buckets.counts[bucket]);
  const stride = 2 + buckets.rules.weightWords;
  const runCount = Math.ceil(count / runLength);
  const buffer = spare.length >= runCount * stride ? spare : new Int32Array(runCount * stride);
  const view = dataViewOf(buffer);
  const share = Math.floor(buffer.length / stride / runCount);
  const loaded = new Float64Array(runCount);
  const heads = new Int32Array(runCount);
  const tails = new Int32Array(runCount);

  /** Reads more of a run, and returns whether there was any. */
  function refill(run: number): boolean {
    const first = run * runLength + loaded[run];
    const length = Math.min(share, runLength - loaded[run], count - first);
    heads[run] = run * share * stride;
    tails[run] = heads[run] + length * stride;
    loaded[run] += length;
    readSpill(spill, address + 4 * stride * first, buffer.subarray(heads[run], tails[run]));
    return length > 0;
  }

  function precedes(first: number, second: number): boolean {
    const a = heads[first];
    const b = heads[second];
    const difference = (buffer[a] >> 2) - (buffer[b] >> 2) || buffer[a + 1] - buffer[b + 1];
    if (difference !== 0 || stride === 2) return difference < 0;
    return getWeight(view, a + 2, stride - 2) < getWeight(view, b + 2, stride - 2);
  }

  const heap = new Int32Array(runCount).map((_, run) => run);
  let heapSize = runCount;

  function sink(from: number): void {
    const run = heap[from];
    let at = from;
    for (let child = 2 * at + 1; child < heapSize; at = child, child = 2 * at + 1) {
      if (child + 1 < heapSize && precedes(heap[child + 1], heap[child])) child++;
      if (!precedes(heap[child], run)) break;
      heap[at] = heap[child];
    }
    heap[at] = run;
  }

  function fill(): number {
    let filled = 0;
    for (; filled < runLength && heapSize > 0; filled++) {
      const run = heap[0];
      for (let word = 0; word < stride; word++) out[filled * stride + word] = buffer[heads[run]++];
      if (heads[run] === tails[run] && !refill(run)) heap[0] = heap[--heapSize];
      sink(0);
    }
    return filled;
  }

  heap.forEach(refill);
  for (let at = runCount >> 1; at >= 0; at--) sink(at);
  while (heapSize > 0) yield fill();
}
