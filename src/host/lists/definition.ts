/**
 * The part of a scan's definition that gives it a *list store*: a copy of the vertices' lists of edges, in an order of the
 * algorithm's own. What the budget does not hold lies in scratch files. store.ts is the main thread's side of it.
 */

import type { ElementType, NumberArray } from '../../base/arrays.js';
import { BUFFER_CHUNKS, HEADER, openList, READER, READER_CONSTANTS } from '../../coprocessor/scan/list-reader.js';
import { CHUNK_LENGTH } from '../../io/scratch/array-file.js';
import type { EnvEntry, KernelFunction } from '../../kernel/kernel.js';
import type { AnyView } from '../../program/program.js';
import type { GraphFacts } from '../facts.js';
import type { Tuning } from '../options.js';
import type { ArraySpecs, FileSpec, ScanDefinition, ScanEnv, ScanItem } from '../scan/definition.js';

export interface ListOptions {
  view: AnyView;
  /** The type that weights are kept in, where they are. */
  weights?: ElementType;
  /** They are multiplied by this. */
  weightScale?: number;
  /** Set where the algorithm writes new lists from the old, which takes room for two. It has their `lengths` in an array,
   * and in `names` what each vertex of the adjacency stream is called in them. */
  rewrites?: boolean;
  tuning?: Tuning;
}

/** A vertex is as much work as this many edges. */
export const VERTEX_WORK = 4;

/** A job that ends with its group has at least this share of a whole job's work. */
export const LEAST_JOB_SHARE = 1 / 8;

/** The most groups that are cut exactly. */
export const EXACT_GROUPS = 256;

/** The places in `listWindow`: the positions from LOW up to HIGH go to the arrays from WINDOW_AT on. */
export const WINDOW = { LOW: 0, HIGH: 1, WINDOW_AT: 2 };

function shapeOf(graph: GraphFacts, { view, weights, rewrites, tuning = {} }: ListOptions) {
  const mostEdges = graph.edgeCount * (graph.undirected || view === 'stored' || view === 'reverse' ? 1 : 2);
  const chunkEdges = tuning.chunkEdges ?? CHUNK_LENGTH;
  const work = mostEdges + VERTEX_WORK * graph.vertexCount;
  const jobWork = Math.max(chunkEdges, Math.min(16 * chunkEdges, Math.ceil(work / 4096)));
  return {
    chunkEdges,
    chunkCount: Math.ceil(mostEdges / chunkEdges) + 1,
    bufferEdges: BUFFER_CHUNKS * chunkEdges,
    jobWork,
    mostJobs: Math.ceil(work / jobWork / LEAST_JOB_SHARE) + EXACT_GROUPS + 1,
    /** The lists that can be in memory at once, and the files that each takes. One more set of files serves sorting. */
    slotCount: rewrites ? 2 : 1,
    filesPerSlot: weights ? 2 : 1,
  };
}

export type ListShape = ReturnType<typeof shapeOf>;

function arraysOf(vertexCount: number, shape: ListShape, weights: ElementType | undefined) {
  const { chunkEdges, chunkCount, bufferEdges, mostJobs, slotCount } = shape;
  const allEdges = chunkCount * chunkEdges;
  // With less, each window of a sort would read mostly what it has no use for, and look at too many vertices.
  const windowEdges = Math.min(allEdges, Math.ceil(Math.max(vertexCount / 2, Math.sqrt(allEdges * chunkEdges))));
  const lengthFor = (edges: number) => bufferEdges + slotCount * (edges + chunkEdges);
  const edges = {
    length: lengthFor(windowEdges),
    lengthPerThread: bufferEdges,
    elastic: { least: lengthFor(0), most: lengthFor(allEdges) },
  };
  return {
    listTargets: { type: 'u32', ...edges },
    ...((weights ? { listWeights: { type: weights, ...edges } } : {}) as NoEntries),
    listHeader: { type: 'i32', length: Object.keys(HEADER).length },
    listReader: { type: 'i32', length: Object.keys(READER).length, per: 'thread' },
    listWindow: { type: 'f64', length: Object.keys(WINDOW).length },
    /** The vertices, in the order of their lists. */
    sequence: { type: 'u32', uninitialized: true },
    /** The position of each vertex's list. While lists are sorted, that to which it goes. */
    starts: { type: 'f64', uninitialized: true },
    /** For each job and the end: its first place in `sequence`, and its first position. */
    jobFirsts: { type: 'u32', length: mostJobs + 1 },
    jobStarts: { type: 'f64', length: mostJobs + 1 },
    /** For each job, how many jobs hold a group before its last. */
    after: { type: 'u32', length: mostJobs },
    /** While lists are sorted: the first and last position that a job's lists go to. */
    jobSpans: { type: 'f64', length: 2 * mostJobs },
  } as const;
}

