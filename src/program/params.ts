/** The parameters that a program or an algorithm declares, and the types that they have in its functions. */

import { MosaicError } from '../base/errors.js';

/** What each type of parameter is inside a program. */
interface ParamTypes {
  number: number;
  integer: number;
  boolean: boolean;
  string: string;
  /** A short list, such as one number for each lane. */
  numbers: ArrayLike<number>;
  /** Given as an id, seen as an index. */
  vertex: number;
  /** Given as ids, seen as indexes. */
  vertices: ArrayLike<number>;
  /** A number for each vertex: given by id, seen by index. Its default is that of each vertex left out. */
  vector: ArrayLike<number>;
  /** Passed as it is. */
  any: unknown;
}

export interface ParamSpec {
  type: keyof ParamTypes;
  default?: unknown;
  /** Without this and without a default, the parameter may be `undefined`. */
  required?: boolean;
  min?: number;
  max?: number;
  /** @internal The only strings that it may be. */
  builtInChoices?: readonly string[];
  /** For `--help`. */
  description?: string;
}

/** A bare number, boolean or string declares a parameter of that type, with that default. */
export type ParamSpecs = Record<string, ParamSpec | number | boolean | string>;

export type NoParams = Record<never, never>;

type ParamValue<S> = S extends ParamSpec
  ? S extends { required: true } | { type: Exclude<keyof ParamTypes, 'vector'>; default: unknown }
    ? ParamTypes[S['type']]
    : ParamTypes[S['type']] | undefined
  : S extends number
    ? number
    : S extends boolean
      ? boolean
      : string;

export type ParamValues<P extends ParamSpecs> = { readonly [Name in keyof P]: ParamValue<P[Name]> };

/** Parameters as the engine holds them, whatever was declared. */
export type Params = Readonly<Record<string, unknown>>;

/** The options of `graph.run`. Parameters are passed beside them, so they cannot share a name. */
export const RUN_OPTIONS = new Set([
  'source',
  'iterations',
  'synchronous',
  'checkpoint',
  'checkpointEvery',
  'resume',
  'params',
  'signal',
  'onProgress',
  'onNotice',
  'onSuperstep',
]);

const TYPES = ['number', 'integer', 'boolean', 'string', 'numbers', 'vertex', 'vertices', 'vector', 'any'];

/** Checks declarations, and spells out the short ones. */
export function declareParams(specs: ParamSpecs = {}): Record<string, ParamSpec> {
  const entries = Object.entries(specs).map(([name, given]): [string, ParamSpec] => {
    const spec = typeof given === 'object' ? given : ({ type: typeof given, default: given } as ParamSpec);
    if (RUN_OPTIONS.has(name) || !/^[a-z][a-z0-9_]*$/i.test(name)) {
      const rule = RUN_OPTIONS.has(name) ? 'every run has an option of that name' : 'use letters, digits and _';
      throw new MosaicError('PROGRAM', `A parameter cannot be called "${name}": ${rule}.`);
    }
    if (!TYPES.includes(spec?.type)) {
      throw new MosaicError('PROGRAM', `The parameter "${name}" needs a type, one of ${TYPES.join(', ')}.`);
    }
    return [name, spec];
  });
  return Object.fromEntries(entries);
}
