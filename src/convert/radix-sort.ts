/** Sorts a bucket's records by source, then target, then weight. */

import type { Arena } from './arena.js';
import { countsToStarts, getWeight, recordView } from './records.js';

/** More destinations than 2^this in one pass would miss the cache on every record. */
const MAX_DIGIT_BITS = 12;

/** Counts each record's source, and up to three digits of its target, whose counts lie one after another. */
function countDigits(
  records: Int32Array,
  end: number,
  stride: number,
  digitBits: number,
  digitCounts: Int32Array,
  sourceCounts: Int32Array,
): void {
  const size = 1 << digitBits;
  const mask = size - 1;
  for (let at = 0; at < end; at += stride) {
    const target = records[at + 1];
    sourceCounts[records[at] >> 1]++;
    digitCounts[target & mask]++;
    digitCounts[size + ((target >> digitBits) & mask)]++;
    const top = target >> (2 * digitBits);
    if (top > 0) digitCounts[2 * size + top]++;
  }
}

/** One stable pass, by the digit `(record[word] >> shift) & mask`. */
function distribute(
  from: Int32Array,
  to: Int32Array,
  end: number,
  stride: number,
  word: number,
  shift: number,
  mask: number,
  starts: Int32Array,
): void {
  for (let at = 0; at < end; at += stride) {
    const digit = (from[at + word] >> shift) & mask;
    const place = starts[digit];
    starts[digit] = place + stride;
    to[place] = from[at];
    to[place + 1] = from[at + 1];
    if (stride > 2) {
      to[place + 2] = from[at + 2];
      to[place + stride - 1] = from[at + stride - 1];
    }
  }
}

/** Shellsort of the repeats of one pair, which are nearly always few. They differ in weight and mirror bit alone. */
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
  const view = recordView(records);
  for (let from = 0, to = stride; from < end; from = to, to += stride) {
    while (to < end && records[to + 1] === records[from + 1] && records[to] >> 1 === records[from] >> 1) to += stride;
    if (to - from > stride) sortByWeight(records, view, from, to, stride);
  }
}

export class RadixSorter {
  /** Where records go to be sorted, and where they are afterwards. */
  records: Int32Array;
  /** As long as `records`, and free between sorts. */
  spare: Int32Array;
  private readonly stride: number;
  private readonly passCount: number;
  private readonly digitBits: number;
  private readonly digitCounts: Int32Array;
  private readonly sourceCounts: Int32Array;

  constructor(words: number, stride: number, vertexCount: number, blockSize: number, arena: Arena) {
    const targetBits = 32 - Math.clz32(Math.max(1, vertexCount - 1));
    this.stride = stride;
    this.passCount = Math.ceil(targetBits / MAX_DIGIT_BITS);
    this.digitBits = Math.ceil(targetBits / this.passCount);
    this.records = arena.take(Int32Array, words);
    this.spare = arena.take(Int32Array, words);
    this.digitCounts = arena.take(Int32Array, 3 << this.digitBits);
    this.sourceCounts = arena.take(Int32Array, Math.min(blockSize, vertexCount));
  }

  /** Sorts the first `count` records, whose sources' offsets lie from `firstOffset` up to `endOffset`. */
  sort(count: number, firstOffset: number, endOffset: number): void {
    const { stride, digitBits, digitCounts, sourceCounts } = this;
    const end = count * stride;
    const size = 1 << digitBits;
    countDigits(
      this.records,
      end,
      stride,
      digitBits,
      digitCounts.fill(0),
      sourceCounts.fill(0, firstOffset, endOffset),
    );
    digitCounts[2 * size] = count - digitCounts.subarray(2 * size).reduce((sum, counted) => sum + counted);
    for (let pass = 0; pass < this.passCount; pass++) {
      const starts = digitCounts.subarray(pass * size, (pass + 1) * size);
      countsToStarts(starts, 0, size, stride);
      this.pass(end, 1, pass * digitBits, size - 1, starts);
    }
    if (endOffset - firstOffset > 1) {
      countsToStarts(sourceCounts, firstOffset, endOffset, stride);
      this.pass(end, 0, 1, 0xffff, sourceCounts);
    }
    if (stride > 2) sortRepeats(this.records, end, stride);
  }

  private pass(end: number, word: number, shift: number, mask: number, starts: Int32Array): void {
    distribute(this.records, this.spare, end, this.stride, word, shift, mask, starts);
    [this.records, this.spare] = [this.spare, this.records];
  }
}
