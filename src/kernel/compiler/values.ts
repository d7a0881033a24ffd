/** What an expression is while it is compiled, and the conversions between kinds of number. */

import type { AnyNode } from 'acorn';
import type { ElementType } from '../../base/arrays.js';
import type { Constant } from '../syntax.js';

/** Thrown for anything outside the subset. Its message completes "… because it uses". */
export class Unsupported extends Error {
  /** Only a user's function may leave the subset. */
  inUserCode = false;
}

/** Thrown where a variable of a user's procedure turns out to need a wider kind. The function is then compiled again. */
export class Widened extends Error {}

export class NoSimdForm extends Unsupported {
  override message = 'an operation that has no SIMD form';
}

/**
 * A JavaScript number or boolean, or several lanes of them. The integer kinds are numbers that are known to fit them.
 * An `i64` is a sum of integers, which is exact in JavaScript too as long as it stays below 2^53.
 */
export interface Numeric {
  kind: 'f64' | 'i64' | 'i32' | 'u32' | 'bool' | 'f64x2' | 'i32x4' | 'u32x4' | 'f32x4' | 'boolx2';
  /** Folded WebAssembly text that leaves the value on the stack. */
  code: string;
  constant?: number;
  /** The value is a whole number from 0 up to, and not including, this. */
  below?: number;
  /** Cheaper code for the value's ToInt32. */
  wrapped?: string;
  /** The value is `base + plus`. As a position, `plus` goes into the instruction, where adding it is free. */
  offset?: { base: Numeric; plus: number };
  /** The value is `left && right`, or `left || right` where `decidedBy` is true. */
  logical?: { left: Numeric; right: Numeric; decidedBy: boolean };
  /** The source cut it to 32 bits, as by `| 0`. A variable that starts so stays in 32 bits. */
  truncated?: boolean;
  /** The local that holds it, where it may be assigned. */
  local?: string;
  /** In a user's procedure: where that variable is declared. */
  declared?: AnyNode;
  /** It is a local that nothing assigns to, so another name can stand for it. */
  fixed?: boolean;
}

export interface ArrayValue {
  kind: 'array';
  element: ElementType;
  /** Code for its address or length. Asking for it notes that the function touches the array. */
  get(part: 'address' | 'length'): string;
  checkedLength?: number;
  /** A user's procedure has allocated it, and may write to it. */
  isLocal?: boolean;
  /** Gives the elements of one that has no address. */
  read?(index: Numeric): Numeric;
}

/** An object. It exists only in the compiler: reading a field compiles that field's expression. */
export interface RecordValue {
  kind: 'record';
  /** Statements that must run before any field is read. */
  setup: string;
  field(name: string): Value;
  /** Calls a field's setter. */
  assign?(name: string, value: Numeric): string;
}

/** A function. Each call compiles to its body. */
export interface FunctionValue {
  kind: 'function';
  call(args: Value[]): Value;
}

/** What a function without a result compiles to. */
export interface Effect {
  kind: 'effect';
  code: string;
}

export type Value = Numeric | ArrayValue | RecordValue | FunctionValue | Effect;

const NOT_NUMBERS: Record<string, string> = {
  array: 'an object',
  record: 'an object',
  function: 'a function',
  effect: 'nothing',
};

export const isNumeric = (value: Value): value is Numeric => !(value.kind in NOT_NUMBERS);
export const isPacked = (value: Numeric): boolean => value.kind.includes('x');
export const isInt32 = (value: Numeric): boolean => value.kind === 'i32' || value.kind === 'u32';
export const isWhole = (value: Numeric): boolean => isInt32(value) || value.kind === 'i64';

export const wasmType = (kind: Numeric['kind']): string =>
  kind === 'f64' || kind === 'i64' ? kind : kind.includes('x') ? 'v128' : 'i32';

export function numeric(value: Value): Numeric {
  if (isNumeric(value)) return value;
  throw new Unsupported(`${NOT_NUMBERS[value.kind]} as a number`);
}

/** The code that evaluates a value for its effects alone. */
export function discard(value: Value): string {
  if (isNumeric(value)) return value.fixed || value.constant !== undefined ? '' : `(drop ${value.code})`;
  return value.kind === 'effect' ? value.code : value.kind === 'record' ? value.setup : '';
}

function floatCode(value: number): string {
  if (Number.isNaN(value)) return '(f64.const nan)';
  // V8 compares an f32 with a literal without widening it.
  if (!Number.isFinite(value)) return value > 0 ? '(f64.const inf)' : '(f64.const -inf)';
  if (Object.is(value, value | 0)) return `(f64.const ${value})`;
  // By its bits, so that the value does not depend on how the assembler rounds decimals.
  return `(f64.reinterpret_i64 (i64.const ${new BigInt64Array(Float64Array.of(value).buffer)[0]}))`;
}

export function constant(value: Constant): Numeric {
  if (typeof value === 'boolean')
    return { kind: 'bool', code: `(i32.const ${Number(value)})`, constant: Number(value) };
  const kind = Object.is(value | 0, value) ? 'i32' : Object.is(value >>> 0, value) ? 'u32' : 'f64';
  if (kind === 'f64') return { kind, code: floatCode(value), constant: value };
  return { kind, code: `(i32.const ${value | 0})`, constant: value, below: value >= 0 ? value + 1 : undefined };
}

export const bool = (code: string): Numeric => ({ kind: 'bool', code });
export const float = (code: string): Numeric => ({ kind: 'f64', code });

export function toFloat(value: Numeric): string {
  if (isPacked(value)) throw new NoSimdForm();
  if (value.kind === 'f64') return value.code;
  if (value.constant !== undefined) return floatCode(value.constant);
  return `(f64.convert_${wasmType(value.kind)}_${value.kind === 'u32' ? 'u' : 's'} ${value.code})`;
}

function toInt64({ kind, code, constant, below }: Numeric): string {
  if (constant !== undefined) return `(i64.const ${constant})`;
  return kind === 'i64' ? code : `(i64.extend_i32_${kind === 'u32' || below ? 'u' : 's'} ${code})`;
}

/** ToBoolean: false for zero and NaN. */
export function toCondition(value: Numeric): string {
  if (value.kind === 'bool') return value.code;
  const type = wasmType(value.kind);
  return isWhole(value)
    ? `(${type}.ne ${value.code} (${type}.const 0))`
    : `(f64.gt (f64.abs ${toFloat(value)}) (f64.const 0))`;
}

/** The narrowest kind that holds both numbers exactly. */
export function commonKind(a: Numeric, b: Numeric): Numeric['kind'] {
  if (a.kind === b.kind) return a.kind;
  if (isPacked(a) || isPacked(b)) throw new NoSimdForm();
  if (a.kind === 'bool' || b.kind === 'bool') throw new Unsupported('a value that is a number or a boolean by turns');
  if (!isWhole(a) || !isWhole(b)) return 'f64';
  const signed = a.kind === 'i32' ? a : b;
  return isInt32(a) && isInt32(b) && signed.below ? 'u32' : 'i64';
}

export const codeAs = (value: Numeric, kind: Numeric['kind']): string =>
  kind === 'f64' ? toFloat(value) : kind === 'i64' ? toInt64(value) : value.code;
