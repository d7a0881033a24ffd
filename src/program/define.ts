/** Checks a program's definition, and resolves the settings that depend on its parameters. */

import { bytesOf, storedAs } from '../base/arrays.js';
import { MosaicError } from '../base/errors.js';
import { declareParams, type NoParams, type ParamSpecs, type Params } from './params.js';
import type {
  Direction,
  OfType,
  Program,
  ProgramDefinition,
  ScalarProgram,
  Setting,
  ValueType,
  VectorProgram,
  VectorProgramDefinition,
} from './program.js';

/** For each field, the `typeof`s or the exact words that it may have. A `!` marks a field that must be there. */
export type FieldRules = Record<string, string>;

export const NAMING_FIELDS: FieldRules = {
  name: 'string',
  version: 'number string',
  description: 'string',
  params: 'object',
};

export const VALUE_FIELDS: FieldRules = {
  type: "'f64' 'f32' 'i32' 'u32' 'vertex'",
  width: 'number function',
  view: "'stored' 'simple' 'simple-min' 'simple-sum' 'simple-directions'",
};

const COMMON_FIELDS: FieldRules = {
  ...NAMING_FIELDS,
  ...VALUE_FIELDS,
  direction: "'along' 'against' 'both' function",
  identity: '!number',
  init: '!function',
  send: 'function',
  pull: '!function',
  reduce: '!function',
  apply: '!function',
  aggregators: 'object',
  stop: 'function',
  maxSupersteps: 'number',
  exactIterations: 'boolean',
};

const SCALAR_FIELDS = { ...COMMON_FIELDS, monotone: 'boolean', priority: 'function', firstOfferWins: 'boolean' };
const VECTOR_FIELDS = { ...COMMON_FIELDS, type: "'f64'", edgeWidth: 'number function' };
const AGGREGATOR_FIELDS = { reduce: "!'sum' 'min' 'max'", of: '!function' };

export const MAX_WIDTH = 4096;

export function checkFields(what: string, definition: unknown, rules: FieldRules): void {
  if (typeof definition !== 'object' || definition === null) {
    throw new MosaicError('PROGRAM', `${what} must be an object with the fields ${Object.keys(rules).join(', ')}.`);
  }
  for (const field of Object.keys(definition)) {
    // `kind` is ours: it lets one program be spread into the definition of another.
    if (field === 'kind' || Object.hasOwn(rules, field)) continue;
    throw new MosaicError('PROGRAM', `${what} has no field "${field}". It can have ${Object.keys(rules).join(', ')}.`);
  }
  for (const [field, rule] of Object.entries(rules)) {
    const value = (definition as Record<string, unknown>)[field];
    const allowed = rule.replace('!', '').split(' ');
    if (value === undefined && !rule.startsWith('!')) continue;
    if (field === 'maxSupersteps' && !((value as number) >= 0))
      throw new MosaicError('PROGRAM', `${what} needs "${field}" to be 0 or more.`);
    if (allowed.includes(typeof value) || (typeof value === 'string' && allowed.includes(`'${value}'`))) continue;
    const choices = allowed.map((word) => (word.startsWith("'") ? word : `of type ${word}`)).join(' or ');
    throw new MosaicError('PROGRAM', `${what} needs "${field}" to be ${choices}.`);
  }
}

/** Those of a Pregel or a GraphLab program, each a name with its fold. */
export function checkAggregators(aggregators: object = {}): void {
  for (const [name, fold] of Object.entries(aggregators))
    checkFields('"aggregators"', { [name]: fold }, { [name]: AGGREGATOR_FIELDS.reduce });
}

export const elementType = ({ type = 'f64' }: Pick<Program, 'type'>) => (type === 'vertex' ? 'f64' : type);

function checked<P extends Program>(kind: P['kind'], definition: { params?: ParamSpecs }, rules: FieldRules): P {
  checkFields('A program', definition, rules);
  // An instance of a class has its methods on its prototype.
  const given = Object.keys(rules).filter((field) => field in definition);
  const fields = Object.fromEntries(given.map((field) => [field, (definition as Record<string, unknown>)[field]]));
  const program = { ...fields, kind, params: declareParams(definition.params) } as P;
  for (const [name, aggregator] of Object.entries(program.aggregators ?? {})) {
    checkFields(`The aggregator "${name}"`, aggregator, AGGREGATOR_FIELDS);
  }
  const type = elementType(program);
  if (type !== 'f32' && !Object.is(storedAs(type, program.identity), program.identity)) {
    const fix = `Use one that does, such as ${type === 'u32' ? '2 ** 32 - 1' : '2 ** 31 - 1'} for a minimum`;
    throw new MosaicError('PROGRAM', `The identity ${program.identity} does not fit the type ${type}. ${fix}.`);
  }
  return Object.freeze(program);
}

/** Makes a Pull/Reduce/Apply program for `graph.run`, or for `mosaic run` as a module's default export. */
export function defineProgram<
  const S extends ParamSpecs = NoParams,
  A extends string = never,
  T extends ValueType = 'f64',
>(definition: ProgramDefinition<S, A> & { type?: T }): ScalarProgram & OfType<T>;
/** For callers that name the first two type arguments. */
export function defineProgram<const S extends ParamSpecs = NoParams, A extends string = never>(
  definition: ProgramDefinition<S, A>,
): ScalarProgram;
export function defineProgram(definition: ProgramDefinition): ScalarProgram {
  const program = checked<ScalarProgram>('program', definition, SCALAR_FIELDS);
  if (!program.monotone && (program.priority || program.firstOfferWins)) {
    throw new MosaicError('PROGRAM', '"priority" and "firstOfferWins" are for programs with "monotone: true".');
  }
  return program;
}

/** Makes a program whose functions see whole vectors, and whose edges may keep state. It runs in JavaScript. */
export function defineVectorProgram<const S extends ParamSpecs = NoParams, A extends string = never>(
  definition: VectorProgramDefinition<S, A>,
): VectorProgram {
  return checked<VectorProgram>('vector-program', definition, VECTOR_FIELDS);
}

/** The settings of a program that may depend on its parameters. */
export interface Shape {
  width: number;
  edgeWidth: number;
  direction: Direction;
}

const settingOf = <T>(setting: Setting<T, never> | undefined, params: Params, fallback: T): T =>
  (typeof setting === 'function' ? (setting as (params: Params) => T)(params) : setting) ?? fallback;

function count(name: string, value: number, least: number): number {
  if (Number.isInteger(value) && value >= least && value <= MAX_WIDTH) return value;
  throw new MosaicError('PROGRAM', `"${name}" is ${value}. It must be a whole number from ${least} to ${MAX_WIDTH}.`);
}

export const widthOf = ({ width }: Pick<Program, 'width'>, params: Params): number =>
  count('width', settingOf(width, params, 1), 1);

export const valueBytesOf = (program: Pick<Program, 'type' | 'width'>, params: Params): number =>
  bytesOf(elementType(program)) * widthOf(program, params);

export function shapeOf(program: Program, params: Params): Shape {
  const direction = settingOf<Direction>(program.direction, params, 'along');
  checkFields('A program', { direction }, { direction: "'along' 'against' 'both'" });
  return {
    width: widthOf(program, params),
    edgeWidth: program.kind === 'vector-program' ? count('edgeWidth', settingOf(program.edgeWidth, params, 0), 0) : 0,
    direction,
  };
}
