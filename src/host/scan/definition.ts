/**
 * What a scan is: kernel functions that all threads run over a graph's edges, and the arrays that those use. One
 * declaration gives the kernels their types, the run its memory needs, and the scan its arrays. docs/kernels.md is the guide.
 */

import type { ArrayTypes, ElementType } from '../../base/arrays.js';
import type { ProgramSetup } from '../../coprocessor/graphlab/cursor.js';
import type { NamedArrays } from '../../coprocessor/scan/handler.js';
import { type AdjacencyBlock, eachSource, prefetch, type Tile } from '../../coprocessor/scan/items.js';
import { TILE_HELPERS } from '../../coprocessor/tile-kernels.js';
import type { DiskArray } from '../../io/scratch/disk-array.js';
import {
  type Calls,
  type Env,
  type EnvEntry,
  external,
  type Kernel,
  type KernelFunction,
} from '../../kernel/kernel.js';
import type { AnyView } from '../../program/program.js';
import type { VertexColumn } from '../../tiles/columns.js';
import type { WeightArray } from '../../tiles/tile.js';
import type { StoredTile } from '../../tiles/tile-directory.js';

export interface ArraySpec {
  type: ElementType;
  /** By default, one place for each vertex. `'tile'` is one for each local id of the largest tile. */
  length?: number | 'tile';
  /** It has this many further places for each thread. */
  lengthPerThread?: number;
  /** By default all threads share it. A job's array is among the fields of its block or tile, and `collect` gets it. */
  per?: 'thread' | 'job';
  /** For a thread's array that grows with the vertices, and so may have to lie outside the WebAssembly memory as shared ones do. */
  isState?: boolean;
  /** It outlives the scan, as what `context.allocate` gives does. */
  result?: boolean;
  /** It starts with whatever was there before, and not with zeros. */
  uninitialized?: boolean;
  /** It is this column of the scan's graph, to be read only. */
  column?: VertexColumn;
  /** The caller has allocated it, and gives it to `context.scan`. */
  given?: boolean;
  /** It gets the room that is left, within these bounds, and `length` is what a run must have room for. It is uninitialized. */
  elastic?: { least: number; most: number };
}

/** Numbers in a scratch file. Kernels move whole chunks between it and the shared array `through`, whose type it has. */
export interface FileSpec {
  /** What messages call it. */
  contents: string;
  through: string;
  chunkCount: number;
  chunkLength: number;
}

/** `file` is a place among the definition's `files`, and `at` one in the array that it goes through. */
type Transfer = (file: number, firstChunk: number, chunkCount: number, at: number) => number;

export type ArraySpecs = Record<string, ArraySpec>;
type Constants = Record<string, EnvEntry>;
type Over = 'adjacency' | 'tiles';

/** What a scan adds to its kernels' environment, beside `vertexCount` and `weighted`. */
export const PROVIDED = {
  adjacency: {
    degrees: 'u32',
    targets: 'u32',
    eachSource,
    prefetch,
    readBlock: external<(index: number) => number>('readBlock'),
    readFile: external<Transfer>('readFile'),
    writeFile: external<Transfer>('writeFile'),
  },
  tiles: TILE_HELPERS,
} as const;

type ArraysPer<A extends ArraySpecs, Per> = {
  readonly [Name in keyof A as (A[Name] extends { per: infer P } ? P : 'scan') extends Per
    ? Name
    : never]: ArrayTypes[A[Name]['type']];
};

/** The first parameter of a scan's functions. `weighted` says whether there are weights to read. */
export type ScanEnv<A extends ArraySpecs, C = unknown, O extends Over = 'adjacency'> = ArraysPer<A, 'scan' | 'thread'> &
  Env<C & (typeof PROVIDED)[O] & { vertexCount: number; weighted: boolean }> &
  (O extends 'adjacency' ? { weights: WeightArray } : unknown);

/** The second parameter of a visitor. */
export type ScanItem<A extends ArraySpecs, O extends Over = 'adjacency'> = ArraysPer<A, 'job'> &
  (O extends 'tiles' ? Tile : AdjacencyBlock);

export interface ScanDefinition<
  A extends ArraySpecs = ArraySpecs,
  C = Constants,
  V = object,
  F = object,
  O extends Over = Over,
