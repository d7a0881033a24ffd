/** Compiles statements, and calls, which are always inlined: V8 does not inline WebAssembly functions itself. */

import type { AnyNode, ForStatement, Function as FunctionNode, WhileStatement } from 'acorn';
import { descendantsOf } from '../syntax.js';
import { condition, effect, expression, unsupported } from './expressions.js';
import { after, innerScope, type Scope } from './frame.js';
import { codeAs, type FunctionValue, float, isPacked, numeric, toFloat, Unsupported, type Value } from './values.js';

export function assignedNames(body: AnyNode): Set<string> {
  const targets = descendantsOf(body).map((node) =>
    node.type === 'AssignmentExpression' ? node.left : node.type === 'UpdateExpression' ? node.argument : undefined,
  );
  return new Set(targets.flatMap((target) => (target?.type === 'Identifier' ? [target.name] : [])));
}

/** Declares the names of a pattern, and returns the code that gives them their values. */
function bind(scope: Scope, pattern: AnyNode, value: Value): string {
  if (pattern.type === 'ObjectPattern' && value.kind === 'record') {
    const parts = pattern.properties.map((part) => {
      if (part.type !== 'Property' || part.computed || part.key.type !== 'Identifier') throw unsupported(part);
      return bind(scope, part.value, value.field(part.key.name));
    });
    return value.setup + parts.join(' ');
  }
  if (pattern.type !== 'Identifier') throw unsupported(pattern);
  const assigned = scope.assigned.has(pattern.name);
  if (value.kind === 'record') {
    scope.names.set(pattern.name, { ...value, setup: '' });
    return value.setup;
  }
  if (value.kind === 'array' || value.kind === 'function' || (value.constant !== undefined && !assigned)) {
    scope.names.set(pattern.name, value);
    return '';
  }
  // A user's variable that starts as an integer may be given any number later.
  const widens = assigned && !scope.trusted && value.kind !== 'bool' && !isPacked(value);
  const kind = widens ? 'f64' : value.kind;
  const local = scope.frame.local(kind);
  const code = `(local.get ${local})`;
  scope.names.set(pattern.name, assigned ? { kind, code, local } : { kind, code, below: value.below });
  return `(local.set ${local} ${codeAs(value, kind)})`;
}

function loop(outer: Scope, node: ForStatement | WhileStatement): string {
  // A loop in a user's function might never end, and compiled code may run on the main thread.
  if (!outer.trusted) throw new Unsupported('a loop');
  const [done, next, again] = [outer.frame.label(), outer.frame.label(), outer.frame.label()];
  const scope = innerScope(outer, { break: `(br ${done})`, continue: `(br ${next})` });
  const { init, update } = node.type === 'ForStatement' ? node : { init: null, update: null };
  const start = !init ? '' : init.type === 'VariableDeclaration' ? statement(scope, init) : effect(scope, init);
  const test = () => (node.test ? condition(scope, node.test) : '(i32.const 1)');
  // The test stands before the loop and at its foot, so that each turn takes one branch.
  return `${start} (block ${done} (br_if ${done} (i32.eqz ${test()}))
    (loop ${again} (block ${next} ${statement(scope, node.body)}) ${update ? effect(scope, update) : ''} (br_if ${again} ${test()})))`;
}

export const statements = (scope: Scope, nodes: AnyNode[]): string =>
  nodes.map((node) => statement(scope, node)).join('\n');

function statement(scope: Scope, node: AnyNode): string {
  switch (node.type) {
    case 'EmptyStatement':
      return '';
    case 'BlockStatement':
      if (node.body.some((inner) => inner.type === 'VariableDeclaration' && inner.kind === 'var')) {
        throw new Unsupported('"var" inside a block');
      }
      return statements(innerScope(scope), node.body);
    case 'ExpressionStatement':
      return node.directive ? '' : effect(scope, node.expression);
    case 'VariableDeclaration':
      return node.declarations
        .map(({ id, init }) => {
          if (!init) throw new Unsupported('a variable without a first value');
          return bind(scope, id, expression(scope, init));
        })
        .join(' ');
    case 'IfStatement': {
      const branch = (body: AnyNode) => statement(scope, { ...node, type: 'BlockStatement', body: [body] } as AnyNode);
      const otherwise = node.alternate ? `(else ${branch(node.alternate)})` : '';
      return `(if ${condition(scope, node.test)} (then ${branch(node.consequent)}) ${otherwise})`;
    }
    case 'ForStatement':
    case 'WhileStatement':
      return loop(scope, node);
    case 'BreakStatement':
    case 'ContinueStatement':
      return scope.exits[node.type === 'BreakStatement' ? 'break' : 'continue'] as string;
    case 'ReturnStatement':
      if (!node.argument || !scope.exits.return) throw new Unsupported('a path that returns nothing');
      return scope.exits.return(numeric(expression(scope, node.argument)));
    default:
      throw unsupported(node);
  }
}

function alwaysReturns(node: AnyNode | null | undefined): boolean {
  if (node?.type === 'BlockStatement') return node.body.some(alwaysReturns);
  if (node?.type === 'IfStatement') return alwaysReturns(node.consequent) && alwaysReturns(node.alternate);
  return node?.type === 'ReturnStatement';
}

function functionBody(scope: Scope, body: AnyNode): Value {
  if (body.type !== 'BlockStatement') return expression(scope, body);
  if (!alwaysReturns(body)) throw new Unsupported('a path that returns nothing');
  const last = body.body[body.body.length - 1];
  const returns = descendantsOf(body).filter(({ type }) => type === 'ReturnStatement');
  if (returns.length === 1 && last.type === 'ReturnStatement' && last.argument) {
    const before = statements(scope, body.body.slice(0, -1));
    return after(before, numeric(expression(scope, last.argument)));
  }
  // Every caller takes a number, so a boolean may as well become one here.
  const label = scope.frame.label();
  scope.exits = { return: (value) => `(br ${label} ${toFloat(value)})` };
  return float(`(block ${label} (result f64) ${statements(scope, body.body)} (unreachable))`);
}

export function inlineCall(caller: Scope, callee: FunctionValue, args: Value[]): Value {
  const node = callee.node as FunctionNode;
  if (node.async || node.generator) throw new Unsupported('async or a generator');
  const scope: Scope = {
    frame: caller.frame,
    trusted: callee.trusted,
    names: new Map(),
    outer: callee.trusted ? caller.frame.kernelName : () => undefined,
    assigned: assignedNames(node.body),
    exits: {},
  };
  if (node.params.length > args.length) throw new Unsupported('more parameters than it is given');
  const setup = node.params.map((param, i) => bind(scope, param, args[i])).join('');
  const result = functionBody(scope, node.body);
  return result.kind === 'record' ? { ...result, setup: setup + result.setup } : after(setup, numeric(result));
}
