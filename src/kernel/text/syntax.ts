/** Parses functions from their source text. */

import { type AnyNode, type Function as FunctionNode, parseExpressionAt } from 'acorn';

export type AnyFunction = (...args: never[]) => unknown;

const parsed = new Map<string, AnyNode>();

/** Parses an expression, and remembers the few hundred that a process meets. */
export function parseExpression(text: string): AnyNode {
  let node = parsed.get(text);
  if (!node) {
    node = parseExpressionAt(text, 0, { ecmaVersion: 'latest' });
    if (parsed.size > 512) parsed.clear();
    parsed.set(text, node);
  }
  return node;
}

export const isFunction = (node: AnyNode): node is AnyNode & FunctionNode => node.type.includes('Function');

export function parseFunction(text: string): (AnyNode & FunctionNode) | undefined {
  try {
    const node = parseExpression(text);
    return isFunction(node) ? node : undefined;
  } catch {
    return undefined;
  }
}

/** The function as the text of an expression, or undefined where it has no source. */
export function sourceOf(fn: AnyFunction, arity: number): string | undefined {
  if ((Math as unknown as Record<string, unknown>)[fn.name] === fn) {
    const names = ['a', 'b'].slice(0, Math.min(arity, fn.length)).join(', ');
    return `(${names}) => Math.${fn.name}(${names})`;
  }
  const text = Function.prototype.toString.call(fn);
  // A method's text, `pull(a) { … }`, is no expression until it loses its name.
  return [text, `function ${text.slice(text.indexOf('('))}`].find(parseFunction);
}

export function childrenOf(node: AnyNode): AnyNode[] {
  const named = 'computed' in node && !node.computed;
  return Object.entries(node)
    .filter(([field]) => field !== 'label' && !(named && (field === 'property' || field === 'key')))
    .flatMap(([, value]) => value)
    .filter((value) => typeof value?.type === 'string');
}

export function descendantsOf(node: AnyNode): AnyNode[] {
  return [node, ...childrenOf(node).flatMap(descendantsOf)];
}
