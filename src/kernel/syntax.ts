/** Parses functions from their source text. */

import { type AnyNode, type Function as FunctionNode, type Literal, parseExpressionAt } from 'acorn';
import { isRecording, precompiled } from '../base/precompiled.js';
import { mayBeInstrumented, withoutInstrumentation } from './instrumentation.js';
import { childrenOf, isFunction } from './tree.js';

export type AnyFunction = (...args: never[]) => unknown;

const parsed = new Map<string, AnyNode>();

/** Parses an expression, and remembers the few hundred that a process meets. */
export function parseExpression(text: string): AnyNode {
  // The build must see every call.
  let node = isRecording() ? undefined : parsed.get(text);
  if (!node) {
    node = precompiled('tree', text, () => parseExpressionAt(text, 0, { ecmaVersion: 'latest' }));
    if (parsed.size > 512) parsed.clear();
    parsed.set(text, node);
  }
  return node;
}

export function parseFunction(text: string): (AnyNode & FunctionNode) | undefined {
  try {
    const node = parseExpression(text);
    return isFunction(node) ? node : undefined;
  } catch {
    return undefined;
  }
}

/** The function as the text of an expression, without what tools have added, or undefined where it has no source. */
export function sourceOf(fn: AnyFunction): string | undefined {
  if ((Math as unknown as Record<string, unknown>)[fn.name] === fn) {
    const names = ['a', 'b'].slice(0, fn.length).join(', ');
    return `(${names}) => Math.${fn.name}(${names})`;
  }
  const text = Function.prototype.toString.call(fn);
  return precompiled('source', text, () => {
    // A method's text, `pull(a) { … }`, is no expression until it loses its name.
    const source = [text, `function ${text.slice(text.indexOf('('))}`].find(parseFunction);
    return source && mayBeInstrumented(source) ? withoutInstrumentation(source, parseExpression(source)) : source;
  });
}

/** Remembers a list of facts about each node, as an inlined function is asked about at every call. */
function collector<T>(own: (node: AnyNode) => T | false, enters = (_: AnyNode) => true): (node: AnyNode) => T[] {
  const known = new WeakMap<AnyNode, T[]>();
  const gather = (node: AnyNode, into: T[]): T[] => {
    const fact = own(node);
    if (fact) into.push(fact);
    for (const child of childrenOf(node)) {
      if (child.type === 'BlockStatement') into.push(...collect(child));
      else if (enters(child)) gather(child, into);
    }
    return into;
  };
  const collect = (node: AnyNode): T[] => known.get(node) ?? (known.set(node, gather(node, [])).get(node) as T[]);
  return collect;
}

/** The variables that the code within a node assigns to. */
export const assignedNames = collector((node) => {
  const target = node.type === 'AssignmentExpression' ? node.left : node.type === 'UpdateExpression' && node.argument;
  return target && target.type === 'Identifier' && target.name;
});

/** The `return` statements of a function's body, without those of the functions inside it. */
export const returnsIn = collector(
  (node) => node.type === 'ReturnStatement' && node,
  (node) => !isFunction(node),
);

/** The name of a property that is written out, as in `a.name` or `{ name: 1 }`. */
export const keyName = (key: AnyNode): string => ('name' in key ? key.name : String((key as Literal).value));

export type Constant = number | boolean;

const operators = new Map<string, (...operands: Constant[]) => Constant>();

/** Applies a unary or binary operator to constants. JavaScript itself does it, so the result is JavaScript's. */
export function foldOperator(operator: string, ...operands: Constant[]): Constant {
  const text = operands.length === 1 ? `${operator} a` : `a ${operator} b`;
  if (!operators.has(text)) operators.set(text, new Function('a', 'b', `return ${text}`) as () => Constant);
  return operators.get(text)?.(...operands) as Constant;
}
