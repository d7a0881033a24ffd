/** Compiles expressions. Where a test is constant, the side that is not taken is not compiled at all. */

import type {
  AnyNode,
  AssignmentExpression,
  CallExpression,
  ConditionalExpression,
  Function as FunctionNode,
  LogicalExpression,
  MemberExpression,
  ObjectExpression,
  Property,
  UpdateExpression,
} from 'acorn';
import { plural } from '../../base/counts.js';
import { assignedNames, keyName } from '../syntax.js';
import { descendantsOf } from '../tree.js';
import { after, type Scope } from './frame.js';
import { arrayOf, atomic, holdPosition, load, safePosition, store } from './memory-access.js';
import { asNumber, binary, callGlobal, globalConstant, unary } from './operators.js';
import { packedChoice } from './simd.js';
import { branch, inlined, widen } from './statements.js';
import {
  bool,
  codeAs,
  commonKind,
  constant,
  discard,
  isPacked,
  NoSimdForm,
  type Numeric,
  numeric,
  type RecordValue,
  toCondition,
  Unsupported,
  type Value,
  wasmType,
} from './values.js';

/** Words a kind of syntax for a notice: `ForStatement` is "a for statement". */
export function unsupported(node: AnyNode): Unsupported {
  const words = node.type.replace(/\B[A-Z]/g, ' $&').toLowerCase();
  return new Unsupported(`${/^[aeiou]/.test(words) ? 'an' : 'a'} ${words}`);
}

const number = (scope: Scope, node: AnyNode): Numeric => numeric(expression(scope, node));

/** The dotted name of a global such as `Math.min`, where no variable hides it. */
function globalName(scope: Scope, node: AnyNode): string | undefined {
  if (node.type === 'Identifier') return scope.names[node.name] ? undefined : node.name;
  if (node.type !== 'MemberExpression' || node.computed || node.object.type !== 'Identifier') return undefined;
  const owner = globalName(scope, node.object);
  return owner && `${owner}.${keyName(node.property)}`;
}

function member(scope: Scope, node: MemberExpression, owner = expression(scope, node.object)): Value {
  if (owner.kind === 'record' && (scope.engineCode || !node.computed)) {
    const name = node.computed ? String(number(scope, node.property).constant) : keyName(node.property);
    const field = owner.field(name);
    if (field.kind !== 'function') return after(owner.setup, field);
    return { kind: 'function', call: (args) => after(owner.setup, field.call(args)) };
  }
  if (node.computed)
    return load(scope, arrayOf(owner), safePosition(scope, arrayOf(owner), number(scope, node.property)));
  const name = keyName(node.property);
  if (owner.kind !== 'array' || !(scope.engineCode || scope.procedure)) throw new Unsupported('a property of a value');
  if (name === 'length') return { kind: 'u32', code: owner.get('length') };
  const methods = (owner.isLocal && scope.procedure?.arrayMethods) || {};
  if (!Object.hasOwn(methods, name)) throw new Unsupported(`"${name}" of an array`);
  const call = (args: Value[]) => {
    if (args.length > (name === 'fill' ? 1 : 0))
      throw new Unsupported(`"${name}" with ${plural(args.length, 'argument')}`);
    return methods[name].call([owner, ...args]);
  };
  return { kind: 'function', call };
}

function record(scope: Scope, node: ObjectExpression): RecordValue {
  if (!scope.engineCode) throw unsupported(node);
  // A field is evaluated where it is read, by when such a variable might have changed.
  if (descendantsOf(node).some((part) => part.type === 'Identifier' && (scope.names[part.name] as Numeric)?.local)) {
    throw new Unsupported('an object that holds a variable which is assigned to');
  }
  const find = (name: string, isSetter: boolean) =>
    node.properties.find(
      (part): part is Property =>
        part.type === 'Property' && keyName(part.key) === name && (part.kind === 'set') === isSetter,
    );
  const field = (name: string): Value => {
    const part = find(name, false);
    if (!part) throw new Unsupported(`"${name}", which is not a number`);
    return part.kind === 'get' ? inlined(scope, part.value as FunctionNode).call([]) : expression(scope, part.value);
  };
  const assign = (name: string, value: Numeric): string => {
    const part = find(name, true);
    if (!part) throw new Unsupported(`a write to "${name}"`);
    return discard(inlined(scope, part.value as FunctionNode).call([value]));
  };
  return { kind: 'record', setup: '', field, assign };
}

