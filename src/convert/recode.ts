/**
 * Gives the vertices their indexes. They are grouped by the logarithm of their degree, highest first, so that hubs
 * share tiles; within a group they keep the order of their ids, and with it whatever locality the ids have.
 */

import { MosaicError } from '../base/errors.js';
import { ISOLATED } from './census.js';

/** Degrees count as skewed where the greatest is at least this many times the mean. Else there is one group. */
const SKEW = 16;

const STEP = 1 << 19;

/** Runs a loop over `0..count` in steps, with a pause after each. */
export async function inSteps(count: number, pause: () => Promise<void>, step: (from: number, to: number) => void) {
  for (let from = 0; from < count; from += STEP) {
    step(from, Math.min(count, from + STEP));
    await pause();
  }
}

/** The census of the vertices. */
export interface Census {
  /** By slot. */
  counts: Uint32Array;
  /** The slots of the vertices, in the order of their ids. */
  slots: Uint32Array;
  /** What the counts must add up to. */
  endCount: number;
}

const degreeOf = (count: number): number => (count === ISOLATED ? 0 : count);

function survey(counts: Uint32Array, groupSizes: Uint32Array, totals: { sum: number; greatest: number }): void {
  let { sum, greatest } = totals;
  for (let slot = 0; slot < counts.length; slot++) {
    if (counts[slot] === 0) continue;
    const degree = degreeOf(counts[slot]);
    groupSizes[Math.clz32(degree)]++;
    sum += degree;
    if (degree > greatest) greatest = degree;
  }
  Object.assign(totals, { sum, greatest });
}

/** Refuses a graph in which the count of some vertex's edges has wrapped around. */
export function requireWholeCounts(sum: number, expected: number): void {
  if (sum === expected) return;
  throw new MosaicError('LIMIT', 'A vertex has more than 2^32 - 2 edges, which is the limit. Merge its repeats first.');
}

/** Replaces each vertex's count in the census with its index, and fills `degrees` by index. */
export async function recode(
  { counts, slots, endCount }: Census,
  byDegree: boolean,
  degrees: Uint32Array,
  pause: () => Promise<void>,
): Promise<void> {
  const next = new Uint32Array(33);
  const totals = { sum: 0, greatest: 0 };
  await inSteps(counts.length, pause, (from, to) => survey(counts.subarray(from, to), next, totals));
  requireWholeCounts(totals.sum, endCount);
  const grouped = byDegree && totals.greatest * slots.length >= SKEW * endCount;
  for (let group = 0, start = 0; group < next.length; group++) [next[group], start] = [start, start + next[group]];
  await inSteps(slots.length, pause, (from, to) => {
    for (let order = from; order < to; order++) {
      const degree = degreeOf(counts[slots[order]]);
      const index = grouped ? next[Math.clz32(degree)]++ : order;
      counts[slots[order]] = index;
      degrees[index] = degree;
    }
  });
}