type Arrays = ReturnType<typeof arraysOf>;

const PLACES = { ...READER_CONSTANTS, ...WINDOW };

type Settings = { chunkEdges: number; keepsWeights: boolean; weightScale: number; rewrites: boolean };

export interface ListEnv extends ScanEnv<Arrays, typeof PLACES & Settings & typeof HELPERS> {
  readonly listWeights: NumberArray;
  readonly lengths: Uint32Array;
  readonly names: Uint32Array;
}

/** Lets the thread read ahead, up to the end of a job's lists. */
function expectJob(k: ListEnv, job: number): void {
  k.listReader[k.LAST_WANTED] = Math.ceil(k.jobStarts[job + 1] / k.chunkEdges) - 1;
}

/** Visits each vertex of a job, with the position and the length of its list. */
function eachList(k: ListEnv, job: number, visit: (vertex: number, position: number, length: number) => void): void {
  let position = k.jobStarts[job];
  k.expectJob(k, job);
  for (let place = k.jobFirsts[job], end = k.jobFirsts[job + 1]; place < end; place++) {
    const vertex = k.sequence[place];
    const length = k.rewrites ? k.lengths[vertex] : k.degrees[vertex];
    visit(vertex, position, length);
    position += length;
  }
}

/** Visits the edges from a position on, in pieces: each is a range of places in `listTargets` and `listWeights`. */
function eachPiece(k: ListEnv, position: number, length: number, visit: (from: number, to: number) => void): void {
  for (let done = 0; done < length; ) {
    const from = k.openList(k, position + done, 1);
    const count = Math.min(length - done, k.listReader[k.AVAILABLE]) | 0;
    visit(from, (from + count) | 0);
    done += count;
  }
}

/** Of the edges that go to the positions from `start` on, visits those in the window: how many come before, their place, and their count. */
function inWindow(
  k: ListEnv,
  start: number,
  length: number,
  visit: (skipped: number, at: number, count: number) => void,
): void {
  const { listWindow: window } = k;
  const low = Math.max(start, window[k.LOW]);
  const high = Math.min(start + length, window[k.HIGH]);
  if (low < high) visit(low - start, (window[k.WINDOW_AT] + low - window[k.LOW]) | 0, (high - low) | 0);
}

/** Copies into the window from the adjacency stream. */
function placeBlock(k: ListEnv, block: ScanItem<Arrays>, blockEdges: number): void {
  k.eachSource(block, (vertex, from, to) =>
    k.inWindow(k, k.starts[vertex] + block.part * blockEdges, to - from, (skipped, at, count) => {
      const first = (from + skipped) | 0;
      for (let i = 0; i < count; i++)
        k.listTargets[at + i] = k.rewrites ? k.names[k.targets[first + i]] : k.targets[first + i];
      if (k.keepsWeights && k.weighted)
        for (let i = 0; i < count; i++) k.listWeights[at + i] = k.weights[first + i] * k.weightScale;
    }),
  );
}

/** Copies into the window from the lists. The first window finds each job's span, so that later ones can skip it. */
function placeJob(k: ListEnv, job: number, isFirst: number): void {
  const { jobSpans, listTargets } = k;
  if (isFirst === 0 && (jobSpans[2 * job] >= k.listWindow[k.HIGH] || jobSpans[2 * job + 1] <= k.listWindow[k.LOW]))
    return;
  let low = k.float(Infinity);
  let high = k.float(0);
  k.eachList(k, job, (vertex, position, length) => {
    if (length === 0) return;
    const start = k.starts[vertex];
    if (start < low) low = start;
    if (start + length > high) high = start + length;
    k.inWindow(k, start, length, (skipped, at, count) => {
      let out = at | 0;
      k.eachPiece(k, position + skipped, count, (from, to) => {
        for (let i = 0; i < to - from; i++) listTargets[out + i] = listTargets[from + i];
        if (k.keepsWeights && k.listHeader[k.HAS_WEIGHTS] === 1)
          for (let i = 0; i < to - from; i++) k.listWeights[out + i] = k.listWeights[from + i];
        out = (out + to - from) | 0;
      });
    });
  });
  jobSpans[2 * job] = low;
  jobSpans[2 * job + 1] = high;
}