function call(scope: Scope, node: CallExpression): Value {
  const name = globalName(scope, node.callee);
  const values = (from = 0) => node.arguments.slice(from).map((argument) => expression(scope, argument));
  if (name === undefined) {
    const callee = expression(scope, node.callee);
    if (callee.kind !== 'function') throw unsupported(node);
    return callee.call(values());
  }
  if (scope.engineCode && name.startsWith('Atomics.'))
    return atomic(scope.frame, name, arrayOf(expression(scope, node.arguments[0])), values(1).map(numeric));
  return callGlobal(scope.frame, name, values().map(numeric));
}

function choose(test: Numeric, a: Numeric, b: Numeric): Numeric {
  const kind = commonKind(a, b);
  const code = `(if (result ${wasmType(kind)}) ${toCondition(test)} (then ${codeAs(a, kind)}) (else ${codeAs(b, kind)}))`;
  return { kind, code };
}

/** An expression of which only the truth matters, so that `&&` and `||` may mix numbers and booleans. */
export function condition(scope: Scope, node: AnyNode): Numeric {
  if (node.type !== 'LogicalExpression' || node.operator === '??') return number(scope, node);
  const [left, decidedBy] = [condition(scope, node.left), node.operator === '||'];
  if (left.constant !== undefined && Boolean(left.constant) === decidedBy) return constant(decidedBy);
  const right = condition(scope, node.right);
  if (left.constant !== undefined) return right;
  const rest = bool(toCondition(right));
  const value = decidedBy ? choose(left, constant(true), rest) : choose(left, rest, constant(false));
  return { ...value, logical: { left, right, decidedBy } };
}

function conditional(scope: Scope, node: ConditionalExpression): Value {
  const test = condition(scope, node.test);
  if (test.constant !== undefined) return expression(scope, test.constant ? node.consequent : node.alternate);
  const [a, b] = [number(scope, node.consequent), number(scope, node.alternate)];
  if (isPacked(test) && assignedNames(node).length > 0) throw new NoSimdForm();
  return isPacked(test) ? packedChoice(test, a, b) : choose(test, a, b);
}

function logical(scope: Scope, { operator, left, right }: LogicalExpression): Numeric {
  // No value in the subset is null or undefined.
  if (operator === '??') return number(scope, left);
  return scope.frame.using([number(scope, left)], (first) => {
    if (first.constant !== undefined)
      return Boolean(first.constant) === (operator === '&&') ? number(scope, right) : first;
    return operator === '&&' ? choose(first, number(scope, right), first) : choose(first, first, number(scope, right));
  });
}

/** Gives a variable or an element the value that `next` makes. A position is evaluated once, and first. */
function assign(scope: Scope, target: AnyNode, next: (old: () => Numeric) => Numeric): string {
  const owner = target.type === 'MemberExpression' ? expression(scope, target.object) : undefined;
  if (target.type === 'MemberExpression' && target.computed && owner?.kind === 'array') {
    const index = safePosition(scope, owner, number(scope, target.property));
    let [at, setup] = [index, ''];
    const value = next(() => {
      [at, setup] = holdPosition(scope, index);
      return load(scope, owner, at);
    });
    return setup + store(scope, owner, at, value);
  }
  if (target.type === 'MemberExpression' && !target.computed && owner?.kind === 'record' && owner.assign) {
    const name = keyName(target.property);
    return (
      owner.setup +
      owner.assign(
        name,
        next(() => numeric(owner.field(name))),
      )
    );
  }
  const variable = target.type === 'MemberExpression' ? member(scope, target, owner) : scope.names[keyName(target)];
  if (!variable || !('local' in variable) || !variable.local) throw new Unsupported('a write outside the function');
  const value = next(() => variable);
  if (commonKind(variable, value) === variable.kind)
    return `(local.set ${variable.local} ${codeAs(value, variable.kind)})`;
  if (variable.declared) throw widen(scope.frame, variable, value);
  const fix = scope.engineCode
    ? ` (from ${variable.kind} to ${value.kind}: start it as float(x), or cut the value with | 0)`
    : '';
  throw new Unsupported(`a variable that changes its type${fix}`);
}

