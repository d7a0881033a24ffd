/** Scatters records to many regions of a spill, through a buffer for each. */

import type { BumpAllocator } from './bump-allocator.js';
import { type Spill, writeSpill } from './spill.js';

const BIN_BUFFER_BYTES = 8 << 20;
const MAX_BIN_RECORDS = 1 << 13;
const MIN_BIN_RECORDS = 1 << 7;

export interface Regions {
  spill: Spill;
  addresses: Float64Array;
  /** How many records each region has. Shared where several threads fill the regions. */
  counts: BigInt64Array;
}

/** A power of two, so that full buffers are written as whole pages. */
function binRecords(binCount: number, stride: number): number {
  const fitting = 2 ** Math.floor(Math.log2(BIN_BUFFER_BYTES / (4 * stride * binCount)));
  return Math.max(MIN_BIN_RECORDS, Math.min(MAX_BIN_RECORDS, fitting));
}

/** Without a cache line between them, buffers whose size is a power of two would compete for the same cache sets. */
const GAP_WORDS = 16;

export const binBufferWords = (binCount: number, stride: number): number =>
  binCount * (binRecords(binCount, stride) * stride + GAP_WORDS);

/**
 * To add a record to a bin, write it to `words` at `next[bin]`, add `stride` to that, and call `flush(bin)` if it has
 * reached `limit[bin]`. The hot loops do this themselves.
 */
export class Bins {
  readonly words: Int32Array<ArrayBuffer>;
  readonly next: Int32Array;
  readonly limit: Int32Array;
  private readonly binWords: number;

  constructor(
    private readonly regions: Regions,
    readonly stride: number,
    allocator: BumpAllocator,
  ) {
    const binCount = regions.addresses.length;
    this.binWords = binRecords(binCount, stride) * stride;
    this.words = allocator.take(Int32Array<ArrayBuffer>, binBufferWords(binCount, stride));
    this.next = new Int32Array(binCount).map((_, bin) => bin * (this.binWords + GAP_WORDS));
    this.limit = this.next.map((start) => start + this.binWords);
  }

  flush(bin: number): void {
    const { spill, addresses, counts } = this.regions;
    const start = this.limit[bin] - this.binWords;
    const records = this.words.subarray(start, this.next[bin]);
    const before = Number(Atomics.add(counts, bin, BigInt(records.length / this.stride)));
    writeSpill(spill, addresses[bin] + 4 * this.stride * before, records);
    this.next[bin] = start;
  }

  flushAll(): void {
    for (let bin = 0; bin < this.next.length; bin++) this.flush(bin);
  }
}
