/**
 * The stage for ids that are sparse, wide or text. It numbers the distinct ids as they come, overwrites each id in the
 * log with its number, sorts the ids and writes them to the dataset. It runs on one thread.
 */

import type { StoredFile } from '../../tiles/stored-file.js';
import { writeIds } from '../publish/tables.js';
import { BATCH_IDS, type EdgeLog, forEachBatch, LogReader } from '../read/edge-log.js';
import { sharedTemporary, temporary } from '../runtime/bump-allocator.js';
import { gather, LOOKAHEAD } from '../runtime/prefetch.js';
import { writeSpill } from '../runtime/spill.js';
import type { ThreadContext } from '../runtime/thread-context.js';
import { inspectIds } from './inspect.js';
import { createKeys, type KeyKind, type Keys } from './keys.js';

export interface NumberTask {
  log: EdgeLog;
  kind: KeyKind;
  /** Estimates. */
  count: number;
  textBytes: number;
  tables: StoredFile;
}

const SLOTS_PER_ID = 1.5;
const MAX_LOAD = 0.9;

const ahead = new Uint32Array(LOOKAHEAD);

/** The peak: the hash table, the store and the sorted numbers. */
export function dictionaryBytes({ kind, count, textBytes }: Pick<NumberTask, 'kind' | 'count' | 'textBytes'>): number {
  return (8 * SLOTS_PER_ID + (kind === 'text' ? 4 : 8) + 4) * count + textBytes;
}

/** A hash table with linear probing. A slot is a hash, then 1 more than a number, or 0 where it is empty. */
export class Dictionary {
  count = 0;
  table: Int32Array<ArrayBuffer>;
  private slotCount: number;

  constructor(
    private readonly keys: Keys,
    capacity: number,
  ) {
    this.slotCount = Math.ceil(SLOTS_PER_ID * capacity) + 2 * LOOKAHEAD;
    this.table = temporary(Int32Array<ArrayBuffer>, 2 * this.slotCount);
  }

  clear(): void {
    this.count = 0;
    this.table.fill(0);
  }

  /** Writes the numbers of up to LOOKAHEAD of the current batch's ids. */
  number(hashes: Int32Array, from: number, to: number, numbers: Int32Array): void {
    if (this.count + LOOKAHEAD > MAX_LOAD * this.slotCount) this.grow();
    const { table, keys } = this;
    for (let i = from; i < to; i++) ahead[i - from] = this.home(hashes[i]);
    gather(table, ahead, to - from);
    for (let i = from; i < to; i++) {
      numbers[i] = this.probe(hashes[i], this.home(hashes[i]));
      ahead[i - from] = Math.max(0, table[(numbers[i] >>> 0) + 1] - 1);
    }
    keys.prefetch(ahead, to - from);
    for (let i = from; i < to; i++) {
      // An id before this one may have taken the slot since.
      let at = this.probe(hashes[i], numbers[i] >>> 0);
      while (table[at + 1] !== 0 && !keys.equals(i, table[at + 1] - 1)) at = this.probe(hashes[i], this.after(at));
      if (table[at + 1] === 0) {
        keys.add(i, this.count);
        table[at] = hashes[i];
        table[at + 1] = ++this.count;
      }
      numbers[i] = table[at + 1] - 1;
    }
  }

  /** The word at which a hash's first slot starts. */
  private home(hash: number): number {
    return 2 * (((hash >>> 0) * this.slotCount * 2 ** -32) >>> 0);
  }

  private after(at: number): number {
    return at + 2 === this.table.length ? 0 : at + 2;
  }

  /** The first slot from `from` that is empty or has this hash. */
  private probe(hash: number, from: number): number {
    const { table } = this;
    let at = from;
    while (table[at] !== hash && table[at + 1] !== 0) at = this.after(at);
    return at;
  }

  /** Doubles the table, which happens only where the estimate of the ids was far too low. */
  private grow(): void {
    const old = this.table;
    this.slotCount *= 2;
    this.table = new Int32Array(2 * this.slotCount);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let at = this.home(old[from]);
      while (this.table[at + 1] !== 0) at = this.after(at);
      this.table.set(old.subarray(from, from + 2), at);
    }
  }
}

/** Gives each (number, digit) pair of a range its digit at `depth`, and returns whether they differ. */
function loadDigits(keys: Keys, pairs: Int32Array, from: number, to: number, depth: number): boolean {
  let differences = 0;
  for (let first = from; first < to; first += LOOKAHEAD) {
    const count = Math.min(LOOKAHEAD, to - first);
    for (let i = 0; i < count; i++) ahead[i] = pairs[2 * (first + i)];
    keys.prefetch(ahead, count);
    for (let i = first; i < first + count; i++) {
      pairs[2 * i + 1] = keys.digit(pairs[2 * i], depth);
      differences |= pairs[2 * i + 1] ^ pairs[2 * from + 1];
    }
  }
  return differences !== 0;
}

/** The numbers in the order of their ids. Each range of ids that agree so far is sorted by its next digit. */
export async function sortNumbers(
  keys: Keys,
  count: number,
  pairs: Int32Array<ArrayBuffer>,
  thread: ThreadContext,
  room?: Uint32Array,
) {
  for (let i = 0; i < count; i++) pairs[2 * i] = i;
  // Each open range has sorted digits at its depth, and is fully sorted up to `from`.
  const open = [{ from: 0, to: count, depth: -1 }];
  for (let steps = 0; open.length > 0; steps++) {
    const range = open[open.length - 1];
    const { from } = range;
    let to = range.depth < 0 ? count : from + 1;
    while (to < range.to && pairs[2 * to + 1] === pairs[2 * from + 1]) to++;
    range.from = to;
    if (to >= range.to) open.pop();
    if (to - from < 2) continue;
    let depth = range.depth + 1;
    while (!loadDigits(keys, pairs, from, to, depth)) depth++;
    new BigUint64Array(pairs.buffer, 8 * from, to - from).sort();
    open.push({ from, to, depth });
    if (steps % 1024 === 0) await thread.pause();
  }
  const sorted = room?.subarray(0, count) ?? sharedTemporary('u32', count);
  for (let i = 0; i < count; i++) sorted[i] = pairs[2 * i];
  return sorted;
}

export async function numberIds({ log, kind, count, textBytes, tables }: NumberTask, thread: ThreadContext) {
  const keys = createKeys(kind, count, textBytes);
  const dictionary = new Dictionary(keys, count);
  const reader = new LogReader(log.spill, thread.allocator);
  const hashes = thread.allocator.take(Int32Array, BATCH_IDS);
  const numbers = thread.allocator.take(Int32Array, BATCH_IDS);
  // No input can be made to collide under a seed that it cannot know, and nothing stored depends on the seed.
  const seed = (Math.random() * 2 ** 32) | 0;
  await forEachBatch(log, thread, (batch) => {
    keys.load(reader.ids(batch), seed, hashes);
    for (let from = 0; from < batch.idCount; from += LOOKAHEAD) {
      dictionary.number(hashes, from, Math.min(batch.idCount, from + LOOKAHEAD), numbers);
    }
    writeSpill(log.spill, batch.address, numbers.subarray(0, batch.idCount));
  });
  const sorted = await sortNumbers(keys, dictionary.count, dictionary.table, thread);
  const warnings = keys.texts ? await inspectIds(keys.texts(), sorted, log.prefixes ?? [], thread.pause) : [];
  const encoded = keys.encode(sorted, dictionary.table);
  return { sorted, ids: await writeIds(tables, encoded, thread.pause), idKind: encoded.idKind, warnings };
}
