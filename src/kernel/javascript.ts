/**
 * The JavaScript fallback: a kernel's function with its constants folded and its helpers and callbacks inlined.
 *
 * This changes no meaning, as the function could be called as it is. But V8 inlines only so much, and a call that is
 * left in a loop over edges allocates the double that it returns.
 */

import type { AnyNode, CallExpression, Function as FunctionNode, VariableDeclaration } from 'acorn';
import { MosaicError } from '../base/errors.js';
import { INTRINSICS } from './intrinsics.js';
import type { Binding, KernelSource, ParamType } from './kernel.js';
import { assignedNames, type Constant, foldOperator, keyName, parseExpression, returnsIn, sourceOf } from './syntax.js';
import { childrenOf } from './tree.js';

/** An expression as text. A value with `fields` or `call` exists only here; its `code` is what must run first, if any. */
interface Value {
  code: string;
  constant?: Constant;
  /** It is a variable that nothing assigns to, so a parameter can stand for it. */
  fixed?: boolean;
  fields?: (name: string) => Value;
  /** Of a shifted array, which has `fields` too. */
  element?: (index: string) => Value;
  call?: (args: Value[], caller: Scope, asStatement: boolean) => Value;
}

interface Scope {
  /** The text that the nodes point into. */
  source: string;
  /** Each scope inherits from the one around it. */
  names: Record<string, Value>;
  assigned: string[];
  /** The variables of the JavaScript function that is being written. */
  variables: string[];
  /** In an inlined body, the label that `return` breaks out of. */
  label?: string;
}

let nameCount = 0;

function constant(value: Constant): Value {
  return { code: Object.is(value, -0) ? '(-0)' : `(${value})`, constant: value };
}

const record = (fields: object, code = ''): Value => ({
  code,
  fields: (name) => (fields as Record<string, Value>)[name],
});

const sequence = (parts: string[]): string => parts.filter(Boolean).join(', ');

const innerScope = (scope: Scope, node: AnyNode): Scope => ({
  ...scope,
  names: Object.create(scope.names),
  assigned: assignedNames(node),
});

function newVariable({ variables }: Scope): string {
  variables.push(`v${nameCount++}`);
  return variables[variables.length - 1];
}

/** Declares the names of a pattern, and returns the expression that gives them their values. */
function bind(scope: Scope, pattern: AnyNode, value: Value): string {
  if (pattern.type === 'ObjectPattern') {
    return sequence(
      pattern.properties.map((part) =>
        part.type === 'Property' ? bind(scope, part.value, field(value, keyName(part.key))) : '',
      ),
    );
  }
  const name = keyName(pattern);
  const assigned = scope.assigned.includes(name);
  if (value.fields || value.call) {
    scope.names[name] = { ...value, code: '' };
    return value.code;
  }
  const aliased = !assigned && (value.fixed || value.constant !== undefined);
  scope.names[name] = aliased ? value : { code: newVariable(scope), fixed: !assigned };
  return aliased ? '' : `${scope.names[name].code} = ${value.code}`;
}

const field = (owner: Value, name: string): Value => owner.fields?.(name) ?? { code: `${owner.code}.${name}` };

const declare = (scope: Scope, { declarations }: VariableDeclaration): string =>
  sequence(declarations.map(({ id, init }) => bind(scope, id, evaluate(scope, init as AnyNode))));

/** A body that only declares variables and returns a value can stand in an expression. */
function asExpression(body: AnyNode): { variables: VariableDeclaration[]; returned: AnyNode } | undefined {
  if (body.type !== 'BlockStatement') return { variables: [], returned: body };
  const variables = body.body.filter((statement) => statement.type === 'VariableDeclaration');
  const last = body.body[variables.length];
  if (last !== body.body.at(-1) || last?.type !== 'ReturnStatement' || !last.argument) return undefined;
  return { variables, returned: last.argument };
}

/**
 * A function whose calls are replaced by its body. One that returns from among statements stays a call: of the `whole`
 * function where it is given only numbers and arrays, and otherwise of a copy.
 */
function inlined(node: FunctionNode, around: Pick<Scope, 'source' | 'names'>, whole?: () => Value): Value {
  const { body } = node;
  const expression = asExpression(body);
  const call: Value['call'] = (args, { variables }, asStatement) => {
    const scope = innerScope({ source: around.source, names: around.names, assigned: [], variables }, body);
    if (!expression && !(asStatement && returnsIn(body).every(({ argument }) => !argument))) {
      if (whole && !args.some((arg) => arg.fields || arg.call))
        return { code: `${whole().code}(${args.map(({ code }) => code)})` };
      const passed = args.map((arg) =>
        arg.fields || arg.call || arg.constant !== undefined ? arg : { code: `v${nameCount++}`, fixed: true },
      );
      const list = (values: Value[]) => values.filter((_, i) => passed[i] !== args[i]).map(({ code }) => code);
      return {
        code: `((${list(passed)}) => ${functionBody(node, { ...scope, variables: [] }, passed)})(${list(args)})`,
      };
    }
    const bound = sequence(node.params.map((param, i) => bind(scope, param, args[i])));
    const label = `l${nameCount++}`;
    if (!expression) return { code: `${label}: { ${bound}; ${print({ ...scope, label }, body)} }` };
    const setup = sequence([bound, ...expression.variables.map((part) => declare(scope, part))]);
    const result = evaluate(scope, expression.returned, asStatement);
    if (asStatement) return { code: `{ ${setup}; ${result.code}; }` };
    return setup
      ? { ...result, code: `(${sequence([setup, result.code])})`, constant: undefined, fixed: false }
      : result;
  };
  return { code: '', call };
}

