/** Reads and writes of typed arrays, which in WebAssembly are addresses in the one memory. */

import { bytesOf } from '../../base/arrays.js';
import { checkElement } from './checks.js';
import { after, type Frame, type Scope } from './frame.js';
import { binary, callGlobal, toInt32 } from './operators.js';
import {
  type ArrayValue,
  bool,
  constant,
  float,
  isWhole,
  type Numeric,
  toFloat,
  Unsupported,
  type Value,
} from './values.js';

/** What follows `load` and `store` in the instructions for the elements that are narrower than an i32. */
const NARROW: Record<string, [load: string, store: string]> = { u8: ['8_u', '8'], u16: ['16_u', '16'] };

export function arrayOf(value: Value): ArrayValue {
  if (value.kind === 'array') return value;
  throw new Unsupported('a computed property');
}

/** As `frame.hold`, but a constant that is added to the value stays apart, for `address` to use. */
export function holdPosition(scope: Scope, value: Numeric): [held: Numeric, setup: string] {
  const { offset } = value;
  const [held, setup] = scope.frame.hold(offset?.base ?? value);
  return [offset ? binary({ ...scope, engineCode: true }, '+', held, constant(offset.plus)) : held, setup];
}

/** The operands of an instruction that reaches an element. A position within an array is its own low 32 bits. */
export function address(frame: Frame, array: ArrayValue, index: Numeric): string {
  if (!isWhole(index)) throw new Unsupported('an array at a position that may not be whole');
  const { base, plus } = index.offset ?? { base: index, plus: 0 };
  const bytes = bytesOf(array.element);
  return `offset=${plus * bytes} (i32.add ${array.get('address')} (i32.shl ${toInt32(frame, base)} (i32.const ${Math.log2(bytes)})))`;
}

/** A user's position must be known to lie within its array, or in a procedure is checked. */
export function safePosition({ frame, engineCode, procedure }: Scope, array: ArrayValue, index: Numeric): Numeric {
  if (engineCode || (index.below ?? Infinity) <= (array.checkedLength ?? 0)) return index;
  if (procedure) return checkElement(frame, array, index);
  throw new Unsupported('an array at a position that may lie outside it');
}

export function load({ frame }: Scope, array: ArrayValue, index: Numeric): Numeric {
  if (array.read) return array.read({ kind: 'i32', code: toInt32(frame, index) });
  const [type, at] = [array.element, address(frame, array, index)];
  if (type === 'f64') return { kind: 'f64', code: `(f64.load ${at})` };
  if (type === 'f32') return { kind: 'f64', code: `(f64.promote_f32 (f32.load ${at}))` };
  const below = NARROW[type] && 256 ** bytesOf(type);
  return { kind: type === 'u32' ? 'u32' : 'i32', code: `(i32.load${NARROW[type]?.[0] ?? ''} ${at})`, below };
}

export function store({ frame, engineCode }: Scope, array: ArrayValue, index: Numeric, value: Numeric): string {
  if (!engineCode && !array.isLocal) throw new Unsupported('a write to an array');
  const [type, at] = [array.element, address(frame, array, index)];
  if (type === 'f64') return `(f64.store ${at} ${toFloat(value)})`;
  if (type === 'f32') return `(f32.store ${at} (f32.demote_f64 ${toFloat(value)}))`;
  return `(i32.store${NARROW[type]?.[1] ?? ''} ${at} ${toInt32(frame, value)})`;
}

const ATOMICS: Record<string, string> = {
  'Atomics.add': 'add',
  'Atomics.sub': 'sub',
  'Atomics.and': 'and',
  'Atomics.or': 'or',
  'Atomics.compareExchange': 'cmpxchg',
};

export function atomic(frame: Frame, name: string, array: ArrayValue, [index, ...operands]: Numeric[]): Numeric {
  const kind = array.element;
  if (name === 'Atomics.load' && kind === 'i32')
    return { kind, code: `(i32.atomic.load ${address(frame, array, index)})` };
  if (!ATOMICS[name] || (kind !== 'i32' && kind !== 'u32')) throw new Unsupported(`a call of ${name} on ${kind}`);
  const values = operands.map((operand) => toInt32(frame, operand)).join(' ');
  return { kind, code: `(i32.atomic.rmw.${ATOMICS[name]} ${address(frame, array, index)} ${values})` };
}

/** Atomics work on integers, so a float is exchanged by the bits that are found in its place. Those of a NaN may be any. */
export function compareAndSet(frame: Frame, array: ArrayValue, index: Numeric, had: Numeric, now: Numeric): Numeric {
  const { element } = array;
  const kind = element === 'f64' ? 'i64' : 'i32';
  return frame.using([index, had, now], (place, expected, next) => {
    const at = address(frame, array, place);
    const exchanges = (from: string, to: string) =>
      `(${kind}.eq ${from} (${kind}.atomic.rmw.cmpxchg ${at} ${from} ${to}))`;
    if (element === 'i32' || element === 'u32') return bool(exchanges(toInt32(frame, expected), toInt32(frame, next)));
    const [bits, setup] = frame.hold({ kind, code: `(${kind}.load ${at})` });
    const [found, wanted] =
      element === 'f64'
        ? [`(f64.reinterpret_i64 ${bits.code})`, `(i64.reinterpret_f64 ${toFloat(next)})`]
        : [
            `(f64.promote_f32 (f32.reinterpret_i32 ${bits.code}))`,
            `(i32.reinterpret_f32 (f32.demote_f64 ${toFloat(next)}))`,
          ];
    const isSame = callGlobal(frame, 'Object.is', [float(found), expected]).code;
    return after(
      setup,
      bool(`(if (result i32) ${isSame} (then ${exchanges(bits.code, wanted)}) (else (i32.const 0)))`),
    );
  });
}
