/**
 * Sorts any number of records by key, in a fixed amount of memory. Equal keys keep their order. Records are gathered and
 * sorted by radix; where they outgrow the buffer, each load becomes a run on disk, and the runs are merged.
 */

import { returnableBytes } from '../../base/garbage.js';
import { MIB } from '../../base/memory.js';
import { RecordFile, type Run, RunReader } from './record-file.js';
import { RecordView } from './records.js';
import type { ScratchFile } from './scratch-file.js';

const BUFFER_BYTES = 8 * MIB;

/** The buffer holds a record for every so many of its bytes at the most, and each has five words beside it. */
const RECORD_BYTES = 32;

export const SORT_BYTES = 2 * BUFFER_BYTES;

/** Gives the next record, which lasts until the next call, or undefined at the end. */
export type NextRecord = () => RecordView | undefined;

export interface SortOptions {
  /** Only so many of the first records are wanted. */
  limit?: number;
  bufferBytes?: number;
}

/** One stable pass, by the byte of `words` at `shift`. Returns false, and moves nothing, where all have the same. */
function sortByDigit(words: Uint32Array, shift: number, from: Uint32Array, into: Uint32Array): boolean {
  const places = new Uint32Array(256);
  for (let i = 0; i < from.length; i++) places[(words[i] >>> shift) & 255]++;
  if (places.includes(from.length)) return false;
  for (let digit = 0, place = 0; digit < 256; digit++) [places[digit], place] = [place, place + places[digit]];
  for (let i = 0; i < from.length; i++) into[places[(words[from[i]] >>> shift) & 255]++] = from[i];
  return true;
}

/** Of equal keys, that of the earlier reader comes first. */
function merge(readers: RunReader[]): NextRecord {
  const heap = [...readers.keys()].filter((run) => readers[run].next());
  const precedes = (a: number, b: number) => (readers[a].compare(readers[b]) || a - b) < 0;
  heap.sort((a, b) => (precedes(a, b) ? -1 : 1));
  let isFirst = true;
  return () => {
    if (heap.length === 0) return undefined;
    const run = isFirst || readers[heap[0]].next() ? heap[0] : (heap.pop() as number);
    isFirst = false;
    if (heap.length === 0) return undefined;
    let at = 0;
    for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (!precedes(heap[child], run)) break;
      heap[at] = heap[child];
    }
    heap[at] = run;
    return readers[heap[0]];
  };
}

export class RecordSorter {
  private readonly buffer: RecordView;
  /** For each record in the buffer: where it starts, the two words of its key, and two places for its number. */
  private readonly words: Uint32Array[];
  private readonly limit: number;
  private count = 0;
  private filled = 0;
  private hasLongKeys = false;
  private file?: RecordFile;
  private runs: Run[] = [];

  constructor(
    private readonly open: () => ScratchFile,
    { limit = Infinity, bufferBytes = BUFFER_BYTES }: SortOptions = {},
  ) {
    const most = Math.ceil(bufferBytes / RECORD_BYTES);
    const memory = new ArrayBuffer(returnableBytes(5 * 4 * most + bufferBytes));
    this.words = Array.from({ length: 5 }, (_, list) => new Uint32Array(memory, 4 * most * list, most));
    this.buffer = new RecordView(Buffer.from(memory, 5 * 4 * most, bufferBytes));
    this.limit = limit;
  }

  add(record: RecordView): void {
    const { buffer, words } = this;
    if (this.filled + record.length > buffer.bytes.length || this.count === words[0].length) this.spill();
    if (record.length > buffer.bytes.length) {
      this.opened().add(record);
      this.runs.push(this.opened().endRun());
      return;
    }
    words[0][this.count] = this.filled;
    words[1][this.count] = record.high;
    words[2][this.count++] = record.low;
    this.hasLongKeys ||= record.hasLongKey;
    this.filled = record.copyTo(buffer.view, this.filled);
  }

  /** Ends the adding. What it returns can be called until `close`. */
  async sorted(pause: () => Promise<void>): Promise<NextRecord> {
    if (!this.file) return this.sortBuffer();
    this.spill();
    for (let groups = this.groups(); groups.length > 1; groups = this.groups()) {
      const merged = new RecordFile(this.open());
      try {
        this.runs = [];
        for (const group of groups) {
          const next = this.mergeRuns(group);
          for (let count = 0, record = next(); record && count < this.limit; record = next()) {
            merged.add(record);
            if (++count % 1024 === 0) await pause();
          }
          this.runs.push(merged.endRun());
        }
      } finally {
        this.close();
        this.file = merged;
      }
    }
    return this.mergeRuns(this.runs);
  }

  close(): void {
    this.file?.close();
    this.file = undefined;
  }

  private opened(): RecordFile {
    this.file ??= new RecordFile(this.open());
    return this.file;
  }

  private spill(): void {
    if (this.count === 0) return;
    const [file, next] = [this.opened(), this.sortBuffer()];
    for (let count = 0, record = next(); record && count++ < this.limit; record = next()) file.add(record);
    this.runs.push(file.endRun());
    [this.count, this.filled, this.hasLongKeys] = [0, 0, false];
  }

  private sortBuffer(): NextRecord {
    const { buffer, count } = this;
    let [starts, highs, lows, order, spare] = this.words.map((words) => words.subarray(0, count));
    for (let i = 0; i < count; i++) order[i] = i;
    for (const words of [lows, highs])
      for (const shift of [0, 8, 16, 24]) if (sortByDigit(words, shift, order, spare)) [order, spare] = [spare, order];
    const other = new RecordView(buffer.bytes);
    const compare = (a: number, b: number) => {
      buffer.at = starts[a];
      other.at = starts[b];
      return buffer.compare(other) || a - b;
    };
    for (let from = 0, to = 1; this.hasLongKeys && from < count; from = to++) {
      while (to < count && highs[order[to]] === highs[order[from]] && lows[order[to]] === lows[order[from]]) to++;
      if (to - from > 1) order.subarray(from, to).sort(compare);
    }
    let taken = 0;
    return () => {
      if (taken === count) return undefined;
      buffer.at = starts[order[taken++]];
      return buffer;
    };
  }

  /** Neighbouring runs, as many as have room for a block each in the buffer, and at least two. */
  private groups(): Run[][] {
    const groups: Run[][] = [[]];
    let bytes = 0;
    for (const run of this.runs) {
      bytes += run.blockBytes;
      if (bytes > this.buffer.bytes.length && groups[groups.length - 1].length > 1) {
        groups.push([]);
        bytes = run.blockBytes;
      }
      groups[groups.length - 1].push(run);
    }
    return groups;
  }

  private mergeRuns(runs: Run[]): NextRecord {
    let at = 0;
    const readerOf = (run: Run) => {
      const room = this.buffer.bytes.subarray(at, at + run.blockBytes);
      at += run.blockBytes;
      return new RunReader(this.opened().file, run, room.length === run.blockBytes ? room : undefined);
    };
    return merge(runs.map(readerOf));
  }
}
