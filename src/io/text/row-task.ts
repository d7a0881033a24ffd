/** Plans a text file of rows: the task for its reader, and its parts. */

import { Clock } from '../../base/clock.js';
import { MIB } from '../../base/memory.js';
import type { Table } from '../columns/column.js';
import { parseConditions } from '../columns/conditions.js';
import { locateConditions } from '../columns/requested.js';
import { readFully, withFile } from '../disk.js';
import { PART_BYTES, partsAt } from '../read/head.js';
import { MAX_ROW_BYTES } from '../read/limits.js';
import type { InputOptions, InputPart, RowTask } from '../read/plan.js';
import { isSeekable, type Origin } from '../read/source.js';
import { BLANKS, isLineEnd, nextLine, QUOTE, TAB } from './characters.js';
import { findDecimalMark } from './numbers.js';
import type { LineStart, Sample } from './sample.js';

/** Below this, assembling the scanner takes longer than it saves. */
const SCANNER_FROM_BYTES = MIB / 8;

/** Rows of exactly `width` fields between blanks, which start with the source, the target and any weight. */
export function plainRows(width: number, weighted: boolean, options: InputOptions): RowTask {
  return {
    reader: 'rows',
    delimiter: BLANKS,
    source: 0,
    target: 1,
    weight: weighted ? 2 : -1,
    width,
    minFields: width,
    maxFields: width,
    decimalMark: 'unknown',
    skipBadRows: options.skipBadRows ?? false,
  };
}

/** The conditions of the option `where`, on a table whose ends and weight the task has chosen. */
export function rowConditions(table: Table, task: RowTask, { where }: InputOptions): RowTask['conditions'] {
  if (!where) return undefined;
  const names = table.names ?? Array<string>(table.width).fill('');
  return locateConditions(parseConditions(where), names, table.name, task).map((condition) => {
    const cells = table.rows.map((row) => row[condition.position]).filter(Boolean);
    return { ...condition, decimalMark: findDecimalMark(cells, task.delimiter) };
  });
}

/**
 * The start of a row shortly after `position`, if one can be proved. A line break may lie inside quotes, but not where
 * there is no quote for the length of the longest row before it.
 */
function rowStartAfter(origin: Origin, position: number, quotesSpanLines: boolean, window: Buffer): number | undefined {
  const from = quotesSpanLines ? Math.max(0, position - MAX_ROW_BYTES) : position;
  const wanted = window.subarray(0, position - from + (window.length - MAX_ROW_BYTES));
  const length = withFile(origin.path, 'r', (fd) => readFully(fd, wanted, from, origin.name));
  const bytes = wanted.subarray(0, length);
  const lineEnd = bytes.subarray(position - from, -2).findIndex(isLineEnd);
  if (lineEnd < 0) return undefined;
  const next = nextLine(bytes, position - from + lineEnd);
  return quotesSpanLines && bytes.subarray(0, next).includes(QUOTE) ? undefined : from + next;
}

/** Cuts the text from `first` on into parts that start at rows. */
export async function cutAtRows(origin: Origin, first: LineStart, task: InputPart['task'], options: InputOptions) {
  const partBytes = options.partBytes ?? PART_BYTES;
  const starts = [first.start];
  if (isSeekable(origin) && origin.size > first.start + partBytes) {
    const quotesSpanLines = task.reader === 'rows' && task.delimiter !== BLANKS && task.delimiter !== TAB;
    const window = Buffer.allocUnsafe(MAX_ROW_BYTES + (1 << 14));
    const { pause } = new Clock(options.signal);
    for (let position = first.start + partBytes; position < origin.size; position += partBytes) {
      const start = rowStartAfter(origin, position, quotesSpanLines, window);
      if (start !== undefined && start > starts[starts.length - 1]) starts.push(start);
      await pause();
    }
  }
  return partsAt(origin, starts, task, first.number - 1);
}

/** The parts of a file of rows, from `top` on. Where it is large and its ids seem `numeric`, they carry a scanner. */
export async function planRows(sample: Sample, top: LineStart, task: RowTask, numeric: boolean, options: InputOptions) {
  const plain = task.target >= 0 && !(task.skew || task.attributes || task.type || task.conditions);
  const large = sample.origin.pipe
    ? !sample.whole
    : sample.estimatedBytes > Math.min(SCANNER_FROM_BYTES, options.partBytes ?? Infinity);
  const scanner = plain && numeric && large ? (await import('./scanner-code.js')).assembleScanner(task) : undefined;
  return cutAtRows(sample.origin, top, { ...task, scanner }, options);
}
