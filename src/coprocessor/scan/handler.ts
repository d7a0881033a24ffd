/** A scan: each job gives a tile, some blocks of the adjacency stream, a range of vertices or some items to one of an algorithm's kernel functions. */

import type { NumberArray } from '../../base/arrays.js';
import { TURN_MS } from '../../base/clock.js';
import { instantiate } from '../../kernel/instantiate.js';
import type { CallsOf, Kernel } from '../../kernel/kernel.js';
import { BLOCK_EDGES } from '../../tiles/adjacency.js';
import { type ProgramSetup, programBindings } from '../graphlab/cursor.js';
import type { JobHandler, WorkerContext } from '../handler.js';
import {
  ARGUMENTS,
  FROM,
  IN_SUBSET,
  KIND,
  ORDERED,
  PASS,
  REPEATED_JOB,
  SHARED_JOB,
  TO,
  VERTEX_JOB,
  VISITOR,
} from '../jobs.js';
import { type TileSetup, TileSource } from '../tile-source.js';
import { BlockCache, type BlockCacheSetup } from './block-cache.js';
import { workOnClaims } from './claims.js';
import { type FilesSetup, fileExternals } from './files.js';

export type NamedArrays = Record<string, NumberArray>;

export interface ScanSetup {
  kernel: Kernel<object, Record<string, (...args: unknown[]) => number | undefined>>;
  /** The names of the functions that a job can ask for. */
  visitors: string[];
  shared: NamedArrays;
  /** For each edge processor, and for each slot. */
  perThread: NamedArrays[];
  perJob: NamedArrays[];
  /** For each slot, the sum of what its job's visitor returned. */
  totals: Float64Array;
  claims: Int32Array;
  /** Over adjacency: the view's stream, and any opposite one. */
  edges: TileSetup | BlockCacheSetup[];
  files?: FilesSetup;
  program?: ProgramSetup;
}

/** One thread's arrays and externals, but for `readBlock`. */
export function bindingsOf(setup: ScanSetup, worker: Omit<WorkerContext, 'reducerCount'>): object {
  const { shared, perThread, files, program } = setup;
  const none = { readFile: () => NaN, writeFile: () => NaN, readBlock: () => NaN };
  const bindings = { ...shared, ...perThread[worker.processor], ...none, ...(files && fileExternals(files, worker)) };
  return { ...bindings, ...(program && programBindings(program, bindings)) };
}

export function scanHandler(setup: ScanSetup, worker: WorkerContext): JobHandler {
  const { kernel, visitors, shared, perJob, totals, claims, edges } = setup;
  const tiles = Array.isArray(edges) ? undefined : new TileSource(edges, worker);
  const caches = Array.isArray(edges) ? edges.map((cache) => new BlockCache(cache, worker)) : [];
  const readBlock = (block: number) => caches[0].open(block);
  const instances: ReturnType<typeof callsOf>[] = [];
  /** With the arrays of one edge processor. */
  const callsOf = (processor: number): CallsOf<typeof kernel> =>
    (instances[processor] ??= instantiate(
      kernel,
      { ...bindingsOf(setup, { ...worker, processor }), readBlock },
      worker.memory,
    ));

  function blockAt(pass: number, index: number, inSubset: number) {
    const { stream } = caches[pass];
    const allDegrees = pass === 0 ? shared.degrees : shared.oppositeDegrees;
    const first = stream.firstSource[index];
    const end = first + stream.sourceCount[index];
    const parts = Math.max(1, Math.ceil(allDegrees[first] / BLOCK_EDGES));
    const degrees = allDegrees.subarray(first, end);
    const marks = shared.marks.subarray(first, inSubset ? end : first);
    const part = parts > 1 ? index - stream.blockOf(first) : 0;
    const start = caches[pass].open(index);
    return { index, first, start, edgeCount: stream.edgeCount[index], part, parts, degrees, marks };
  }

  return {
    process(job, slot) {
      const call = callsOf(job[KIND] === REPEATED_JOB ? job[FROM] : worker.processor)[visitors[job[VISITOR]]];
      const [a, b, c, d] = [job[ARGUMENTS], job[ARGUMENTS + 1], job[ARGUMENTS + 2], job[ARGUMENTS + 3]];
      if (job[KIND] === VERTEX_JOB) return void call(job[FROM], job[TO], a, b, c, d);
      if (job[KIND] === SHARED_JOB)
        return workOnClaims(claims, job[TO], job[ORDERED] ? shared.after : undefined, (item) => call(item, a, b, c, d));
      if (job[KIND] === REPEATED_JOB) {
        const until = performance.now() + TURN_MS;
        do totals[slot] = call() as number;
        while (totals[slot] > 0 && performance.now() < until);
        return;
      }
      const visit = (item: object) => call(Object.assign(item, perJob[slot]), a, b, c, d) ?? 0;
      let total = 0;
      if (tiles) total = visit(tiles.open(job, slot));
      else
        for (let index = job[FROM]; index < job[TO]; index++) total += visit(blockAt(job[PASS], index, job[IN_SUBSET]));
      totals[slot] = total;
    },
  };
}
