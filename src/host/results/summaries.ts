/** The short accounts of a result that several algorithms share. */

import { plural } from '../../base/counts.js';
import { partsOf } from '../../io/scratch/disk-array.js';
import type { Result, Summary } from './result.js';
import { Highest } from './top.js';

/** The vertices with the highest values. */
export function topSummary(result: Result, top: number, lines: string[] = []): Summary {
  return { lines, table: { header: ['id', result.columns[0]], rows: result.top(top) } };
}

/** The first rows of a result that is a table. */
export function tableSummary(result: Result, top: number, lines: string[] = []): Summary {
  const rows: unknown[][] = [];
  for (const row of result) if (rows.length >= top || rows.push(row) >= top) break;
  return { lines, table: { header: result.columns, rows } };
}

/** Yields how often each label occurs, a window of labels at a time, with the first label of that window. */
function* labelCounts({ numbers, scratch, length }: Result): Generator<[sizes: Uint32Array, firstLabel: number]> {
  const later = scratch?.updates();
  const sizes = new Uint32Array(Math.min(length, later?.windowLength ?? length));
  try {
    for (const [labels] of partsOf(numbers)) {
      for (let i = 0; i < labels.length; i++) {
        const label = labels[i];
        const from = i;
        while (label >= sizes.length && labels[i + 1] === label) i++;
        if (label < sizes.length) sizes[label]++;
        else later?.add(label, i + 1 - from);
      }
    }
    yield [sizes, 0];
    for (const [firstLabel, replay] of later?.byWindow() ?? []) {
      sizes.fill(0);
      replay((label, count) => (sizes[label] += count));
      yield [sizes, firstLabel];
    }
  } finally {
    later?.close();
  }
}

/** The largest groups of a result that labels each vertex with a vertex. `one` and `many` are the word for a group. */
export function groupSummary(result: Result, top: number, one: string, many = `${one}s`): Summary {
  const groups = new Highest(Math.max(1, top), 0);
  let count = 0;
  for (const [sizes, firstLabel] of labelCounts(result)) {
    for (let label = 0; label < sizes.length; label++) count += Number(sizes[label] > 0);
    groups.add(sizes, firstLabel);
  }
  const largest = groups.rows()[0]?.[1] ?? 0;
  const line = `${plural(count, one, many)}${count > 0 ? `; the largest has ${plural(largest, 'vertex', 'vertices')}` : ''}.`;
  const rows = groups
    .rows()
    .slice(0, top)
    .map(([label, size]) => [result.idAt(label), size]);
  return { lines: [line], table: { header: [result.columns[0], 'vertices'], rows }, facts: { [many]: count, largest } };
}
