/** An algorithm is a procedure on the host that runs programs as its phases, and says what they add up to. */

import type { ArrayTypes, ElementType, NumberArray } from '../base/arrays.js';
import type { Progress } from '../base/monitor.js';
import type { Numbers } from '../io/scratch/disk-array.js';
import { checkFields, NAMING_FIELDS } from '../program/define.js';
import {
  declareParams,
  type NoParams,
  type ParamSpec,
  type ParamSpecs,
  type Params,
  type ParamValues,
} from '../program/params.js';
import type { AnyView, Id, Program, ValuesOf, View } from '../program/program.js';
import type { IdMap } from '../tiles/id-map.js';
import type { EdgeReader } from './adjacency/adjacency-cache.js';
import type { Position, Section } from './checkpoints/checkpoint-file.js';
import type { Contraction, Resumable } from './extrapolation/state.js';
import type { GraphFacts, StreamFacts } from './facts.js';
import type { BuiltInParams, OptionsWith, Tuning } from './options.js';
import type { Part } from './ranks/parts.js';
import type { Column, Result, Summary } from './results/result.js';
import type { Scan, ScanDefinition, ScanInputs } from './scan/definition.js';

export interface PhaseOptions {
  /** The program's parameters, as its functions see them: a vertex is an index, and a vector an array by index. */
  params?: Params;
  /** Where the values go. By default, a new array that lasts as long as the algorithm, or its `scope`. */
  into?: NumberArray;
  iterations?: number;
  /**
   * Marks the one phase that the user's `iterations` and checkpoints are about. Other phases are run again on resuming.
   */
  main?: boolean;
  /** @internal Lets a dense phase without `iterations` extrapolate its values. */
  contraction?: Contraction;
}

export interface PhaseResult<Values = NumberArray> {
  /** By index; a wide value's lanes lie side by side. */
  values: Values;
  supersteps: number;
  converged: boolean;
  aggregates: Readonly<Record<string, number>>;
}

export interface Context<P = Params> extends GraphFacts {
  readonly params: P;
  /** The index of the `source` option's vertex; without it, of the vertex with most out-edges. */
  readonly source: number;
  /** The `iterations` option. */
  readonly iterations: number | undefined;
  run<R extends Program>(program: R, options?: PhaseOptions): Promise<PhaseResult<ValuesOf<R>>>;
  /** For each vertex, the least `order` in its weakly connected component. It takes one pass, and 8 bytes a vertex. */
  components(): Promise<Uint32Array>;
  /** Zeros, in shared memory and within the budget. By default, one for each vertex. */
  allocate<T extends ElementType>(type: T, length?: number): ArrayTypes[T];
  /** Allocates an array of a number that every vertex has. */
  column(name: 'order' | 'outDegree' | 'inDegree', view?: View): Uint32Array;
  /** Runs `work`, and frees what it allocated. */
  scope<T>(work: () => Promise<T>): Promise<T>;
  /** Calls `work` on one range of indexes after another, and pauses in between. */
  overVertices(work: (from: number, to: number) => void): Promise<void>;
  /** Lends `work` the edges of a view that `needs` lists in `readsEdges`. Until it ends, nothing can be allocated. */
  readEdges<T>(view: View | 'reverse', work: (edges: EdgeReader) => Promise<T>): Promise<T>;
  /**
   * Reads a parameter that gives values by id: a file, an iterable of `[id, value]` such as a Map, an object, or a
   * function of the id. Until it ends, it takes 8 bytes a vertex.
   */
  readRows(given: unknown, options: RowOptions, onRow: (row: VertexRow) => void): Promise<void>;
  /** Reads the parameter `name` as a small matrix: a file, or a list of rows. */
  readMatrix(given: unknown, name: string): Promise<unknown[][]>;
  idAt(index: number): Id;
  indexOf(id: Id): number;
  /** Await this now and then in a long loop. It lets the event loop turn, and throws if the run was stopped. */
  pause(progress?: Omit<Progress, 'stage'>): Promise<void>;
  notice(message: string): void;
  /** @internal The way to run that the budget allows. */
  readonly needs: FullNeeds;
  /** @internal `run` for an algorithm that has `paged` needs, whose values and vectors may lie on disk. */
  runPaged(program: Program, options?: PhaseOptions): Promise<PhaseResult<Numbers>>;
  /** @internal A vector of zeros, which is on disk in a paged run. */
  vector(contents: string): Numbers;
  /** @internal Lets `change` rewrite one part of an array after another, and pauses in between. */
  update(numbers: Numbers, change: (part: NumberArray, first: number) => void): Promise<void>;
  /** @internal Lends `work` a scan that `needs` lists in `scans`. Until it ends, nothing can be allocated. */
  scan<D extends ScanDefinition, T>(
    definition: D,
    work: (scan: Scan<D>) => Promise<T>,
    inputs?: ScanInputs,
  ): Promise<T>;
  /** @internal The threads that a scan will have, and the room that it will leave for arrays larger than it declares. */
  roomFor(definition: ScanDefinition): { threadCount: number; spareBytes: number };
  /** @internal Set where the run keeps checkpoints. `resumed` has the `numbers` of one that it will go on from. */
  checkpoints(): { resumed?: number[] } | undefined;
  /** @internal As `overVertices`, for the numbers below `count`. */
  inRanges(count: number, work: (from: number, to: number) => void): Promise<void>;
  /** @internal As `notice`, but it becomes a warning of the process where nobody listens. */
  warn(message: string): void;
  /** @internal Of a view whose adjacency a scan is over. */
  factsOf(view: AnyView): StreamFacts;
  /**
   * @internal Runs supersteps of the algorithm's own as its main phase, with the user's `iterations` and checkpoints.
   * With `exact`, those go on after it has converged. A checkpoint also knows the run by the arrays among the `params`.
   */
  runSupersteps(stepper: Stepper, options?: { exact?: boolean; params?: Params }): Promise<unknown>;
  /** @internal Starts timing a superstep. The function that it returns counts and traces it. */
  beginSuperstep(): (mode: string, activeVertices: number) => void;
  /** @internal Reports progress, unless the last report is only a moment old. */
  progress(progress: Omit<Progress, 'stage'>): void;
  /** @internal The `order` column, until the next allocation or phase. Undefined where each index is its own order. */
  orders(): Numbers | undefined;
  /** @internal Fills an array from its start. */
  readColumn(name: 'order', into: Uint32Array): void;
  /** @internal Runs `work`, which may `borrow` spare room for what it puts on JavaScript's heap, while there is any. */
  lending<T>(work: (borrow: (bytes: number) => boolean) => Promise<T>): Promise<T>;
  /** @internal Between ids and orders. */
  ids(): IdMap;
  /** @internal */
  readonly tuning: Tuning;
}

