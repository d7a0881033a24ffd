/** What every kernel finds in its environment. These are the JavaScript meanings; the compiler has its own code for each. */

import type { NumberArray } from '../base/arrays.js';

function simdOnly(): never {
  throw new Error('A kernel uses lanes outside "if (simd)".');
}

const CELL = new ArrayBuffer(8);
const [F32, F64, I32, I64] = [Float32Array, Float64Array, Int32Array, BigInt64Array].map((type) => new type(CELL));

const bitViews = new WeakMap<NumberArray, Int32Array | BigInt64Array>();

function compareAndSet(array: NumberArray, at: number, had: number, now: number): boolean {
  if (array instanceof Int32Array || array instanceof Uint32Array)
    return Atomics.compareExchange(array, at, had, now) === had;
  const isWide = array instanceof Float64Array;
  let view = bitViews.get(array);
  if (!view) {
    view = new (isWide ? BigInt64Array : Int32Array)(array.buffer as ArrayBuffer, array.byteOffset, array.length);
    bitViews.set(array, view);
  }
  const [value, bits] = [isWide ? F64 : F32, isWide ? I64 : I32];
  const found = view[at];
  bits[0] = found;
  if (!Object.is(value[0], had)) return false;
  value[0] = now;
  return Atomics.compareExchange(view as Int32Array, at, found as number, bits[0] as number) === found;
}

/** Why a check in a user's procedure has failed. A kernel numbers its own from OTHER on. */
export const FAULT = { INDEX: 1, LENGTH: 2, HEAP: 3, OTHER: 4 };

export const INTRINSICS = {
  /** Whether this is WebAssembly. */
  compiled: false as boolean,
  /** Whether lanes may be used. It is false in JavaScript, on a processor without SIMD, and where a user's function has no SIMD form. */
  simd: false as boolean,
  /** Writes out `body` once for each number below a constant `count`. */
  unroll(count: number, body: (step: number) => void): void {
    for (let step = 0; step < count; step++) body(step);
  },
  /** A constant number of local variables, to be indexed by constants. */
  variables: (count: number, first: (at: number) => number): number[] =>
    Array.from({ length: count }, (_, at) => first(at)),
  /** A variable that starts as `float(0)` may hold any number. One that starts as `0` holds whole numbers only. */
  float: (value: number): number => +Number(value),
  /** Promises that a value is an index below a constant, so that a user's function may read an array there. */
  below: (value: number, _limit: number): number => value,
  /** The value, if it is a whole number from 0 up to `limit`. Compiled code otherwise puts all three in the array `fault`, and traps. */
  checkIndex(value: number, limit: number, _kind: number): number {
    if (value >>> 0 === value && value < limit) return value;
    throw new RangeError(`${value} is no index below ${limit}.`);
  },
  /** Reads an element only to bring it into the cache. */
  touch(_array: NumberArray, _at: number): void {},
  /** Atomically stores `now` if the place still holds `had`, and says whether it did. Elements have 32 or 64 bits. */
  compareAndSet,

  /** Sixteen bytes from a position on. Lanes pass for a number, so that arithmetic and users' functions apply to them. */
  loadLanes: simdOnly as (array: NumberArray, at: number) => number,
  storeLanes: simdOnly as (array: NumberArray, at: number, lanes: number) => void,
  /** The greater of each two bytes. */
  maxBytes: simdOnly as (a: number, b: number) => number,
  /** Two whole numbers, as two lanes of doubles. */
  loadCounts: simdOnly as (array: Uint32Array, at: number) => number,
  /** Two f32, as two lanes of doubles. */
  loadFloats: simdOnly as (array: Float32Array, at: number) => number,
  storeFloats: simdOnly as (array: Float32Array, at: number, pair: number) => void,
  /** Two lanes of doubles. A single number goes into both. */
  pairOf: simdOnly as (value: number) => number,
  laneOf: simdOnly as (pair: number, lane: number) => number,
  /** Sixteen bytes from a position on, each 0 or 1, as the low bits of one number. */
  flagBits: simdOnly as (flags: Uint8Array, at: number) => number,
  /** In which of two lanes a comparison holds, as two bits. */
  bitsOf: simdOnly as (truths: boolean) => number,
  /** In how many of two lanes a comparison holds. */
  countTrue: simdOnly as (truths: boolean) => number,
};

export type Intrinsics = typeof INTRINSICS;
