/** The two kinds of key in a dictionary of ids: 64-bit whole numbers, and text. */

import { dataViewOf } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';
import type { IdBatch } from '../../io/edges.js';
import type { IdKind } from '../../tiles/manifest.js';
import { type EncodedIds, encodeWideIds, roughId } from '../publish/tables.js';
import { BATCH_IDS } from '../read/edge-log.js';
import { temporary } from '../runtime/bump-allocator.js';
import { gather, LOOKAHEAD } from '../runtime/prefetch.js';
import type { TextIds } from './inspect.js';

export type KeyKind = 'signed' | 'unsigned' | 'text';

/** A store of distinct ids, numbered as they come, beside the batch that is being looked up in it. */
export interface Keys {
  /** Makes `batch` the current one, and writes a hash of each of its ids. */
  load(batch: IdBatch, seed: number, hashes: Int32Array): void;
  /** The bytes that the batch's id `i` takes in the store, beyond a fixed amount. */
  lengthOf(i: number): number;
  /** The batch's id `i` as `roughId` gives it, or 0 for text. */
  roughly(i: number): number;
  /** Brings the stored ids with the first `count` numbers into cache. It overwrites the numbers. */
  prefetch(numbers: Uint32Array, count: number): void;
  equals(i: number, number: number): boolean;
  /** Stores the batch's id `i` under the next number. */
  add(i: number, number: number): void;
  /** Stored ids sort as the sequences of their unsigned digits, from depth 0. */
  digit(number: number, depth: number): number;
  /** The store, where the ids are text. */
  texts?(): TextIds;
  /** The ids in the order of `sorted`. `out` has two words for each. */
  encode(sorted: Uint32Array, out: Int32Array<ArrayBuffer>): EncodedIds & { idKind: IdKind };
}

const MAX_TEXT_BYTES = 2 ** 32 - 1;

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

const finish = (hash: number): number => Math.imul(mix(hash, 0x2545f491), 0x85ebca6b);

/** `array`, or a longer copy where it has less than `length`. */
function grown<Array extends Int32Array | Uint32Array | Uint8Array>(array: Array, length: number): Array {
  if (length <= array.length) return array;
  const longer = new (array.constructor as new (length: number) => Array)(
    Math.min(MAX_TEXT_BYTES, Math.ceil(1.5 * length)),
  );
  longer.set(array);
  return longer;
}

export class NumberKeys implements Keys {
  /** The low and the high word of each id. */
  private stored: Int32Array;
  private batch: Int32Array = new Int32Array(0);
  private readonly widened = new Int32Array(2 * BATCH_IDS);

  constructor(
    private readonly signed: boolean,
    capacity: number,
  ) {
    this.stored = temporary(Int32Array<ArrayBuffer>, 2 * capacity + 2);
  }

  load(batch: IdBatch, seed: number, hashes: Int32Array): void {
    const { ids } = batch as Exclude<IdBatch, { kind: 'text' }>;
    const words = new Int32Array(ids.buffer, ids.byteOffset, ids.byteLength / 4);
    const pairs = batch.kind === 'u32' ? this.widened : words;
    if (pairs !== words) for (let i = 0; i < words.length; i++) pairs[2 * i] = words[i];
    for (let i = 0, count = ids.length; i < count; i++)
      hashes[i] = finish(mix(mix(seed, pairs[2 * i]), pairs[2 * i + 1]));
    this.batch = pairs;
  }

  lengthOf(): number {
    return 0;
  }

  roughly(i: number): number {
    return roughId(this.batch, i, this.signed);
  }

  prefetch(numbers: Uint32Array, count: number): void {
    for (let i = 0; i < count; i++) numbers[i] *= 2;
    gather(this.stored, numbers, count);
  }

  equals(i: number, number: number): boolean {
    return this.stored[2 * number] === this.batch[2 * i] && this.stored[2 * number + 1] === this.batch[2 * i + 1];
  }

  add(i: number, number: number): void {
    this.stored = grown(this.stored, 2 * number + 2);
    this.stored[2 * number] = this.batch[2 * i];
    this.stored[2 * number + 1] = this.batch[2 * i + 1];
  }

  digit(number: number, depth: number): number {
    return depth > 0 ? this.stored[2 * number] : this.stored[2 * number + 1] ^ (this.signed ? 1 << 31 : 0);
  }

  /** The ids in the order of `sorted`, at the start of `out`. */
  list(sorted: Uint32Array, out: Int32Array): Int32Array {
    for (let i = 0; i < sorted.length; i++) {
      out[2 * i] = this.stored[2 * sorted[i]];
      out[2 * i + 1] = this.stored[2 * sorted[i] + 1];
    }
    return out.subarray(0, 2 * sorted.length);
  }

  encode(sorted: Uint32Array, out: Int32Array<ArrayBuffer>) {
    const pairs = this.list(sorted, out);
    return encodeWideIds(this.signed, sorted.length, pairs, pairs.subarray(-2), [pairs]);
  }
}

/** The longest whole number, with its sign. */
const NUMBER_CHARACTERS = 20;
const PART_BYTES = 1 << 18;

class TextKeys implements Keys {
  /** Id `n` lies from `bounds[n]` up to `bounds[n + 1]`. The same goes for the batch. */
  private bounds: Uint32Array;
  private bytes: Uint8Array;
  private readonly batchBounds = new Int32Array(BATCH_IDS + 1);
  private batchBytes: Uint8Array = new Uint8Array(0);
  private boundWords: Int32Array = new Int32Array(0);
  private byteWords: Int32Array = new Int32Array(0);
  private spelled?: Uint8Array;

