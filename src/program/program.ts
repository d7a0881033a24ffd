/** What a Pull/Reduce/Apply program is. `docs/programs.md` is the guide. */

import type { ArrayTypes, NumberArray } from '../base/arrays.js';
import type { ParamSpec, ParamSpecs, Params, ParamValues } from './params.js';

/** A vertex as the user knows it. */
export type Id = number | bigint | string;

/** `vertex` is an f64 that holds a vertex's `order`, and comes back as its id. */
export type ValueType = 'f64' | 'f32' | 'i32' | 'u32' | 'vertex';

export type Direction = 'along' | 'against' | 'both';

/**
 * The graph that a program runs on: as stored, or the undirected graph without loops or repeats. There an edge has no
 * weight (`simple`), the least or the sum of its parallel edges' weights, or the number of directions that they have.
 */
export type View = 'stored' | 'simple' | 'simple-min' | 'simple-sum' | 'simple-directions';

/** @internal With the views that turn every edge around, and that have every edge both ways. */
export type AnyView = View | 'reverse' | 'symmetric';

/** One object stands for each vertex in turn: read it, and do not keep it. */
export interface Vertex {
  /** Mosaic's dense index. */
  readonly index: number;
  readonly id: Id;
  /** The position among the sorted ids. */
  readonly order: number;
  readonly outDegree: number;
  readonly inDegree: number;
  /** Which of a wide value's numbers this call is for. */
  readonly lane: number;
}

export interface Run<P = Params, A extends string = string> {
  readonly vertexCount: number;
  /** How many supersteps are complete: 0 in `init` and throughout the first. */
  readonly superstep: number;
  /** The index of the `source` option's vertex; without it, of the vertex with most out-edges. */
  readonly source: number;
  readonly params: P;
  /** The aggregators over the values that the last complete superstep left, or else over those of `init`. */
  readonly aggregates: Readonly<Record<A, number>>;
  /** The index of an id, or -1. */
  indexOf(id: Id): number;
}

/** The run between two supersteps. */
export interface Pause<P = Params, A extends string = string> extends Run<P, A> {
  valueAt(index: number, lane?: number): number;
  /** The least `priority` among vertices that have yet to send; `-Infinity` where that is not known. */
  readonly lowestPriority: number;
}

/** What `pull` may know of its edge. The source is the end that sends, whatever the program's direction. */
export interface Edge<P = Params> {
  readonly source: number;
  readonly target: number;
  /** The target's value, as the last superstep left it. */
  readonly targetValue: number;
  readonly lane: number;
  readonly params: P;
}

export interface Aggregator<V, P> {
  reduce: 'sum' | 'min' | 'max';
  /** A vertex's share. After `init`, `previous` is the value itself. */
  of(value: V, previous: V, vertex: Vertex, run: Run<P>): number;
}

/** A setting that is fixed, or that follows from the parameters. */
export type Setting<T, P> = T | ((params: P) => T);

/** The fields that programs over numbers and programs over vectors share. */
export interface CommonFields<S extends ParamSpecs, A extends string, V> {
  /** With `version`, what a checkpoint knows the program by. */
  name?: string;
  version?: number | string;
  description?: string;
  params?: S;
  /** f64 by default. */
  type?: ValueType;
  /** How many numbers a vertex holds; 1 by default. */
  width?: Setting<number, ParamValues<S>>;
  direction?: Setting<Direction, ParamValues<S>>;
  view?: View;
  /** What a vertex that is offered nothing gets, so `reduce(identity, x)` must be x. */
  identity: number;
  /** Commutative and associative. It is sent to other threads, so it can use no outer variable. */
  reduce(a: number, b: number): number;
  aggregators?: Record<A, Aggregator<V, ParamValues<S>>>;
  /** Asked after each superstep; true ends the run as converged. */
  stop?(run: Pause<ParamValues<S>, A>): boolean;
  /** The cap on a run without `iterations`: 1,000 by default, and none for a monotone program. */
  maxSupersteps?: number;
  /** Makes `iterations` run exactly that many supersteps, even where the run would have ended before. */
  exactIterations?: boolean;
}

export interface ProgramDefinition<S extends ParamSpecs = ParamSpecs, A extends string = string>
  extends CommonFields<S, A, number> {
  init(vertex: Vertex, run: Run<ParamValues<S>, A>): number;
  /** What a vertex sends, computed once for all its edges. By default, its value. */
  send?(value: number, vertex: Vertex, run: Run<ParamValues<S>, A>): number;
  /** What an edge offers its target. It is sent to other threads, so it can use no outer variable. */
  pull(sent: number, weight: number, edge: Edge<ParamValues<S>>): number;
  apply(value: number, reduced: number, vertex: Vertex, run: Run<ParamValues<S>, A>): number;
  /** Claims that `reduce` is idempotent, `pull` keeps order and `apply(v, identity)` is v. Only changes are sent. */
  monotone?: boolean;
  /** For a monotone program: vertices with lower numbers send first. It changes the cost, and never the result. */
  priority?(value: number): number;
  /** For a monotone program: claims that in synchronous supersteps no offer ever betters a vertex's first. */
  firstOfferWins?: boolean;
}

/** What `pull` of a vector program may know of its edge. */
export interface VectorEdge<P = Params> {
  readonly source: number;
  readonly target: number;
  readonly targetValue: Float64Array;
  /** The edge's own `edgeWidth` numbers, zero at first. What `pull` writes here is there in the next superstep. */
  readonly state: Float64Array;
  readonly params: P;
}

/** A program whose functions see all of a wide value at once. They write their result into their first argument. */
export interface VectorProgramDefinition<S extends ParamSpecs = ParamSpecs, A extends string = string>
  extends CommonFields<S, A, Float64Array> {
  /** How many numbers each edge keeps, on disk; none by default. */
  edgeWidth?: Setting<number, ParamValues<S>>;
  init(value: Float64Array, vertex: Vertex, run: Run<ParamValues<S>, A>): void;
  send?(sent: Float64Array, value: Float64Array, vertex: Vertex, run: Run<ParamValues<S>, A>): void;
  pull(offer: Float64Array, sent: Float64Array, weight: number, edge: VectorEdge<ParamValues<S>>): void;
  apply(value: Float64Array, reduced: Float64Array, vertex: Vertex, run: Run<ParamValues<S>, A>): void;
}

export type Defined<Kind, Definition> = Readonly<
  Omit<Definition, 'params'> & { kind: Kind; params: Record<string, ParamSpec> }
>;

export type ScalarProgram = Defined<'program', ProgramDefinition>;
export type VectorProgram = Defined<'vector-program', VectorProgramDefinition>;
export type Program = ScalarProgram | VectorProgram;

/** Notes a program's `type` as the name of a field that it never has, so that one variable can still hold any program. */
export type OfType<T extends ValueType> = { readonly [Name in T]?: never };

type ArrayOf<T> = [T] extends [never] ? NumberArray : (ArrayTypes & { vertex: Float64Array })[T & ValueType];

/** The array that holds a program's values. */
export type ValuesOf<P> = P extends VectorProgram ? Float64Array : ArrayOf<keyof P & ValueType>;
