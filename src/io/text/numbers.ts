/** Numbers as people write them: with a decimal point or comma, and with thousands marked or not. */

import { excerpt } from '../escape.js';
import { COMMA, SEMICOLON } from './characters.js';

/** What a file's other numbers show its decimal mark to be. That decides how `1,234` and `1.234` are read. */
export type DecimalMark = 'point' | 'comma' | 'either' | 'unknown';

const DIGITS = /^\d+$/;
const PLAIN = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
/** Fortran writes a D for the exponent of a double. */
const FORTRAN = /^[+-]?(?:\d+\.\d*d[+-]?|\.\d+d[+-]?|\d+d[+-])\d+$/i;
const WITH_COMMA = /^[+-]?\d*,\d+(?:e[+-]?\d+)?$/i;
const INFINITE = /^[+-]?inf(?:inity)?$/i;
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED = /^([+-]?[1-9]\d{0,2}([., '\u00a0\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?$/;

/** All exact in a double, so that one division rounds a short decimal correctly. */
export const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));

/** NaN for anything that is no number, and for one that could be read in two ways. */
export function parseNumber(spelled: string, mark: DecimalMark): number {
  // Most are such, and V8 compiles each pattern that it meets.
  if (DIGITS.test(spelled)) return Number(spelled);
  const text = spelled.trim().replace('\u2212', '-');
  if (AMBIGUOUS.test(text) && mark !== 'either') {
    const comma = text.includes(',');
    if (comma ? mark !== 'comma' : mark === 'comma') return NaN;
  }
  if (PLAIN.test(text)) return Number(text);
  if (WITH_COMMA.test(text)) return Number(text.replace(',', '.'));
  if (FORTRAN.test(text)) return Number(text.replace(/d/i, 'e'));
  if (INFINITE.test(text)) return text[0] === '-' ? -Infinity : Infinity;
  const grouped = GROUPED.exec(text);
  return grouped ? Number(`${grouped[1].replaceAll(grouped[2], '')}.${grouped[3] ?? 0}`) : NaN;
}

/** Whether a number's one mark may be for decimals or for thousands. */
export function isAmbiguous(text: string): boolean {
  return AMBIGUOUS.test(text);
}

export function isNumber(text: string | undefined): boolean {
  return text !== undefined && !Number.isNaN(parseNumber(text, 'either'));
}

/** As `parseNumber`, making no string for a decimal of up to 15 digits. */
export function parseNumberAt(bytes: Buffer, start: number, end: number, mark: DecimalMark): number {
  const first = bytes[start] === 0x2d ? start + 1 : start;
  let digits = 0;
  let point = -1;
  let at = first;
  for (; at < end; at++) {
    const digit = bytes[at] - 0x30;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (bytes[at] === 0x2e && point < 0 && mark !== 'comma') point = at;
    else return parseNumber(bytes.toString('utf8', start, end), mark);
  }
  const digitCount = end - first - (point < 0 ? 0 : 1);
  if (digitCount === 0) return NaN;
  if (digitCount > 15) return Number(bytes.toString('latin1', start, end));
  const value = point < 0 ? digits : digits / POWERS_OF_TEN[end - point - 1];
  return first > start ? -value : value;
}

export function findDecimalMark(numbers: readonly string[], delimiter: number): DecimalMark {
  const clear = numbers.filter((text) => !AMBIGUOUS.test(text) && isNumber(text));
  const endsIn = (mark: string) =>
    clear.some((text) => text.split(mark).length === 2 && /[.,](?=[^.,]*$)/.exec(text)?.[0] === mark);
  if (endsIn('.')) return 'point';
  if (endsIn(',')) return 'comma';
  // Spreadsheets separate by semicolons where the comma is the decimal mark.
  if (delimiter === SEMICOLON) return numbers.some((text) => text.includes(',')) ? 'comma' : 'either';
  return delimiter === COMMA ? 'point' : 'unknown';
}

/** Why `parseNumber` gave NaN, to follow "the weight". */
export function numberFault(text: string): string {
  if (text === '') return 'is empty';
  if (!AMBIGUOUS.test(text.trim())) return `${excerpt(text)} is not a number`;
  return `${excerpt(text)} may be ${text.replace(/[.,]/, '')} or a decimal (write it with no mark for thousands, or with a further 0)`;
}