  constructor(capacity: number, textBytes: number) {
    this.bounds = new Uint32Array(capacity + 1);
    this.bytes = new Uint8Array(Math.min(MAX_TEXT_BYTES, textBytes + 4));
  }

  load(batch: IdBatch, seed: number, hashes: Int32Array): void {
    const { batchBounds: bounds } = this;
    if (batch.kind === 'text') bounds.set(batch.ends, 1);
    const bytes = batch.kind === 'text' ? batch.bytes : this.spell(batch.ids);
    const view = dataViewOf(bytes);
    for (let i = 0, count = (batch.kind === 'text' ? batch.ends : batch.ids).length; i < count; i++) {
      const end = bounds[i + 1];
      let at = bounds[i];
      let hash = mix(seed, end - at);
      for (; at + 4 <= end; at += 4) hash = mix(hash, view.getInt32(at, true));
      let tail = 0;
      for (; at < end; at++) tail = (tail << 8) | bytes[at];
      hashes[i] = finish(mix(hash, tail));
    }
    this.batchBytes = bytes;
  }

  /** Only canonical decimals were read as numbers, so this is how the input spelled them. */
  private spell(ids: ArrayLike<number | bigint>): Uint8Array {
    this.spelled ??= new Uint8Array(NUMBER_CHARACTERS * BATCH_IDS);
    for (let i = 0, at = 0; i < ids.length; i++) {
      const text = String(ids[i]);
      for (let letter = 0; letter < text.length; letter++) this.spelled[at++] = text.charCodeAt(letter);
      this.batchBounds[i + 1] = at;
    }
    return this.spelled;
  }

  lengthOf(i: number): number {
    return this.batchBounds[i + 1] - this.batchBounds[i];
  }

  roughly(): number {
    return 0;
  }

  prefetch(numbers: Uint32Array, count: number): void {
    const { bounds, bytes } = this;
    if (this.boundWords.buffer !== bounds.buffer) this.boundWords = new Int32Array(bounds.buffer);
    if (this.byteWords.buffer !== bytes.buffer) this.byteWords = new Int32Array(bytes.buffer, 0, bytes.length >>> 2);
    gather(this.boundWords, numbers, count);
    for (let i = 0; i < count; i++) numbers[i] >>>= 2;
    gather(this.byteWords, numbers, count);
  }

  equals(i: number, number: number): boolean {
    const { bytes, batchBytes } = this;
    const from = this.batchBounds[i];
    const start = this.bounds[number];
    const length = this.lengthOf(i);
    if (this.bounds[number + 1] - start !== length) return false;
    for (let at = 0; at < length; at++) if (bytes[start + at] !== batchBytes[from + at]) return false;
    return true;
  }

  add(i: number, number: number): void {
    const start = this.bounds[number];
    const length = this.lengthOf(i);
    if (start + length > MAX_TEXT_BYTES) {
      throw new MosaicError('LIMIT', 'The distinct ids have more than 4 GiB of text. Shorten them, or number them.');
    }
    this.bounds = grown(this.bounds, number + 2);
    this.bytes = grown(this.bytes, start + length);
    this.bounds[number + 1] = start + length;
    for (let at = 0, from = this.batchBounds[i]; at < length; at++) this.bytes[start + at] = this.batchBytes[from + at];
  }

  /** Three bytes, padded with zeros, then how many were left (up to 4), so that a prefix comes first. */
  digit(number: number, depth: number): number {
    const start = this.bounds[number] + 3 * depth;
    const left = Math.min(4, this.bounds[number + 1] - start);
    let digit = left;
    for (let at = 0; at < left && at < 3; at++) digit |= this.bytes[start + at] << (24 - 8 * at);
    return digit;
  }

  texts(): TextIds {
    return { bytes: Buffer.from(this.bytes.buffer), bounds: this.bounds };
  }

  encode(sorted: Uint32Array, out: Int32Array<ArrayBuffer>) {
    const ends = new Uint32Array(out.buffer, 0, sorted.length);
    for (let i = 0, end = 0; i < sorted.length; i++) {
      end += this.bounds[sorted[i] + 1] - this.bounds[sorted[i]];
      ends[i] = end;
    }
    return { encoding: 'text' as const, parts: this.parts(sorted, ends), idKind: 'string' as const };
  }

  private *parts(sorted: Uint32Array, ends: Uint32Array): Generator<ArrayBufferView> {
    const { bounds, bytes } = this;
    const part = new Uint8Array(PART_BYTES);
    const ahead = new Uint32Array(LOOKAHEAD);
    let filled = 0;
    yield ends;
    for (let i = 0; i < sorted.length; i++) {
      if (i % LOOKAHEAD === 0) {
        ahead.set(sorted.subarray(i, i + LOOKAHEAD));
        this.prefetch(ahead, Math.min(LOOKAHEAD, sorted.length - i));
      }
      for (let at = bounds[sorted[i]], end = bounds[sorted[i] + 1]; at < end; at++) {
        part[filled++] = bytes[at];
        if (filled < PART_BYTES) continue;
        yield part;
        filled = 0;
      }
    }
    yield part.subarray(0, filled);
  }
}

/** A store with room for about `capacity` ids and `textBytes`, which grows if it must. */
export function createKeys(kind: KeyKind, capacity = 0, textBytes = 0): Keys {
  return kind === 'text' ? new TextKeys(capacity, textBytes) : new NumberKeys(kind === 'signed', capacity);
}