/** @internal What the loop over supersteps needs to know of a phase. */
export interface Stepper {
  /** The cap on a run without `iterations`. */
  cap: number;
  /** Comes before a checkpoint is restored. */
  init?(): Promise<void>;
  /** Comes after, with how far that checkpoint had come. */
  start?(restored: Position | undefined): unknown;
  /** Does the superstep after `done` of them, and returns whether the run has converged. */
  step(done: number, checkpointCopied: () => unknown, most: number): boolean | Promise<boolean>;
  /** For a step that may do up to `most` supersteps: how many are complete. */
  completed?(): number;
  /** All state between two supersteps, for a checkpoint to store or to fill. */
  sections(): Section[];
  /** The same on one of several ranks, which has a part of each. */
  parts?(): Part[];
  numbers?(): number[];
  extrapolator?: Resumable;
  /** Set where the values between two steps may be those of no synchronous superstep. False where, this time, they are. */
  asynchronous?: boolean;
  /** Each step is a whole pass, and awaits `checkpointCopied` itself before it changes the sections. */
  dense?: boolean;
}

export interface VertexRow {
  index: number;
  /** What follows the id: numbers, or with `text` as it is spelled. */
  values: readonly unknown[];
  /** Throws an error that says where the row is. `fault` completes "the vertex 7 …", and ends with what to do. */
  refuse(fault: string): never;
}

export interface RowOptions {
  /** The parameter that the rows were given as. */
  name: string;
  text?: boolean;
}

export interface Outcome<Values = NumberArray> {
  columns: Column<Values>[];
  /** Makes the result a table of this many rows, and not a value for each vertex. */
  rowCount?: number;
  /** Findings about the whole graph: numbers, strings, ids, and lists of them. */
  facts?: Record<string, unknown>;
  /** By default, whether no phase ended at its cap. */
  converged?: boolean;
}

