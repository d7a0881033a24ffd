/**
 * Gives the vertices their indexes. They are grouped by the logarithm of their degree, highest first, so that hubs
 * share tiles; within a group they keep the order of their ids, and with it whatever locality the ids have.
 */

import { MosaicError } from '../../base/errors.js';
import { ISOLATED } from './degree-counts.js';

/** Degrees count as skewed where the greatest is at least this many times the mean. Else there is one group. */
const SKEW_RATIO = 16;

const STEP_VERTICES = 1 << 14;

/** Runs a loop over `0..count` in steps, with a pause after each. */
export async function inSteps(count: number, pause: () => Promise<void>, step: (from: number, to: number) => void) {
  for (let from = 0; from < count; from += STEP_VERTICES) {
    step(from, Math.min(count, from + STEP_VERTICES));
    await pause();
  }
}

/** How many edge ends each vertex has. */
export interface DegreeCounts {
  /** By slot. */
  counts: Uint32Array;
  /** The slots of the vertices, in the order of their ids. */
  slots: Uint32Array;
  /** What the counts must add up to. */
  endCount: number;
}

const degreeOf = (count: number): number => (count === ISOLATED ? 0 : count);

/** Adds some vertices to the sizes of their groups, and to `totals`: the sum of the degrees, and the greatest. */
function countGroups(counts: Uint32Array, slots: Uint32Array, groupSizes: Uint32Array, totals: Float64Array): void {
  for (let i = 0; i < slots.length; i++) {
    const degree = degreeOf(counts[slots[i]]);
    groupSizes[Math.clz32(degree)]++;
    totals[0] += degree;
    if (degree > totals[1]) totals[1] = degree;
  }
}

/** Gives each vertex the next index of its group. With a `groupMask` of 0, all are of one group. */
function assign(
  counts: Uint32Array,
  slots: Uint32Array,
  next: Uint32Array,
  groupMask: number,
  degrees: Uint32Array,
): void {
  for (let i = 0; i < slots.length; i++) {
    const degree = degreeOf(counts[slots[i]]);
    const index = next[Math.clz32(degree) & groupMask]++;
    counts[slots[i]] = index;
    degrees[index] = degree;
  }
}

/** Refuses a graph in which the count of some vertex's edges has wrapped around. */
export function requireNoOverflow(sum: number, expected: number): void {
  if (sum === expected) return;
  throw new MosaicError('LIMIT', 'A vertex has more than 2^32 - 2 edges, which is the limit. Merge its repeats first.');
}

/** Replaces each vertex's entry in `counts` with its index, and fills `degrees` by index. */
export async function recode(
  { counts, slots, endCount }: DegreeCounts,
  byDegree: boolean,
  degrees: Uint32Array,
  pause: () => Promise<void>,
): Promise<void> {
  const next = new Uint32Array(33);
  const totals = new Float64Array(2);
  await inSteps(slots.length, pause, (from, to) => countGroups(counts, slots.subarray(from, to), next, totals));
  const [sum, greatest] = totals;
  requireNoOverflow(sum, endCount);
  const groupMask = byDegree && greatest * slots.length >= SKEW_RATIO * endCount ? -1 : 0;
  for (let group = 0, start = 0; group < next.length; group++) [next[group], start] = [start, start + next[group]];
  await inSteps(slots.length, pause, (from, to) => assign(counts, slots.subarray(from, to), next, groupMask, degrees));
}
