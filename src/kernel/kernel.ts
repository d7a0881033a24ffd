/**
 * A kernel is a set of ordinary functions that can be compiled to WebAssembly. They are read by their source, so they
 * use nothing from module scope. Arrays, constants and helpers come in the first parameter, the *environment*.
 *
 *   const sum = ({ values }: { values: Uint32Array }, from: number, to: number) => { … };
 *   const source = defineKernel({ values: 'u32' }, { sum });
 *   instantiate(compile(source), { values }, memory).sum(0, 100);
 *
 * docs/kernels.md has the subset, and the rules by which WebAssembly and JavaScript give the same numbers.
 */

import type { ArrayTypes, ElementType, NumberArray } from '../base/arrays.js';
import type { Intrinsics } from './intrinsics.js';
import { type AnyFunction, type Constant, sourceOf } from './syntax.js';

/** One entry of an environment, as plain data. */
export type Binding =
  | { kind: 'constant'; value: Constant; late?: undefined }
  /** Compiled code imports it under the name `late`. */
  | { kind: 'constant'; value: number; late: string }
  | { kind: 'helper'; source: string }
  | { kind: 'user'; source: string; returnsNumber: boolean; texts?: string[] }
  /** It is bound under `name`. Users' functions may read it at positions that are known to be below `checkedLength`. */
  | { kind: 'array'; name: string; element: ElementType; checkedLength?: number; shift?: number }
  /** For users' compiled functions, an array whose elements the helper `read` gives. Its environment is `fields`. */
  | { kind: 'accessor'; read: string; fields: Record<string, Binding>; checkedLength: number }
  /** One place of an f64 array that no kernel writes. It is a boolean, or an index `below` a limit, or any number. */
  | { kind: 'scalar'; array: string; at: number; boolean?: boolean; below?: number }
  /** Something that stays JavaScript, or another kernel's function. Compiled code may call it with integers, and gets an integer back. */
  | { kind: 'external'; name: string }
  /** A `list` is known while compiling. JavaScript is given a real object in place of an `object`. */
  | { kind: 'list' | 'object'; fields: Record<string, Binding> };

/** An entry that kernels see as a `T`. */
export class Declared<T> {
  declare readonly seenAs: T;
  constructor(readonly binding: Binding) {}
}

/** A user's function. It is compiled only within the users' subset, and otherwise its kernel runs as JavaScript. */
export const userCode = <F>(source: string, returnsNumber = true) =>
  new Declared<F>({ kind: 'user', source, returnsNumber });

/**
 * A user's function that is called for its effects, and never on the main thread. It may also loop, and have local arrays and
 * helpers. Its environment needs the arrays `heap` and `fault`. A string in it is `{ place }`, its place among the `texts`.
 */
export const userProcedure = <F>(source: string, texts: string[]) =>
  new Declared<F>({ kind: 'user', source, returnsNumber: false, texts });

export const external = <T>(name: string) => new Declared<T>({ kind: 'external', name });

/**
 * An array of which only a part is in memory. The place `i` is the place `i + shifts[shift]`, modulo 2^32, of the array that is
 * bound as `name`. `shifts` is bound as an i32 array, and may change between calls.
 */
export const shifted = (name: string, element: ElementType, shift: number) =>
  new Declared<NumberArray>({ kind: 'array', name, element, shift });

export const accessor = (read: (env: never, index: number) => number, fields: object, checkedLength: number) =>
  new Declared<ArrayLike<number>>({
    kind: 'accessor',
    read: sourceOf(read) as string,
    fields: bindingsOf(fields),
    checkedLength,
  });

/** Every late constant is below this. */
export const LATE_LIMIT = 2 ** 31;

/**
 * A count that differs from graph to graph. Compiled code gets it as it is instantiated, so that one module serves all
 * graphs and can be precompiled. `name` is the entry of the environment that holds it.
 */
export const lateConstant = (name: string, value: number) =>
  new Declared<number>({ kind: 'constant', value, late: name });

/** An object that exists only while compiling. Its fields are written as those of an environment are. */
export const compileTimeObject = <T>(fields: object) => new Declared<T>({ kind: 'object', fields: bindingsOf(fields) });

/** How an environment is written: an element type declares an array, and all else stands for itself. */
export type EnvEntry = Constant | ElementType | AnyFunction | Declared<unknown> | readonly EnvEntry[];

type Seen<E> = E extends ElementType
  ? ArrayTypes[E]
  : E extends Declared<infer T>
    ? T
    : E extends (infer I)[]
      ? Seen<I>[]
      : E;

