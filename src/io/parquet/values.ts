/** Turns stored values into ids and weights: exactly, and so that different values stay different ids. */

import { isUtf8 } from 'node:buffer';
import { parseFloat16 } from 'hyparquet/src/convert.js';
import type { Condition } from '../columns/conditions.js';
import { MAX_ID_BYTES } from '../read/limits.js';
import { TextBytes } from '../read/values.js';
import { decode } from '../text/characters.js';
import { parseNumber } from '../text/numbers.js';
import type { Cell } from './encodings.js';
import type { FlatColumn } from './task.js';

/** Gives a number, a bigint, a string or TextBytes; or else a boolean, a Date or an object, which are no ids. */
export type ReadValue = (cell: Cell) => unknown;

const DAY_MS = 86_400_000;
const JULIAN_DAY_OF_1970 = 2_440_588;

/** Starts the id of bytes that are not text. A bare `0x` would merge them with text ids that are common. */
const BINARY_MARK = 'binary:0x';
const SPELLED_BINARY = new RegExp(`^${BINARY_MARK}(?:[0-9a-f]{2})+$`);
const HEX_DIGITS = Buffer.from('0123456789abcdef');
const [MARK_START, MARK_COLON, DASH] = Buffer.from('b:-');

/** The last power of ten that a double holds exactly. */
const MAX_EXACT_SCALE = 22;

type Whole = number | bigint;

/** Gives a bigint only where a number might not be exact. */
function integerReader({ type, meaning }: FlatColumn): (cell: Cell) => Whole {
  const unsigned = meaning === 'unsigned';
  if (type === 'INT32')
    return ({ view, start }) => (unsigned ? view.getUint32(start, true) : view.getInt32(start, true));
  if (type !== 'INT64') return bigEndian;
  return ({ view, start }) => {
    const high = view.getInt32(start + 4, true);
    if (high === 0) return view.getUint32(start, true);
    if (high < 2 ** 21 && high > (unsigned ? 0 : -(2 ** 21))) return high * 2 ** 32 + view.getUint32(start, true);
    return unsigned ? view.getBigUint64(start, true) : view.getBigInt64(start, true);
  };
}

/** Two's complement of any length, as decimals are stored in byte arrays. */
function bigEndian({ bytes, view, start, end }: Cell): Whole {
  let value = end > start ? view.getInt8(start) : 0;
  let at = start + 1;
  for (; at < end && Math.abs(value) < 2 ** 44; at++) value = value * 256 + bytes[at];
  if (at >= end) return value;
  let large = BigInt(value);
  for (; at + 4 <= end; at += 4) large = (large << 32n) + BigInt(view.getUint32(at));
  for (; at < end; at++) large = (large << 8n) + BigInt(bytes[at]);
  return large;
}

/** With no needless zeros, so that one number is one id at any scale. */
function spellDecimal(unscaled: Whole, scale: number): string {
  if (scale <= 0) return String(BigInt(unscaled) * 10n ** BigInt(-scale));
  const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, '0');
  const fraction = digits.slice(-scale).replace(/0+$/, '');
  return `${unscaled < 0 ? '-' : ''}${digits.slice(0, -scale)}${fraction && `.${fraction}`}`;
}

/** A decimal as an exact id, or else as the nearest double. */
function decimalReader(column: FlatColumn, exact: boolean): ReadValue {
  const { scale } = column;
  const readUnscaled = integerReader(column);
  const divisor = scale >= 0 && scale <= MAX_EXACT_SCALE ? Number(`1e${scale}`) : undefined;
  const largeDivisor = scale >= 0 ? 10n ** BigInt(scale) : undefined;
  return (cell) => {
    const unscaled = readUnscaled(cell);
    if (typeof unscaled === 'number' && divisor && (!exact || unscaled % divisor === 0)) return unscaled / divisor;
    if (!exact) return Number(`${unscaled}e${-scale}`);
    if (typeof unscaled === 'number' || !largeDivisor || unscaled % largeDivisor) return spellDecimal(unscaled, scale);
    const whole = unscaled / largeDivisor;
    return Number.isSafeInteger(Number(whole)) ? Number(whole) : String(whole);
  };
}

function timeReader(column: FlatColumn): ReadValue {
  const read = integerReader(column);
  if (column.meaning === 'date') return (cell) => new Date(Number(read(cell)) * DAY_MS);
  if (column.type !== 'INT96')
    return (cell) => new Date(Number((BigInt(read(cell)) * 1000n) / 10n ** BigInt(column.scale)));
  // Nanoseconds into the day, then the day.
  return ({ view, start }) => {
    const day = view.getInt32(start + 8, true) - JULIAN_DAY_OF_1970;
    return new Date(day * DAY_MS + Number(view.getBigInt64(start, true) / 1_000_000n));
  };
}

function isText({ bytes, start, end }: Cell): boolean {
  let union = 0;
  for (let at = start; at < end; at++) union |= bytes[at];
  return union < 0x80 || isUtf8(bytes.subarray(start, end));
}

function hasZero({ bytes, start, end }: Cell): boolean {
  for (let at = start; at < end; at++) if (bytes[at] === 0) return true;
  return false;
}

/** Whether text is spelled just as the id of some binary value is. */
function mimicsBinary({ bytes, start, end }: Cell): boolean {
  if (bytes[start] !== MARK_START || bytes[start + BINARY_MARK.indexOf(':')] !== MARK_COLON) return false;
  return end - start <= MAX_ID_BYTES && SPELLED_BINARY.test(bytes.toString('latin1', start, end));
}

