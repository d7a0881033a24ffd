/** Compiles expressions. */

import type {
  AnyNode,
  CallExpression,
  ConditionalExpression,
  LogicalExpression,
  MemberExpression,
  ObjectExpression,
} from 'acorn';
import { after, lookUp, type Scope } from './frame.js';
import { ELEMENT_CALLS, type Element, load, store } from './memory-access.js';
import { binary, callGlobal, globalConstant, unary } from './operators.js';
import { noSimdForm, PAIR_CALLS, packedChoice } from './simd.js';
import { assignedNames, inlineCall } from './statements.js';
import {
  bool,
  codeAs,
  commonKind,
  constant,
  isInteger,
  isPacked,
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

export const number = (scope: Scope, node: AnyNode): Numeric => numeric(expression(scope, node));

/** The dotted name of a global such as `Math.min`, where no variable hides it. */
function globalName(scope: Scope, node: AnyNode): string | undefined {
  if (node.type === 'Identifier') return lookUp(scope, node.name) ? undefined : node.name;
  if (node.type !== 'MemberExpression' || node.computed || node.object.type !== 'Identifier') return undefined;
  const owner = globalName(scope, node.object);
  return owner && node.property.type === 'Identifier' ? `${owner}.${node.property.name}` : undefined;
}

function elementAt(scope: Scope, array: Value, position: AnyNode): Element {
  if (array.kind !== 'array') throw new Unsupported('a computed property');
  if (position.type === 'BinaryExpression' && position.operator === '+' && position.right.type === 'Literal') {
    const plus = position.right.value as number;
    if (Number.isInteger(plus)) return { array, index: number(scope, position.left), plus };
  }
  return { array, index: number(scope, position), plus: 0 };
}

function member(scope: Scope, node: MemberExpression): Value {
  const name = globalName(scope, node);
  if (name) return globalConstant(name);
  const owner = expression(scope, node.object);
  if (node.computed) return load(scope, elementAt(scope, owner, node.property));
  if (owner.kind !== 'record' || node.property.type !== 'Identifier') throw new Unsupported('a property of a value');
  const field = owner.field(node.property.name);
  return owner.setup === '' ? field : after(owner.setup, numeric(field));
}

function record(scope: Scope, node: ObjectExpression): RecordValue {
  if (!scope.trusted) throw unsupported(node);
  const field = (name: string): Value => {
    for (const part of node.properties) {
      if (part.type !== 'Property') continue;
      const key = part.key.type === 'Literal' ? part.key.value : part.key.type === 'Identifier' && part.key.name;
      if (key === name) return expression(scope, part.value);
    }
    throw new Unsupported(`"${name}", which is not a number`);
  };
  return { kind: 'record', setup: '', field };
}

function call(scope: Scope, node: CallExpression): Value {
  const name = globalName(scope, node.callee);
  if (name === undefined) {
    const callee = expression(scope, node.callee);
    if (callee.kind !== 'function') throw unsupported(node);
    const args = node.arguments.map((argument) => expression(scope, argument));
    return inlineCall(scope, callee, args);
  }
  const numbers = (from: number) => node.arguments.slice(from).map((argument) => number(scope, argument));
  if (scope.trusted && name in ELEMENT_CALLS) {
    return ELEMENT_CALLS[name](elementAt(scope, expression(scope, node.arguments[0]), node.arguments[1]), numbers(2));
  }
  if (scope.trusted && name in PAIR_CALLS) return PAIR_CALLS[name](...numbers(0));
  if (scope.trusted && name === 'below') {
    const [value, limit] = numbers(0);
    return { kind: 'i32', code: value.code, below: limit.constant };
  }
  return callGlobal(scope, name, numbers(0));
}

function choose(test: string, a: Numeric, b: Numeric, kind = commonKind(a, b)): Numeric {
  const code = `(if (result ${wasmType(kind)}) ${test} (then ${codeAs(a, kind)}) (else ${codeAs(b, kind)}))`;
  if (a.kind !== b.kind && (wasmType(a.kind) === 'v128' || wasmType(b.kind) === 'v128')) {
    throw new Unsupported('a choice that has no SIMD form');
  }
  return { kind, code };
}

/** An expression of which only the truth matters, so that `&&` and `||` may mix numbers and booleans. */
export function condition(scope: Scope, node: AnyNode): string {
  if (node.type !== 'LogicalExpression' || node.operator === '??') return toCondition(number(scope, node));
  const [left, right] = [condition(scope, node.left), bool(condition(scope, node.right))];
  const decided = bool(`(i32.const ${node.operator === '&&' ? 0 : 1})`);
  return (node.operator === '&&' ? choose(left, right, decided) : choose(left, decided, right)).code;
}

function conditional(scope: Scope, node: ConditionalExpression): Numeric {
  const [a, b] = [number(scope, node.consequent), number(scope, node.alternate)];
  const test = node.test.type === 'LogicalExpression' ? bool(condition(scope, node.test)) : number(scope, node.test);
  if (isPacked(test)) {
    if (assignedNames(node).size > 0) throw noSimdForm();
    return packedChoice(test, a, b);
  }
  const kind = scope.trusted && isInteger(a) && isInteger(b) ? 'i32' : commonKind(a, b);
  return choose(toCondition(test), a, b, kind);
}

function logical(scope: Scope, node: LogicalExpression): Numeric {
  // No value in the subset is null or undefined.
  if (node.operator === '??') return number(scope, node.left);
  return scope.frame.using([number(scope, node.left)], (left) => {
    const right = number(scope, node.right);
    return node.operator === '&&' ? choose(toCondition(left), right, left) : choose(toCondition(left), left, right);
  });
}

function assign(scope: Scope, target: AnyNode, value: Numeric): string {
  if (target.type === 'MemberExpression' && target.computed) {
    return store(scope, elementAt(scope, expression(scope, target.object), target.property), value);
  }
  const variable = target.type === 'Identifier' ? lookUp(scope, target.name) : undefined;
  if (!variable || !('local' in variable) || !variable.local) throw new Unsupported('a write outside the function');
  const fits = (isInteger(variable) && isInteger(value)) || commonKind(variable, value) === variable.kind;
  if (!fits) throw new Unsupported('a variable that changes its type');
  return `(local.set ${variable.local} ${codeAs(value, variable.kind)})`;
}

/** An expression of which only the effect matters. */
export function effect(scope: Scope, node: AnyNode): string {
  if (node.type === 'SequenceExpression') return node.expressions.map((part) => effect(scope, part)).join(' ');
  if (node.type === 'UpdateExpression') {
    return assign(scope, node.argument, binary(scope, node.operator[0], number(scope, node.argument), constant(1)));
  }
  if (node.type === 'AssignmentExpression') {
    const right = number(scope, node.right);
    const operator = node.operator.slice(0, -1);
    return assign(scope, node.left, operator ? binary(scope, operator, number(scope, node.left), right) : right);
  }
  // Minifiers write `if (a) b = c` as `a && (b = c)`.
  if (node.type === 'LogicalExpression' && node.operator !== '??') {
    const branch = node.operator === '&&' ? '(then' : '(then) (else';
    return `(if ${condition(scope, node.left)} ${branch} ${effect(scope, node.right)}))`;
  }
  return `(drop ${number(scope, node).code})`;
}

export function expression(scope: Scope, node: AnyNode): Value {
  switch (node.type) {
    case 'Literal':
      if (typeof node.value === 'boolean') return bool(`(i32.const ${Number(node.value)})`);
      if (typeof node.value === 'number') return constant(node.value);
      throw new Unsupported(`the value ${node.raw}`);
    case 'Identifier':
      return lookUp(scope, node.name) ?? globalConstant(node.name);
    case 'MemberExpression':
      return member(scope, node);
    case 'ObjectExpression':
      return record(scope, node);
    case 'CallExpression':
      return call(scope, node);
    case 'UnaryExpression':
      if (node.operator === '!') return bool(`(i32.eqz ${condition(scope, node.argument)})`);
      return unary(scope, node.operator, number(scope, node.argument));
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
      return after(effect(scope, node), number(scope, node.left));
    case 'UpdateExpression':
      if (node.prefix) return after(effect(scope, node), number(scope, node.argument));
      return scope.frame.using([binary(scope, '*', number(scope, node.argument), constant(1))], (old) =>
        after(effect(scope, node), old),
      );
    default:
      throw unsupported(node);
  }
}
