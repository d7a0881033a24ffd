/** The short accounts of a result that several algorithms share. */

import { plural } from '../../base/counts.js';
import type { Result, Summary } from './result.js';
import { highest } from './top.js';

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

/** The largest groups of a result that labels each vertex with a vertex. `one` and `many` are the word for a group. */
export function groupSummary(result: Result, top: number, one: string, many = `${one}s`): Summary {
  const { values } = result;
  const sizes = new Uint32Array(result.length);
  let count = 0;
  for (let order = 0; order < values.length; order++) if (sizes[values[order]]++ === 0) count++;
  const labels = highest(sizes, Math.min(count, Math.max(1, top)));
  const largest = sizes[labels[0]] ?? 0;
  const line = `${plural(count, one, many)}${count > 0 ? `; the largest has ${plural(largest, 'vertex', 'vertices')}` : ''}.`;
  const rows = labels.slice(0, top).map((label) => [result.idAt(label), sizes[label]]);
  return { lines: [line], table: { header: [result.columns[0], 'vertices'], rows }, facts: { [many]: count, largest } };
}
