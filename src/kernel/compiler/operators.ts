/** JavaScript's operators and `Math`, as WebAssembly that gives the same bits. */

import { foldOperator } from '../syntax.js';
import type { Frame, Scope } from './frame.js';
import { isBoolean, packedComparison, packedOperation, packedSameValue, toPair } from './simd.js';
import {
  bool,
  codeAs,
  commonKind,
  constant,
  float,
  isInt32,
  isPacked,
  isWhole,
  NoSimdForm,
  type Numeric,
  toCondition,
  toFloat,
  Unsupported,
  wasmType,
} from './values.js';

const ARITHMETIC: Record<string, string> = { '+': 'add', '-': 'sub', '*': 'mul', '/': 'div' };
const BITWISE: Record<string, string> = {
  '&': 'and',
  '|': 'or',
  '^': 'xor',
  '<<': 'shl',
  '>>': 'shr_s',
  '>>>': 'shr_u',
};
const ORDERINGS: Record<string, string> = { '<': 'lt', '<=': 'le', '>': 'gt', '>=': 'ge' };
const EQUALITIES: Record<string, string> = { '===': 'eq', '==': 'eq', '!==': 'ne', '!=': 'ne' };
const INSTRUCTIONS = ['abs', 'ceil', 'floor', 'trunc', 'sqrt'];
const UNARY_HOSTED =
  'acos acosh asin asinh atan atanh cbrt cos cosh exp expm1 log log10 log1p log2 round sign sin sinh tan tanh';
const BINARY_HOSTED = 'atan2 hypot pow';

/** A position times a constant up to this is far below 2^53. Any other product of integers is a double. */
const MOST_FACTOR = 2 ** 20;

/** Whether a result of whole numbers stays below 2^53, also where a user's loop feeds it back for years. */
function staysExact(operator: string, a: Numeric, b: Numeric): boolean {
  const isWithin = (most: number) => [a, b].some(({ constant = Infinity }) => Math.abs(constant) <= most);
  if (isInt32(a) && isInt32(b)) return operator !== '*' || isWithin(2 ** 16);
  return operator !== '*' && isWithin(1);
}

/** ToInt32. */
export function toInt32(frame: Frame, value: Numeric): string {
  if (value.constant !== undefined) return constant(value.constant | 0).code;
  if (value.wrapped) return value.wrapped;
  if (isInt32(value) || value.kind === 'bool') return value.code;
  if (value.kind === 'i64') return `(i32.wrap_i64 ${value.code})`;
  return frame.using([value], (x) => {
    // Truncating to 64 bits saturates from 2^63, where JavaScript goes on wrapping.
    const fits = `(f64.lt (f64.abs ${toFloat(x)}) ${constant(2 ** 63).code})`;
    const quick = `(i32.wrap_i64 (i64.trunc_sat_f64_s ${x.code}))`;
    const slow = `(i32.trunc_sat_f64_s ${frame.callHost('toInt32', [x])})`;
    return { kind: 'i32', code: `(if (result i32) ${fits} (then ${quick}) (else ${slow}))` };
  }).code;
}

export function asNumber(value: Numeric): Numeric {
  if (value.kind === 'boolx2') return toPair(value);
  if (value.kind !== 'bool') return value;
  return value.constant === undefined ? { kind: 'i32', code: value.code, below: 2 } : constant(value.constant);
}

function folded(operator: string, ...operands: Numeric[]): Numeric | undefined {
  if (operands.some((operand) => operand.constant === undefined)) return undefined;
  const values = operands.map(({ kind, constant }) => (kind === 'bool' ? constant === 1 : (constant as number)));
  return constant(foldOperator(operator, ...values));
}

export function unary({ frame, engineCode }: Scope, operator: string, operand: Numeric): Numeric {
  // This is how `float` says that a whole number is to be a double.
  if (operator === '+') return engineCode && isWhole(operand) ? float(toFloat(operand)) : asNumber(operand);
  if (isPacked(operand)) return packedOperation(`unary${operator}`, [operand]);
  if (operator === '!') return folded(operator, operand) ?? bool(`(i32.eqz ${toCondition(operand)})`);
  if (operator === '~') return { kind: 'i32', code: `(i32.xor ${toInt32(frame, operand)} (i32.const -1))` };
  if (operator !== '-') throw new Unsupported(`the operator ${operator}`);
  return folded(operator, operand) ?? float(`(f64.neg ${toFloat(operand)})`);
}

