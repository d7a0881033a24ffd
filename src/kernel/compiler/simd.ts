/** Operations on several lanes at once. Only those that give JavaScript's bits in every lane are here. */

import type { Frame } from './frame.js';
import { isPacked, NoSimdForm, type Numeric, toFloat } from './values.js';

const ON_FLOATS: Record<string, string> = {
  '+/2': 'add',
  '-/2': 'sub',
  '*/2': 'mul',
  '//2': 'div',
  'min/2': 'min',
  'max/2': 'max',
  'unary-/1': 'neg',
  'abs/1': 'abs',
  'sqrt/1': 'sqrt',
  'floor/1': 'floor',
  'ceil/1': 'ceil',
  'trunc/1': 'trunc',
};

const ON_BITS: Record<string, string> = { '&': 'and', '|': 'or', '^': 'xor' };

export const isBoolean = ({ kind }: Numeric): boolean => kind === 'bool' || kind === 'boolx2';

/** ToNumber, in both lanes. */
export function toPair(value: Numeric): Numeric {
  if (value.kind === 'f64x2') return value;
  const code =
    value.kind === 'boolx2' ? `(v128.and ${value.code} (v128.const f64x2 1 1))` : `(f64x2.splat ${toFloat(value)})`;
  return { kind: 'f64x2', code };
}

/** `instruction` is the comparison's name in WebAssembly, such as `lt`. */
export const packedComparison = (instruction: string, a: Numeric, b: Numeric): Numeric => ({
  kind: 'boolx2',
  code: `(f64x2.${instruction} ${toPair(a).code} ${toPair(b).code})`,
});

/** `Object.is`. */
export function packedSameValue(frame: Frame, a: Numeric, b: Numeric): Numeric {
  if (isBoolean(a) || isBoolean(b)) throw new NoSimdForm();
  return frame.using([toPair(a), toPair(b)], ({ code: x }, { code: y }) => ({
    kind: 'boolx2',
    code: `(v128.or (i64x2.eq ${x} ${y}) (v128.and (f64x2.ne ${x} ${x}) (f64x2.ne ${y} ${y})))`,
  }));
}

/** `test ? a : b`. Both sides are evaluated, so none of the three may assign. */
export function packedChoice(test: Numeric, a: Numeric, b: Numeric): Numeric {
  if (test.kind !== 'boolx2' || isBoolean(a) || isBoolean(b)) throw new NoSimdForm();
  return { kind: 'f64x2', code: `(v128.bitselect ${toPair(a).code} ${toPair(b).code} ${test.code})` };
}

export function packedOperation(operation: string, operands: Numeric[]): Numeric {
  const { kind } = operands.find(isPacked) as Numeric;
  const [a, b] = operands;
  const onFloats = ON_FLOATS[`${operation}/${operands.length}`];
  if (kind === 'f64x2' || kind === 'boolx2') {
    if (!onFloats) throw new NoSimdForm();
    return { kind: 'f64x2', code: `(f64x2.${onFloats} ${operands.map((operand) => toPair(operand).code).join(' ')})` };
  }
  if (kind === 'f32x4') {
    // Engine code alone has these lanes. Each is the `Math.fround` of its result, and a single number is rounded so first.
    if ((operation !== '+' && operation !== '*') || a.kind !== kind) throw new NoSimdForm();
    if (operation === '*' && b.constant === 1) return a;
    const other = b.kind === kind ? b.code : `(f32x4.splat (f32.demote_f64 ${toFloat(b)}))`;
    return { kind, code: `(f32x4.${onFloats} ${a.code} ${other})` };
  }
  if (operands.length === 2) {
    if (b.constant === 0 && (operation === '|' || operation === '>>>')) {
      return { kind: operation === '|' ? 'i32x4' : 'u32x4', code: a.code };
    }
    if (isPacked(a) && isPacked(b) && operation in ON_BITS) {
      return { kind: 'i32x4', code: `(v128.${ON_BITS[operation]} ${a.code} ${b.code})` };
    }
    if (a.kind === b.kind && (operation === 'min' || operation === 'max')) {
      return { kind, code: `(i32x4.${operation}_${kind === 'u32x4' ? 'u' : 's'} ${a.code} ${b.code})` };
    }
  }
  throw new NoSimdForm();
}
