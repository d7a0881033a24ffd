/** Plans what NetworkX's `write_edgelist` writes: two ids and a Python dictionary on each row. */

import { parseConditions } from '../columns/conditions.js';
import { locateConditions } from '../columns/requested.js';
import { readerBytesFor, summarise } from '../read/head.js';
import type { FilePlan, InputOptions, RowTask } from '../read/plan.js';
import { attributeNames } from '../text/attributes.js';
import { BLANKS } from '../text/characters.js';
import { plainRows, planRows } from '../text/row-task.js';
import { contentOf, type Sample, TOP } from '../text/sample.js';

/** The ids, and the delimiter after them. */
const ROW = /^(.+?[\s,;|].+?)([\s,;|]) *\{(?:['"].*)?\}$/;

/** JSON in a column of CSV has its quotes doubled, and an unquoted `{}` there may follow any number of columns. */
export function isNetworkx(sample: Sample): boolean {
  const [, ids, mark] = ROW.exec(contentOf(sample)[0]?.text ?? '') ?? [];
  return ids !== undefined && (mark === ' ' || ids.split(mark).length <= 2);
}

export async function planNetworkx(sample: Sample, options: InputOptions): Promise<FilePlan> {
  const lines = contentOf(sample);
  const rows = lines.map(({ text }) => ROW.exec(text) ?? []);
  const [, , mark = ' '] = rows[0];
  // Tabs and spaces may be mixed, unless an id holds a space.
  const blanks = mark === ' ' || (mark === '\t' && !rows.every(([, ids]) => ids?.includes(mark)));
  const weighted = lines.some((line) => /['"]weight['"]: /.test(line.text));
  const task: RowTask = {
    ...plainRows(3, false, options),
    delimiter: blanks ? BLANKS : mark.charCodeAt(0),
    maxFields: Infinity,
    attributes: true,
  };
  if (options.where) {
    const names = ['source', 'target', ...new Set(lines.flatMap(({ text }) => attributeNames(text)))];
    const located = locateConditions(parseConditions(options.where), names, sample.origin.name);
    task.conditions = located.map((condition) => ({ ...condition, column: names[condition.position] }));
  }
  return {
    description: { format: 'edges', summary: summarise('edges', sample.origin, 'NetworkX'), weighted },
    parts: await planRows(sample, TOP, task, false, options),
    estimatedEdges: sample.estimatedLines,
    readerBytes: readerBytesFor(sample.origin, true),
    delimiter: task.delimiter,
    sampledIds: rows.flatMap(([, ids]) => ids?.split(blanks ? /\s+/ : mark) ?? []),
  };
}
