/** Writes the sections of a dataset's tables file, one after another. */

import { fstatSync } from 'node:fs';
import { checksum } from '../../base/checksum.js';
import { writeFully } from '../../io/disk.js';
import type { IdEncoding, IdKind, IdSection } from '../../tiles/manifest.js';
import { bytesOf, type Section, type StoredFile } from '../../tiles/stored-file.js';
import type { Pause } from '../runtime/thread-context.js';

const STEP_BYTES = 1 << 24;

export async function appendSection(file: StoredFile, parts: Iterable<ArrayBufferView>, pause: Pause) {
  const section: Section = { position: fstatSync(file.fd).size, bytes: 0, crc: 0 };
  for (const part of parts) {
    for (let done = 0; done < part.byteLength; done += STEP_BYTES) {
      const bytes = new Uint8Array(part.buffer, part.byteOffset + done, Math.min(STEP_BYTES, part.byteLength - done));
      writeFully(file.fd, bytes, section.position + section.bytes, file.path);
      section.crc = checksum(bytes, section.crc);
      section.bytes += bytes.length;
      await pause();
    }
  }
  return section;
}

export interface EncodedIds {
  encoding: IdEncoding;
  first?: number;
  parts: Iterable<ArrayBufferView>;
}

/** Writes the ids, which are the first section. */
export async function writeIds(file: StoredFile, ids: EncodedIds, pause: Pause): Promise<IdSection> {
  return { ...(await appendSection(file, ids.parts, pause)), encoding: ids.encoding, first: ids.first ?? 0 };
}

const PART_WORDS = 1 << 14;

export interface IdBounds {
  count: number;
  least: number;
  greatest: number;
}

function* bitmapParts({ least, greatest }: IdBounds, batches: Iterable<Uint32Array>): Generator<Uint8Array> {
  const wordCount = ((greatest - least) >>> 5) + 1;
  const words = new Int32Array(Math.min(wordCount, PART_WORDS));
  let done = 0;
  for (const ids of batches) {
    for (let next = setBits(ids, 0, least + 32 * done, words); next < ids.length; ) {
      yield bytesOf(words);
      done += words.length;
      next = setBits(ids, next, least + 32 * done, words.fill(0));
    }
  }
  yield bytesOf(words.subarray(0, wordCount - done));
}

/** Sets the bits of the ids from `from` on that fall within `words`, and returns the first that does not. */
function setBits(ids: Uint32Array, from: number, firstId: number, words: Int32Array): number {
  const endId = firstId + 32 * words.length;
  let i = from;
  for (; i < ids.length && ids[i] < endId; i++) words[(ids[i] - firstId) >>> 5] |= 1 << (ids[i] - firstId);
  return i;
}

/** A bitmap, with its ranks, is smaller than a list up to about this many bits for each id. */
const MAX_BITS_PER_ID = 28;

/** The smallest encoding of some u32 ids, which ascend through the `batches`. */
export function encodeU32Ids(bounds: IdBounds, batches: Iterable<Uint32Array>): EncodedIds {
  const { count, least: first, greatest } = bounds;
  if (count === 0) return { encoding: 'range', parts: [] };
  const span = greatest - first + 1;
  if (span === count) return { encoding: 'range', first, parts: [] };
  if (span <= MAX_BITS_PER_ID * count) return { encoding: 'bitmap', first, parts: bitmapParts(bounds, batches) };
  return { encoding: 'u32', parts: batches };
}

/** The id of the `i`th pair of a low and a high word, rounded. Of two ids, the greater is never rounded to less. */
export const roughId = (pairs: Int32Array, i: number, signed: boolean): number =>
  (signed ? pairs[2 * i + 1] : pairs[2 * i + 1] >>> 0) * 2 ** 32 + (pairs[2 * i] >>> 0);

function* lowWords(batches: Iterable<Int32Array>): Generator<Uint32Array> {
  for (const pairs of batches) {
    for (let i = 0; 2 * i < pairs.length; i++) pairs[i] = pairs[2 * i];
    yield new Uint32Array(pairs.buffer, pairs.byteOffset, pairs.length / 2);
  }
}

/** The same for ids of two words each. `first` and `last` begin with the least and the greatest. It overwrites the batches. */
export function encodeWideIds(
  signed: boolean,
  count: number,
  first: Int32Array,
  last: Int32Array,
  batches: Iterable<Int32Array>,
): EncodedIds & { idKind: IdKind } {
  const [least, greatest] = [roughId(first, 0, signed), roughId(last, 0, signed)];
  if (least >= 0 && greatest < 2 ** 32)
    return { ...encodeU32Ids({ count, least, greatest }, lowWords(batches)), idKind: 'number' };
  const idKind = Number.isSafeInteger(least) && Number.isSafeInteger(greatest) ? 'number' : 'bigint';
  return { encoding: signed ? 'i64' : 'u64', parts: batches, idKind };
}