function compare(operator: string, a: Numeric, b: Numeric): Numeric {
  const kind = commonKind(a, b);
  const sign = kind === 'f64' || operator in EQUALITIES ? '' : kind === 'u32' ? '_u' : '_s';
  const instruction = `${wasmType(kind)}.${ORDERINGS[operator] ?? EQUALITIES[operator]}${sign}`;
  return folded(operator, a, b) ?? bool(`(${instruction} ${codeAs(a, kind)} ${codeAs(b, kind)})`);
}

function packedBinary(operator: string, a: Numeric, b: Numeric): Numeric {
  const comparison = ORDERINGS[operator] ?? EQUALITIES[operator];
  if (!comparison) return packedOperation(operator, [a, b]);
  if (isBoolean(a) || isBoolean(b)) throw new NoSimdForm();
  return packedComparison(comparison, a, b);
}

function bitwise(frame: Frame, operator: string, a: Numeric, b: Numeric): Numeric {
  const kind = operator === '>>>' ? 'u32' : 'i32';
  const keepsBits = b.constant === 0 && operator !== '&';
  const code = keepsBits ? toInt32(frame, a) : `(i32.${BITWISE[operator]} ${toInt32(frame, a)} ${toInt32(frame, b)})`;
  const below = operator === '&' && b.kind === 'i32' ? b.below : undefined;
  return { code, below, ...folded(operator, a, b), kind, truncated: true };
}

/** `+`, `-` or `*` of two whole numbers, in integers where that gives JavaScript's result. */
function wholeArithmetic(
  { frame, engineCode, procedure }: Scope,
  operator: string,
  a: Numeric,
  b: Numeric,
): Numeric | undefined {
  if (b.constant === (operator === '*' ? 1 : 0)) return a;
  const instruction = ARITHMETIC[operator];
  const wrapped = `(i32.${instruction} ${toInt32(frame, a)} ${toInt32(frame, b)})`;
  const { base, plus } = a.offset ?? { base: a, plus: 0 };
  const offset =
    operator === '+' && b.constant && b.constant > 0 && b.constant < 2 ** 16
      ? { base, plus: plus + b.constant }
      : undefined;
  if (a.below && b.below && operator !== '-') {
    // A position such as `8 * edge.source + 1` keeps a known bound, so reading there needs no check.
    const most = operator === '+' ? a.below + b.below - 2 : (a.below - 1) * (b.below - 1);
    if (most < 2 ** 31) return { kind: 'i32', code: wrapped, below: most + 1, offset };
  }
  const isExact = operator !== '*' || [a, b].some(({ constant = 0 }) => constant > 0 && constant <= MOST_FACTOR);
  if (isExact && (engineCode || (procedure && staysExact(operator, a, b))))
    return { kind: 'i64', code: `(i64.${instruction} ${codeAs(a, 'i64')} ${codeAs(b, 'i64')})`, wrapped, offset };
  // A sum of two integers is exact in a double, so wrapping it is the same as adding in 32 bits.
  return operator === '*'
    ? undefined
    : { kind: 'f64', code: `(f64.${instruction} ${toFloat(a)} ${toFloat(b)})`, wrapped };
}

/** That of two positive numbers of 32 bits, as for a hash table, needs no call. */
function remainder(frame: Frame, a: Numeric, b: Numeric): Numeric {
  return frame.using([float(toFloat(a)), float(toFloat(b))], (x, y) => {
    const cut = ({ code }: Numeric) => `(i32.trunc_sat_f64_u ${code})`;
    const isCount = (z: Numeric) =>
      `(i32.and (f64.gt ${z.code} (f64.const 0)) (f64.eq ${z.code} (f64.convert_i32_u ${cut(z)})))`;
    const quick = `(f64.convert_i32_u (i32.rem_u ${cut(x)} ${cut(y)}))`;
    return float(
      `(if (result f64) (i32.and ${isCount(x)} ${isCount(y)}) (then ${quick}) (else ${frame.callHost('remainder', [x, y])}))`,
    );
  });
}