function functionBody({ params, body }: FunctionNode, scope: Scope, args: Value[], prologue = ''): string {
  const setup = sequence(params.map((param, i) => bind(scope, param, args[i])));
  const code = body.type === 'BlockStatement' ? print(scope, body) : `return ${print(scope, body)};`;
  return `{ let ${[...scope.variables, '_']}; ${prologue} ${setup}; ${code} }`;
}

const helper = (source: string, whole?: () => Value): Value =>
  inlined(parseExpression(source) as FunctionNode, { source, names: Object.create(null) }, whole);

const repeat = (count: Value): Value[] => Array.from({ length: count.constant as number }, (_, step) => constant(step));

const INLINED_INTRINSICS: Record<string, Value['call']> = {
  unroll([count, body], scope, asStatement) {
    const steps = repeat(count).map((step) => `${body.call?.([step], scope, true).code};`);
    return { code: asStatement ? `{ ${steps.join('\n')} }` : `(() => { ${steps.join('\n')} })()` };
  },
  variables([count, first], scope) {
    const variables = repeat(count).map(() => ({ code: newVariable(scope) }));
    const setup = variables.map(({ code }, at) => `${code} = ${first.call?.([constant(at)], scope, false).code}`);
    return record(variables, sequence(setup));
  },
};

function callOf(scope: Scope, node: CallExpression, asStatement: boolean): Value {
  const [callee, ...args] = [node.callee, ...node.arguments].map((part) => evaluate(scope, part));
  return callee.call?.(args, scope, asStatement) ?? { code: `${callee.code}(${args.map(({ code }) => code)})` };
}

const print = (scope: Scope, node: AnyNode): string => evaluate(scope, node).code;

/** A node's own text, with each child printed anew. */
function splice(scope: Scope, node: AnyNode): Value {
  let [code, at] = ['', node.start];
  for (const child of childrenOf(node).sort((a, b) => a.start - b.start)) {
    code += `${scope.source.slice(at, child.start)} ${print(scope, child)}`;
    at = child.end;
  }
  code += scope.source.slice(at, node.end);
  return { code: node.type.endsWith('Expression') ? `(${code})` : code };
}

function evaluate(scope: Scope, node: AnyNode, asStatement = false): Value {
  switch (node.type) {
    case 'Literal':
      return typeof node.value === 'number' || typeof node.value === 'boolean'
        ? constant(node.value)
        : splice(scope, node);
    case 'Identifier':
      return scope.names[node.name] ?? { code: node.name };
    case 'ArrowFunctionExpression':
      return inlined(node, scope);
    case 'CallExpression':
      return callOf(scope, node, asStatement);
    case 'MemberExpression': {
      const owner = evaluate(scope, node.object);
      if (!node.computed) return field(owner, keyName(node.property));
      const key = evaluate(scope, node.property);
      return (
        owner.element?.(key.code) ?? owner.fields?.(String(key.constant)) ?? { code: `${owner.code}[${key.code}]` }
      );
    }
    case 'Property':
      return { code: `${keyName(node.key)}: ${print(scope, node.value)}` };
    case 'UnaryExpression':
    case 'BinaryExpression':
    case 'LogicalExpression': {
      const [a, ...rest] = childrenOf(node).map((operand) => evaluate(scope, operand));
      if (node.type === 'LogicalExpression' && a.constant !== undefined)
        return (node.operator === '&&' ? a.constant : node.operator === '||' && !a.constant) ? rest[0] : a;
      const constants = [a, ...rest].map((operand) => operand.constant);
      if (!constants.includes(undefined)) return constant(foldOperator(node.operator, ...(constants as Constant[])));
      return { code: rest[0] ? `(${a.code} ${node.operator} ${rest[0].code})` : `(${node.operator} ${a.code})` };
    }
    case 'ConditionalExpression':
    case 'IfStatement': {
      const test = evaluate(scope, node.test);
      const branch = (taken?: AnyNode | null) => (taken ? evaluate(scope, taken) : { code: ';' });
      if (test.constant !== undefined) return branch(test.constant ? node.consequent : node.alternate);
      const [yes, no] = [branch(node.consequent).code, branch(node.alternate).code];
      if (node.type === 'IfStatement') return { code: `if (${test.code}) { ${yes} } else { ${no} }` };
      return { code: `(${test.code} ? ${yes} : ${no})` };
    }
    case 'ExpressionStatement':
      return { code: `{ ${evaluate(scope, node.expression, true).code}; }` };
    case 'VariableDeclaration':
      return { code: declare(scope, node) + (scope.source[node.end - 1] === ';' ? ';' : '') };
    case 'ReturnStatement':
      return scope.label ? { code: `break ${scope.label};` } : splice(scope, node);
    case 'BlockStatement':
    case 'ForStatement':
      return splice(innerScope(scope, node), node);
    default:
      return splice(scope, node);
  }
}

