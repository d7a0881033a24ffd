/** The parallel scan: it sets up a definition's kernel, arrays and threads, and runs its visitors over the edges. */

import { type ElementType, elementOf, sharedArray } from '../../base/arrays.js';
import { BYTES_READ } from '../../coprocessor/job-queue.js';
import {
  ARGUMENTS,
  FROM,
  KIND,
  ORDERED,
  REPEATED_JOB,
  SHARED_JOB,
  TO,
  VERTEX_JOB,
  VISITOR,
} from '../../coprocessor/jobs.js';
import { sumKernel } from '../../coprocessor/paging/kernels.js';
import { CLAIM_WORDS, nextClaim, resetClaims } from '../../coprocessor/scan/claims.js';
import { bindingsOf, type NamedArrays, type ScanSetup } from '../../coprocessor/scan/handler.js';
import { ADJACENCY_BLOCK, TILE } from '../../coprocessor/scan/items.js';
import { createArrayFile } from '../../io/scratch/array-file.js';
import { DiskArray } from '../../io/scratch/disk-array.js';
import { instantiate } from '../../kernel/instantiate.js';
import { defineKernel, type KernelSource, lateConstant } from '../../kernel/kernel.js';
import type { AnyFunction } from '../../kernel/syntax.js';
import type { AdjacencyStream } from '../../tiles/adjacency.js';
import type { Dataset } from '../../tiles/dataset.js';
import { READER_BYTES, takeBlockCaches } from '../adjacency/sequential-cache.js';
import type { Execution } from '../execution.js';
import { OUTSIDE_IN_JAVASCRIPT } from '../paging/choice.js';
import { Dispatcher } from '../threads/dispatcher.js';
import { tileLimits, weightTypeOf } from '../tile-scan/tile-cache.js';
import { TileScan } from '../tile-scan/tile-scan.js';
import {
  type ArraySpec,
  PROVIDED,
  type Scan,
  type ScanDefinition,
  type ScanInputs,
  type ScanOptions,
  type ShareOptions,
} from './definition.js';
import { adjacencyJobs, type ScanJobs, tileJobs } from './jobs.js';
import { arraysOf, type ScanSizes, scanBytes, takeArrays } from './memory.js';

/** The vertices in one job of a sweep. */
const SWEPT_VERTICES = 1 << 16;

function scanKernel(definition: ScanDefinition, dataset: Dataset): KernelSource {
  const { over = 'adjacency', weighted = false, constants, visitors, functions } = definition;
  const typesOf = (ofJobs: boolean) =>
    Object.fromEntries(
      arraysOf(definition).flatMap(([name, { type, per }]) => ((per === 'job') === ofJobs ? [[name, type]] : [])),
    );
  const weightType = weightTypeOf(dataset, weighted);
  const weights = weightType === 'none' ? undefined : { weights: weightType };
  const item = { ...(over === 'tiles' ? { ...TILE, ...weights } : ADJACENCY_BLOCK), ...typesOf(true) };
  const signed = Object.entries<AnyFunction>({ ...visitors }).map(([name, fn]) => [
    name,
    { fn, params: [item, ...Array(Math.max(0, fn.length - 2)).fill('int')] },
  ]);
  const vertexCount = lateConstant('vertexCount', dataset.manifest.vertexCount);
  const provided = { ...PROVIDED[over], ...weights, vertexCount, weighted: weights !== undefined };
  return defineKernel(
    { ...provided, ...typesOf(false), ...constants },
    { ...functions, ...Object.fromEntries(signed) },
  );
}

