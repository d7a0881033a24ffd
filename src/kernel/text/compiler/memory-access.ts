/** Reads and writes of typed arrays, which in WebAssembly are addresses in the one memory. */

import { bytesOf, type ElementType } from '../../../base/arrays.js';
import type { Scope } from './frame.js';
import { toInt32 } from './operators.js';
import { type ArrayValue, isInteger, type Numeric, toFloat, Unsupported } from './values.js';

/** An element of an array. A constant part of its position goes into the instruction, where adding it is free. */
export interface Element {
  array: ArrayValue;
  index: Numeric;
  plus: number;
}

const LOADS = {
  u8: 'i32.load8_u',
  u16: 'i32.load16_u',
  u32: 'i32.load',
  i32: 'i32.load',
  f32: 'f32.load',
  f64: 'f64.load',
};
const STORES = {
  u8: 'i32.store8',
  u16: 'i32.store16',
  u32: 'i32.store',
  i32: 'i32.store',
  f32: 'f32.store',
  f64: 'f64.store',
};
const PACKED: Partial<Record<ElementType, Numeric['kind']>> = { u8: 'i32x4', f64: 'f64x2', i32: 'i32x4', u32: 'u32x4' };

function address({ array, index, plus }: Element): string {
  if (!isInteger(index)) throw new Unsupported('an array at a position that may not be whole');
  const bytes = bytesOf(array.element);
  return `offset=${plus * bytes} (i32.add ${array.code} (i32.shl ${index.code} (i32.const ${Math.log2(bytes)})))`;
}

export function load({ frame, trusted }: Scope, element: Element): Numeric {
  const { array, index, plus } = element;
  if (!trusted && (index.below ?? Infinity) + plus > (array.length ?? 0)) {
    throw new Unsupported('an array at a position that may lie outside it');
  }
  const type = array.element;
  const kind = type === 'f32' || type === 'f64' ? 'f64' : type === 'u32' ? 'u32' : 'i32';
  let code = `(${LOADS[type]} ${address(element)})`;
  if (type === 'f32') code = `(f64.promote_f32 ${code})`;
  if (array.uniform && index.constant !== undefined) code = frame.hoist(kind, code);
  return { kind, code, below: type === 'u8' ? 2 ** 8 : type === 'u16' ? 2 ** 16 : undefined };
}

export function store({ frame, trusted }: Scope, element: Element, value: Numeric): string {
  if (!trusted) throw new Unsupported('a write to an array');
  const type = element.array.element;
  const code =
    type === 'f64' ? toFloat(value) : type === 'f32' ? `(f32.demote_f64 ${toFloat(value)})` : toInt32(frame, value);
  return `(${STORES[type]} ${address(element)} ${code})`;
}

/** What Mosaic's own loops can do with an element, beyond reading and writing it. */
export const ELEMENT_CALLS: Record<string, (element: Element, args: Numeric[]) => Numeric> = {
  'Atomics.compareExchange': (element, [expected, replacement]) => ({
    kind: 'i32',
    code: `(i32.atomic.rmw.cmpxchg ${address(element)} ${expected.code} ${replacement.code})`,
  }),
  loadLanes(element) {
    const kind = PACKED[element.array.element];
    if (!kind) throw new Unsupported('a type that has no SIMD form');
    return { kind, code: `(v128.load ${address(element)})` };
  },
  /** Two whole numbers, as doubles. */
  loadCounts: (element) => ({
    kind: 'f64x2',
    code: `(f64x2.convert_low_i32x4_u (v128.load64_zero ${address(element)}))`,
  }),
  storeLanes(element, [lanes]) {
    if (lanes.kind !== PACKED[element.array.element]) throw new Unsupported('a result that has no SIMD form');
    return { kind: 'i32', code: `(block (result i32) (v128.store ${address(element)} ${lanes.code}) (i32.const 0))` };
  },
};