/** Reads a column of byte arrays. `onLegacy` gets the text that had to be read as Windows-1252. */
function bytesReader({ meaning, valueBytes }: FlatColumn, onLegacy?: (text: string) => void): ReadValue {
  const text = new TextBytes();
  let spelled = Buffer.alloc(0);
  const asText = ({ bytes, start, end }: Cell) => text.set(bytes, start, end);
  const inHex = ({ bytes, start, end }: Cell, uuid: boolean) => {
    // What is longer than this is refused as an id anyway.
    const length = Math.min(end - start, MAX_ID_BYTES);
    const mark = BINARY_MARK.length;
    if (spelled.length < mark + 2 * length + 4) spelled = Buffer.alloc(mark + 4 * length + 4, BINARY_MARK);
    let to = mark;
    for (let i = 0; i < length; i++) {
      if (uuid && i >= 4 && i <= 10 && i % 2 === 0) spelled[to++] = DASH;
      spelled[to++] = HEX_DIGITS[bytes[start + i] >> 4];
      spelled[to++] = HEX_DIGITS[bytes[start + i] & 15];
    }
    return text.set(spelled, uuid ? mark : 0, to);
  };
  if (meaning === 'text') {
    return (cell) => {
      if (isText(cell)) return asText(cell);
      if (hasZero(cell)) return inHex(cell, false);
      const legacy = decode(cell.bytes, cell.start, cell.end);
      onLegacy?.(legacy);
      return legacy;
    };
  }
  if (valueBytes === 16 && meaning !== 'binary') return (cell) => inHex(cell, true);
  return (cell) => {
    const uuid = meaning === 'uuid' && cell.end - cell.start === 16;
    const binary = !isText(cell) || mimicsBinary(cell) || ((uuid || meaning === 'fixed') && hasZero(cell));
    return binary ? inHex(cell, uuid) : asText(cell);
  };
}

export function idReader(column: FlatColumn, onLegacy?: (text: string) => void): ReadValue {
  switch (column.meaning) {
    case 'signed':
    case 'unsigned':
      return integerReader(column);
    case 'float':
      if (column.type === 'DOUBLE') return ({ view, start }) => view.getFloat64(start, true);
      if (column.type === 'FLOAT') return ({ view, start }) => view.getFloat32(start, true);
      return ({ bytes, start, end }) => parseFloat16(bytes.subarray(start, end));
    case 'decimal':
      return decimalReader(column, true);
    case 'boolean':
      return ({ bytes, start }) => bytes[start] !== 0;
    case 'date':
    case 'timestamp':
      return timeReader(column);
    case 'json':
      return ({ bytes, start, end }) => JSON.parse(bytes.toString('utf8', start, end));
    case 'other':
      return () => ({});
    default:
      return bytesReader(column, onLegacy);
  }
}

/** Text that is no number stays text, for the message about it. */
export function weightReader(column: FlatColumn): ReadValue {
  if (column.meaning === 'decimal') return decimalReader(column, false);
  const read = idReader(column);
  if (!column.type.endsWith('BYTE_ARRAY')) return read;
  return (cell) => {
    const value = read(cell);
    if (typeof value !== 'string' && !(value instanceof TextBytes)) return value;
    const text = value.toString();
    const weight = parseNumber(text, 'point');
    return Number.isNaN(weight) ? text : weight;
  };
}

/** Gives a value as a text file would hold it: numbers in decimal, times as ISO text, and JSON as it is written. */
export function textReader(column: FlatColumn, maxBytes = Infinity): ReadValue {
  const { meaning, type } = column;
  const read = idReader(meaning === 'json' ? { ...column, meaning: 'text' } : column);
  return (cell) => {
    const value = read(cell);
    if (value instanceof TextBytes) return value.toString(maxBytes);
    if (type === 'FLOAT') return spellSingle(value as number);
    if (!(value instanceof Date)) return typeof value === 'object' ? '{}' : String(value);
    const iso = Number.isNaN(value.getTime()) ? '' : value.toISOString();
    return meaning === 'date' ? iso.split('T')[0] : iso;
  };
}

/** Gives a condition its cells, as numbers and times where those need not be spelled. */
export function cellReader(column: FlatColumn, { number, period }: Condition): ReadValue {
  const { meaning, type } = column;
  if (period && (meaning === 'date' || meaning === 'timestamp')) return timeReader(column);
  const isExact = type === 'DOUBLE' || (type === 'INT32' && (meaning === 'signed' || meaning === 'unsigned'));
  return number !== undefined && isExact ? idReader(column) : textReader(column);
}

/** With the digits that were meant, so that the single nearest to 0.1 equals 0.1. */
function spellSingle(value: number): string {
  const short = Number(value.toPrecision(7));
  return String(Math.fround(short) === value && !Number.isInteger(value) ? short : value);
}

/** Reads the `count` entries of a dictionary, and remembers in typed arrays what was slow to find out about each. */
export function entryReader({ meaning, type }: FlatColumn, count: number, read: ReadValue): ReadValue {
  if (meaning === 'decimal') {
    const numbers = new Float64Array(count).fill(NaN);
    return (cell) => {
      if (!Number.isNaN(numbers[cell.entry])) return numbers[cell.entry];
      const value = read(cell);
      if (typeof value === 'number') numbers[cell.entry] = value;
      return value;
    };
  }
  if (type !== 'BYTE_ARRAY') return read;
  const verbatim = new Uint8Array(count);
  const text = new TextBytes();
  return (cell) => {
    if (verbatim[cell.entry]) return text.set(cell.bytes, cell.start, cell.end);
    const value = read(cell);
    if (value instanceof TextBytes && value.bytes === cell.bytes) verbatim[cell.entry] = 1;
    return value;
  };
}
