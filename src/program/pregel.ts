/** What a Pregel program is. `docs/pregel.md` is the guide. */

import { MosaicError } from '../base/errors.js';
import { checkAggregators, checkFields, NAMING_FIELDS, VALUE_FIELDS } from './define.js';
import { declareParams, type NoParams, type ParamSpecs, type Params, type ParamValues } from './params.js';
import type { CommonFields, Defined, Run, Vertex, View } from './program.js';

/** One object stands for each vertex in turn: use it, and do not keep it. */
export interface PregelVertex extends Omit<Vertex, 'lane'> {
  /** Of a wide value, its first number. */
  value: number;
  /** One number of a wide value. */
  get(lane: number): number;
  set(lane: number, value: number): void;
  /** The index at the end of an out-edge. Edges count from 0 up to `outDegree`, by ascending target. */
  target(edge: number): number;
  weight(edge: number): number;
  /** Sends to any vertex, by its index. The message arrives in the next superstep. */
  send(target: number, message: number): void;
  /** Sends the same message along every out-edge, much faster than one by one. */
  sendAlongEdges(message: number): void;
  /** Adds an out-edge to an index, from the next superstep on. The weight is 1 by default. It needs `mutates`. */
  addEdge(target: number, weight?: number): void;
  /** Removes every out-edge to an index, from the next superstep on. A superstep's removals come before its additions. */
  removeEdge(target: number): void;
  /** The vertex is skipped from now on, until a message wakes it. */
  voteToHalt(): void;
}

/** A vertex's messages, by their senders' indexes and then as they were sent. They are valid until `compute` returns. */
export interface Messages extends Iterable<number> {
  readonly length: number;
  /** From 0; undefined past the end. */
  at(position: number): number | undefined;
}

export interface PregelRun<P = Params, A extends string = string> extends Run<P, A> {
  /** Adds to an aggregator. The total is in `aggregates` throughout the next superstep. */
  aggregate(name: A, value: number): void;
  /** The index of the vertex that has this `order`. */
  indexAt(order: number): number;
  orderAt(index: number): number;
  /** As a vertex's own `addEdge` and `removeEdge`, between any two indexes. They can be called only in `compute`. */
  addEdge(source: number, target: number, weight?: number): void;
  removeEdge(source: number, target: number): void;
}

type SharedFields = 'name' | 'version' | 'description' | 'params' | 'type' | 'width' | 'maxSupersteps';

export interface PregelDefinition<S extends ParamSpecs = ParamSpecs, A extends string = string>
  extends Pick<CommonFields<S, A, number>, SharedFields> {
  /** The graph whose out-edges the vertices see. `reverse` has every edge turned around. */
  view?: View | 'reverse';
  /** Lets `compute` add and remove edges. The dataset stays as it is. */
  mutates?: boolean;
  /** A vertex's first value; 0 by default. */
  init?(vertex: Vertex, run: PregelRun<ParamValues<S>, A>): number;
  /** Called in each superstep for each vertex that has not halted, or has messages. It is an ordinary closure. */
  compute(vertex: PregelVertex, messages: Messages, run: PregelRun<ParamValues<S>, A>): void;
  /** Folds a vertex's messages into one as they are sent, so that none goes to disk. */
  combine?(a: number, b: number): number;
  aggregators?: Record<A, 'sum' | 'min' | 'max'>;
  /** Asked after each superstep; true ends the run as converged. */
  stop?(run: PregelRun<ParamValues<S>, A>): boolean;
}

export type PregelProgram = Defined<'pregel', PregelDefinition>;

const FIELDS = {
  ...NAMING_FIELDS,
  ...VALUE_FIELDS,
  view: `${VALUE_FIELDS.view} 'reverse'`,
  mutates: 'boolean',
  init: 'function',
  compute: '!function',
  combine: 'function',
  aggregators: 'object',
  stop: 'function',
  maxSupersteps: 'number',
};

/** Makes a Pregel program for `graph.run`, or for `mosaic run` as a module's default export. */
export function definePregel<const S extends ParamSpecs = NoParams, A extends string = never>(
  definition: PregelDefinition<S, A>,
): PregelProgram {
  checkFields('A Pregel program', definition, FIELDS);
  checkAggregators(definition.aggregators);
  if (Symbol.toStringTag in definition.compute) {
    throw new MosaicError('PROGRAM', '"compute" cannot be async or a generator. Load what it needs before the run.');
  }
  return Object.freeze({ ...definition, kind: 'pregel', params: declareParams(definition.params) }) as PregelProgram;
}