/** The comment makes each text new, so that V8 specialises it for this kernel and no other. */
const evaluateText = (argument: string, text: string, value: unknown): unknown =>
  new Function(argument, `'use strict'; ${text} // ${nameCount++}`)(value);

const functionOf = (source: string) => evaluateText('_', `return ${source}`, undefined);

function notANumber(role: string, value: unknown): number {
  if (typeof value === 'boolean') return Number(value);
  const what = typeof value === 'object' || value === undefined ? String(value) : `a ${typeof value}`;
  throw new MosaicError('PROGRAM', `"${role}" returned ${what}. It must return a number.`);
}

/** A user's function: the closure where one is given, and otherwise made from its text. */
function userFunction({ source, returnsNumber }: Binding & { kind: 'user' }, role: string, closure: unknown): unknown {
  const fn = closure ?? functionOf(source);
  // A check on every edge would slow the loop, so there it is only for a function that seems to return nothing.
  if (!returnsNumber || !(closure || (source.endsWith('}') && !/\breturn\b/.test(source)))) return fn;
  const checked = `(a, b, c, d) => { const x = given.fn(a, b, c, d); return typeof x === 'number' ? x : given.fail(x); }`;
  return evaluateText('given', `return ${checked}`, { fn, fail: (value: unknown) => notANumber(role, value) });
}

export function toJavaScript({ env, functions }: KernelSource, name: string, bindings: object) {
  const captured: unknown[] = [];
  const capture = (value: unknown): Value => {
    if (!captured.includes(value)) captured.push(value);
    return { code: `e${captured.indexOf(value)}`, fixed: true };
  };
  const shiftedArray = ({ name, shift }: Binding & { kind: 'array' }): Value => {
    const [array, shifts] = [name, 'shifts'].map((bound) => capture((bindings as Record<string, unknown>)[bound]).code);
    return { ...record({}), element: (index) => ({ code: `${array}[(${index} + ${shifts}[${shift}]) | 0]` }) };
  };
  const entriesOf = (fields: Record<string, Binding>, given: object | undefined, role?: string) => {
    const known: Record<string, Value> = {};
    return (key: string): Value => {
      const binding = fields[key];
      const bound = (given as Record<string, never> | undefined)?.[binding?.kind === 'array' ? binding.name : key];
      if (binding?.kind === 'constant') return constant(binding.value);
      if (binding?.kind === 'helper')
        return helper(binding.source, () => (known[key] ??= capture(functionOf(binding.source))));
      if (binding?.kind === 'list') return { code: '', fields: entriesOf(binding.fields, bound, key) };
      if (binding?.kind === 'array' && binding.shift !== undefined) return shiftedArray(binding);
      if (binding) known[key] ??= capture(binding.kind === 'user' ? userFunction(binding, role ?? key, bound) : bound);
      return known[key] ?? intrinsic(key);
    };
  };
  const intrinsic = (key: string): Value => {
    const meaning = INTRINSICS[key as keyof typeof INTRINSICS];
    if (key in INLINED_INTRINSICS) return { code: '', call: INLINED_INTRINSICS[key] };
    if (typeof meaning === 'boolean') return constant(meaning);
    return key === 'float' || key === 'below' ? helper(sourceOf(meaning) as string) : capture(meaning);
  };

  // Each array and number among the arguments gets a variable, which V8 keeps in a register.
  let prologue = '';
  const argumentOf = (type: ParamType, code: string): Value => {
    if (typeof type === 'object')
      return record(Object.fromEntries(Object.keys(type).map((key) => [key, argumentOf(type[key], `${code}.${key}`)])));
    const variable = `v${nameCount++}`;
    prologue += `const ${variable} = ${code}${type === 'int' ? ' | 0' : ''};`;
    return { code: variable, fixed: true };
  };
  const { source, params } = functions[name];
  const node = parseExpression(source) as FunctionNode;
  const args = [{ code: '', fields: entriesOf(env, bindings) }, ...params.map((type, i) => argumentOf(type, `a${i}`))];
  const scope = { source, names: Object.create(null), assigned: assignedNames(node.body), variables: [] };
  const body = functionBody(node, scope, args, prologue);
  const text = `const [${captured.map((_, i) => `e${i}`)}] = captured; return function ${name}(${params.map((_, i) => `a${i}`)}) ${body}`;
  return evaluateText('captured', text, captured) as (...args: unknown[]) => unknown;
}
