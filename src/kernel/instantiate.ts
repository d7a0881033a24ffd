/** Binds a kernel to its arrays. A call runs as WebAssembly where it compiled and all its arrays lie in the memory. */

import type { NumberArray } from '../base/arrays.js';
import { toJavaScript } from './javascript.js';
import type { Kernel, ParamType } from './kernel.js';

type Call = (...args: unknown[]) => unknown;

/** What compiled code calls where WebAssembly has no instruction. */
const MATH_FUNCTIONS = {
  ...Object.fromEntries(Object.getOwnPropertyNames(Math).map((name) => [name, Math[name as keyof Math]])),
  remainder: (a: number, b: number) => a % b,
  toInt32: (a: number) => a | 0,
};

/** Whether a function runs as WebAssembly with these bindings, given arguments that lie in the memory. */
export function runsCompiled(kernel: Kernel, name: string, bindings: object, memory: WebAssembly.Memory | null) {
  const arrays = bindings as Record<string, NumberArray | undefined>;
  return memory !== null && (kernel.arraysOf[name]?.every((array) => arrays[array]?.buffer === memory.buffer) ?? false);
}

/** Appends an argument as the numbers that WebAssembly takes. It returns false for an array outside `buffer`. */
function flatten(type: ParamType, value: unknown, buffer: ArrayBufferLike, into: number[]): boolean {
  if (typeof type === 'object') {
    for (const field in type)
      if (!flatten(type[field], (value as Record<string, unknown>)[field], buffer, into)) return false;
  } else if (type === 'int' || type === 'float') into.push(value as number);
  else if ((value as NumberArray).buffer !== buffer) return false;
  else into.push((value as NumberArray).byteOffset, (value as NumberArray).length);
  return true;
}

function exportsOf(
  { module, arraysOf, source }: Kernel,
  bindings: Record<string, unknown>,
  memory: WebAssembly.Memory,
) {
  const [address, length]: Record<string, number>[] = [{}, {}];
  for (const names of Object.values(arraysOf)) {
    for (const name of names) {
      address[name] = (bindings[name] as NumberArray)?.byteOffset | 0;
      length[name] = (bindings[name] as NumberArray)?.length | 0;
    }
  }
  const late = Object.values(source.env).flatMap((entry) =>
    entry.kind === 'constant' && entry.late !== undefined ? [[entry.late, entry.value]] : [],
  );
  const imports = {
    late: Object.fromEntries(late),
    host: { ...MATH_FUNCTIONS, memory },
    external: bindings,
    address,
    length,
  };
  const instance = new WebAssembly.Instance(module as WebAssembly.Module, imports as WebAssembly.Imports);
  return instance.exports as Record<string, Call>;
}

/** `bindings` has the environment's arrays and externals, its objects for JavaScript, and any closures of users. */
export function instantiate<K, C>(
  kernel: Kernel<K, C>,
  bindings: NoInfer<Partial<K>>,
  memory: WebAssembly.Memory | null,
): C {
  const exports = kernel.module && memory ? exportsOf(kernel, bindings, memory) : {};
  const calls = Object.entries(kernel.source.functions).map(([name, { params }]): [string, Call] => {
    let evaluated: Call | undefined;
    const fallback: Call = (...args) => {
      evaluated ??= toJavaScript(kernel.source, name, bindings);
      return evaluated(...args);
    };
    if (!memory || !runsCompiled(kernel, name, bindings, memory)) return [name, fallback];
    if (params.every((type) => type === 'int' || type === 'float')) return [name, exports[name]];
    const { buffer } = memory;
    const either: Call = (...args) => {
      const numbers: number[] = [];
      return params.every((type, i) => flatten(type, args[i], buffer, numbers))
        ? exports[name](...numbers)
        : fallback(...args);
    };
    return [name, either];
  });
  return Object.fromEntries(calls) as C;
}
