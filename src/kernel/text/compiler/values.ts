/** What an expression is while it is compiled, and the conversions between kinds of number. */

import type { AnyNode } from 'acorn';
import type { ElementType } from '../../../base/arrays.js';

/** Thrown for anything outside the subset. Its message completes "… because it uses". */
export class Unsupported extends Error {}

export type ScalarKind = 'f64' | 'i32' | 'u32' | 'bool';
export type PackedKind = 'f64x2' | 'i32x4' | 'u32x4' | 'boolx2';

/** A JavaScript number or boolean. The integer kinds are numbers that are known to fit them. */
export interface Numeric {
  kind: ScalarKind | PackedKind;
  /** Folded WebAssembly text that leaves the value on the stack. */
  code: string;
  constant?: number;
  /** The value is a whole number from 0 up to, and not including, this. */
  below?: number;
  /** Cheaper code for the value's ToInt32. */
  wrapped?: string;
  /** The local that holds it, where it may be assigned. */
  local?: string;
}

export interface ArrayValue {
  kind: 'array';
  element: ElementType;
  /** Its address. */
  code: string;
  length?: number;
  /** No loop writes it, so a read at a constant position can be made once. */
  uniform?: boolean;
}

/** An object. It exists only in the compiler: reading a field compiles that field's expression. */
export interface RecordValue {
  kind: 'record';
  /** Statements that must run before any field is read. */
  setup: string;
  field(name: string): Value;
}

export interface FunctionValue {
  kind: 'function';
  node: AnyNode;
  trusted: boolean;
}

export type Value = Numeric | ArrayValue | RecordValue | FunctionValue;

export const isPacked = (value: Numeric): boolean => value.kind.includes('x');
export const isInteger = (value: Numeric): boolean => value.kind === 'i32' || value.kind === 'u32';

export const wasmType = (kind: Numeric['kind']): string =>
  kind === 'f64' ? 'f64' : kind.includes('x') ? 'v128' : 'i32';

export function numeric(value: Value): Numeric {
  if (value.kind === 'array' || value.kind === 'record' || value.kind === 'function') {
    throw new Unsupported(`${value.kind === 'function' ? 'a function' : 'an object'} as a number`);
  }
  return value;
}

function floatCode(value: number): string {
  if (Number.isNaN(value)) return '(f64.const nan)';
  if (value === 0) return Object.is(value, -0) ? '(f64.neg (f64.const 0))' : '(f64.const 0)';
  // By its bits, so that the value does not depend on how the assembler rounds decimals.
  return `(f64.reinterpret_i64 (i64.const ${new BigInt64Array(Float64Array.of(value).buffer)[0]}))`;
}

export function constant(value: number): Numeric {
  const kind = Object.is(value | 0, value) ? 'i32' : Object.is(value >>> 0, value) ? 'u32' : 'f64';
  if (kind === 'f64') return { kind, code: floatCode(value), constant: value };
  return { kind, code: `(i32.const ${value | 0})`, constant: value, below: value >= 0 ? value + 1 : undefined };
}

export const bool = (code: string): Numeric => ({ kind: 'bool', code });
export const float = (code: string): Numeric => ({ kind: 'f64', code });

export function toFloat(value: Numeric): string {
  if (isPacked(value)) throw new Unsupported('an operation that has no SIMD form');
  if (value.kind === 'f64') return value.code;
  if (value.constant !== undefined) return floatCode(value.constant);
  return `(f64.convert_i32_${value.kind === 'u32' ? 'u' : 's'} ${value.code})`;
}

/** ToBoolean: false for zero and NaN. */
export function toCondition(value: Numeric): string {
  if (value.kind === 'bool') return value.code;
  return isInteger(value)
    ? `(i32.ne ${value.code} (i32.const 0))`
    : `(f64.gt (f64.abs ${toFloat(value)}) (f64.const 0))`;
}

/** The narrowest kind that holds both numbers exactly. */
export function commonKind(a: Numeric, b: Numeric): Numeric['kind'] {
  if (a.kind === b.kind) return a.kind;
  if (a.kind === 'bool' || b.kind === 'bool') throw new Unsupported('a value that is a number or a boolean by turns');
  if (!isInteger(a) || !isInteger(b)) return 'f64';
  const signed = a.kind === 'i32' ? a : b;
  return signed.below === undefined ? 'f64' : 'u32';
}

export const codeAs = (value: Numeric, kind: Numeric['kind']): string => (kind === 'f64' ? toFloat(value) : value.code);