/** Writes the chunks that hold `count` edges from the place `at` on, to a file and with `hasWeights` the next. */
function saveEdges(k: ListEnv, file: number, hasWeights: number, firstChunk: number, count: number, at: number): void {
  const chunks = Math.ceil(count / k.chunkEdges) | 0;
  k.writeFile(file, firstChunk, chunks, at);
  if (hasWeights === 1) k.writeFile(file + 1, firstChunk, chunks, at);
}

/** Reads the first chunks of the lists into the resident part. */
function loadResident(k: ListEnv, firstChunk: number, chunks: number): void {
  const at = k.listHeader[k.RESIDENT_AT] + Math.imul(firstChunk, k.chunkEdges);
  k.readFile(k.listHeader[k.FILE], firstChunk, chunks, at);
  if (k.listHeader[k.HAS_WEIGHTS] === 1) k.readFile(k.listHeader[k.FILE] + 1, firstChunk, chunks, at);
}

const HELPERS = { openList, expectJob, eachList, eachPiece, inWindow, saveEdges };

const FUNCTIONS = { placeJob, saveEdges, loadResident };

/** What an algorithm adds to the scan. */
type Additions<A extends ArraySpecs, C, V, F> = Pick<ScanDefinition, 'weighted' | 'opposite' | 'onWorkers'> & {
  arrays: A;
  constants?: C;
  visitors?: V;
  functions?: F;
};

export type ListScanDefinition<
  A extends ArraySpecs = NoEntries,
  C = NoEntries,
  V = unknown,
  F = unknown,
> = ScanDefinition<
  Arrays & A,
  Record<string, EnvEntry> & C,
  { placeBlock: typeof placeBlock } & V,
  typeof FUNCTIONS & F,
  'adjacency'
> & { shape: ListShape };

type NoEntries = Record<never, never>;

export type ListScanEnv<A extends ArraySpecs, C = unknown> = ListEnv & ScanEnv<A, C>;

/** As `defineScan`, for a scan with a list store. */
export function defineListScan<
  const A extends ArraySpecs,
  C extends Record<string, EnvEntry> = NoEntries,
  V extends Record<string, (env: ListScanEnv<A, C>, block: ScanItem<A>, ...integers: number[]) => unknown> = NoEntries,
  F extends Record<string, KernelFunction<ListScanEnv<A, C>>> = NoEntries,
>(
  graph: GraphFacts,
  options: ListOptions,
  additions: (shape: ListShape) => Additions<A, C, V, F>,
): ListScanDefinition<A, C, V, F> {
  const { view, weights, weightScale = 1, rewrites = false } = options;
  const shape = shapeOf(graph, options);
  const { chunkEdges, chunkCount } = shape;
  const { arrays, constants, visitors, functions, ...rest } = additions(shape);
  const settings: Settings = { chunkEdges, keepsWeights: weights !== undefined, weightScale, rewrites };
  const filesOfSlot = (weights ? ['listTargets', 'listWeights'] : ['listTargets']).map(
    (through): FileSpec => ({ contents: 'the lists of edges', through, chunkCount, chunkLength: chunkEdges }),
  );
  return {
    ...rest,
    shape,
    view,
    files: Array.from({ length: shape.slotCount + 1 }, () => filesOfSlot).flat(),
    arrays: { ...arraysOf(graph.vertexCount, shape, weights), ...arrays },
    constants: { ...PLACES, ...settings, ...HELPERS, ...(constants as C) },
    visitors: { placeBlock, ...(visitors as V) },
    functions: { ...FUNCTIONS, ...(functions as F) },
  };
}
