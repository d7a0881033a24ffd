/**
 * Compiles a kernel's loops, with the user's functions inlined, to a WebAssembly module.
 *
 * The subset is arithmetic, comparisons, `?:`, `if`, local variables, `Math`, and fields of the arguments.
 */

import type { Function as FunctionNode } from 'acorn';
import type { ElementType } from '../../../base/arrays.js';
import type { CompiledKernel, KernelSource, Loop } from '../kernel.js';
import { parseExpression } from '../syntax.js';
import { assemble } from './assemble.js';
import { expression } from './expressions.js';
import { Frame, type Scope } from './frame.js';
import { assignedNames, statements } from './statements.js';
import { toFloat, Unsupported, type Value } from './values.js';

function kernelScope(source: KernelSource): Scope {
  const frame = new Frame();
  const scope: Scope = {
    frame,
    trusted: true,
    names: new Map(),
    outer: (name) => frame.kernelName(name),
    assigned: new Set(),
    exits: {},
  };
  frame.kernelName = (name): Value | undefined => {
    if (Object.hasOwn(source.functions, name)) {
      return { kind: 'function', node: parseExpression(source.functions[name]), trusted: false };
    }
    if (Object.hasOwn(source.arrays, name)) {
      frame.arrays.add(name);
      return { kind: 'array', ...source.arrays[name], code: frame.hoist('i32', `(global.get $${name})`) };
    }
    const text = source.standIns[name];
    if (typeof text !== 'string') return undefined;
    const node = parseExpression(text);
    return node.type === 'ArrowFunctionExpression'
      ? { kind: 'function', node, trusted: true }
      : expression({ ...scope, names: new Map() }, node);
  };
  return scope;
}

function compileLoop(source: KernelSource, name: string, loop: Loop, text: string): { frame: Frame; wat: string } {
  const scope = kernelScope(source);
  const { body } = parseExpression(`() => {${text}}`) as FunctionNode;
  scope.assigned = assignedNames(body);
  scope.exits.return = (value) => `(return ${toFloat(value)})`;
  const params = Object.entries(loop.params).map(([param, type]) => {
    const [local, code] = [`$_${param}`, `(local.get $_${param})`];
    if (type === 'int' || type === 'float')
      scope.names.set(param, { kind: type === 'int' ? 'i32' : 'f64', code, local });
    else scope.names.set(param, { kind: 'array', element: type as ElementType, code });
    return `(param ${local} ${type === 'float' ? 'f64' : 'i32'})`;
  });
  const code = loop.assembly ?? statements(scope, body.type === 'BlockStatement' ? body.body : []);
  const { frame } = scope;
  const head = `(export "${name}") ${params.join(' ')} (result f64) ${frame.locals.join(' ')}`;
  return { frame, wat: `(func ${head}\n${frame.entry.join(' ')}\n${code} (f64.const 0))` };
}

function compileBest(source: KernelSource, name: string, loop: Loop): { frame: Frame; wat: string } {
  try {
    if (loop.simdBody) return compileLoop(source, name, loop, loop.simdBody);
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
  }
  return compileLoop(source, name, loop, loop.body);
}

function compileAnew(source: KernelSource): CompiledKernel {
  const kernel: CompiledKernel = { source, module: null, arraysOf: {}, refusals: {}, simd: false };
  const imports = new Set<string>();
  const functions: string[] = [];
  for (const [name, loop] of Object.entries(source.loops)) {
    try {
      const { frame, wat } = compileBest(source, name, loop);
      functions.push(wat);
      kernel.arraysOf[name] = [...frame.arrays];
      kernel.simd ||= wat.includes('v128');
      for (const array of frame.arrays) imports.add(`(import "arrays" "${array}" (global $${array} i32))`);
      for (const [host, arity] of frame.imports) {
        imports.add(`(import "host" "${host}" (func $host_${host} (param${' f64'.repeat(arity)}) (result f64)))`);
      }
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      kernel.refusals[name] = error.message;
    }
  }
  if (functions.length > 0) kernel.module = assemble([...imports, ...functions].join('\n'));
  return kernel;
}

/** Kept so that a second run finds the module already optimised. Parameters' values are not part of the source. */
const compiled = new Map<string, CompiledKernel>();

/** Compiles the loops that lie in the subset. The rest are listed in `refusals`, and will run as JavaScript. */
export function compile(source: KernelSource): CompiledKernel {
  const key = JSON.stringify(source);
  let kernel = compiled.get(key);
  if (!kernel) {
    kernel = compileAnew(source);
    if (compiled.size >= 64) compiled.clear();
    compiled.set(key, kernel);
  }
  return kernel;
}
