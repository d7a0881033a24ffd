/** Compiles a kernel's functions, with helpers and users' functions inlined, to a WebAssembly module. */

import assemble from 'watr/compile';
import { precompiled } from '../../base/precompiled.js';
import { hasSimd } from '../../platform/webassembly.js';
import type { Binding, Kernel, KernelSource } from '../kernel.js';
import { environmentOf, functionOf, parameterOf } from './environment.js';
import { Frame } from './frame.js';
import { discard, isNumeric, NoSimdForm, toFloat, Unsupported, Widened } from './values.js';

/** A function's text, or else what a user's function uses that the compiler lacks. */
type Outcome = { frame: Frame; text: string } | { fallbackReason: string };

function compileFunction(kernel: KernelSource, name: string, simd = hasSimd(), widened?: Frame['widened']): Outcome {
  const { source, params, assembly: written } = kernel.functions[name];
  const assembly = simd || !written?.includes('v128') ? written : undefined;
  const frame = new Frame(widened);
  const declared: string[] = [];
  const args = [environmentOf(frame, kernel.env, simd), ...params.map((type) => parameterOf(type, declared))];
  try {
    const result = assembly ? undefined : functionOf(frame, source).call(args);
    const code = result && isNumeric(result) ? toFloat(result) : `${result ? discard(result) : assembly} (f64.const 0)`;
    const head = `(export "${name}") ${declared.join(' ')} (result f64) ${frame.locals.join(' ')}`;
    return { frame, text: `(func ${head}\n${frame.entry.join(' ')}\n${code})` };
  } catch (error) {
    if (error instanceof Widened) return compileFunction(kernel, name, simd, frame.widened);
    if (!(error instanceof Unsupported)) throw error;
    const isUsers = error.inUserCode || (error instanceof NoSimdForm && frame.hasUserCode);
    if (isUsers && simd && frame.asksForSimd) return compileFunction(kernel, name, false);
    if (error.inUserCode) return { fallbackReason: error.message };
    const rule = 'A kernel gets all that it uses through its parameters, and keeps to the subset in docs/kernels.md.';
    throw new Error(`The kernel function "${name}" does not compile, because it uses ${error.message}. ${rule}`);
  }
}

/** A kernel as plain data. `code` is its module in base64, and empty where no function compiled. */
type Assembled = Omit<Kernel, 'source' | 'module'> & { code: string };

export function compileAnew(source: KernelSource): Assembled {
  const kernel: Assembled = { code: '', arraysOf: {}, fallbackReasons: {}, simd: [] };
  const imports = new Set(['(import "host" "memory" (memory 1 65536 shared))']);
  const functions: string[] = [];
  for (const name of Object.keys(source.functions)) {
    const outcome = compileFunction(source, name);
    if ('fallbackReason' in outcome) {
      kernel.fallbackReasons[name] = outcome.fallbackReason;
      continue;
    }
    functions.push(outcome.text);
    kernel.arraysOf[name] = [...outcome.frame.arrays];
    if (outcome.text.includes('v128')) kernel.simd.push(name);
    for (const field of outcome.frame.imports) imports.add(field);
  }
  const text = `(module ${[...imports, ...functions].join('\n')})`;
  if (functions.length > 0) kernel.code = Buffer.from(assemble(text)).toString('base64');
  return kernel;
}

/** Kept so that a second run finds the module already optimised. The values of a program's parameters are no part of a key. */
const compiled = new Map<string, Omit<Kernel, 'source'>>();

/** A late constant's value is no part of the code. JSON has no NaN, no infinities and no -0. */
function keyOf(binding: Binding): string {
  if (binding.kind === 'constant') return binding.late ?? (Object.is(binding.value, -0) ? '-0' : `${binding.value}`);
  const isRecord = binding.kind === 'list' || binding.kind === 'object';
  return isRecord ? `${binding.kind} {${keysOf(binding.fields)}}` : JSON.stringify(binding);
}

const keysOf = (bindings: Record<string, Binding>): string =>
  Object.keys(bindings)
    .map((name) => `${JSON.stringify(name)}: ${keyOf(bindings[name])}`)
    .join();

/** It throws where Mosaic's own code leaves the subset. Where a user's does, the function is left to JavaScript. */
export function compile<K, C>(source: KernelSource<K, C>): Kernel<K, C> {
  const key = keysOf(source.env) + JSON.stringify(source.functions);
  if (!compiled.has(key)) {
    if (compiled.size >= 64) compiled.clear();
    const { code, ...rest } = precompiled(hasSimd() ? 'kernel' : 'scalar kernel', key, () => compileAnew(source));
    compiled.set(key, { ...rest, module: code ? new WebAssembly.Module(Buffer.from(code, 'base64')) : null });
  }
  return { ...compiled.get(key), source } as Kernel<K, C>;
}
