/** The options of `open` and of `graph.run`. */

import { checkCount, demand } from '../base/errors.js';
import type { MemoryOptions } from '../base/memory.js';
import type { Monitor } from '../base/monitor.js';
import { option } from '../base/option-names.js';
import type { Tuning as ViewTuning } from '../convert/options.js';
import type { NumaNode } from '../platform/numa.js';
import type { Id } from '../program/program.js';
import type { IdKind } from '../tiles/manifest.js';

export type Mode = 'pull' | 'push' | 'bottom-up';

/** Limits and design choices that tests and benchmarks may change. */
export interface Tuning {
  /** False runs every kernel as JavaScript. */
  compile?: boolean;
  /** False reads tiles that have no active source too. */
  selective?: boolean;
  /** Whether the main thread may be one of the edge processors. */
  hostWorks?: boolean;
  /** Stands for the machine's NUMA nodes. */
  numaNodes?: NumaNode[];
  /** False leaves the arena and the results in small pages. */
  hugePages?: boolean;
  /** Whether cached tiles are pulled in bands, in place of the cost model's choice. */
  bands?: boolean;
  /** False keeps PageRank to plain supersteps. */
  extrapolates?: boolean;
  /** Chooses each superstep's mode in place of the cost model. */
  mode?: (superstep: number) => Mode | undefined;
  /** How often a traversal's batches may go over the whole graph before it keeps to the strict order of priority. */
  batchPasses?: number;
  /** Whether a superstep of a traversal is to find the pool of its lists used up. */
  overflows?: (superstep: number) => boolean;
  /** Bounds the cache of tiles, and that of adjacency blocks. */
  cacheBytes?: number;
  /** Vertex state larger than this does not go into the WebAssembly memory. */
  wasmStateBytes?: number;
  /** Skips an algorithm's first ways to run. From 1 on, its state is paged through scratch files. */
  firstWay?: number;
  /** Bounds the frames of a paged phase, which still gets one for each of its arrays, and the cached pages of changed edges. */
  frames?: number;
  /** Makes a paged run leave numeric ids on disk, and read them in parts of this size. */
  idPartBytes?: number;
  /** The fewest edges that are worth a job of their own: in a part of a tile, or in a stage of a traversal. */
  splitEdges?: number;
  /** True reads ahead even where the disk is not being waited for. */
  prefetch?: boolean;
  /** Bounds an edge processor's table of marks or of labels. */
  tableEntries?: number;
  /** The edges in a chunk of a scan's scratch files, in the least job of a list store, and in a page of changed edges. It is a multiple of 4. */
  chunkEdges?: number;
  /** The most sources that a thread of betweenness takes at once, up to 16. */
  lanes?: number;
  /** How many messages a Pregel program gathers before it writes a run. */
  bufferedMessages?: number;
  /** The same for its requests to change edges; at least 2. */
  bufferedChanges?: number;
  /** Whether ranks lend one another every tile that they can, or none, in place of the cost model's choice. */
  lends?: boolean;
  views?: Partial<ViewTuning>;
}

export interface OpenOptions extends MemoryOptions {
  /** Receives the warnings of `open`, and those of each run that has no `onNotice` of its own. */
  onNotice?: Monitor['onNotice'];
  /** The number of edge processors. By default it follows the cores. */
  threads?: number;
  /** The number of global reducers. The main thread is the first. By default they grow with the threads. */
  reducers?: number;
  /** A folder for temporary files. By default they lie beside the dataset. */
  scratch?: string;
  /** Reads tiles past the operating system's page cache, where the platform can. */
  directIo?: boolean;
  /** Makes this process one rank of an MPI job, all of whose ranks open the graph and run the same on it. */
  mpi?: boolean;
  /** @internal This process's share of the cores, where ranks share them. */
  cores?: number;
  /** @internal What saving a result will take, once the graph is closed. */
  outputBytes?: (idKind: IdKind) => number;
  /** @internal No later run will gain from what this one caches. */
  oneRun?: boolean;
  /** @internal */
  tuning?: Tuning;
}

/** What one superstep did. */
export interface SuperstepTrace {
  /** From 1, counted over all of an algorithm's phases. */
  superstep: number;
  /** `pull` over tiles, `push` along the adjacency stream or `bottom-up` over in-neighbours; an algorithm may name steps of its own. */
  mode: string;
  activeVertices: number;
  tiles: number;
  bytesRead: number;
  seconds: number;
}

interface CommonRunOptions extends Monitor {
  /** The id of the vertex that `run.source` stands for. */
  source?: Id;
  /** Ends the run after this many synchronous supersteps. */
  iterations?: number;
  /** Keeps a monotone program to synchronous supersteps. The final values are the same. */
  synchronous?: boolean;
  /** A folder to keep a checkpoint in. */
  checkpoint?: string;
  /** Writes one after every so many supersteps. By default they are spaced to cost under 5%. */
  checkpointEvery?: number;
  /** Goes on from the checkpoint, if there is one. */
  resume?: boolean;
  onSuperstep?: (trace: SuperstepTrace) => void;
  /** The program's parameters may stand here, or beside the other options. */
  params?: Record<string, unknown>;
}

export interface RunOptions extends CommonRunOptions {
  /**
   * For a Pregel program that `mutates`: the path of a new folder, in which the final graph is saved as a dataset.
   * A program's own parameter of this name comes first, and may be of any type.
   */
  saveGraph?: unknown;
  [parameter: string]: unknown;
}

declare const BUILT_IN: unique symbol;

/** Marks the `params` of a built-in algorithm, and carries the options that it takes. Only the type checker sees it. */
export interface BuiltInParams<Options> {
  readonly [BUILT_IN]?: Options;
}

export type OptionsWith<Params> = CommonRunOptions & { [Name in keyof Params]?: unknown };

/** The options for something with the parameters `P`. */
export type OptionsFor<P, BuiltInOptions> = typeof BUILT_IN extends keyof P ? BuiltInOptions : RunOptions;

export function checkRunOptions({ iterations, checkpoint, checkpointEvery, resume }: RunOptions): void {
  checkCount('iterations', iterations, 0);
  checkCount('checkpointEvery', checkpointEvery, 1);
  demand(
    checkpoint !== undefined || (!resume && checkpointEvery === undefined),
    `${option(resume ? 'resume' : 'checkpointEvery')} needs a folder. Give one with ${option('checkpoint')}.`,
  );
}
