/**
 * A kernel is a set of loops with a program's functions spliced in. Each loop is written once, as JavaScript text. It
 * runs as WebAssembly where it compiled and its arrays lie in the WebAssembly memory, and otherwise as it stands.
 */

import type { ElementType, NumberArray } from './arrays.js';

export interface Loop {
  /** In order. An element type declares an array of it. */
  params: Record<string, 'int' | 'float' | ElementType>;
  body: string;
  /** The same work with `loadLanes` and `storeLanes`. It is used where the user's functions have a SIMD form. */
  simdBody?: string;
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
  /** Arrow functions that the loops share. Like the loops, they keep integers within 32 bits. */
  helpers: Record<string, string>;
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

function evaluate({ loops, functions, helpers }: KernelSource, bindings: Bindings): Loops {
  const names = Object.keys(bindings);
  // Users' functions are evaluated apart, so that the loops' names cannot hide a global from them.
  // tsx wraps inner functions in calls of `__name`.
  const travelled = Object.entries(functions)
    .filter(([name]) => !names.includes(name))
    .map(([name, text]) => [
      name,
      new Function('__name', `'use strict'; return ${text} // ${evaluations++}`)((fn: unknown) => fn),
    ]);
  const all = { ...bindings, ...Object.fromEntries(travelled) };
  // The count makes the text new, so V8 specialises these loops for this program and no other.
  const text = `'use strict'; // ${evaluations++}
    const { ${Object.keys(all)} } = bindings;
    ${Object.entries(helpers)
      .map(([name, helper]) => `const ${name} = ${helper};`)
      .join('\n')}
    return { ${Object.entries(loops).map(([name, loop]) => `${name}(${Object.keys(loop.params)}) {${loop.body}}`)} };`;
  return new Function('bindings', text)(all);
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