> {
  /** The adjacency stream by default. */
  over?: O;
  /** The stored graph by default. */
  view?: AnyView;
  /** A second adjacency stream, for the runs that ask for it: the same edges turned around. */
  opposite?: AnyView;
  /** Whether the weights are read, where the graph has any. */
  weighted?: boolean;
  /** For a scan that runs often: the room that is left caches the adjacency stream. Tiles are always cached. */
  cached?: boolean;
  /** Keeps its jobs off the main thread, as one might take long. With `'always'`, even a tiny graph gets a worker for them. */
  onWorkers?: boolean | 'always';
  arrays: A;
  files?: FileSpec[];
  /** Numbers, booleans and helper functions for the kernels. */
  constants?: C;
  /** Each is called with a block or a tile and up to four integers, on any thread. What it returns is summed. */
  visitors: V;
  /** For the main thread to call, between runs or in `collect`, or for a `sweep` or to `share`. */
  functions?: F;
}

export const defineScan = <
  const A extends ArraySpecs,
  C extends Constants,
  V extends Record<string, (env: ScanEnv<A, C, O>, item: ScanItem<A, O>, ...integers: number[]) => unknown>,
  F extends Record<string, KernelFunction<ScanEnv<A, C, O>>>,
  O extends Over = 'adjacency',
>(
  definition: ScanDefinition<A, C, V, F, O>,
) => definition;

/** Indexes: an ascending list, a range, or those for which a test holds. */
export type Subset = ArrayLike<number> | { from: number; to: number } | ((index: number) => boolean);

export interface ScanOptions<Job> {
  /** The visitor's integers. */
  args?: number[];
  /** `eachSource` visits only these. Over tiles, a tile may be skipped if none of them is among its sources. */
  vertices?: Subset;
  /** Over tiles: these are visited, in this order, in place of all along the curve. */
  tiles?: StoredTile[];
  /** Goes over the definition's `opposite` stream. */
  opposite?: boolean;
  /** Makes each of a hub's blocks a job. By default they are one, so that a vertex's edges come in order, on one thread. */
  splitsHubs?: boolean;
  /** Runs the jobs on the main thread, in order. */
  serial?: boolean;
  /** The caller reports progress and counts supersteps. By default a run is one, named as its visitor is. */
  silent?: boolean;
  /** Takes each job's results on the main thread, in the order of the jobs. Returning false ends the run there. */
  collect?(job: Job): unknown;
}

/** A job that is done: its vertices, what its visitor returned, and the share of the run's jobs that are done with it. */
export type FinishedJob<A extends ArraySpecs> = ArraysPer<A, 'job'> & {
  from: number;
  to: number;
  total: number;
  progress: number;
};

export interface ShareOptions {
  /** Up to four further integers. */
  args?: number[];
  /** Each item starts only once as many items are done as the scan's array `after` says at its place. */
  ordered?: boolean;
}

/** What the caller gives a scan: its `given` arrays, and for a GraphLab program what its vertices are made from. */
export interface ScanInputs {
  arrays?: NamedArrays;
  program?: ProgramSetup;
}

export interface Scan<D extends ScanDefinition> {
  /** Those that all threads share. */
  arrays: ArraysPer<D['arrays'], 'scan'> &
    (NonNullable<D['over']> extends 'adjacency' ? { degrees: Uint32Array } : unknown);
  /** Those of each thread. `call` has the first thread's. */
  perThread: ArraysPer<D['arrays'], 'thread'>[];
  /** The definition's files, as a checkpoint takes them. */
  files: DiskArray[];
  kernel: Kernel;
  call: Calls<NonNullable<D['functions']>>;
  /** Those of the scan's graph, along the curve. */
  tiles: StoredTile[];
  /** Has all threads call a function with ranges of the vertices before `end`, by default all, and up to four integers. */
  sweep(name: keyof NonNullable<D['functions']> & string, args?: number[], end?: number): Promise<void>;
  /** Has all threads call a function with each of the numbers from `from` up to `to`. They claim those one by one, in order. */
  share(
    name: keyof NonNullable<D['functions']> & string,
    from: number,
    to: number,
    options?: ShareOptions,
  ): Promise<void>;
  /**
   * Calls a function with each thread's arrays, again and again until it returns 0. Those arrays may so hold long work of
   * their own, which goes on from thread to thread. `watch` is called every few milliseconds, and ends all by returning false.
   */
  repeat(name: keyof NonNullable<D['functions']> & string, watch: () => unknown): Promise<void>;
  /** Gives every block or tile to a visitor, and resolves to the sum of what that returned, added in the order of the jobs. */
  run(visitor: keyof D['visitors'] & string, options?: ScanOptions<FinishedJob<D['arrays']>>): Promise<number>;
}