export function binary(scope: Scope, operator: string, left: Numeric, right: Numeric): Numeric {
  const { frame } = scope;
  if (isPacked(left) || isPacked(right)) return packedBinary(operator, left, right);
  // A boolean is strictly equal to no number, so there it must stay a boolean.
  if (operator === '===' || operator === '!==') return compare(operator, left, right);
  const [a, b] = [asNumber(left), asNumber(right)];
  if (operator in ORDERINGS || operator in EQUALITIES) return compare(operator, a, b);
  if (operator in BITWISE) return bitwise(frame, operator, a, b);
  if (operator === '%') return folded(operator, a, b) ?? remainder(frame, a, b);
  if (operator === '**') return folded(operator, a, b) ?? float(frame.callHost('pow', [a, b]));
  if (!(operator in ARITHMETIC)) throw new Unsupported(`the operator ${operator}`);
  const whole = () =>
    isWhole(a) && isWhole(b) && operator !== '/' ? wholeArithmetic(scope, operator, a, b) : undefined;
  return folded(operator, a, b) ?? whole() ?? float(`(f64.${ARITHMETIC[operator]} ${toFloat(a)} ${toFloat(b)})`);
}

function extreme(frame: Frame, name: string, a: Numeric, b: Numeric): Numeric {
  if (isPacked(a) || isPacked(b)) return packedOperation(name, [a, b]);
  const kind = commonKind(a, b);
  if (kind === 'f64') return float(`(f64.${name} ${toFloat(a)} ${toFloat(b)})`);
  return frame.using([a, b], (x, y) => ({
    kind,
    code: `(select ${codeAs(x, kind)} ${codeAs(y, kind)} ${compare(name === 'min' ? '<' : '>', x, y).code})`,
  }));
}

function sameValue(frame: Frame, a: Numeric, b: Numeric): Numeric {
  if (isPacked(a) || isPacked(b)) return packedSameValue(frame, a, b);
  if (commonKind(a, b) !== 'f64') return compare('===', a, b);
  return frame.using([a, b], (first, second) => {
    const [x, y] = [toFloat(first), toFloat(second)];
    const sameBits = `(i64.eq (i64.reinterpret_f64 ${x}) (i64.reinterpret_f64 ${y}))`;
    // The branch is on NaN, which is rare. One on the bits would often be mispredicted.
    return bool(`(if (result i32) (f64.eq ${x} ${x}) (then ${sameBits}) (else (f64.ne ${y} ${y})))`);
  });
}

function callMath(frame: Frame, name: string, args: Numeric[]): Numeric | undefined {
  const [a, b] = args;
  if ((name === 'min' || name === 'max') && a) return args.reduce((x, y) => extreme(frame, name, x, y));
  if (args.some(isPacked)) return packedOperation(name, args);
  const hosted = args.length === 1 ? UNARY_HOSTED : args.length === 2 ? BINARY_HOSTED : '';
  if (hosted.split(' ').includes(name)) return float(frame.callHost(name, args));
  if (args.length === 2 && name === 'imul') {
    return { kind: 'i32', code: `(i32.mul ${toInt32(frame, a)} ${toInt32(frame, b)})` };
  }
  if (args.length !== 1) return undefined;
  if (INSTRUCTIONS.includes(name)) return float(`(f64.${name} ${toFloat(a)})`);
  if (name === 'fround') return float(`(f64.promote_f32 (f32.demote_f64 ${toFloat(a)}))`);
  return name === 'clz32' ? { kind: 'i32', code: `(i32.clz ${toInt32(frame, a)})` } : undefined;
}

/** Calls a global function, named as `Math.min` or `isNaN`. */
export function callGlobal(frame: Frame, name: string, args: Numeric[]): Numeric {
  const [a, b] = args;
  const result = name.startsWith('Math.') ? callMath(frame, name.slice(5), args.map(asNumber)) : undefined;
  if (result) return result;
  if (name === 'Object.is' && args.length === 2) return sameValue(frame, a, b);
  if (name === 'Number' && args.length === 1) return asNumber(a);
  if (args.length === 1 && a.kind !== 'bool') {
    const test = name.replace('Number.', '');
    if (test === 'isFinite') return bool(`(f64.lt (f64.abs ${toFloat(a)}) ${constant(Infinity).code})`);
    if (test === 'isNaN') return bool(`(i32.eqz (f64.ge (f64.abs ${toFloat(a)}) (f64.const 0)))`);
  }
  throw new Unsupported(`a call of ${name}`);
}

/** The value of a global constant, named as `Infinity` or `Math.PI`. */
export function globalConstant(name: string): Numeric {
  const [owner, field] = name.split('.');
  const value = ({ Infinity, NaN, Math, Number } as Record<string, unknown>)[owner];
  const found = field === undefined ? value : (value as Record<string, unknown> | undefined)?.[field];
  if (typeof found === 'number') return constant(found);
  throw new Unsupported(name);
}
