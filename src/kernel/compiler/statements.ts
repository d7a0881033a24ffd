/** Compiles statements, and calls, which are always inlined: V8 does not inline WebAssembly functions itself. */

import type {
  AnyNode,
  DoWhileStatement,
  ForOfStatement,
  ForStatement,
  Function as FunctionNode,
  WhileStatement,
} from 'acorn';
import { keyName, returnsIn } from '../syntax.js';
import { allocate } from './checks.js';
import { condition, effect, expression, unsupported } from './expressions.js';
import { after, type Frame, innerScope, type Scope } from './frame.js';
import { arrayOf, holdPosition, load } from './memory-access.js';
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
  Widened,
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

/** A variable of a user's procedure has the kind of its first value, until `widen` finds that too narrow. */
function variableIn({ frame, engineCode, procedure }: Scope, declared: AnyNode, first: Numeric): [Numeric, string] {
  if (!procedure) return variable(frame, first, variableKind(first, engineCode));
  const [made, setup] = variable(
    frame,
    first,
    commonKind({ kind: frame.widened.get(declared) ?? first.kind, code: '' }, first),
  );
  return [{ ...made, declared }, setup];
}

export function widen(frame: Frame, narrow: Numeric, value: Numeric): Widened {
  frame.widened.set(narrow.declared as AnyNode, commonKind(narrow, value));
  return new Widened();
}

/** Declares the names of a pattern, and returns the code that gives them their values. */
function bind(scope: Scope, pattern: AnyNode, value: Value): string {
  const { names } = scope;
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
    ? variableIn(scope, pattern, value)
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

function loop(outer: Scope, node: ForStatement | WhileStatement | DoWhileStatement | ForOfStatement): string {
  // A loop in a user's function might never end, and compiled code may run on the main thread.
  if (!outer.engineCode && !outer.procedure) throw new Unsupported('a loop');
  const { frame } = outer;
  const [done, next, again] = [frame.label(), frame.label(), frame.label()];
  const scope = innerScope(outer, node, { ...outer.exits, break: `(br ${done})`, continue: `(br ${next})` });
  const { start, test, head, update } =
    node.type === 'ForOfStatement' ? overElements(scope, node) : clausesOf(scope, node);
  // The test stands before the loop and at its foot, so that each turn takes one branch.
  return `${start} (block ${done} ${node.type === 'DoWhileStatement' ? '' : jump(frame, test, false, done)}
    (loop ${again} ${head} (block ${next} ${statement(scope, node.body)}) ${update()} ${jump(frame, test, true, again)}))`;
}

/** The parts of a loop. `head` comes before each turn. */
type Clauses = { start: string; test: Numeric; head: string; update(): string };

function requireBlockScope(node: AnyNode | null | undefined): void {
  if (node?.type === 'VariableDeclaration' && node.kind === 'var') throw new Unsupported('"var" inside a block');
}

function clausesOf(scope: Scope, node: ForStatement | WhileStatement | DoWhileStatement): Clauses {
  const { init, update } = node.type === 'ForStatement' ? node : { init: null, update: null };
  requireBlockScope(init);
  const start = !init ? '' : init.type === 'VariableDeclaration' ? statement(scope, init) : effect(scope, init);
  const test = node.test ? condition(scope, node.test) : constant(true);
  return { start, test, head: '', update: () => (update ? effect(scope, update) : '') };
}

function overElements(scope: Scope, node: ForOfStatement): Clauses {
  if (!scope.procedure || node.left.type !== 'VariableDeclaration') throw unsupported(node);
  requireBlockScope(node.left);
  const array = arrayOf(expression(scope, node.right));
  const [at, start] = variable(scope.frame, constant(0), 'i32');
  return {
    start,
    test: { kind: 'bool', code: `(i32.lt_u ${at.code} ${array.get('length')})` },
    head: bind(scope, node.left.declarations[0].id, load(scope, array, at)),
    update: () => `(local.set ${at.local} (i32.add ${at.code} (i32.const 1)))`,
  };
}

/** What a variable of a user's procedure starts as. Only here may it make an array, or keep the one that `fill` or `sort` returns. */
function firstValue(scope: Scope, node: AnyNode): [Value, setup: string] {
  if (
    scope.procedure &&
    node.type === 'NewExpression' &&
    node.callee.type === 'Identifier' &&
    node.arguments.length === 1
  ) {
    if (scope.names[node.callee.name]) throw unsupported(node);
    return allocate(scope.frame, node.callee.name, numeric(expression(scope, node.arguments[0])));
  }
  if (
    node.type !== 'CallExpression' ||
    node.callee.type !== 'MemberExpression' ||
    !scope.procedure?.arrayMethods[keyName(node.callee.property)]
  )
    return [expression(scope, node), ''];
  const [array, setup] = firstValue(scope, node.callee.object);
  const object = { ...node.callee.object, type: 'Identifier', name: 'this' } as const;
  const names = Object.assign(Object.create(scope.names), { this: array });
  return [array, setup + effect({ ...scope, names }, { ...node, callee: { ...node.callee, object } })];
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
  body.forEach(requireBlockScope);
  return scope.frame.freeing(() => statements(innerScope(scope, node), body));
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
          const [value, setup] = firstValue(scope, init);
          return setup + bind(scope, id, value);
        })
        .join(' ');
    case 'IfStatement': {
      const side = (body?: AnyNode | null) => () => (body ? block(scope, body, [body]) : '');
      return branch(scope, node.test, side(node.consequent), side(node.alternate));
    }
    case 'ForStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
    case 'ForOfStatement':
      return scope.frame.freeing(() => loop(scope, node));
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
  const { frame, engineCode, procedure } = scope;
  const returns = returnsIn(body);
  const hasResult = !(engineCode || procedure) || returns.some(({ argument }) => argument);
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
    result ??= (engineCode || procedure ? variableIn(scope, body, value) : variable(frame, value, 'f64'))[0];
    if ((engineCode || procedure) && commonKind(result, value) !== result.kind)
      throw procedure ? widen(frame, result, value) : new Unsupported('results of different types');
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
      node.params[i] ? bind(scope, node.params[i], arg) : scope.engineCode || scope.procedure ? discard(arg) : '',
    );
    const { frame } = scope;
    if (scope.procedure && frame.calling.has(node.body)) throw new Unsupported('recursion');
    frame.calling.add(node.body);
    const result = frame.freeing(() => functionBody(scope, node.body));
    frame.calling.delete(node.body);
    return after(setup.join(''), result);
  };
  return { kind: 'function', call };
}
