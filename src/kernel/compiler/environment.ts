/** What a kernel's environment and parameters are to the compiler. */

import type { Function as FunctionNode } from 'acorn';
import { bytesOf, type ElementType } from '../../base/arrays.js';
import { INTRINSICS, type Intrinsics } from '../intrinsics.js';
import { type Binding, LATE_LIMIT, type ParamType } from '../kernel.js';
import { parseExpression, sourceOf } from '../syntax.js';
import { ARRAY_METHODS, checkIndex } from './checks.js';
import { emptyScope, type Frame, type Procedure } from './frame.js';
import { address, arrayOf, compareAndSet } from './memory-access.js';
import { toInt32 } from './operators.js';
import { toPair } from './simd.js';
import { inlined, variable } from './statements.js';
import {
  bool,
  constant,
  discard,
  type FunctionValue,
  float,
  NoSimdForm,
  type Numeric,
  numeric,
  Unsupported,
  type Value,
} from './values.js';

const PACKED: Partial<Record<ElementType, Numeric['kind']>> = {
  u8: 'i32x4',
  f32: 'f32x4',
  f64: 'f64x2',
  i32: 'i32x4',
  u32: 'u32x4',
};

const callable = (call: (...args: Value[]) => Value): FunctionValue => ({
  kind: 'function',
  call: (args) => call(...args),
});

function record(find: (name: string) => Value | undefined, setup = ''): Value {
  const field = (name: string) => {
    const value = find(name);
    if (value) return value;
    throw new Unsupported(`"${name}", which is not a number`);
  };
  return { kind: 'record', setup, field };
}

/** What `body` gives for each number below a constant. */
function repeat(count: Value, body: Value): Value[] {
  const length = numeric(count).constant;
  if (length === undefined || body.kind !== 'function') throw new Unsupported('a count that is not constant');
  return Array.from({ length }, (_, step) => body.call([constant(step)]));
}

function intrinsicsOf(frame: Frame, simd: boolean): Record<keyof Intrinsics, Value> {
  const at = (array: Value, index: Value) => address(frame, arrayOf(array), numeric(index));
  return {
    compiled: constant(true),
    simd: constant(simd),
    unroll: callable((count, body) => ({ kind: 'effect', code: repeat(count, body).map(discard).join('\n') })),
    variables: callable((count, first) => {
      const all = repeat(count, first).map((value) => variable(frame, numeric(value)));
      return record((name) => all[Number(name)]?.[0], all.map(([, setup]) => setup).join(''));
    }),
    float: functionOf(frame, sourceOf(INTRINSICS.float) as string),
    below: callable((value, limit) => ({
      kind: 'i32',
      code: toInt32(frame, numeric(value)),
      below: numeric(limit).constant ?? numeric(limit).below,
    })),
    checkIndex: callable((value, limit, kind) => checkIndex(frame, numeric(value), numeric(limit), numeric(kind))),
    // A load may trap, so V8 keeps one whose result is dropped.
    touch: callable((array, index) => ({ kind: 'effect', code: `(drop (i32.load8_u ${at(array, index)}))` })),
    compareAndSet: callable((array, index, had, now) =>
      compareAndSet(frame, arrayOf(array), numeric(index), numeric(had), numeric(now)),
    ),
    loadLanes: callable((array, index) => {
      const kind = PACKED[arrayOf(array).element];
      if (!kind) throw new NoSimdForm();
      return { kind, code: `(v128.load ${at(array, index)})` };
    }),
    storeLanes: callable((array, index, lanes) => {
      if (lanes.kind !== PACKED[arrayOf(array).element]) throw new NoSimdForm();
      return { kind: 'effect', code: `(v128.store ${at(array, index)} ${numeric(lanes).code})` };
    }),
    maxBytes: callable((a, b) => ({ kind: 'i32x4', code: `(i8x16.max_u ${numeric(a).code} ${numeric(b).code})` })),
    loadCounts: callable((array, index) => ({
      kind: 'f64x2',
      code: `(f64x2.convert_low_i32x4_u (v128.load64_zero ${at(array, index)}))`,
    })),
    loadFloats: callable((array, index) => ({
      kind: 'f64x2',
      code: `(f64x2.promote_low_f32x4 (v128.load64_zero ${at(array, index)}))`,
    })),
    storeFloats: callable((array, index, pair) => ({
      kind: 'effect',
      code: `(i64.store ${at(array, index)} (i64x2.extract_lane 0 (f32x4.demote_f64x2_zero ${numeric(pair).code})))`,
    })),
    pairOf: callable((value) => toPair(numeric(value))),
    laneOf: callable((pair, lane) => float(`(f64x2.extract_lane ${numeric(lane).constant} ${numeric(pair).code})`)),
    flagBits: callable((array, index) => ({
      kind: 'i32',
      code: `(i8x16.bitmask (i8x16.neg (v128.load ${at(array, index)})))`,
    })),
    bitsOf: callable((truths) => ({ kind: 'i32', code: `(i64x2.bitmask ${numeric(truths).code})` })),
    countTrue: callable((truths) => ({ kind: 'i32', code: `(i32.popcnt (i64x2.bitmask ${numeric(truths).code}))` })),
  };
}

