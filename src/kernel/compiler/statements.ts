/** Compiles statements, and calls, which are always inlined: V8 does not inline WebAssembly functions itself. */

import type { AnyNode, ForStatement, Function as FunctionNode, WhileStatement } from 'acorn';
import { keyName, returnsIn } from '../syntax.js';
import { condition, effect, expression, unsupported } from './expressions.js';
import { after, type Frame, innerScope, type Scope } from './frame.js';
import { holdPosition } from './memory-access.js';
import {
  codeAs,
  commonKind,
  constant,
  discard,
  type FunctionValue,
  isNumeric,
  isPacked,
  isWhole,
  type Numeric,
  numeric,
  toCondition,
  Unsupported,
  type Value,
} from './values.js';

/** The kind of a variable that starts with this value and is assigned to. A user's may be given any number later. */
function variableKind(first: Numeric, engineCode: boolean): Numeric['kind'] {
  if (first.kind === 'bool' || isPacked(first)) return first.kind;
  return !engineCode || !isWhole(first) ? 'f64' : first.truncated ? first.kind : 'i64';
}

/** Returns a variable that can be assigned to, and the statement that gives it its first value. */
export function variable(frame: Frame, first: Numeric, kind = variableKind(first, true)): [Numeric, string] {
  const local = frame.local(kind);
  return [{ kind, local, code: `(local.get ${local})` }, `(local.set ${local} ${codeAs(first, kind)})`];
}

/** Declares the names of a pattern, and returns the code that gives them their values. */
function bind(scope: Scope, pattern: AnyNode, value: Value): string {
  const { frame, names } = scope;
  if (pattern.type === 'ObjectPattern' && value.kind === 'record') {
    const parts = pattern.properties.map((part) => {
      if (part.type !== 'Property' || part.computed) throw unsupported(part);
      return bind(scope, part.value, value.field(keyName(part.key)));
    });
    return value.setup + parts.join('');
  }
  if (pattern.type !== 'Identifier') throw unsupported(pattern);
  if (!isNumeric(value)) {
    names[pattern.name] = value.kind === 'record' ? { ...value, setup: '' } : value;
    return discard(value);
  }
  const [held, setup] = scope.assigned.includes(pattern.name)
    ? variable(frame, value, variableKind(value, scope.engineCode))
    : holdPosition(scope, value);
  names[pattern.name] = held;
  return setup;
}

/** Branches to `label` if the test is `truth`. Each side of `&&` and `||` has its own branch, which V8 would not give it. */
function jump(frame: Frame, test: Numeric, truth: boolean, label: string): string {
  if (!test.logical) return `(br_if ${label} ${truth ? toCondition(test) : `(i32.eqz ${toCondition(test)})`})`;
  const { left, right, decidedBy } = test.logical;
  const past = frame.label();
  return `(block ${past} ${jump(frame, left, decidedBy, decidedBy === truth ? label : past)} ${jump(frame, right, truth, label)})`;
}

function loop(outer: Scope, node: ForStatement | WhileStatement): string {
  // A loop in a user's function might never end, and compiled code may run on the main thread.
  if (!outer.engineCode) throw new Unsupported('a loop');
  const { frame } = outer;
  const [done, next, again] = [frame.label(), frame.label(), frame.label()];
  const scope = innerScope(outer, node, { ...outer.exits, break: `(br ${done})`, continue: `(br ${next})` });
  const { init, update } = node.type === 'ForStatement' ? node : { init: null, update: null };
  const start = !init ? '' : init.type === 'VariableDeclaration' ? statement(scope, init) : effect(scope, init);
  const test = node.test ? condition(scope, node.test) : constant(true);
  // The test stands before the loop and at its foot, so that each turn takes one branch.
  return `${start} (block ${done} ${jump(frame, test, false, done)}
    (loop ${again} (block ${next} ${statement(scope, node.body)}) ${update ? effect(scope, update) : ''} ${jump(frame, test, true, again)}))`;
}

/** An `if`. With a constant test, only the side that is taken is compiled. */
export function branch(scope: Scope, node: AnyNode, then: () => string, otherwise: () => string): string {
  const test = condition(scope, node);
  if (test.constant !== undefined) return test.constant ? then() : otherwise();
  const [end, fails] = [scope.frame.label(), scope.frame.label()];
  return `(block ${end} (block ${fails} ${jump(scope.frame, test, false, fails)} ${then()} (br ${end})) ${otherwise()})`;
}

const statements = (scope: Scope, nodes: AnyNode[]): string => nodes.map((node) => statement(scope, node)).join('\n');

function block(scope: Scope, node: AnyNode, body: AnyNode[]): string {
  if (body.some((inner) => inner.type === 'VariableDeclaration' && inner.kind === 'var'))
    throw new Unsupported('"var" inside a block');
  return statements(innerScope(scope, node), body);
}

function statement(scope: Scope, node: AnyNode): string {
  switch (node.type) {
    case 'EmptyStatement':
      return '';
    case 'BlockStatement':
      return block(scope, node, node.body);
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
      const side = (body?: AnyNode | null) => () => (body ? block(scope, body, [body]) : '');
      return branch(scope, node.test, side(node.consequent), side(node.alternate));
    }
    case 'ForStatement':
    case 'WhileStatement':
      return loop(scope, node);
    case 'BreakStatement':
    case 'ContinueStatement':
      return scope.exits[node.type === 'BreakStatement' ? 'break' : 'continue'] as string;
    case 'ReturnStatement':
      return scope.exits.return?.(node.argument ? numeric(expression(scope, node.argument)) : undefined) as string;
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
  const { frame, engineCode } = scope;
  const returns = returnsIn(body);
  const hasResult = !engineCode || returns.some(({ argument }) => argument);
  if (hasResult && !(alwaysReturns(body) && returns.every(({ argument }) => argument)))
    throw new Unsupported('a path that returns nothing');
  if (hasResult && returns.length === 1 && returns[0] === body.body.at(-1)) {
    return after(statements(scope, body.body.slice(0, -1)), expression(scope, returns[0].argument as AnyNode));
  }
  // The result has the kind of the first that is returned. A user's is taken as a number, so it may as well become one here.
  let result: Numeric | undefined;
  const label = frame.label();
  scope.exits.return = (value) => {
    if (!value) return `(br ${label})`;
    result ??= variable(frame, value, engineCode ? variableKind(value, true) : 'f64')[0];
    if (engineCode && commonKind(result, value) !== result.kind) throw new Unsupported('results of different types');
    return `(local.set ${result.local} ${codeAs(value, result.kind)}) (br ${label})`;
  };
  const code = `(block ${label} ${statements(scope, body.body)})`;
  return result ? after(code, result) : { kind: 'effect', code };
}

/** A function that sees the names of the scope `around` it. */
export function inlined(around: Scope, node: FunctionNode): FunctionValue {
  const call = (args: Value[]): Value => {
    if (node.async || node.generator) throw new Unsupported('async or a generator');
    if (node.params.length > args.length) throw new Unsupported('more parameters than it is given');
    const scope = innerScope(around, node.body, {});
    // What a user's function does not take need not be loaded.
    const setup = args.map((arg, i) =>
      node.params[i] ? bind(scope, node.params[i], arg) : scope.engineCode ? discard(arg) : '',
    );
    return after(setup.join(''), functionBody(scope, node.body));
  };
  return { kind: 'function', call };
}