/** The environment that kernels see. */
export type Env<D> = { readonly [Name in keyof D]: Seen<D[Name]> } & Intrinsics;

function bindingOf(entry: EnvEntry, name: string): Binding {
  if (entry instanceof Declared) return entry.binding;
  if (typeof entry === 'string') return { kind: 'array', name, element: entry };
  if (typeof entry === 'function') return { kind: 'helper', source: sourceOf(entry) as string };
  return typeof entry === 'object' ? { kind: 'list', fields: bindingsOf(entry) } : { kind: 'constant', value: entry };
}

const bindingsOf = (entries: object): Record<string, Binding> =>
  Object.fromEntries(Object.entries(entries).map(([name, entry]) => [name, bindingOf(entry, name)]));

/** A parameter after the environment: a signed 32-bit integer, any number, an array, or a record of these. */
export type ParamType = 'int' | 'float' | ElementType | { readonly [field: string]: ParamType };

export type ParamTypeOf<T> = [T] extends [number]
  ? 'int' | 'float'
  : [T] extends [NumberArray]
    ? { [E in ElementType]: ArrayTypes[E] extends T ? E : never }[ElementType]
    : { readonly [Field in keyof T]: ParamTypeOf<T[Field]> };

export interface Signed<F> {
  fn: F;
  params: ParamType[];
  /**
   * The same work in WebAssembly's text format. The locals are the parameters in order; an array is its address and
   * length. Where this uses SIMD and the processor has none, `fn` is compiled instead.
   */
  assembly?: string;
}

/** Gives the types of a function's parameters, which its source no longer has. Without this they are all `'int'`. */
export const withParams = <K, A extends unknown[], R>(
  fn: (env: K, ...args: A) => R,
  params: NoInfer<{ [I in keyof A]: ParamTypeOf<A[I]> }>,
  assembly?: string,
): Signed<typeof fn> => ({ fn, params: params as ParamType[], assembly });

export type KernelFunction<K> =
  ((env: K, ...integers: number[]) => unknown) | Signed<(env: K, ...args: never[]) => unknown>;

/** A kernel's functions as they are called once it has an environment. */
export type Calls<F> = {
  [Name in keyof F]-?: F[Name] extends infer Entry
    ? (Entry extends Signed<infer Fn> ? Fn : Entry) extends infer Fn
      ? Fn extends (env: never, ...args: infer A) => infer R
        ? (...args: A) => R
        : never
      : never
    : never;
};

export interface FunctionSource {
  source: string;
  params: ParamType[];
  assembly?: string;
}

/** A kernel as plain data, which can be sent to other threads. `K` is its environment, and `C` its calls. */
export interface KernelSource<K = unknown, C = unknown> {
  env: Record<string, Binding>;
  functions: Record<string, FunctionSource>;
  /** Only for the type checker. */
  types?: [K, C];
}

/** Functions that are `undefined` are left out, so that a kernel compiles only what its run will call. */
export function defineKernel<
  const D extends Record<string, EnvEntry>,
  F extends Record<string, KernelFunction<Env<D>> | undefined>,
>(env: D, functions: F): KernelSource<Env<D>, Calls<F>> {
  const sources = Object.entries(functions).flatMap(([name, entry]) => {
    if (!entry) return [];
    const { fn, ...rest } =
      typeof entry === 'function' ? { fn: entry, params: Array(Math.max(0, entry.length - 1)).fill('int') } : entry;
    return [[name, { source: sourceOf(fn), ...rest }]];
  });
  return { env: bindingsOf(env), functions: Object.fromEntries(sources) };
}

export interface Kernel<K = unknown, C = unknown> {
  source: KernelSource<K, C>;
  module: WebAssembly.Module | null;
  /** For each function in the module, the arrays of the environment that it touches. */
  arraysOf: Record<string, string[]>;
  /** For each function that is not, what a user's function uses that the compiler lacks. */
  fallbackReasons: Record<string, string>;
  /** The functions that use SIMD. */
  simd: string[];
}

/** The kernel that a function such as `pullKernel` defines, once compiled. */
export type KernelOf<Define extends (...args: never[]) => KernelSource> =
  ReturnType<Define> extends KernelSource<infer K, infer C> ? Kernel<K, C> : never;

export type CallsOf<Compiled> = Compiled extends Kernel<unknown, infer C> ? C : never;

export const uncompiled = <K, C>(source: KernelSource<K, C>): Kernel<K, C> => ({
  source,
  module: null,
  arraysOf: {},
  fallbackReasons: {},
  simd: [],
});
