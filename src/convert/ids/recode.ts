/**
 * Gives the vertices their indexes. They are grouped by the logarithm of their degree, highest first, so that hubs
 * share tiles; within a group they keep the order of their ids, and with it whatever locality the ids have.
 */

import { MosaicError } from '../../base/errors.js';
import { type SpilledColumn, writeColumn } from '../runtime/column.js';
import type { Pause } from '../runtime/thread-context.js';
import { degreeOf } from './degree-counts.js';
import { type SlotTable, STEP_VERTICES } from './slot-table.js';

/** Degrees count as skewed where the greatest is at least this many times the mean. Else there is one group. */
const SKEW_RATIO = 16;

const GROUPS = 33;

export interface DegreeGroups {
  vertexCount: number;
  isSkewed: boolean;
  sizes: Uint32Array;
}

/** Adds some vertices to the sizes of their groups, and to `totals`: the sum of the degrees, and the greatest. */
function countGroups(counts: Uint32Array, slots: Uint32Array, groupSizes: Uint32Array, totals: Float64Array): void {
  for (let i = 0; i < slots.length; i++) {
    const degree = degreeOf(counts[slots[i]]);
    groupSizes[Math.clz32(degree)]++;
    totals[0] += degree;
    if (degree > totals[1]) totals[1] = degree;
  }
}

/** Refuses a graph in which the count of some vertex's edges has wrapped around. */
export function requireNoOverflow(sum: number, expected: number): void {
  if (sum === expected) return;
  throw new MosaicError('LIMIT', 'A vertex has more than 2^32 - 2 edges, which is the limit. Merge its repeats first.');
}

/** `endCount` is what the table's degrees must add up to. */
export async function groupByDegree(table: SlotTable, endCount: number, pause: Pause): Promise<DegreeGroups> {
  const [sizes, totals] = [new Uint32Array(GROUPS), new Float64Array(2)];
  for (const [{ words }, slots] of table.steps('reads')) {
    countGroups(words, slots, sizes, totals);
    await pause();
  }
  const [sum, greatest] = totals;
  requireNoOverflow(sum, endCount);
  const vertexCount = sizes.reduce((count, size) => count + size);
  return { vertexCount, isSkewed: greatest * vertexCount >= SKEW_RATIO * endCount, sizes };
}

/** What the vertices of one step go through. Each group has a stretch of `degrees` and `orders`, filled up to its `next`. */
interface Staged {
  /** With 0, all vertices are of one group. */
  groupMask: number;
  next: Uint32Array;
  /** By group, what to add to a place here to get an index. */
  toIndex: Int32Array;
  degrees: Uint32Array;
  orders: Uint32Array;
}

function assign(counts: Uint32Array, slots: Uint32Array, firstOrder: number, staged: Staged): void {
  const { groupMask, next, toIndex, degrees, orders } = staged;
  for (let i = 0; i < slots.length; i++) {
    const degree = degreeOf(counts[slots[i]]);
    const group = Math.clz32(degree) & groupMask;
    const place = next[group]++;
    counts[slots[i]] = place + toIndex[group];
    degrees[place] = degree;
    orders[place] = firstOrder + i;
  }
}

function toStarts(sizes: Uint32Array): Uint32Array {
  const starts = new Uint32Array(GROUPS);
  for (let group = 1; group < GROUPS; group++) starts[group] = starts[group - 1] + sizes[group - 1];
  return starts;
}

/** Replaces each vertex's degree in the table with its index, and fills two columns by index. */
export async function recode(
  table: SlotTable,
  { isSkewed, sizes }: DegreeGroups,
  columns: Record<'degrees' | 'orders', SpilledColumn>,
  pause: Pause,
): Promise<void> {
  const indexes = toStarts(sizes);
  const [degrees, orders] = [0, 1].map(() => new Uint32Array(Math.min(STEP_VERTICES, columns.orders.length)));
  let firstOrder = 0;
  for (const [{ words }, slots] of table.steps('changes')) {
    const counts = new Uint32Array(GROUPS);
    if (isSkewed) countGroups(words, slots, counts, new Float64Array(2));
    else counts[0] = slots.length;
    const starts = toStarts(counts);
    const toIndex = Int32Array.from(starts, (start, group) => indexes[group] - start);
    assign(words, slots, firstOrder, { groupMask: isSkewed ? -1 : 0, next: starts.slice(), toIndex, degrees, orders });
    for (const [group, start] of starts.entries()) {
      writeColumn(columns.degrees, indexes[group], degrees.subarray(start, start + counts[group]));
      writeColumn(columns.orders, indexes[group], orders.subarray(start, start + counts[group]));
      indexes[group] += counts[group];
    }
    firstOrder += slots.length;
    await pause();
  }
}
