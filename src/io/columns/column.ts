/** What a table's first rows show of each column, and whether two columns hold the same set of ids. */

import { excerpt } from '../escape.js';
import { isMissingValue } from '../odd-ids.js';
import { isNumber, parseNumber } from '../text/numbers.js';

/** The start of a text or Parquet file. */
export interface Table {
  /** The file, for messages. */
  name: string;
  names?: readonly string[];
  width: number;
  rows: readonly (readonly string[])[];
  /** For a format that declares types. By default a column holds numbers if any of its sampled cells is one. */
  holdsNumbers?(column: number): boolean;
}

export type ValueKind = 'integer' | 'decimal' | 'date' | 'text' | 'empty';

export interface Column {
  /** From 0. */
  position: number;
  /** Empty without a header. */
  name: string;
  /** For messages: its name in quotes, or else `column 3`. */
  label: string;
  /** Without the empty cells and the marks for a missing value. */
  cells: string[];
  distinct: Set<string>;
  /** That of most cells, so that a bad row changes nothing. */
  kind: ValueKind;
}

const SHORT_INTEGER = /^\d{1,15}$/;
const DATE = /^(?:\d{4}[-/][01]?\d(?:[-/][0-3]?\d)?|[0-3]?\d[-/.][0-3]?\d[-/.](?:19|20)\d\d)(?:[T ]\d.*)?$/;
const TIME_OF_DAY = /^[0-2]?\d:[0-5]\d(?::[0-5]\d(?:\.\d+)?)?$/;

export const isDate = (cell: string): boolean => DATE.test(cell) || TIME_OF_DAY.test(cell);

const numberIn = (cell: string): number => parseNumber(cell, 'either');

export function kindOf(cells: readonly string[]): ValueKind {
  if (cells.length === 0) return 'empty';
  if (cells.every((cell) => SHORT_INTEGER.test(cell))) return 'integer';
  if (cells.filter(isDate).length > cells.length / 2) return 'date';
  const numbers = cells.filter(isNumber);
  if (numbers.length <= cells.length / 2) return 'text';
  return numbers.map(numberIn).every(Number.isInteger) ? 'integer' : 'decimal';
}

export function columnsOf({ names, width, rows }: Table): Column[] {
  return Array.from({ length: width }, (_, position) => {
    const name = names?.[position] ?? '';
    const cells = rows.map((row) => row[position]).filter((cell) => cell && !isMissingValue(cell));
    const label = name ? excerpt(name) : `column ${position + 1}`;
    return { position, name, label, cells, distinct: new Set(cells), kind: kindOf(cells) };
  });
}

export const isNumeric = ({ kind }: Column): boolean => kind === 'integer' || kind === 'decimal';

export const isUnique = ({ cells, distinct }: Column): boolean => distinct.size === cells.length;

/** Whether a column goes up by one from row to row. */
export const countsRows = ({ cells }: Column): boolean =>
  cells.length > 1 && cells.every((cell, row) => Number(cell) === Number(cells[0]) + row);

/** Whether a column of numbers only rises or only falls, as the times of a log do. */
export function isSorted({ cells }: Column): boolean {
  const numbers = cells.filter(isNumber).map(numberIn);
  return [1, -1].some((sign) => numbers.every((n, i) => i === 0 || sign * (n - numbers[i - 1]) >= 0));
}

/** Unix times from 1989 to 2033. North America's phone numbers start just above. */
const LEAST_SECONDS = 6e8;
const MOST_SECONDS = 2e9;
const TICKS_PER_SECOND = [1, 1e3, 1e6, 1e9];

const COMPACT_DATE = /^(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:\d{6})?$/;

/** Whether a column holds dates, Unix times or numbers such as 20240131. Large ids and amounts may look the same. */
export function looksLikeTimes(column: Column): boolean {
  if (!isNumeric(column)) return column.kind === 'date';
  const numbers = column.cells.filter(isNumber).map(numberIn);
  const areTimes = (ticks: number) => numbers.every((n) => n >= LEAST_SECONDS * ticks && n <= MOST_SECONDS * ticks);
  return TICKS_PER_SECOND.some(areTimes) || column.cells.every((cell) => COMPACT_DATE.test(cell));
}

export const countShared = (a: ReadonlySet<string>, b: ReadonlySet<string>): number =>
  [...a].filter((cell) => b.has(cell)).length;

/** The share of two columns' values that stand in both. */
export function overlap(a: Column, b: Column): number {
  const shared = countShared(a.distinct, b.distinct);
  return shared && shared / (a.distinct.size + b.distinct.size - shared);
}

/** The first rows of a large graph seldom share an id, but its two ends are numbers of about one size. */
const MAX_SIZE_RATIO = 4;

function medianSize({ cells }: Column): number {
  const sizes = cells.filter(isNumber).map((cell) => Math.abs(numberIn(cell)) + 1);
  return sizes.sort((a, b) => a - b)[sizes.length >> 1];
}

/** Whether two columns could draw on one set of ids. */
export function areAlike(a: Column, b: Column): boolean {
  if (a.kind !== 'integer' || b.kind !== 'integer') return a.kind === b.kind && overlap(a, b) > 0;
  const [small, large] = [a, b].map(medianSize).sort((x, y) => x - y);
  return large <= MAX_SIZE_RATIO * small;
}
