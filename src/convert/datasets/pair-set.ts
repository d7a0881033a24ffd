/**
 * A set of pairs of 31-bit numbers that threads share, with open addressing. A slot is the first number plus 1, or 0 where
 * it is empty, and then the second, whose top bit says that the pair was touched. Most pairs that are asked for are missing,
 * which a bitmap by hash shows without the table's cache misses.
 */

import { hasBit, setBit, wordsFor } from '../../base/bits.js';
import { sharedTemporary } from '../runtime/bump-allocator.js';

export interface PairSet {
  slots: Int32Array;
  bits: Int32Array;
  /** Whether (a, b) is also (b, a). */
  isSymmetric: boolean;
  seed: number;
}

const SLOTS_PER_PAIR = 1.5;
const BITS_PER_PAIR = 16;
export const PAIR_BYTES = 8 * SLOTS_PER_PAIR + BITS_PER_PAIR / 8;

/** Keeps every bit's place within 32 bits. */
export const MAX_PAIRS = 1 << 27;

const TOUCHED = 1 << 31;

/** No input can be made to collide under a seed that it cannot know, and no outcome depends on the seed. */
export const createPairSet = (capacity: number, isSymmetric: boolean): PairSet => ({
  slots: sharedTemporary('i32', 2 * Math.ceil(SLOTS_PER_PAIR * capacity + 1)),
  bits: sharedTemporary('i32', wordsFor(BITS_PER_PAIR * capacity + 1)),
  isSymmetric,
  seed: (Math.random() * 2 ** 32) | 0,
});

/** The word at which a pair's slot starts, or -1. If it `adds`, a pair that is missing takes a slot. */
function slotOf({ slots, bits, isSymmetric, seed }: PairSet, source: number, target: number, adds: boolean): number {
  const first = (isSymmetric ? Math.min(source, target) : source) + 1;
  const second = isSymmetric ? Math.max(source, target) : target;
  const mixed = Math.imul(first ^ seed, 0x9e3779b1);
  const hash = Math.imul(mixed ^ (mixed >>> 15) ^ second, 0x85ebca6b);
  const share = (Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35) >>> 0) * 2 ** -32;
  const bit = (share * 32 * bits.length) >>> 0;
  if (!adds && !hasBit(bits, bit)) return -1;
  let at = 2 * ((share * (slots.length >>> 1)) | 0);
  while (slots[at] !== 0 && (slots[at] !== first || (slots[at + 1] & ~TOUCHED) !== second))
    at = at + 2 === slots.length ? 0 : at + 2;
  if (!adds) return slots[at] === 0 ? -1 : at;
  setBit(bits, bit);
  slots[at] = first;
  slots[at + 1] = second;
  return at;
}

export function clearPairs({ slots, bits }: PairSet): void {
  slots.fill(0);
  bits.fill(0);
}

export const addPair = (set: PairSet, source: number, target: number): void => void slotOf(set, source, target, true);

/** Returns whether the set has the pair. Threads that touch one pair at once all write the same word. */
export function touchPair(set: PairSet, source: number, target: number): boolean {
  const at = slotOf(set, source, target, false);
  if (at >= 0) set.slots[at + 1] |= TOUCHED;
  return at >= 0;
}

/** Of a pair that was added. */
export const wasTouched = (set: PairSet, source: number, target: number): boolean =>
  set.slots[slotOf(set, source, target, false) + 1] < 0;
