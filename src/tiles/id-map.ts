/**
 * The users' ids in ascending order, kept in memory as they are stored:
 *
 *   range          nothing; the ids are `first`, `first` + 1, and so on
 *   bitmap         u32 words; bit i is set where `first` + i is an id
 *   u32, i64, u64  the ids
 *   text           a u32 for each id, where it ends; then the ids' UTF-8, in byte order
 */

import { countBits, lowestBit } from '../base/bits.js';
import type { Id, IdBatch } from '../io/edges.js';
import type { IdKind, IdSection } from './manifest.js';
import { firstNotBefore } from './search.js';

export interface IdMap {
  readonly count: number;
  readonly kind: IdKind;
  readonly residentBytes: number;
  /** The id at a position among the sorted ids. */
  idAt(order: number): Id;
  /** The position of an id, or -1. A whole number may come as a number, a bigint or its decimal spelling. */
  orderOf(id: Id): number;
  /** The ids at `from` up to `to`. The arrays may be the map's own: do not write to them. */
  slice(from: number, to: number): IdBatch;
}

type Lookups = Pick<IdMap, 'idAt' | 'orderOf' | 'slice'>;

/** A bitmap notes how many ids come before every so many words. */
const RANK_WORDS = 8;

export const residentIdBytes = ({ encoding, bytes }: IdSection): number =>
  encoding === 'bitmap' ? bytes + 4 * Math.ceil(bytes / 4 / RANK_WORDS) : bytes;

/** An id as a whole number, or NaN where it is none. */
export function wholeNumber(id: Id): number | bigint {
  if (typeof id === 'string') return /^(0|-?[1-9]\d{0,19})$/.test(id) ? BigInt(id) : NaN;
  return typeof id === 'bigint' || Number.isInteger(id) ? id : NaN;
}

function rangeLookups(first: number, count: number): Lookups {
  return {
    idAt: (order) => first + order,
    orderOf(id) {
      const order = Number(wholeNumber(id)) - first;
      return order >= 0 && order < count ? Math.abs(order) : -1;
    },
    slice(from, to) {
      const ids = new Uint32Array(to - from);
      for (let i = 0; i < ids.length; i++) ids[i] = first + from + i;
      return { kind: 'u32', ids };
    },
  };
}

function bitmapLookups(first: number, words: Int32Array): Lookups {
  const ranks = new Uint32Array(Math.ceil(words.length / RANK_WORDS));
  for (let at = 0, rank = 0; at < words.length; rank += countBits(words[at++])) {
    if (at % RANK_WORDS === 0) ranks[at / RANK_WORDS] = rank;
  }

  /** The position of the set bit that has `order` set bits before it. */
  function select(order: number): number {
    const stretch = firstNotBefore(ranks.length, (i) => ranks[i] <= order) - 1;
    let at = stretch * RANK_WORDS;
    let left = order - ranks[stretch];
    while (at < words.length && left >= countBits(words[at])) left -= countBits(words[at++]);
    let word = words[at];
    for (; left > 0; left--) word &= word - 1;
    return 32 * at + lowestBit(word);
  }

  return {
    idAt: (order) => first + select(order),
    orderOf(id) {
      const bit = Number(wholeNumber(id)) - first;
      if (!(bit >= 0 && bit < 32 * words.length)) return -1;
      const last = bit >>> 5;
      if (!(words[last] & (1 << bit))) return -1;
      let order = ranks[Math.floor(last / RANK_WORDS)];
      for (let at = last - (last % RANK_WORDS); at < last; at++) order += countBits(words[at]);
      return order + countBits(words[last] & ~(-1 << bit));
    },
    slice(from, to) {
      const ids = new Uint32Array(to - from);
      const start = select(from);
      let at = start >>> 5;
      let word = words[at] & (-1 << start);
      for (let i = 0; i < ids.length; i++, word &= word - 1) {
        while (word === 0) word = words[++at];
        ids[i] = first + 32 * at + lowestBit(word);
      }
      return { kind: 'u32', ids };
    },
  };
}

export const LIST_ARRAYS = { u32: Uint32Array, i64: BigInt64Array, u64: BigUint64Array };

function listLookups(encoding: keyof typeof LIST_ARRAYS, buffer: ArrayBuffer, kind: IdKind): Lookups {
  const ids = new LIST_ARRAYS[encoding](buffer);
  return {
    idAt: kind === 'number' ? (order) => Number(ids[order]) : (order) => ids[order],
    orderOf(id) {
      const wanted = wholeNumber(id);
      if (Number.isNaN(wanted)) return -1;
      const order = firstNotBefore(ids.length, (i) => ids[i] < wanted);
      return ids[order] <= wanted ? order : -1;
    },
    slice: (from, to) => ({ kind: encoding, ids: ids.subarray(from, to) }) as IdBatch,
  };
}

function textLookups(buffer: ArrayBuffer, count: number): Lookups {
  const ends = new Uint32Array(buffer, 0, count);
  const bytes = Buffer.from(buffer, 4 * count);
  const startOf = (order: number) => (order === 0 ? 0 : ends[order - 1]);
  // Most ids differ within a few bytes, sooner than `Buffer.compare` has checked its arguments.
  const compareAt = (order: number, wanted: Buffer): number => {
    const start = startOf(order);
    const length = ends[order] - start;
    for (let i = 0; i < length && i < wanted.length; i++)
      if (bytes[start + i] !== wanted[i]) return bytes[start + i] - wanted[i];
    return length - wanted.length;
  };
  return {
    idAt: (order) => bytes.toString('utf8', startOf(order), ends[order]),
    orderOf(id) {
      const wanted = Buffer.from(String(id));
      const order = firstNotBefore(count, (i) => compareAt(i, wanted) < 0);
      return order < count && compareAt(order, wanted) === 0 ? order : -1;
    },
    slice(from, to) {
      const start = startOf(from);
      const sliceEnds = ends.slice(from, to).map((end) => end - start);
      return { kind: 'text', bytes: bytes.subarray(start, startOf(to)), ends: sliceEnds };
    },
  };
}

function lookupsOf({ encoding, first }: IdSection, buffer: ArrayBuffer, count: number, kind: IdKind): Lookups {
  if (encoding === 'range') return rangeLookups(first, count);
  if (encoding === 'bitmap') return bitmapLookups(first, new Int32Array(buffer));
  return encoding === 'text' ? textLookups(buffer, count) : listLookups(encoding, buffer, kind);
}

/** The map over a section's checked bytes, which it keeps. */
export function createIdMap(section: IdSection, buffer: ArrayBuffer, count: number, kind: IdKind): IdMap {
  return { count, kind, residentBytes: residentIdBytes(section), ...lookupsOf(section, buffer, count, kind) };
}
