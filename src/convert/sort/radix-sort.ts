/** Sorts a bucket's records by source, then target, then weight. */

import { dataViewOf } from '../../base/arrays.js';
import type { BumpAllocator } from '../runtime/bump-allocator.js';
import { compiledLoop } from '../runtime/compiled-loops.js';
import { countsToStarts, getWeight } from '../runtime/records.js';
import type { GraphSize } from '../runtime/sizing.js';

/** More destinations than 2^this in one pass would miss the cache on every record. */
const MAX_DIGIT_BITS = 12;

/** Shellsort of the repeats of one pair, which are nearly always few. They differ in weight and tag alone. */
function sortByWeight(records: Int32Array, view: DataView, from: number, to: number, stride: number): void {
  const weightWords = stride - 2;
  let gap = 1;
  while (gap < (to - from) / stride / 3) gap = Math.floor(2.25 * gap) + 1;
  for (; gap > 0; gap = Math.floor(gap / 2.25)) {
    const step = gap * stride;
    for (let next = from + step; next < to; next += stride) {
      const weight = getWeight(view, next + 2, weightWords);
      for (let at = next - step; at >= from && getWeight(view, at + 2, weightWords) > weight; at -= step) {
        for (let word = at; word < at + stride; word++) {
          const moved = records[word];
          records[word] = records[word + step];
          records[word + step] = moved;
        }
      }
    }
  }
}

function sortRepeats(records: Int32Array, end: number, stride: number): void {
  const view = dataViewOf(records);
  for (let from = 0, to = stride; from < end; from = to, to += stride) {
    while (to < end && records[to + 1] === records[from + 1] && records[to] >> 2 === records[from] >> 2) to += stride;
    if (to - from > stride) sortByWeight(records, view, from, to, stride);
  }
}

/** A sorter for up to `halfWords` words of records, which takes twice that. */
export function createSorter(
  halfWords: number,
  { vertexCount, blockSize, rules }: GraphSize,
  allocator: BumpAllocator,
) {
  const stride = 2 + rules.weightWords;
  const targetBits = 32 - Math.clz32(Math.max(1, vertexCount - 1));
  const passCount = Math.ceil(targetBits / MAX_DIGIT_BITS);
  const digitBits = Math.ceil(targetBits / passCount);
  const size = 1 << digitBits;
  const heap = allocator.take(Int32Array, 2 * halfWords);
  // A table for each digit of the target, then one for the source.
  const sourcesAt = passCount * size;
  const counts = allocator.take(Int32Array, sourcesAt + Math.min(blockSize, vertexCount));

  const countDigits = compiledLoop(
    (from: number, to: number): void => {
      for (let at = from; at < to; at += stride) {
        const target = heap[at + 1];
        counts[sourcesAt + (heap[at] >> 2)]++;
        counts[target & (size - 1)]++;
        if (passCount > 1) counts[size + ((target >> digitBits) & (size - 1))]++;
        if (passCount > 2) counts[2 * size + (target >> (2 * digitBits))]++;
      }
    },
    () => ({ heap, counts, stride, sourcesAt, size, digitBits, passCount }),
  );

  /** One stable pass, by the digit `(record[word] >> shift) & mask`, whose table is at `table`. */
  const distribute = compiledLoop(
    (from: number, to: number, word: number, shift: number, mask: number, table: number): void => {
      for (let at = from; at < to; at += stride) {
        const entry = table + ((heap[at + word] >> shift) & mask);
        const place = counts[entry];
        counts[entry] = place + stride;
        heap[place] = heap[at];
        heap[place + 1] = heap[at + 1];
        if (stride > 2) heap[place + 2] = heap[at + 2];
        if (stride > 3) heap[place + 3] = heap[at + 3];
      }
    },
    () => ({ heap, counts, stride }),
  );

  return {
    /** Where sorted records end up, and the other half. */
    output: heap.subarray(halfWords),
    spare: heap.subarray(0, halfWords),
    /** The one of those two in which records must lie to be sorted. */
    input: passCount % 2 ? heap.subarray(halfWords) : heap.subarray(0, halfWords),

    /** Sorts `count` records, whose sources' offsets lie from `firstOffset` up to `endOffset`. */
    sort(count: number, firstOffset: number, endOffset: number): Int32Array {
      const words = count * stride;
      let from = passCount % 2 ? halfWords : 0;
      counts.fill(0, 0, sourcesAt).fill(0, sourcesAt + firstOffset, sourcesAt + endOffset);
      countDigits(from, from + words);
      for (let pass = 0; pass < passCount; pass++, from = halfWords - from) {
        countsToStarts(counts.subarray(pass * size, (pass + 1) * size), stride, halfWords - from);
        distribute(from, from + words, 1, pass * digitBits, size - 1, pass * size);
      }
      countsToStarts(counts.subarray(sourcesAt + firstOffset, sourcesAt + endOffset), stride, halfWords);
      distribute(0, words, 0, 2, 0xffff, sourcesAt);
      const sorted = heap.subarray(halfWords, halfWords + words);
      if (stride > 2) sortRepeats(sorted, words, stride);
      return sorted;
    },
  };
}
