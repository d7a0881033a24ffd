/** The WebAssembly function being written, and the names in scope within it. */

import { type Numeric, toFloat, type Value, wasmType } from './values.js';

/** Collects one function's locals and what it needs from outside. */
export class Frame {
  readonly locals: string[] = [];
  /** Statements for the start of the function. */
  readonly entry: string[] = [];
  /** The JavaScript functions that it calls, with how many arguments each takes. */
  readonly imports = new Map<string, number>();
  /** The kernel's arrays that it touches. */
  readonly arrays = new Set<string>();
  private readonly hoisted = new Map<string, string>();
  private names = 0;

  /** Resolves the names that a kernel gives to all of its loops. */
  kernelName: (name: string) => Value | undefined = () => undefined;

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

  /** Builds an expression that may use its operands many times, or not at all. Each is evaluated once, in order. */
  using(operands: Numeric[], build: (...held: Numeric[]) => Numeric): Numeric {
    let setup = '';
    const held = operands.map((operand) => {
      if (operand.constant !== undefined) return operand;
      const local = this.local(operand.kind);
      setup += `(local.set ${local} ${operand.code})`;
      return { kind: operand.kind, below: operand.below, code: `(local.get ${local})` };
    });
    return after(setup, build(...held));
  }

  /** Calls a JavaScript function, for what WebAssembly has no instruction. */
  callHost(name: string, operands: Numeric[]): string {
    this.imports.set(name, operands.length);
    return `(call $host_${name} ${operands.map(toFloat).join(' ')})`;
  }
}

/** A number whose evaluation first runs some statements. */
export function after(statements: string, value: Numeric): Numeric {
  if (statements === '') return value;
  const block = (type: string, code: string) => `(block (result ${type}) ${statements} ${code})`;
  const wrapped = value.wrapped && block('i32', value.wrapped);
  return { kind: value.kind, below: value.below, code: block(wasmType(value.kind), value.code), wrapped };
}

export interface Scope {
  frame: Frame;
  /**
   * Set in Mosaic's own loops, where arithmetic on integers stays in 32 bits and arrays are not checked.
   * Users' functions get exactly JavaScript's semantics.
   */
  trusted: boolean;
  names: Map<string, Value>;
  /** Resolves a name that this scope does not declare. */
  outer(name: string): Value | undefined;
  /** The names that the enclosing function assigns to. */
  assigned: Set<string>;
  /** The code of `return`, `break` and `continue` here. */
  exits: { return?: (value: Numeric) => string; break?: string; continue?: string };
}

export const lookUp = (scope: Scope, name: string): Value | undefined => scope.names.get(name) ?? scope.outer(name);

export function innerScope(scope: Scope, exits: Scope['exits'] = {}): Scope {
  return { ...scope, names: new Map(), outer: (name) => lookUp(scope, name), exits: { ...scope.exits, ...exits } };
}
