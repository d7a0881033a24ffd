/**
 * Numbers sparse or wide ids that are too many for one dictionary. They are taken a range at a time, from the least up, so
 * each can be given its order at once. The orders go to a second log, whose ids are then dense.
 */

import { MIB } from '../../base/memory.js';
import type { IdBatch } from '../../io/edges.js';
import { roughId } from '../publish/tables.js';
import { BATCH_IDS, type EdgeLog, type LoggedBatch, LogReader } from '../read/edge-log.js';
import { temporary } from '../runtime/bump-allocator.js';
import { LOOKAHEAD } from '../runtime/prefetch.js';
import { requireVertexCount } from '../runtime/sizing.js';
import { allocate, readSpill, type Spill, writeSpill } from '../runtime/spill.js';
import type { ThreadContext } from '../runtime/thread-context.js';
import { NumberKeys } from './keys.js';
import { Dictionary, sortNumbers } from './number-ids.js';

export interface RangeTask {
  log: EdgeLog;
  /** The second log's batches. */
  numbered: LoggedBatch[];
  signed: boolean;
  /** Where the ranges meet, as `roughId` gives ids, and about how many ids one has at the most. */
  bounds: number[];
  count: number;
}

/** Where a range's ids lie in the log's spill, ascending, as two words each. */
export interface SortedRange {
  address: number;
  count: number;
}

/** With more ranges, too few of the sampled ids would fall into each to say how many it has. */
export const MAX_RANGES = 256;

/** The most ids in any of so many ranges, cut by a sample. That is four standard errors more than their mean. */
export const idsPerRange = (count: number, rangeCount: number, sampleCount: number): number =>
  Math.ceil((count / rangeCount) * (1 + 4 * Math.sqrt(rangeCount / sampleCount)));

/** The bounds of ranges that have about as many ids each. `samples` ascend. */
export const cutRanges = (samples: Float64Array, rangeCount: number): number[] => [
  -Infinity,
  ...Array.from({ length: rangeCount - 1 }, (_, i) => samples[Math.floor(((i + 1) * samples.length) / rangeCount)]),
  Infinity,
];

/** Copies a batch's ids that lie in the range to `pairs`, notes their `places`, and returns how many there are. */
function select(signed: boolean, [from, to]: number[], batch: IdBatch, pairs: Int32Array, places: Int32Array): number {
  const { ids } = batch as Exclude<IdBatch, { kind: 'text' }>;
  const words = new Int32Array(ids.buffer, ids.byteOffset, ids.byteLength / 4);
  const isWide = batch.kind !== 'u32';
  let count = 0;
  for (let i = 0; i < ids.length; i++) {
    pairs[2 * count] = words[isWide ? 2 * i : i];
    pairs[2 * count + 1] = isWide ? words[2 * i + 1] : 0;
    places[count] = i;
    const id = roughId(pairs, count, signed);
    count += Number(id >= from) & Number(id < to);
  }
  return count;
}

/** The stage. It runs on one thread, and every range uses the same memory. */
export async function numberRanges(task: RangeTask, thread: ThreadContext): Promise<SortedRange[]> {
  const { log, numbered, bounds } = task;
  const keys = new NumberKeys(task.signed, task.count);
  const dictionary = new Dictionary(keys, task.count);
  const reader = new LogReader(log.spill, thread.allocator);
  const [hashes, numbers, places, orders] = [0, 1, 2, 3].map(() => thread.allocator.take(Int32Array, BATCH_IDS));
  const selected = new BigInt64Array(BATCH_IDS);
  const room = temporary(Uint32Array, task.count);
  const seed = (Math.random() * 2 ** 32) | 0;

  /** Rewrites a batch of the second log. There an id of a later range is 0, and one of this range its number, inverted. */
  async function rewrite({ address, idCount }: LoggedBatch, change: (own: Int32Array) => void): Promise<void> {
    const own = orders.subarray(0, idCount).fill(0);
    readSpill(log.spill, address, own);
    change(own);
    writeSpill(log.spill, address, own);
    await thread.pause();
  }

  const ranges: SortedRange[] = [];
  for (let range = 0, firstOrder = 0; range + 1 < bounds.length; firstOrder += ranges[range++].count) {
    dictionary.clear();
    for (const [job, batch] of log.batches.entries()) {
      const count = select(
        task.signed,
        bounds.slice(range),
        reader.ids(batch),
        new Int32Array(selected.buffer),
        places,
      );
      keys.load({ kind: 'i64', ids: selected.subarray(0, count) }, seed, hashes);
      for (let from = 0; from < count; from += LOOKAHEAD)
        dictionary.number(hashes, from, Math.min(count, from + LOOKAHEAD), numbers);
      await rewrite(numbered[job], (own) => {
        for (let i = 0; i < count; i++) own[places[i]] = ~numbers[i];
      });
      thread.advance(batch.idCount / 2);
    }

    const { count, table } = dictionary;
    requireVertexCount(firstOrder + count);
    const sorted = await sortNumbers(keys, count, table, thread, count <= room.length ? room : undefined);
    ranges.push({ address: allocate(log.spill, 0, 8 * count), count });
    writeSpill(log.spill, ranges[range].address, keys.list(sorted, table));
    for (let rank = 0; rank < count; rank++) table[sorted[rank]] = firstOrder + rank;
    for (const batch of numbered) {
      await rewrite(batch, (own) => {
        for (let i = 0; i < own.length; i++) if (own[i] < 0) own[i] = table[~own[i]];
      });
    }
  }
  return ranges;
}

/** Yields the ids of all ranges, in parts that share one buffer. */
export function* idsIn(spill: Spill, ranges: SortedRange[]): Generator<Int32Array> {
  const buffer = new Int32Array(MIB / 4);
  for (const { address, count } of ranges) {
    for (let done = 0; done < 2 * count; done += buffer.length) {
      const part = buffer.subarray(0, 2 * count - done);
      readSpill(spill, address + 4 * done, part);
      yield part;
    }
  }
}

export function greatestIn(spill: Spill, ranges: SortedRange[]): Int32Array {
  const { address, count } = ranges.findLast((range) => range.count > 0) as SortedRange;
  const pair = new Int32Array(2);
  readSpill(spill, address + 8 * (count - 1), pair);
  return pair;
}
