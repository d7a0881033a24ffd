/** The parallel scan: it sets up a definition's kernel, arrays and threads, and runs its visitors over the edges. */

import { ARGUMENTS, FROM, KIND, TO, VERTEX_JOB, VISITOR } from '../../coprocessor/jobs.js';
import type { ScanSetup } from '../../coprocessor/scan/handler.js';
import { ADJACENCY_BLOCK, TILE } from '../../coprocessor/scan/items.js';
import { instantiate } from '../../kernel/instantiate.js';
import { defineKernel, type KernelSource, lateConstant } from '../../kernel/kernel.js';
import type { AnyFunction } from '../../kernel/syntax.js';
import type { AdjacencyStream } from '../../tiles/adjacency.js';
import type { Dataset } from '../../tiles/dataset.js';
import { takeBlockCache } from '../adjacency/sequential-cache.js';
import type { Execution } from '../execution.js';
import { OUTSIDE_IN_JAVASCRIPT } from '../paging/choice.js';
import { Dispatcher } from '../threads/dispatcher.js';
import { tileLimits, weightTypeOf } from '../tile-scan/tile-cache.js';
import { TileScan } from '../tile-scan/tile-scan.js';
import { type ArraySpec, PROVIDED, type Scan, type ScanDefinition, type ScanOptions } from './definition.js';
import { adjacencyJobs, type ScanJobs, tileJobs } from './jobs.js';
import { arraysOf, type ScanSizes, takeArrays } from './memory.js';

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
function takeSetup(execution: Execution, definition: ScanDefinition, dataset: Dataset, sizes: ScanSizes) {
  const { arena, vertices } = execution;
  const { over, weighted = false, cached } = definition;
  const { threads, vertexCount } = sizes;
  const columns = arraysOf(definition).flatMap(([name, { column }]) => (column ? [{ name, column }] : []));
  const columnBytes = arena.plan.stateOutside ? 0 : 4 * vertexCount * columns.length;
  const take = (passes: (spec: ArraySpec) => unknown) => takeArrays(arena, definition, sizes, passes, columnBytes);
  const tiles =
    over === 'tiles' ? new TileScan(execution, [{ dataset, transposed: false }], weighted, threads) : undefined;
  const perThread = Array.from({ length: threads.processorCount }, () => take(({ per }) => per === 'thread'));
  const perJob = Array.from({ length: threads.slotCount }, () => take(({ per }) => per === 'job'));
  const totals = arena.take('f64', threads.slotCount);
  const shared = take(({ per, result, elastic }) => !per && !result && !elastic);
  const weightType = weightTypeOf(dataset, weighted);
  const edges =
    tiles?.setup ?? takeBlockCache(arena, dataset, weightType, threads.processorCount, cached ? 1 : 0, columnBytes);
  const elastic = take((spec) => spec.elastic);
  Object.assign(shared, elastic, 'targets' in edges && { targets: edges.targets, weights: edges.weights });
  if (columnBytes > 0) arena.makeRoom(columns.map(({ column }) => vertices.claim(column, dataset)));
  for (const { name, column } of columns) shared[name] = vertices.column(column, dataset);
  tiles?.openCaches();
  const jobsFor = (options: ScanOptions<never>): ScanJobs =>
    tiles
      ? tileJobs(tiles, vertexCount, options)
      : adjacencyJobs(dataset.adjacency() as AdjacencyStream, shared.marks as Uint8Array, options);
  return { shared, perThread, perJob, totals, edges, jobsFor };
}

export async function withScan<D extends ScanDefinition, T>(
  execution: Execution,
  definition: D,
  work: (scan: Scan<D>) => Promise<T>,
): Promise<T> {
  const { arena, engine } = execution;
  const { over, view = 'stored' } = definition;
  const dataset = over === 'tiles' ? engine.view(view) : engine.streamView(view);
  if (!dataset) throw new Error(`A scan runs on the ${view} graph. List it in "scans" of the algorithm's needs.`);
  const { vertexCount } = engine.facts;
  if (arena.plan.stateOutside) execution.noticeOnce(OUTSIDE_IN_JAVASCRIPT);
  const threads = { ...execution.threads(true), reducerCount: 1 };
  const sizes = { vertexCount, threads, tileVertices: tileLimits([dataset], false).vertices };
  const results = takeArrays(arena, definition, sizes, ({ result }) => result);

  return arena.scoped(() => {
    const kernel = execution.compile(scanKernel(definition, dataset)) as ScanSetup['kernel'];
    const { jobsFor, ...arrays } = takeSetup(execution, definition, dataset, sizes);
    const { perJob, perThread, totals } = arrays;
    const shared = { ...arrays.shared, ...results };
    const visitors = Object.keys(kernel.source.functions);
    const dispatcher = new Dispatcher(execution, threads, 'scan', { ...arrays, shared, kernel, visitors });
    const hostArrays = { ...shared, ...perThread[0], readBlock: () => NaN };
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
        describe(_, job) {
          job[VISITOR] = visitors.indexOf(visitor);
          job.fill(0, ARGUMENTS).set(args, ARGUMENTS);
        },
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
          job[VISITOR] = visitors.indexOf(name);
          job.fill(0, ARGUMENTS).set(args, ARGUMENTS);
        },
      });
    const call = instantiate(kernel, hostArrays, arena.memory);
    return work({ arrays: shared, tiles: dataset.tiles, call, run, sweep } as unknown as Scan<D>);
  });
}
