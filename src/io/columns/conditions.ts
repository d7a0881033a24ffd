/** The conditions of the option `where`, such as `amount >= 100`, and how a cell is tested against one. `locateConditions`, in requested.ts, finds their columns. */

import { MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import { excerpt } from '../escape.js';
import { isMissingValue } from '../odd-ids.js';
import { type DecimalMark, isNumber, numberFault, parseNumber } from '../text/numbers.js';
import { type Period, parsePeriod, parseTime } from './dates.js';

const OPERATORS = ['=', '!=', '<', '<=', '>', '>='] as const;

export interface Condition {
  /** A name, or a position from 1. */
  column: string;
  operator: (typeof OPERATORS)[number];
  /** Without its quotes. It is compared as text unless it is a `number` or a `period`. A year is both. */
  value: string;
  isQuoted?: boolean;
  number?: number;
  period?: Period;
  /** Of the column's numbers. By default a point. */
  decimalMark?: DecimalMark;
}

export interface LocatedCondition extends Condition {
  /** From 0. */
  position: number;
}

const CONDITION = /^\s*("[^"]+"|'[^']+'|[^<>=!]*[^<>=!\s])\s*([<>=!]+)\s*(.*?)\s*$/s;
const QUOTED = /^(["'])(.*)\1$/s;
const PLAIN_NUMBER = /^[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf(?:inity)?)$/i;
/** Such as `$100`, `1k`, `1,000`, `1.9.0` and `03/01/2024`, and not a time of day, which is in order as text. */
const NUMBER_LIKE = /^[\p{Sc}+-]*\d(?!\d:\d\d)/u;
const WHOLE = /^-?\d+$/;

const unquote = (text: string): string => QUOTED.exec(text)?.[2] ?? text;

function parseCondition(text: unknown): Condition {
  const refuse = (problem: string) =>
    new MosaicError('USAGE', `${option('where')} ${excerpt(String(text))} ${problem}`);
  const [, column, sign, spelled] = (typeof text === 'string' && CONDITION.exec(text)) || [];
  const operator = OPERATORS.find((each) => each === (sign === '==' ? '=' : sign));
  if (column === undefined || !operator || !spelled)
    throw refuse(`is not COLUMN OP VALUE, as in 'amount >= 100'. OP is one of ${OPERATORS.join(' ')}.`);
  const condition = { column: unquote(column), operator, value: unquote(spelled) };
  const joint = /\s(and|or|&&|\|\|)\s.*[<>=]/is.exec(spelled)?.[1];
  if (joint && /or|\|/i.test(joint))
    throw refuse('has an "or", which there is not. Convert each case, and then both datasets as one.');
  if (joint) throw refuse(`joins several conditions. Give ${option('where')} once for each; a row must meet them all.`);
  const orders = operator !== '=' && operator !== '!=';
  const period = parsePeriod(condition.value);
  // SQL puts a date in quotes.
  if (QUOTED.test(spelled))
    return { ...condition, isQuoted: true, period: WHOLE.test(condition.value) ? undefined : period };
  if (!period && /^\d{4}-\d\d?-\d/.test(spelled) && orders) throw refuse('has no valid date. Write it as 2024-03-31.');
  const isNumeric = PLAIN_NUMBER.test(spelled);
  if (orders && !period && !isNumeric && NUMBER_LIKE.test(spelled))
    throw refuse('would compare text. Write a number as 1234.5, a date as 2024-03-31, and text in quotes.');
  const isCode = !orders && /^0\d/.test(spelled);
  return {
    ...condition,
    period,
    number: isNumeric && !isCode ? parseNumber(spelled, 'point') : undefined,
  };
}

export const parseConditions = (where: string | readonly string[] = []): Condition[] =>
  [where].flat().map(parseCondition);

const compare = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : 0);

/** By code points, as ids are sorted. JavaScript's own order differs from the surrogates on. */
function compareText(a: string, b: string): number {
  return /[\ud800-\uffff]/.test(b) ? Buffer.from(a).compare(Buffer.from(b)) : compare(a, b);
}

const placeIn = ({ start, end }: Period, time: number): number =>
  Number.isNaN(time) ? NaN : time < start ? -1 : Number(time >= end);

/** Below 0 where the cell is less than the value, and NaN where it is not of the value's kind. */
function compareCell({ value, number, period, decimalMark = 'point' }: Condition, cell: string): number {
  if (number !== undefined) {
    const own = parseNumber(cell, decimalMark);
    const isInexact = own === number && !Number.isSafeInteger(own) && WHOLE.test(cell) && WHOLE.test(value);
    if (!Number.isNaN(own)) return isInexact ? compare(BigInt(cell), BigInt(value)) : compare(own, number);
  }
  if (!period) return number === undefined ? compareText(cell, value) : NaN;
  return placeIn(period, parseTime(cell));
}

/** Whether a cell that is not of the value's kind may still mean the same, as `03/01/2024` and `1,500` may. */
const mayBeMisread = ({ number, isQuoted }: Condition, cell: string): boolean =>
  number === undefined ? !isQuoted && /\d/.test(cell) : isNumber(cell);

/** A number is only for a condition on numbers, and a Date for one on dates. */
export type Cell = string | number | Date;

/** Undefined where the cell cannot be compared with the value. An empty one, or `NA`, is only unequal to it. */
export function meets(condition: Condition, cell: Cell): boolean | undefined {
  const { operator, number, period } = condition;
  const isEquality = operator === '=' || operator === '!=';
  let order: number;
  if (typeof cell === 'number') order = Number.isNaN(cell) ? NaN : compare(cell, number as number);
  else if (cell instanceof Date) order = placeIn(period as Period, cell.getTime());
  else {
    order = cell === '' && !isEquality ? NaN : compareCell(condition, cell);
    const isFault =
      Number.isNaN(order) && (isEquality ? mayBeMisread(condition, cell) : cell !== '' && !isMissingValue(cell));
    if (isFault) return undefined;
  }
  if (isEquality) return (order === 0) === (operator === '=');
  return order === 0 ? operator.length === 2 : operator[0] === '<' ? order < 0 : order > 0;
}

export function countFiltered(report: { rows: number; filtered?: number }): void {
  report.rows++;
  report.filtered = (report.filtered ?? 0) + 1;
}

/** What makes the row a bad one, where `meets` gave undefined. */
export function conditionFault({ column, value, number }: Condition, cell: string): string {
  const fault = number === undefined ? `${excerpt(cell)} is no ISO date` : numberFault(cell);
  return `in the column ${excerpt(column)}, ${fault}, so it cannot be compared with ${value}`;
}
