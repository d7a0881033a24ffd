/** Finds in the source of a program's functions the slips that JavaScript lets pass, and that make its values garbage. */

import type { AnyNode } from 'acorn';
import { nearestName } from '../base/unknown-options.js';
import { type AnyFunction, keyName, parseFunction, returnsIn, sourceOf } from '../kernel/syntax.js';
import { descendantsOf, isFunction } from '../kernel/tree.js';
import { isSelfContained } from './function-source.js';
import type { GraphLabProgram } from './graphlab.js';
import type { PregelProgram } from './pregel.js';
import type { Program } from './program.js';

export type AnyProgram = Program | PregelProgram | GraphLabProgram;

const VERTEX = ['index', 'id', 'order', 'outDegree', 'inDegree', 'lane'];
const RUN = ['vertexCount', 'superstep', 'source', 'params', 'aggregates', 'indexOf'];
const EDGE = ['source', 'target', 'targetValue', 'params'];
const MUTATION = ['addEdge', 'removeEdge'];

/** The fields of the objects that each kind of program is given. */
const FIELDS: Record<AnyProgram['kind'], Record<string, string[]>> = {
  program: { vertex: VERTEX, run: [...RUN, 'valueAt', 'lowestPriority'], edge: [...EDGE, 'lane'] },
  'vector-program': { vertex: VERTEX, run: [...RUN, 'valueAt', 'lowestPriority'], edge: [...EDGE, 'state'] },
  pregel: {
    vertex: [...VERTEX, 'value', 'get', 'set', 'target', 'weight', 'send', 'sendAlongEdges', 'voteToHalt', ...MUTATION],
    run: [...RUN, 'aggregate', 'indexAt', 'orderAt', ...MUTATION],
    messages: ['length', 'at'],
  },
  graphlab: {
    vertex: [...VERTEX, 'degree', 'value', 'get', 'set', 'neighbour', 'weight', 'signal', 'signalNeighbours'],
    run: [...RUN, 'aggregate'],
  },
};

/** What the arguments of each function are. `of` is an aggregator's. */
const ARGUMENTS: Record<AnyProgram['kind'], Record<string, string>> = {
  program: {
    init: 'vertex run',
    send: '_ vertex run',
    pull: '_ _ edge',
    apply: '_ _ vertex run',
    of: '_ _ vertex run',
    stop: 'run',
  },
  'vector-program': {
    init: '_ vertex run',
    send: '_ _ vertex run',
    pull: '_ _ _ edge',
    apply: '_ _ vertex run',
    of: '_ _ vertex run',
    stop: 'run',
  },
  pregel: { init: 'vertex run', compute: 'vertex messages run', stop: 'run' },
  graphlab: { init: 'vertex run', update: 'vertex run', stop: 'run' },
};

const textOf = (fn: AnyFunction | undefined): string => (fn && sourceOf(fn)) ?? '';

function functionsOf(program: AnyProgram): [role: string, fn: AnyFunction][] {
  const shares = Object.values(program.aggregators ?? {}).map(({ of }) => ['of', of]);
  const own = Object.keys(ARGUMENTS[program.kind]).map((role) => [role, program[role as 'init']]);
  return [...own, ...shares].filter(([, fn]) => fn) as [string, AnyFunction][];
}

/** A field that a function reads of one of the objects that it is given. */
export interface FieldRead {
  role: string;
  /** `vertex`, `run`, `edge`, `messages`, `params` or `aggregates`. */
  object: string;
  field: string;
}

/** The expressions of which a function allows that they are undefined, and those that it assigns to. */
function guardedIn(nodes: AnyNode[]): Set<unknown> {
  return new Set(
    nodes.flatMap((node): unknown[] => {
      if (node.type === 'LogicalExpression' || node.type === 'AssignmentExpression') return [node.left];
      if (node.type === 'UnaryExpression' && node.operator === 'typeof') return [node.argument];
      if (node.type === 'MemberExpression' && node.optional) return [node.object];
      const isUndefined = (side: AnyNode) =>
        side.type === 'Identifier' ? side.name === 'undefined' : side.type === 'Literal' && side.raw === 'null';
      return node.type === 'BinaryExpression' && isUndefined(node.right) ? [node.left] : [];
    }),
  );
}

