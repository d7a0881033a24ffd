/**
 * Shares numbered items among threads with no job for each: a thread claims the next from a counter. An item may have to
 * wait until a number of those before it are done. That is a barrier at which no thread waits for one that has no item.
 */

import { TURN_MS } from '../../base/clock.js';

/** The counters lie a cache line apart. */
const [NEXT, DONE, SLEEPERS, FAILED] = [0, 16, 17, 32];
export const CLAIM_WORDS = 48;

/** Reads of the counter before a thread sleeps. */
const SPINS = 20_000;

export function resetClaims(claims: Int32Array, first: number): void {
  Atomics.store(claims, NEXT, first);
  Atomics.store(claims, DONE, first);
}

export const nextClaim = (claims: Int32Array): number => Atomics.load(claims, NEXT);

/** False where another thread has failed, and so will never be done. */
function awaitDone(claims: Int32Array, count: number): boolean {
  for (let spins = SPINS; Atomics.load(claims, FAILED) === 0; spins--) {
    const done = Atomics.load(claims, DONE);
    if (done >= count) return true;
    if (spins > 0) continue;
    Atomics.add(claims, SLEEPERS, 1);
    Atomics.wait(claims, DONE, done, TURN_MS);
    Atomics.sub(claims, SLEEPERS, 1);
  }
  return false;
}

/** Works on items before `end` until none is left, or the main thread is due to let its event loop turn. */
export function workOnClaims(
  claims: Int32Array,
  end: number,
  after: ArrayLike<number> | undefined,
  work: (item: number) => unknown,
): void {
  const until = performance.now() + TURN_MS;
  try {
    do {
      const item = Atomics.add(claims, NEXT, 1);
      if (item >= end || (after && !awaitDone(claims, after[item]))) return;
      work(item);
      if (!after) continue;
      Atomics.add(claims, DONE, 1);
      if (Atomics.load(claims, SLEEPERS) > 0) Atomics.notify(claims, DONE);
    } while (performance.now() < until);
  } catch (error) {
    Atomics.store(claims, FAILED, 1);
    throw error;
  }
}
