/** What a GraphLab program is. `docs/graphlab.md` is the guide. */

import { MosaicError } from '../base/errors.js';
import { checkAggregators, checkFields, NAMING_FIELDS, VALUE_FIELDS } from './define.js';
import { portableSource } from './function-source.js';
import { declareParams, type NoParams, type ParamSpecs, type Params, type ParamValues } from './params.js';
import type { CommonFields, Defined, Run, Vertex, View } from './program.js';

/** A vertex in the scope of an update: the one that is updated, or a neighbour. Use it, and do not keep it. */
export interface GraphLabNeighbour extends Pick<Vertex, 'index' | 'order' | 'outDegree' | 'inDegree'> {
  /** Its edges in the program's `view`. `outDegree` and `inDegree` are those of the stored graph. */
  readonly degree: number;
  /** Of a wide value, its first number. A neighbour's can be written only under full consistency. */
  value: number;
  get(lane: number): number;
  set(lane: number, value: number): void;
  /** Has it updated in the next superstep. */
  signal(): void;
}

export interface GraphLabVertex extends GraphLabNeighbour {
  /** Edges count from 0 up to `degree`, by ascending index of the neighbour. */
  neighbour(edge: number): GraphLabNeighbour;
  weight(edge: number): number;
  /** Signals every vertex that has this one as a neighbour. */
  signalNeighbours(): void;
}

export interface GraphLabRun<P = Params, A extends string = string> extends Omit<Run<P, A>, 'indexOf'> {
  /** Adds to an aggregator. The total is in `aggregates` throughout the next superstep. */
  aggregate(name: A, value: number): void;
}

/**
 * What an update has to itself. With `vertex` that is its own value, and it reads its neighbours' as the last superstep left
 * them. With `edge` it reads their latest. With `full` it may write them too.
 */
export type Consistency = 'vertex' | 'edge' | 'full';

type SharedFields = 'name' | 'version' | 'description' | 'params' | 'type' | 'width' | 'maxSupersteps';

export interface GraphLabDefinition<S extends ParamSpecs = ParamSpecs, A extends string = string>
  extends Pick<CommonFields<S, A, number>, SharedFields> {
  /** The graph whose out-edges lead to a vertex's neighbours. By default `simple-sum`: all, in either direction, each once. */
  view?: View | 'reverse';
  /** `edge` by default. */
  consistency?: Consistency;
  /** A vertex's first value; 0 by default. It is an ordinary closure. */
  init?(vertex: Vertex, run: Run<ParamValues<S>, A>): number;
  /** Called for every vertex in the first superstep, and then for those that were signalled. It can use no outer variable. */
  update(vertex: GraphLabVertex, run: GraphLabRun<ParamValues<S>, A>): void;
  aggregators?: Record<A, 'sum' | 'min' | 'max'>;
  /** Asked after each superstep; true ends the run as converged. */
  stop?(run: Run<ParamValues<S>, A>): boolean;
}

export type GraphLabProgram = Defined<'graphlab', GraphLabDefinition>;

const FIELDS = {
  ...NAMING_FIELDS,
  ...VALUE_FIELDS,
  view: `${VALUE_FIELDS.view} 'reverse'`,
  consistency: "'vertex' 'edge' 'full'",
  init: 'function',
  update: '!function',
  aggregators: 'object',
  stop: 'function',
  maxSupersteps: 'number',
};

const UPDATE_FIX =
  'Declare it as a parameter, as in "params: { NAME: 0.5 }", and read it as "run.params.NAME". ' +
  'A helper function must be declared inside "update".';

/** The text of `update`, which is sent to other threads. It throws where that cannot be. */
export const updateSource = ({ update }: GraphLabProgram): string => portableSource('update', update, UPDATE_FIX);

/** Makes a GraphLab program for `graph.run`, or for `mosaic run` as a module's default export. */
export function defineGraphLab<const S extends ParamSpecs = NoParams, A extends string = never>(
  definition: GraphLabDefinition<S, A>,
): GraphLabProgram {
  checkFields('A GraphLab program', definition, FIELDS);
  checkAggregators(definition.aggregators);
  if (Symbol.toStringTag in definition.update)
    throw new MosaicError('PROGRAM', '"update" cannot be async or a generator. Pass what it needs as a parameter.');
  return Object.freeze({
    ...definition,
    kind: 'graphlab',
    params: declareParams(definition.params),
  }) as GraphLabProgram;
}