/** Takes the scan's buffers and caches, after which the arena's stack must not grow. */
function takeSetup(execution: Execution, definition: ScanDefinition, datasets: Dataset[], sizes: ScanSizes) {
  const { arena, vertices } = execution;
  const { over, weighted = false, cached } = definition;
  const { threads, vertexCount } = sizes;
  const [dataset] = datasets;
  const columns = arraysOf(definition).flatMap(([name, { column }]) =>
    column ? [{ name, column, view: datasets[Number(name === 'oppositeDegrees')] }] : [],
  );
  const columnBytes = arena.plan.stateOutside ? 0 : 4 * vertexCount * columns.length;
  const take = (passes: (spec: ArraySpec) => unknown) => takeArrays(arena, definition, sizes, passes, columnBytes);
  const tiles =
    over === 'tiles' ? new TileScan(execution, [{ dataset, transposed: false }], weighted, threads) : undefined;
  const perThread = Array.from({ length: threads.processorCount }, () => take(({ per }) => per === 'thread'));
  const perJob = Array.from({ length: threads.slotCount }, () => take(({ per }) => per === 'job'));
  const totals = arena.take('f64', threads.slotCount);
  const shared = take(({ per, result, elastic }) => !per && !result && !elastic);
  const weightType = weightTypeOf(dataset, weighted);
  const reservedBytes = columnBytes + scanBytes(definition, sizes, ({ elastic }) => elastic);
  const edges =
    tiles?.setup ?? takeBlockCaches(arena, datasets, weightType, threads.processorCount, cached ? 1 : 0, reservedBytes);
  const elastic = take((spec) => spec.elastic);
  Object.assign(shared, elastic, Array.isArray(edges) && { targets: edges[0].targets, weights: edges[0].weights });
  if (columnBytes > 0) arena.makeRoom(columns.map(({ column, view }) => vertices.claim(column, view)));
  for (const { name, column, view } of columns) shared[name] = vertices.column(column, view);
  tiles?.openCaches();
  const jobsFor = (options: ScanOptions<never>): ScanJobs =>
    tiles
      ? tileJobs(tiles, vertexCount, options)
      : adjacencyJobs(
          datasets[options.opposite ? 1 : 0].adjacency() as AdjacencyStream,
          shared.marks as Uint8Array,
          options,
        );
  return { shared, perThread, perJob, totals, edges, jobsFor };
}

function openFiles(execution: Execution, { files }: ScanDefinition, shared: NamedArrays): ScanSetup['files'] {
  if (!files) return undefined;
  const open = execution.scratchFiles();
  return {
    sums: execution.compile(sumKernel()),
    files: files.map(({ contents, through, chunkCount, chunkLength }) => {
      const type = elementOf(shared[through]) as ElementType;
      const shape = { type, length: chunkCount * chunkLength, chunkLength, fill: 0 };
      return { file: createArrayFile(open(contents), shape), through: shared[through] };
    }),
  };
}

/** The threads that a scan will have, and the room that it will leave for arrays larger than it declares. */
export function roomFor(execution: Execution, definition: ScanDefinition): { threadCount: number; spareBytes: number } {
  const { arena, engine } = execution;
  const threads = execution.threads(true);
  const sizes = { vertexCount: engine.facts.vertexCount, tileVertices: 0, threads };
  const takenBytes = scanBytes(definition, sizes, () => true);
  const readerBytes = 2 * threads.processorCount * READER_BYTES;
  return {
    threadCount: threads.processorCount,
    spareBytes: arena.plan.stateOutside ? 0 : Math.max(0, arena.stackRoomBytes - takenBytes - readerBytes),
  };
}

