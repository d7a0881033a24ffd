/** The WebAssembly function being written, and the names in scope within it. */

import type { AnyNode } from 'acorn';
import { assignedNames } from '../syntax.js';
import { type FunctionValue, type Numeric, numeric, toFloat, type Value, wasmType } from './values.js';

/** Collects one function's locals and what it needs from outside. */
export class Frame {
  readonly locals: string[] = [];
  /** Statements for the start of the function. */
  readonly entry: string[] = [];
  /** The fields of the module that import what it uses. */
  readonly imports = new Set<string>();
  /** The environment's arrays that it touches. */
  readonly arrays = new Set<string>();
  /** Whether a user's function has been inlined. */
  hasUserCode = false;
  /** Whether it looks at `simd`, and so may compile without. */
  asksForSimd = false;
  private readonly hoisted = new Map<string, string>();
  private names = 0;
  /** Where the local arrays that are in scope end. */
  heapTop?: string;
  /** The bodies of the functions that are being compiled. */
  readonly calling = new Set<AnyNode>();

  /** `widened` has the kinds that earlier tries have found a procedure's variables to need. */
  constructor(readonly widened = new Map<AnyNode, Numeric['kind']>()) {}

  /** Frees the local arrays that `compile` allocates. */
  freeing<T>(compile: () => T): T {
    const { heapTop } = this;
    const result = compile();
    this.heapTop = heapTop;
    return result;
  }

  label(): string {
    return `$n${this.names++}`;
  }

  local(kind: Numeric['kind']): string {
    const name = this.label();
    this.locals.push(`(local ${name} ${wasmType(kind)})`);
    return name;
  }

  /** Evaluates `code` once, when the function starts. */
  hoist(kind: Numeric['kind'], code: string): string {
    let local = this.hoisted.get(code);
    if (!local) {
      local = this.local(kind);
      this.hoisted.set(code, local);
      this.entry.push(`(local.set ${local} ${code})`);
    }
    return `(local.get ${local})`;
  }

  /** Returns a value that can be used many times, and the statement that must come before. */
  hold(value: Numeric): [held: Numeric, setup: string] {
    if (value.fixed || value.constant !== undefined) return [value, ''];
    const { kind, below, truncated } = value;
    const local = this.local(kind);
    return [
      { kind, below, truncated, code: `(local.get ${local})`, fixed: true },
      `(local.set ${local} ${value.code})`,
    ];
  }

  /** The address or length of one of the environment's arrays. */
  arrayPart(name: string, part: 'address' | 'length'): string {
    this.arrays.add(name);
    this.imports.add(`(import "${part}" "${name}" (global $${part}_${name} i32))`);
    return this.hoist('i32', `(global.get $${part}_${name})`);
  }

  /** Builds an expression that may use its operands many times, or not at all. Each is evaluated once, in order. */
  using(operands: Numeric[], build: (...held: Numeric[]) => Numeric): Numeric {
    let setup = '';
    const held = operands.map((operand) => {
      const [value, code] = this.hold(operand);
      setup += code;
      return value;
    });
    return after(setup, build(...held));
  }

  /** Calls a JavaScript function, for what WebAssembly has no instruction. */
  callHost(name: string, operands: Numeric[]): string {
    return this.callImport('host', name, 'f64', operands.map(toFloat));
  }

  /** The operands are code, all of one type. The result is an f64. */
  callImport(module: string, name: string, type: 'i32' | 'f64', operands: string[]): string {
    const label = `$${module}_${name}`;
    this.imports.add(
      `(import "${module}" "${name}" (func ${label} (param${` ${type}`.repeat(operands.length)}) (result f64)))`,
    );
    return `(call ${label} ${operands.join(' ')})`;
  }
}

/** A value whose evaluation first runs some statements. */
export function after<V extends Value>(statements: string, value: V): V;
export function after(statements: string, value: Value): Value {
  if (statements === '') return value;
  if (value.kind === 'record') return { ...value, setup: statements + value.setup };
  if (value.kind === 'effect') return { ...value, code: statements + value.code };
  const { kind, code, below, truncated, wrapped } = numeric(value);
  const block = (type: string, inner: string) => `(block (result ${type}) ${statements} ${inner})`;
  return { kind, below, truncated, code: block(wasmType(kind), code), wrapped: wrapped && block('i32', wrapped) };
}

/** What a user's procedure is compiled with. */
export interface Procedure {
  texts: string[];
  arrayMethods: Record<string, FunctionValue>;
}

export interface Scope {
  frame: Frame;
  /** Mosaic's own code may loop, and read and write arrays unchecked. A user's function may not. */
  engineCode: boolean;
  /** Set in a user's procedure, which may loop too, and whose positions are checked as it runs. */
  procedure?: Procedure;
  /** Each scope inherits from the one around it. */
  names: Record<string, Value | undefined>;
  /** The names that the scope's code assigns to. */
  assigned: string[];
  /** The code of `return`, `break` and `continue` here. */
  exits: { return?: (value?: Numeric) => string; break?: string; continue?: string };
}

export function innerScope(scope: Scope, node: AnyNode, exits: Scope['exits'] = scope.exits): Scope {
  return { ...scope, names: Object.create(scope.names), assigned: assignedNames(node), exits };
}

/** The scope around a function that was given as source, in which only globals have a meaning. */
export const emptyScope = (frame: Frame, engineCode: boolean, procedure?: Procedure): Scope => ({
  frame,
  engineCode,
  procedure,
  names: Object.create(null),
  assigned: [],
  exits: {},
});
