/**
 * A kernel is a set of loops with a program's functions spliced in. Each loop is written once, as JavaScript text. It
 * runs as WebAssembly where it compiled and its arrays lie in the WebAssembly memory, and otherwise as it stands.
 */

import type { ElementType, NumberArray } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';

export interface Loop {
  /** In order. An element type declares an array of it. */
  params: Record<string, 'int' | 'float' | ElementType>;
  body: string;
  /** The same work with `loadLanes` and `storeLanes`. It is used where the user's functions have a SIMD form. */
  simdBody?: string;
  /** The same work in WebAssembly's text format, for what the subset cannot say. Parameter `x` is `$_x`. */
  assembly?: string;
}

export interface ArraySpec {
  element: ElementType;
  /** Users' functions may read it at positions that are known to be below this. */
  length?: number;
  /** No loop writes it. */
  uniform?: boolean;
}

export interface KernelSource {
  loops: Record<string, Loop>;
  /** Users' functions, and others that need JavaScript's exact semantics. */
  functions: Record<string, string>;
  /** The arrays that all loops see by name. */
  arrays: Record<string, ArraySpec>;
  /** What the compiler reads in place of objects that JavaScript is given as bindings, such as `run`. */
  standIns: Record<string, string>;
}

/** It can be sent to other threads. */
export interface CompiledKernel {
  source: KernelSource;
  module: WebAssembly.Module | null;
  /** For each loop in the module, the named arrays that it touches. */
  arraysOf: Record<string, string[]>;
  /** For each loop that is not, what it uses that the compiler lacks. */
  refusals: Record<string, string>;
  simd: boolean;
}

export type LoopFunction = (...args: (number | NumberArray)[]) => number;
export type Loops = Record<string, LoopFunction>;

/** The arrays of a kernel, and for JavaScript its stood-in objects and any closures that replace `functions`. */
export type Bindings = Record<string, unknown>;

export const uncompiled = (source: KernelSource): CompiledKernel => ({
  source,
  module: null,
  arraysOf: {},
  refusals: {},
  simd: false,
});

const HOST_FUNCTIONS = {
  ...Object.fromEntries(Object.getOwnPropertyNames(Math).map((name) => [name, Math[name as keyof Math]])),
  remainder: (a: number, b: number) => a % b,
  toInt32: (a: number) => a | 0,
};

let evaluations = 0;

/** The count makes each text new, so that V8 specialises it for this program and no other. */
const evaluateText = (argument: string, text: string, value: unknown): unknown =>
  new Function(argument, `'use strict'; ${text} // ${evaluations++}`)(value);

function notANumber(role: string, value: unknown): number {
  if (typeof value === 'boolean') return Number(value);
  const what = typeof value === 'object' || value === undefined ? String(value) : `a ${typeof value}`;
  throw new MosaicError('PROGRAM', `"${role}" returned ${what}. It must return a number.`);
}

function evaluate({ loops, functions }: KernelSource, bindings: Bindings): Loops {
  const all: Bindings = { below: (value: number) => value, ...bindings };
  for (const [name, text] of Object.entries(functions)) {
    // Each is evaluated apart, so that the loops' names hide no global. tsx wraps inner functions in `__name`.
    all[name] = bindings[name] ?? evaluateText('__name', `return ${text}`, (fn: unknown) => fn);
    // A check on every edge would slow the loop, so there it is only for a function that seems to return nothing.
    const suspect = bindings[name] || (text.endsWith('}') && !/\breturn\b/.test(text) && !name.endsWith('Vector'));
    const checked = `(a, b, c, d) => { const x = given.fn(a, b, c, d); return typeof x === 'number' ? x : given.fail('${name}', x); }`;
    if (suspect) all[name] = evaluateText('given', `return ${checked}`, { fn: all[name], fail: notANumber });
  }
  const methods = Object.entries(loops).map(([name, loop]) => `${name}(${Object.keys(loop.params)}) {${loop.body}}`);
  const text = `const { ${Object.keys(all)} } = bindings; return { ${methods} };`;
  return evaluateText('bindings', text, all) as Loops;
}

const inMemory = (array: unknown, buffer: ArrayBufferLike | undefined): boolean =>
  (array as NumberArray | undefined)?.buffer === buffer;

/** Whether a loop can run as WebAssembly with these bindings, given arguments that lie in the memory. */
export function runsCompiled(
  kernel: CompiledKernel,
  name: string,
  bindings: Bindings,
  memory: WebAssembly.Memory | null,
): boolean {
  return (
    memory !== null && (kernel.arraysOf[name]?.every((array) => inMemory(bindings[array], memory.buffer)) ?? false)
  );
}

export function instantiate(kernel: CompiledKernel, bindings: Bindings, memory: WebAssembly.Memory | null): Loops {
  const addresses = Object.keys(kernel.source.arrays).map((name) => [
    name,
    ((bindings[name] as NumberArray)?.byteOffset ?? 0) | 0,
  ]);
  const imports = { host: { ...HOST_FUNCTIONS, memory }, arrays: Object.fromEntries(addresses) } as WebAssembly.Imports;
  const exports = kernel.module && memory ? (new WebAssembly.Instance(kernel.module, imports).exports as Loops) : {};
  const buffer = memory?.buffer;
  let evaluated: Loops | undefined;

  const loops = Object.entries(kernel.source.loops).map(([name, loop]): [string, LoopFunction] => {
    const plain: LoopFunction = (...args) => {
      evaluated ??= evaluate(kernel.source, bindings);
      return evaluated[name](...args);
    };
    if (!runsCompiled(kernel, name, bindings, memory)) return [name, plain];
    const fast = exports[name];
    if (Object.values(loop.params).every((type) => type === 'int' || type === 'float')) return [name, fast];
    const either: LoopFunction = (...args) =>
      args.every((arg) => typeof arg === 'number' || inMemory(arg, buffer))
        ? fast(...args.map((arg) => (typeof arg === 'number' ? arg : arg.byteOffset)))
        : plain(...args);
    return [name, either];
  });
  return Object.fromEntries(loops);
}
