/**
 * A set of pairs of 31-bit numbers that threads share, with open addressing. A slot is the first number plus 1, or 0 where
 * it is empty, and then the second, whose top bit says that the pair was touched.
 */

import { sharedTemporary } from '../runtime/bump-allocator.js';

export interface PairSet {
  slots: Int32Array;
  /** Whether (a, b) is also (b, a). */
  isSymmetric: boolean;
  seed: number;
}

/** Most probes are for pairs that are missing, so the table is kept at most a third full. */
const SLOTS_PER_PAIR = 3;
export const PAIR_BYTES = 8 * SLOTS_PER_PAIR;

/** Keeps every place in the table a small integer. */
export const MAX_PAIRS = 1 << 27;

const TOUCHED = 1 << 31;

/** No input can be made to collide under a seed that it cannot know, and no outcome depends on the seed. */
export const createPairSet = (capacity: number, isSymmetric: boolean): PairSet => ({
  slots: sharedTemporary('i32', 2 * (SLOTS_PER_PAIR * capacity + 1)),
  isSymmetric,
  seed: (Math.random() * 2 ** 32) | 0,
});

/** The word at which a pair's slot starts, or else the empty one that it would take. It takes that if it `adds`. */
function slotOf({ slots, isSymmetric, seed }: PairSet, source: number, target: number, adds: boolean): number {
  const swaps = isSymmetric && target < source;
  const first = (swaps ? target : source) + 1;
  const second = swaps ? source : target;
  const mixed = Math.imul(first ^ seed, 0x9e3779b1);
  const hash = Math.imul(mixed ^ (mixed >>> 15) ^ second, 0x85ebca6b);
  let at = 2 * ((((Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35) >>> 0) * slots.length) / 2 ** 33) | 0);
  while (slots[at] !== 0 && (slots[at] !== first || (slots[at + 1] & ~TOUCHED) !== second))
    at = at + 2 === slots.length ? 0 : at + 2;
  if (adds) {
    slots[at] = first;
    slots[at + 1] = second;
  }
  return at;
}

export const addPair = (set: PairSet, source: number, target: number): void => void slotOf(set, source, target, true);

/** Returns whether the set has the pair. Threads that touch one pair at once all write the same word. */
export function touchPair(set: PairSet, source: number, target: number): boolean {
  const at = slotOf(set, source, target, false);
  if (set.slots[at] === 0) return false;
  set.slots[at + 1] |= TOUCHED;
  return true;
}

export const wasTouched = (set: PairSet, source: number, target: number): boolean =>
  set.slots[slotOf(set, source, target, false) + 1] < 0;
