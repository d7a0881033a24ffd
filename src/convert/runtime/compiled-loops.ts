/**
 * Runs the converter's loops over edges as WebAssembly that the build has compiled. A small graph is through before V8
 * has optimised the JavaScript, which until then is twenty times slower. Workers and the library have no precompiled
 * code, and call the same loops as they are.
 *
 *     the memory:  │ copies of the arrays that lie elsewhere │ a small graph's allocator │
 */

import { type ElementType, elementOf, inSlices, type NumberArray, viewOf } from '../../base/arrays.js';
import { MIB } from '../../base/memory.js';
import { hasPrecompiled, precompiledLoop } from '../../base/precompiled.js';
import { pad8 } from '../../tiles/tile.js';

export const COPY_BYTES = 2 * MIB;

/** More than any small graph needs. Pages that are never touched cost nothing, and V8 counts no shared ones as garbage. */
const PAGE_COUNT = 2048;

type Loop = (...integers: number[]) => unknown;

/** Numbers must be 32-bit integers. A `null` is known while compiling, so that a branch on it is dropped. */
type Used = NumberArray | number | boolean | null | DataView | ((...args: never[]) => unknown);

interface Machine {
  memory: WebAssembly.Memory;
  loops: Map<string, Loop | undefined>;
}

let machine: Machine | null | undefined;

function startMachine(): Machine | null {
  if (!hasPrecompiled()) return null;
  try {
    const memory = new WebAssembly.Memory({ initial: PAGE_COUNT, maximum: PAGE_COUNT, shared: true });
    return { memory, loops: new Map() };
  } catch {
    // There is no WebAssembly, or no address space for it.
    return null;
  }
}

/** The buffer in which, from `COPY_BYTES` on, compiled loops reach an array without a copy. */
export function loopBuffer(): ArrayBuffer | undefined {
  if (machine === undefined) machine = startMachine();
  return machine?.memory.buffer;
}

export function releaseLoopBuffer(): void {
  machine = undefined;
}

/** The loop as a kernel's source, in JSON. Its environment has the helpers, and all else comes in parameters. */
function kernelOf(loop: Loop, uses: () => unknown, values: Used[]): string {
  // A bundler may have renamed the variables, as in `{ size: size2 }`.
  const names = String(uses).match(/[\w$]+(?=\s*[,}])/g) as string[];
  const env: Record<string, object> = {};
  const params: Record<string, string> = {};
  for (const [i, value] of values.entries()) {
    if (value === null) env[names[i]] = { kind: 'constant', value: false };
    else if (typeof value === 'function') env[names[i]] = { kind: 'helper', source: String(value) };
    else params[names[i]] = elementOf(value) ?? 'int';
  }
  const integers = Array.from({ length: loop.length }, (_, i) => `$${i}`);
  const source = `({ ${Object.keys(env)} }, { ${Object.keys(params)} }, ${integers}) => (${loop})(${integers})`;
  return JSON.stringify({ env, functions: { loop: { source, params: [params, ...integers.map(() => 'int')] } } });
}

function instantiate({ memory, loops }: Machine, kernel: string): Loop | undefined {
  if (!loops.has(kernel)) {
    const code = precompiledLoop(kernel);
    const instance = code && new WebAssembly.Instance(new WebAssembly.Module(code), { host: { memory } });
    loops.set(kernel, instance?.exports.loop as Loop | undefined);
  }
  return loops.get(kernel);
}

/**
 * Returns `loop`, or its compiled equal. It is an arrow function of integers within the subset of docs/kernels.md, and
 * `uses` lists its outer variables, as in `() => ({ records, stride })`. One that uses a DataView stays as it is.
 */
export function compiledLoop<L extends Loop>(loop: L, uses: () => Record<string, Used>): L {
  const buffer = loopBuffer();
  const values = Object.values(uses());
  if (!machine || !buffer || values.some((value) => value instanceof DataView)) return loop;

  const numbers: number[] = [];
  const copies: [own: NumberArray, copy: NumberArray][] = [];
  let copiedBytes = 0;
  for (const value of values as Exclude<Used, DataView>[]) {
    if (value === null || typeof value === 'function') continue;
    if (typeof value !== 'object') numbers.push(Number(value));
    else if (value.buffer === buffer) numbers.push(value.byteOffset, value.length);
    else {
      if (copiedBytes + value.byteLength > COPY_BYTES) return loop;
      copies.push([value, viewOf(elementOf(value) as ElementType, buffer, copiedBytes, value.length)]);
      numbers.push(copiedBytes, value.length);
      copiedBytes += pad8(value.byteLength);
    }
  }
  const compiled = instantiate(machine, kernelOf(loop, uses, values));
  if (!compiled) return loop;
  return ((...integers) => {
    for (const [own, copy] of copies) copy.set(own);
    const result = compiled(...numbers, ...integers);
    for (const [own, copy] of copies) own.set(copy);
    return result;
  }) as L;
}

const SLICE_RECORDS = 1 << 10;

/** The same for a loop over records, which in JavaScript takes a slice at a time. */
export function slicedLoop(
  stride: number,
  loop: (from: number, to: number) => void,
  uses: () => Record<string, Used>,
): typeof loop {
  const compiled = compiledLoop(loop, uses);
  if (compiled !== loop) return compiled;
  return (from, to) => inSlices(to - from, (start, end) => loop(from + start, from + end), SLICE_RECORDS * stride);
}
