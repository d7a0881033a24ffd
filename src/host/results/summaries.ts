/** The short accounts of a result that several algorithms share. */

import { plural } from '../../base/counts.js';
import { partsOf } from '../../io/scratch/disk-array.js';
import type { Updates } from '../../io/scratch/updates.js';
import { bestKnown } from './members.js';
import type { Result, Summary } from './result.js';
import { Highest } from './top.js';

/** The vertices with the highest values. */
export function topSummary(result: Result, top: number, lines: string[] = []): Summary {
  return { lines, table: { header: ['id', result.columns[0]], rows: result.top(top) } };
}

/** The same, with all their columns. */
export function rowSummary(result: Result, top: number, lines: string[] = []): Summary {
  const rows = result.top(top).map(([id]) => [id, ...result.columns.map((column) => result.get(id, column))]);
  return { lines, table: { header: ['id', ...result.columns], rows } };
}

/** The first rows of a result that is a table. */
export function tableSummary(result: Result, top: number, lines: string[] = []): Summary {
  const rows: unknown[][] = [];
  for (const row of result) if (rows.length >= top || rows.push(row) >= top) break;
  return { lines, table: { header: result.columns, rows } };
}

/** Adds labels to `sizes`, and leaves those past its end for `later`. Returns how many of its groups are new. */
function countLabels(labels: ArrayLike<number>, sizes: Uint32Array, later?: Updates): number {
  let count = 0;
  for (let i = 0; i < labels.length; i++) {
    const label = labels[i];
    if (label < sizes.length) {
      if (sizes[label]++ === 0) count++;
      continue;
    }
    const from = i;
    while (labels[i + 1] === label) i++;
    later?.add(label, i + 1 - from);
  }
  return count;
}

/** Gives `groups` the size of each group, a window of labels at a time. Returns how many there are. */
function countGroups({ numbers, scratch, length }: Result, groups: Highest): number {
  const later = scratch?.updates();
  const sizes = new Uint32Array(Math.min(length, later?.windowLength ?? length));
  let count = 0;
  try {
    for (const [labels] of partsOf(numbers)) count += countLabels(labels, sizes, later);
    groups.add(sizes, 0);
    for (const [firstLabel, replay] of later?.byWindow() ?? []) {
      sizes.fill(0);
      replay((label, size) => {
        if (sizes[label] === 0) count++;
        sizes[label] += size;
      });
      groups.add(sizes, firstLabel);
    }
    return count;
  } finally {
    later?.close();
  }
}

/** The largest groups of a result that labels each vertex with a vertex. `one` and `many` are the word for a group. */
export function groupSummary(result: Result, top: number, one: string, many = `${one}s`): Summary {
  const groups = new Highest(Math.max(1, top), 0);
  const count = countGroups(result, groups);
  const largest = groups.rows()[0]?.[1] ?? 0;
  const line = `${plural(count, one, many)}${count > 0 ? `; the largest has ${plural(largest, 'vertex', 'vertices')}` : ''}.`;
  const shown = groups.rows().slice(0, top);
  const rows = shown.map(([label, size]) => [result.idAt(label), size]);
  const members = result.degrees && bestKnown(result.numbers, result.degrees, shown);
  return {
    lines: [line],
    table: { header: [result.columns[0], 'vertices'], rows },
    ...(members && { members: members.map((orders) => orders.map((order) => ({ id: result.idAt(order) }))) }),
    facts: { [many]: count, largest },
  };
}
