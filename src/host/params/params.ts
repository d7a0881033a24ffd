/** Turns the parameters that a user gives, in code or as text on the command line, into what a program sees. */

import { MosaicError, rangeWords } from '../../base/errors.js';
import { excerpt } from '../../io/escape.js';
import type { Numbers } from '../../io/scratch/disk-array.js';
import { type ParamSpec, type Params, RUN_OPTIONS } from '../../program/params.js';
import type { Execution } from '../execution.js';
import type { RunOptions } from '../options.js';
import { requireOrder } from '../vertices.js';
import { isIterable, itemsOf } from './iterators.js';
import { fillByOrder, readById } from './vertex-rows.js';

type Specs = Record<string, ParamSpec>;

function refuse(name: string, value: unknown, wanted: string): never {
  const shown = typeof value === 'string' ? excerpt(value) : String(value);
  throw new MosaicError('USAGE', `${name} is ${shown}. Give ${wanted}.`);
}

function toNumber(name: string, value: unknown, { type, min = -Infinity, max = Infinity }: ParamSpec): number {
  const number =
    typeof value === 'number' ? value : typeof value === 'string' && value.trim() !== '' ? Number(value) : NaN;
  if (number >= min && number <= max && (type !== 'integer' || Number.isInteger(number))) return number;
  return refuse(name, value, `a ${type === 'integer' ? 'whole ' : ''}number${rangeWords(min, max)}`);
}

function toPlain(name: string, value: unknown, spec: ParamSpec): unknown {
  switch (spec.type) {
    case 'number':
    case 'integer':
      return toNumber(name, value, spec);
    case 'boolean':
      if (!['true', 'false'].includes(String(value))) refuse(name, value, 'true or false');
      return String(value) === 'true';
    case 'string':
      if (spec.builtInChoices && !spec.builtInChoices.includes(value as string))
        refuse(name, value, `one of ${spec.builtInChoices.join(', ')}`);
      return typeof value === 'string' ? value : refuse(name, value, 'a string');
    case 'numbers': {
      const list = typeof value === 'string' ? value.split(',') : value;
      if (!isIterable(list)) refuse(name, value, 'a list of numbers');
      return Float64Array.from(itemsOf(list), (item) => toNumber(name, item, spec));
    }
    default:
      return value;
  }
}

/** Adds the defaults to `given`, and checks all that needs no graph. Vertices and vectors stay as they are given. */
export function resolveParams(owner: string, specs: Specs, given: Params, complete = true): Params {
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
  const beside = Object.entries(options).filter(([name]) => !RUN_OPTIONS.has(name));
  return { ...Object.fromEntries(beside), ...options.params };
}

/** What the vectors among the parameters take for each vertex. */
export function paramBytesPerVertex(specs: Specs, params: Params): number {
  return 8 * Object.keys(specs).filter((name) => specs[name].type === 'vector' && params[name] !== undefined).length;
}

/** The ids of a list. Text is split at commas, unless it is an id as it stands. */
function idsOf(execution: Execution, value: unknown): unknown[] {
  if (isIterable(value)) return [...value];
  return typeof value === 'string' && execution.vertices.ids().orderOf(value) < 0 ? value.split(',') : [value];
}

/** Reads a vector by id, or from numbers in the order of the ids. */
async function loadVector(execution: Execution, name: string, given: unknown, spec: ParamSpec): Promise<Numbers> {
  const vector = execution.state(
    'f64',
    execution.engine.facts.vertexCount,
    `"${name}"`,
    (spec.default as number | undefined) ?? 0,
  );
  const isFile = typeof given === 'string';
  if (!isFile && !['object', 'function'].includes(typeof given))
    refuse(name, given, 'a file, a Map from ids to numbers, or an array in the order of the ids');
  await fillByOrder(execution, vector, async (put) => {
    if (ArrayBuffer.isView(given) || (Array.isArray(given) && typeof given[0] === 'number')) {
      const numbers = given as unknown as number[];
      if (numbers.length !== vector.length)
        refuse(name, `${numbers.length} numbers long`, `one for each of the ${vector.length} vertices`);
      for (let order = 0; order < vector.length; order++) put(order, toNumber(name, numbers[order], spec));
      return;
    }
    await readById(execution, given, { name }, (order, values, place) => {
      if (isFile && values.length !== 1)
        throw new MosaicError('INPUT', `${place} a row has ${values.length} numbers. Give an id and one number.`);
      put(order, toNumber(isFile ? `${place} the value` : name, values[0], spec));
    });
  });
  return vector;
}

/** Looks up the vertices among resolved parameters, and loads the vectors. */
export async function locateParams(execution: Execution, specs: Specs, params: Params): Promise<Params> {
  const located: Record<string, unknown> = { ...params };
  for (const [name, spec] of Object.entries(specs)) {
    const value = params[name];
    const indexOf = (id: unknown) => {
      const ids = execution.vertices.ids();
      return execution.indexOf(ids.idAt(requireOrder(ids, id, `The ${name}`)));
    };
    if (value === undefined) continue;
    if (spec.type === 'vertex') located[name] = indexOf(value);
    if (spec.type === 'vertices') located[name] = Uint32Array.from(idsOf(execution, value), indexOf);
    if (spec.type === 'vector') located[name] = await loadVector(execution, name, value, spec);
  }
  return located;
}