export async function withScan<D extends ScanDefinition, T>(
  execution: Execution,
  definition: D,
  work: (scan: Scan<D>) => Promise<T>,
  inputs: ScanInputs = {},
): Promise<T> {
  const { arena, engine } = execution;
  const { over, view = 'stored', opposite, onWorkers } = definition;
  const datasets = (opposite ? [view, opposite] : [view]).map((name) => {
    const found = over === 'tiles' ? engine.view(name) : engine.streamView(name);
    if (found) return found;
    throw new Error(`A scan runs on the ${name} graph. List it in "scans" of the algorithm's needs.`);
  });
  const [dataset] = datasets;
  const { vertexCount } = engine.facts;
  if (arena.plan.stateOutside) execution.noticeOnce(OUTSIDE_IN_JAVASCRIPT);
  const threads = { ...execution.threads(!onWorkers), reducerCount: 1 };
  const sizes = { vertexCount, threads, tileVertices: tileLimits([dataset], false).vertices };
  const results = takeArrays(arena, definition, sizes, ({ result }) => result);

  return arena.scoped(() => {
    const kernel = execution.compile(scanKernel(definition, dataset)) as ScanSetup['kernel'];
    const { jobsFor, ...arrays } = takeSetup(execution, definition, datasets, sizes);
    const { perJob, perThread, totals } = arrays;
    const shared = { ...arrays.shared, ...results, ...inputs.arrays };
    const [claims, files] = [sharedArray('i32', CLAIM_WORDS), openFiles(execution, definition, shared)];
    const visitors = Object.keys(kernel.source.functions);
    const setup = { ...arrays, shared, kernel, visitors, claims, files, program: inputs.program };
    const dispatcher = new Dispatcher(execution, threads, 'scan', setup);
    const hostArrays = bindingsOf(setup, {
      processor: 0,
      memory: arena.memory,
      timers: new Float64Array(BYTES_READ + 1),
    });
    const setCall = (job: Int32Array, name: string, args: number[]) => {
      job[VISITOR] = visitors.indexOf(name);
      job.fill(0, ARGUMENTS).set(args, ARGUMENTS);
    };
    arena.hold('seal');
    if (vertexCount > 0) dispatcher.start();

    async function run(visitor: string, options: ScanOptions<object> = {}): Promise<number> {
      const { args = [], serial, silent, collect } = options;
      const endSuperstep = silent || vertexCount === 0 ? undefined : execution.beginSuperstep();
      const { list, perform } = jobsFor(options);
      const edgeCount = list.reduce((sum, job) => sum + job.edgeCount, 0);
      let [sum, done, isEnough] = [0, 0, false];
      if (list.length > 0) execution.noteEdgeFunction(kernel, visitor, hostArrays);
      await perform(dispatcher, {
        serial,
        isEnough: () => isEnough,
        describe: (_, job) => setCall(job, visitor, args),
        consume(i, _, slot) {
          if (isEnough) return;
          sum += totals[slot];
          done += list[i].edgeCount;
          const { from, to } = list[i];
          isEnough =
            collect?.({ ...perJob[slot], from, to, total: totals[slot], progress: (i + 1) / list.length }) === false;
          if (!silent) execution.progress({ done, total: edgeCount, unit: 'edges' }, true);
        },
      });
      endSuperstep?.(visitor, vertexCount, over === 'tiles' ? list.length : 0);
      return sum;
    }

    const sweep = (name: string, args: number[] = [], end = vertexCount) =>
      dispatcher.perform({
        count: Math.ceil(end / SWEPT_VERTICES),
        serial: end <= SWEPT_VERTICES,
        describe(i, job) {
          [job[KIND], job[FROM], job[TO]] = [VERTEX_JOB, i * SWEPT_VERTICES, Math.min(end, (i + 1) * SWEPT_VERTICES)];
          setCall(job, name, args);
        },
      });

    async function share(name: string, from: number, to: number, options: ShareOptions = {}): Promise<void> {
      const { args = [], ordered = false } = options;
      if (from < to) execution.noteEdgeFunction(kernel, name, hostArrays);
      resetClaims(claims, from);
      for (let next = from; next < to; ) {
        await dispatcher.perform({
          count: Math.min(threads.processorCount, to - next),
          serial: threads.hostWorks && to - next === 1,
          describe(_, job) {
            job[KIND] = SHARED_JOB;
            job[TO] = to;
            job[ORDERED] = Number(ordered);
            setCall(job, name, args);
          },
        });
        next = Math.min(to, nextClaim(claims));
      }
    }

    async function repeat(name: string, watch: () => unknown): Promise<void> {
      execution.noteEdgeFunction(kernel, name, hostArrays);
      for (let busy = perThread.map((_, thread) => thread); busy.length > 0 && watch() !== false; ) {
        const still: number[] = [];
        await dispatcher.perform({
          count: busy.length,
          describe(i, job) {
            [job[KIND], job[FROM]] = [REPEATED_JOB, busy[i]];
            setCall(job, name, []);
          },
          consume: (i, _, slot) => totals[slot] > 0 && still.push(busy[i]),
        });
        busy = still;
      }
    }

    const call = instantiate(kernel, hostArrays, arena.memory);
    const lent = { arrays: shared, perThread, files: files?.files.map(({ file }) => new DiskArray(file)) ?? [] };
    return work({ ...lent, kernel, tiles: dataset.tiles, call, run, sweep, share, repeat } as unknown as Scan<D>);
  });
}