/** What an assignment, an increment or a decrement makes of the old value. */
function written(scope: Scope, node: AssignmentExpression | UpdateExpression, old: () => Numeric): Numeric {
  if (node.type === 'UpdateExpression') return binary(scope, node.operator[0], old(), constant(1));
  const operator = node.operator.slice(0, -1);
  return operator ? binary(scope, operator, old(), number(scope, node.right)) : number(scope, node.right);
}

const targetOf = (node: AssignmentExpression | UpdateExpression) => ('left' in node ? node.left : node.argument);

/** A write to an element or a field, as a value. */
function writeAndKeep(scope: Scope, node: AssignmentExpression | UpdateExpression): Numeric {
  let kept!: Numeric;
  const keep = (value: Numeric) => {
    const [held, setup] = scope.frame.hold(value);
    kept = held;
    return after(setup, held);
  };
  const keepsOld = node.type === 'UpdateExpression' && !node.prefix;
  const code = assign(scope, targetOf(node), (old) =>
    keepsOld ? written(scope, node, () => keep(old())) : keep(written(scope, node, old)),
  );
  return after(code, kept);
}

/** An expression of which only the effect matters. */
export function effect(scope: Scope, node: AnyNode): string {
  if (node.type === 'SequenceExpression') return node.expressions.map((part) => effect(scope, part)).join(' ');
  if (node.type === 'UpdateExpression' || node.type === 'AssignmentExpression')
    return assign(scope, targetOf(node), (old) => written(scope, node, old));
  // Minifiers write `if` statements in these forms.
  const side = (part: AnyNode) => () => effect(scope, part);
  if (node.type === 'ConditionalExpression')
    return branch(scope, node.test, side(node.consequent), side(node.alternate));
  if (node.type === 'LogicalExpression' && node.operator === '&&')
    return branch(scope, node.left, side(node.right), () => '');
  if (node.type === 'LogicalExpression' && node.operator === '||')
    return branch(scope, node.left, () => '', side(node.right));
  return discard(expression(scope, node));
}

export function expression(scope: Scope, node: AnyNode): Value {
  switch (node.type) {
    case 'Literal':
      if (typeof node.value === 'boolean' || typeof node.value === 'number') return constant(node.value);
      if (scope.procedure?.texts.includes(node.value as string)) {
        const place = constant(scope.procedure.texts.indexOf(node.value as string));
        const field = (name: string) => {
          if (name === 'place') return place;
          throw new Unsupported(`the value ${node.raw}`);
        };
        return { kind: 'record', setup: '', field };
      }
      throw new Unsupported(`the value ${node.raw}`);
    case 'Identifier':
      return scope.names[node.name] ?? globalConstant(node.name);
    case 'MemberExpression': {
      const name = globalName(scope, node);
      return name ? globalConstant(name) : member(scope, node);
    }
    case 'ObjectExpression':
      return record(scope, node);
    case 'ArrowFunctionExpression':
      if (!scope.engineCode && !scope.procedure) throw unsupported(node);
      return inlined(scope, node);
    case 'CallExpression':
      return call(scope, node);
    case 'UnaryExpression':
      return unary(scope, node.operator, (node.operator === '!' ? condition : number)(scope, node.argument));
    case 'BinaryExpression':
      return binary(scope, node.operator, number(scope, node.left), number(scope, node.right));
    case 'LogicalExpression':
      return logical(scope, node);
    case 'ConditionalExpression':
      return conditional(scope, node);
    case 'SequenceExpression': {
      const effects = node.expressions.slice(0, -1).map((part) => effect(scope, part));
      return after(effects.join(' '), number(scope, node.expressions[effects.length]));
    }
    case 'AssignmentExpression':
    case 'UpdateExpression': {
      const target = targetOf(node);
      if (target.type !== 'Identifier') return writeAndKeep(scope, node);
      if (node.type === 'AssignmentExpression' || node.prefix) return after(effect(scope, node), number(scope, target));
      return scope.frame.using([asNumber(number(scope, target))], (old) => after(effect(scope, node), old));
    }
    default:
      throw unsupported(node);
  }
}
