/** Turns the parameters that a user gives, in code or as text on the command line, into what a program sees. */

import { MosaicError } from '../../base/errors.js';
import { excerpt } from '../../io/escape.js';
import { type ParamSpec, type Params, RUN_OPTIONS } from '../../program/params.js';
import type { Execution } from '../execution.js';
import type { RunOptions } from '../options.js';
import { requireOrder } from '../vertices.js';

type Specs = Record<string, ParamSpec>;

function refuse(name: string, value: unknown, wanted: string): never {
  throw new MosaicError(
    'USAGE',
    `${name} is ${typeof value === 'string' ? excerpt(value) : String(value)}. Give ${wanted}.`,
  );
}

function toNumber(name: string, value: unknown, { type, min = -Infinity, max = Infinity }: ParamSpec): number {
  const number =
    typeof value === 'number' ? value : typeof value === 'string' && value.trim() !== '' ? Number(value) : NaN;
  if (number >= min && number <= max && (type !== 'integer' || Number.isInteger(number))) return number;
  const range =
    max < Infinity
      ? min > -Infinity
        ? ` from ${min} to ${max}`
        : ` of at most ${max}`
      : min > -Infinity
        ? ` of at least ${min}`
        : '';
  return refuse(name, value, `a ${type === 'integer' ? 'whole ' : ''}number${range}`);
}

const isIterable = (value: unknown): value is Iterable<unknown> =>
  typeof value === 'object' && value !== null && Symbol.iterator in value;

function toPlain(name: string, value: unknown, spec: ParamSpec): unknown {
  switch (spec.type) {
    case 'number':
    case 'integer':
      return toNumber(name, value, spec);
    case 'boolean':
      return ['true', 'false'].includes(String(value))
        ? String(value) === 'true'
        : refuse(name, value, 'true or false');
    case 'string':
      return typeof value === 'string' ? value : refuse(name, value, 'a string');
    case 'numbers': {
      const list =
        typeof value === 'string'
          ? value.split(',')
          : isIterable(value)
            ? value
            : refuse(name, value, 'a list of numbers');
      return Float64Array.from(list, (item) => toNumber(name, item, spec));
    }
    default:
      return value;
  }
}

/** Adds the defaults to `given`, and checks all that needs no graph. Vertices and vectors stay as they are given. */
export function settleParams(owner: string, specs: Specs, given: Params, complete = true): Params {
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined || Object.hasOwn(specs, name)) continue;
    const known = Object.keys(specs).length > 0 ? `It has ${Object.keys(specs).join(', ')}.` : 'It has none.';
    throw new MosaicError('USAGE', `${owner} has no parameter ${excerpt(name)}. ${known}`);
  }
  const entries = Object.entries(specs).map(([name, spec]) => {
    const value = given[name] ?? (spec.type === 'vector' ? undefined : spec.default);
    if (value === undefined && spec.required && complete)
      throw new MosaicError('USAGE', `${owner} needs the parameter "${name}".`);
    return [name, value === undefined ? undefined : toPlain(name, value, spec)];
  });
  return Object.fromEntries(entries);
}

/** The parameters among a run's options. */
export function givenParams(options: RunOptions): Params {
  return {
    ...Object.fromEntries(Object.entries(options).filter(([name]) => !RUN_OPTIONS.has(name))),
    ...options.params,
  };
}

/** What the vectors among the parameters take for each vertex. */
export function paramBytesPerVertex(specs: Specs, params: Params): number {
  return 8 * Object.keys(specs).filter((name) => specs[name].type === 'vector' && params[name] !== undefined).length;
}

/** The ids of a list. Text is split at commas, unless it is an id as it stands. */
function idsOf(execution: Execution, value: unknown): unknown[] {
  if (isIterable(value)) return [...value];
  return typeof value === 'string' && execution.engine.dataset.ids().orderOf(value) < 0 ? value.split(',') : [value];
}

/** Fills `byOrder` from a file, from pairs of id and number, from numbers in the order of the ids, or from a function. */
async function fillVector(
  execution: Execution,
  name: string,
  value: unknown,
  spec: ParamSpec,
  byOrder: Float64Array,
): Promise<void> {
  const { dataset } = execution.engine;
  if (typeof value === 'string') {
    const { readVertexRows } = await import('../../io/table-input.js');
    await readVertexRows(
      value,
      (id, numbers, line) => {
        const place = `${value}, line ${line}:`;
        if (numbers.length !== 1)
          throw new MosaicError('INPUT', `${place} a row has ${numbers.length} numbers. Give an id and one number.`);
        byOrder[requireOrder(dataset, id, place)] = toNumber(`${place} the value`, numbers[0], spec);
      },
      execution.monitor,
    );
  } else if (typeof value === 'function') {
    for (let order = 0; order < byOrder.length; order++)
      byOrder[order] = toNumber(name, value(dataset.ids().idAt(order)), spec);
  } else if (ArrayBuffer.isView(value) || (Array.isArray(value) && typeof value[0] === 'number')) {
    const numbers = value as unknown as number[];
    if (numbers.length !== byOrder.length)
      refuse(name, `${numbers.length} numbers long`, `one for each of the ${byOrder.length} vertices`);
    for (let order = 0; order < byOrder.length; order++) byOrder[order] = toNumber(name, numbers[order], spec);
  } else {
    if (typeof value !== 'object')
      refuse(name, value, 'a file, a Map from ids to numbers, or an array in the order of the ids');
    for (const [id, number] of (isIterable(value) ? value : Object.entries(value as object)) as Iterable<unknown[]>) {
      byOrder[requireOrder(dataset, id, `In ${name},`)] = toNumber(name, number, spec);
    }
  }
}

async function loadVector(execution: Execution, name: string, value: unknown, spec: ParamSpec): Promise<Float64Array> {
  const { arena, engine, vertices } = execution;
  const byIndex = arena.state('f64', engine.facts.vertexCount);
  await arena.scoped(async () => {
    const byOrder = arena.state('f64', byIndex.length).fill((spec.default as number | undefined) ?? 0);
    await fillVector(execution, name, value, spec, byOrder);
    const orders = vertices.orders();
    for (let index = 0; index < byIndex.length; index++) byIndex[index] = byOrder[orders[index]];
  });
  return byIndex;
}

/** Looks up the vertices among settled parameters, and loads the vectors. */
export async function locateParams(execution: Execution, specs: Specs, params: Params): Promise<Params> {
  const located: Record<string, unknown> = { ...params };
  for (const [name, spec] of Object.entries(specs)) {
    const value = params[name];
    const indexOf = (id: unknown) => {
      const { dataset } = execution.engine;
      return execution.indexOf(dataset.ids().idAt(requireOrder(dataset, id, `The ${name}`)));
    };
    if (value === undefined) continue;
    if (spec.type === 'vertex') located[name] = indexOf(value);
    if (spec.type === 'vertices') located[name] = Uint32Array.from(idsOf(execution, value), indexOf);
    if (spec.type === 'vector') located[name] = await loadVector(execution, name, value, spec);
  }
  return located;
}