export const functionOf = (frame: Frame, source: string, engineCode = true, procedure?: Procedure): FunctionValue =>
  inlined(emptyScope(frame, engineCode, procedure), parseExpression(source) as FunctionNode);

function callUser(frame: Frame, { source, texts }: Binding & { kind: 'user' }, args: Value[]): Value {
  frame.hasUserCode = true;
  try {
    if (!texts) return numeric(functionOf(frame, source, false).call(args));
    const methods = Object.entries(ARRAY_METHODS).map(([name, fn]) => [
      name,
      functionOf(frame, sourceOf(fn) as string),
    ]);
    const procedure = { texts, arrayMethods: Object.fromEntries(methods) };
    return { kind: 'effect', code: discard(functionOf(frame, source, false, procedure).call(args)) };
  } catch (error) {
    if (error instanceof Unsupported) error.inUserCode = true;
    throw error;
  }
}

function arrayPart(frame: Frame, { name, element, shift }: Binding & { kind: 'array' }, part: 'address' | 'length') {
  const own = frame.arrayPart(name, part);
  if (shift === undefined || part === 'length') return own;
  const places = `(i32.load offset=${4 * shift} ${frame.arrayPart('shifts', 'address')})`;
  return frame.hoist('i32', `(i32.add ${own} (i32.mul ${places} (i32.const ${bytesOf(element)})))`);
}

function entryOf(frame: Frame, binding: Binding): Value {
  switch (binding.kind) {
    case 'constant':
      if (binding.late === undefined) return constant(binding.value);
      frame.imports.add(`(import "late" "${binding.late}" (global $late_${binding.late} i32))`);
      return { kind: 'i32', code: `(global.get $late_${binding.late})`, below: LATE_LIMIT, fixed: true };
    case 'helper':
      return functionOf(frame, binding.source);
    case 'user':
      return callable((...args) => callUser(frame, binding, args));
    case 'array':
      return { ...binding, get: (part) => arrayPart(frame, binding, part) };
    case 'accessor': {
      const env = environmentOf(frame, binding.fields, false);
      const read = (index: Numeric) => numeric(functionOf(frame, binding.read).call([env, index]));
      return { kind: 'array', element: 'f64', checkedLength: binding.checkedLength, get: () => '', read };
    }
    case 'external':
      return callable((...args) => {
        const integers = args.map((arg) => toInt32(frame, numeric(arg)));
        return {
          kind: 'i32',
          code: `(i32.trunc_sat_f64_s ${frame.callImport('external', binding.name, 'i32', integers)})`,
        };
      });
    case 'scalar': {
      const code = `(f64.load offset=${8 * binding.at} ${frame.arrayPart(binding.array, 'address')})`;
      if (binding.boolean) return bool(frame.hoist('bool', `(f64.ne ${code} (f64.const 0))`));
      if (binding.below)
        return { kind: 'i32', code: frame.hoist('i32', `(i32.trunc_sat_f64_s ${code})`), below: binding.below };
      return float(frame.hoist('f64', code));
    }
    default:
      return record((name) => (Object.hasOwn(binding.fields, name) ? entryOf(frame, binding.fields[name]) : undefined));
  }
}

export function environmentOf(frame: Frame, env: Record<string, Binding>, simd: boolean): Value {
  const intrinsics = intrinsicsOf(frame, simd);
  return record((name) => {
    if (name === 'simd') frame.asksForSimd = true;
    const value = env[name] ? entryOf(frame, env[name]) : intrinsics[name as keyof Intrinsics];
    if (value) return value;
    throw new Unsupported(`"${name}", which its environment lacks`);
  });
}

/** The value of a parameter. It adds the WebAssembly parameters that carry it to `declared`. */
export function parameterOf(type: ParamType, declared: string[]): Value {
  const next = (wasmType: string) => `(local.get ${declared.push(`(param ${wasmType})`) - 1})`;
  if (type === 'int' || type === 'float')
    return type === 'int' ? { kind: 'i32', code: next('i32'), fixed: true } : { ...float(next('f64')), fixed: true };
  if (typeof type === 'string') {
    const parts = { address: next('i32'), length: next('i32') };
    return { kind: 'array', element: type, get: (part) => parts[part] };
  }
  const fields = new Map(Object.entries(type).map(([name, inner]) => [name, parameterOf(inner, declared)]));
  return record((name) => fields.get(name));
}