/** What a run takes, so that one that cannot fit is refused before it starts. */
export interface Needs {
  /** What it holds beside the phase that is running: its own arrays, and the values of earlier phases. */
  bytesPerVertex?: number;
  /** Of its outcome's columns; 8 by default. */
  resultBytesPerVertex?: number;
  /** The programs that it runs, with the parameters that their settings depend on. */
  phases?: [Program, Params?][];
  /** The views that it gives to `readEdges`. */
  readsEdges?: (View | 'reverse')[];
  /** @internal */
  scans?: ScanDefinition[];
  /** @internal Views whose adjacency streams it reads in some other way. */
  streams?: (View | 'reverse')[];
  /** @internal About how many plain passes over the edges its work comes to. With many, even a small graph gets workers. */
  passes?: number;
  /** @internal What it takes from the arena beside its vertex state, its phases and its scans. */
  fixedBytes?: number;
  /** @internal What it takes outside the arena, in all. */
  heapBytes?: number;
  /**
   * @internal The ways to run where the budget does not hold these needs, the quickest first, each as what differs from them.
   * In those, phases, vectors and the result lie on disk, and only scans' arrays in memory. Without any, the run is refused.
   */
  paged?: Needs[];
  /** @internal What a paged run puts on disk beside its state and its result. */
  scratchBytesPerVertex?: number;
  /** @internal Whether a paged run gathers updates to random vertices, as loading a vector or counting labels does. */
  hasUpdates?: boolean;
  /** @internal What one of several ranks holds in memory for each vertex that it owns. */
  bytesPerOwnVertex?: number;
}

/** @internal The same with nothing left out. */
export interface FullNeeds extends Required<Omit<Needs, 'phases' | 'paged'>> {
  phases: [Program, Params][];
  isPaged: boolean;
  /** Set where this is one of several ranks, to the vertices that it owns. Every phase then goes through frames. */
  ownVertices?: number;
}

export interface AlgorithmDefinition<S extends ParamSpecs = ParamSpecs> {
  /** With `version`, what a checkpoint knows the algorithm by. */
  name: string;
  version?: number | string;
  description?: string;
  params?: S;
  /** Vertices and vectors are not looked up yet: here a parameter of those types only shows whether it was given. */
  needs(params: ParamValues<S>, graph: GraphFacts, options: { iterations?: number }): Needs;
  run(context: Context<ParamValues<S>>): Promise<Outcome>;
  /** By default, the vertices with the highest values. */
  summarize?(result: Result, top: number): Summary;
}

export type Algorithm = Readonly<
  Omit<AlgorithmDefinition, 'params'> & { kind: 'algorithm'; params: Record<string, ParamSpec> }
>;

const FIELDS = { ...NAMING_FIELDS, name: '!string', needs: '!function', run: '!function', summarize: 'function' };

/** Makes an algorithm of several phases, for `graph.run`, or for `mosaic run` as a module's default export. */
export function defineAlgorithm<const S extends ParamSpecs = NoParams>(definition: AlgorithmDefinition<S>): Algorithm {
  checkFields('An algorithm', definition, FIELDS);
  return Object.freeze({ ...definition, kind: 'algorithm', params: declareParams(definition.params) }) as Algorithm;
}

/** @internal What a user has asked a run for. */
export interface Request<P = Params> {
  /** The parameters as the user gave them, without defaults. */
  given: Params;
  params: P;
  graph: GraphFacts;
  iterations: number | undefined;
}

/** @internal What only Mosaic's own algorithms have. */
export interface BuiltIn<P = Params> {
  /** A warning for each parameter or column that this run will leave unused. */
  ignored?(request: Request<P>): string[];
  /** Set where its last way to run is only phases, which ranks can share. */
  runsOnRanks?: boolean;
}

/** @internal */
export interface BuiltInDefinition<S extends ParamSpecs>
  extends Omit<AlgorithmDefinition<S>, 'run'>,
    BuiltIn<ParamValues<S>> {
  run(context: Context<ParamValues<S>>): Promise<Outcome<Numbers>>;
}

/** By `run`, which a copy of the algorithm shares. */
const builtIns = new WeakMap<object, BuiltIn<never>>();

/** @internal */
export const builtInOf = ({ run }: Algorithm) => builtIns.get(run) as BuiltIn | undefined;

/**
 * @internal The same for Mosaic's own algorithms, whose misspelt options fail the type checker. Their programs' claims
 * are trusted, and their summaries' facts are also the result's.
 */
export function defineBuiltIn<const S extends ParamSpecs = NoParams>({
  ignored,
  runsOnRanks,
  ...definition
}: BuiltInDefinition<S>): Algorithm & { params: BuiltInParams<OptionsWith<S>> } {
  builtIns.set(definition.run, { ignored, runsOnRanks });
  return defineAlgorithm(definition as AlgorithmDefinition<S>);
}