/** Each field that a function reads, and whether it is ready for it to be absent. It follows names that are declared once. */
function readsOf(role: string, text: string, given: string[]): (FieldRead & { guarded: boolean })[] {
  const fn = parseFunction(text);
  if (!fn) return [];
  const nodes = descendantsOf(fn);
  const guarded = guardedIn(nodes);
  const patterns = nodes.flatMap((node) =>
    isFunction(node) ? node.params : node.type === 'VariableDeclarator' ? [node.id] : [],
  );
  const declared = patterns.flatMap(descendantsOf).flatMap((node) => (node.type === 'Identifier' ? [node.name] : []));
  const objects = new Map<string, string>();
  const reads: ReturnType<typeof readsOf> = [];
  const within = (object: string | undefined, field: string) =>
    (object === 'run' || object === 'edge') && (field === 'params' || field === 'aggregates') ? field : undefined;
  const objectOf = (node: AnyNode): string | undefined => {
    if (node.type === 'Identifier') return objects.get(node.name);
    return node.type === 'MemberExpression' && !node.computed
      ? within(objectOf(node.object), keyName(node.property))
      : undefined;
  };
  const bind = (pattern: AnyNode, object: string | undefined): void => {
    if (!object || object === '_') return;
    if (pattern.type === 'Identifier' && declared.indexOf(pattern.name) === declared.lastIndexOf(pattern.name))
      objects.set(pattern.name, object);
    for (const part of pattern.type === 'ObjectPattern' ? pattern.properties : []) {
      if (part.type !== 'Property' || part.computed) continue;
      reads.push({ role, object, field: keyName(part.key), guarded: part.value.type === 'AssignmentPattern' });
      bind(part.value, within(object, keyName(part.key)));
    }
  };
  for (const [at, pattern] of fn.params.entries()) bind(pattern, given[at]);
  for (const node of nodes) {
    if (node.type === 'VariableDeclarator' && node.init) bind(node.id, objectOf(node.init));
    if (node.type !== 'MemberExpression' || node.computed) continue;
    const object = objectOf(node.object);
    if (object) reads.push({ role, object, field: keyName(node.property), guarded: guarded.has(node) });
  }
  return reads;
}

/** The fields that a program reads, and nowhere allows to be absent. */
export function fieldsRelied(program: AnyProgram): FieldRead[] {
  const reads = functionsOf(program).flatMap(([role, fn]) =>
    readsOf(role, textOf(fn), ARGUMENTS[program.kind][role].split(' ')),
  );
  const guarded = new Set(reads.filter((read) => read.guarded).map(({ object, field }) => `${object}.${field}`));
  return reads.filter(({ object, field }) => !guarded.has(`${object}.${field}`) && !(field in Object.prototype));
}

/** Says what is wrong with a read, if anything. It is `certain` unless the read may lie on a branch that is never taken. */
export function faultOf(
  program: AnyProgram,
  { role, object, field }: FieldRead,
): { message: string; certain: boolean } | undefined {
  const own = object === 'params' ? program.params : object === 'aggregates' ? (program.aggregators ?? {}) : undefined;
  const known = own ? Object.keys(own) : FIELDS[program.kind][object];
  if (known.includes(field)) return undefined;
  const nearest = nearestName(field, known);
  const choices =
    known.length > 0 ? `The fields of "${object}" are ${known.join(', ')}.` : 'The program declares none.';
  const fault = `"${role}" reads ${object}.${field}, which does not exist. It is undefined, and makes any sum or product NaN.`;
  return {
    message: `${fault} ${nearest ? `Did you mean "${nearest}"?` : choices}`,
    certain: !own || nearest !== undefined,
  };
}

/** An infinity or a NaN that a function returns in so many words. */
export function nonFiniteReturned(fn: AnyFunction | undefined): number | undefined {
  const spelt = (node: AnyNode | null | undefined): number | undefined => {
    if (node?.type === 'ConditionalExpression') return spelt(node.consequent) ?? spelt(node.alternate);
    if (node?.type === 'UnaryExpression' && node.operator === '-') {
      const value = spelt(node.argument);
      return value === undefined ? undefined : -value;
    }
    if (node?.type === 'Identifier')
      return node.name === 'Infinity' || node.name === 'NaN' ? Number(node.name) : undefined;
    if (node?.type !== 'MemberExpression' || node.computed) return undefined;
    const name = keyName(node.property);
    return /^(POSITIVE_INFINITY|NEGATIVE_INFINITY|NaN)$/.test(name) ? Number[name as 'NaN'] : undefined;
  };
  const body = parseFunction(textOf(fn))?.body;
  const returned = body?.type === 'BlockStatement' ? returnsIn(body).map(({ argument }) => argument) : [body];
  return returned.map(spelt).find((value) => value !== undefined);
}

/** Whether a function is sure to end, and to do nothing but answer. Then nobody can tell that it was called once more. */
export function isPure(fn: AnyFunction | undefined): boolean {
  const text = textOf(fn);
  const body = parseFunction(text)?.body;
  const hasEffect = (node: AnyNode): boolean => {
    if (node.type === 'CallExpression')
      return !/^(Math\.(?!random)\w+|Number(\.\w+)?|Object\.is|Boolean|isNaN|isFinite)$/.test(
        text.slice(node.callee.start, node.callee.end),
      );
    if (node.type === 'AssignmentExpression') return node.left.type !== 'Identifier';
    if (node.type === 'UpdateExpression') return node.argument.type !== 'Identifier';
    return /^(For|While|DoWhile|New|Tagged|Spread|ArrayPattern|Import)/.test(node.type);
  };
  return body !== undefined && isSelfContained(fn) && !descendantsOf(body).some(hasEffect);
}

/** Whether a program treats its values as bit patterns, in which case it means them to wrap round. */
export function worksOnBits(program: AnyProgram): boolean {
  const fold = 'reduce' in program ? program.reduce : 'combine' in program ? program.combine : undefined;
  const isBitwise = (node: AnyNode) =>
    ('operator' in node && /^(<<|>>|[&|^~]=?$)/.test(node.operator)) ||
    (node.type === 'MemberExpression' && keyName(node.property) === 'imul');
  return [fold, ...functionsOf(program).map(([, fn]) => fn)].some((fn) => {
    const node = parseFunction(textOf(fn));
    return node !== undefined && descendantsOf(node).some(isBitwise);
  });
}
