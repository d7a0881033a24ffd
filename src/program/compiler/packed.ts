/** Operations on several lanes at once. Only those that give JavaScript's bits in every lane are here. */

import { isPacked, type Numeric, toFloat, Unsupported } from './values.js';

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

export function packedOperation(operation: string, operands: Numeric[]): Numeric {
  const { kind } = operands.find(isPacked) as Numeric;
  const [a, b] = operands;
  const onFloats = ON_FLOATS[`${operation}/${operands.length}`];
  if (kind === 'f64x2' && onFloats) {
    const codes = operands.map((operand) => (isPacked(operand) ? operand.code : `(f64x2.splat ${toFloat(operand)})`));
    return { kind, code: `(f64x2.${onFloats} ${codes.join(' ')})` };
  }
  if (kind !== 'f64x2' && operands.length === 2) {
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
  throw new Unsupported('an operation that has no SIMD form');
}
