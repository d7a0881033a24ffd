/** A scan: each job gives a tile, some blocks of the adjacency stream or a range of vertices to one of an algorithm's kernel functions. */

import type { NumberArray } from '../../base/arrays.js';
import { instantiate } from '../../kernel/instantiate.js';
import type { Kernel } from '../../kernel/kernel.js';
import { BLOCK_EDGES } from '../../tiles/adjacency.js';
import type { JobHandler, WorkerContext } from '../handler.js';
import { ARGUMENTS, FROM, IN_SUBSET, KIND, TO, VERTEX_JOB, VISITOR } from '../jobs.js';
import { type TileSetup, TileSource } from '../tile-source.js';
import { BlockCache, type BlockCacheSetup } from './block-cache.js';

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
  edges: TileSetup | BlockCacheSetup;
}

export function scanHandler(setup: ScanSetup, worker: WorkerContext): JobHandler {
  const { kernel, visitors, shared, perThread, perJob, totals, edges } = setup;
  const source = 'passes' in edges ? new TileSource(edges, worker) : new BlockCache(edges, worker);
  const readBlock = (block: number) => (source as BlockCache).open(block);
  const calls = instantiate(kernel, { ...shared, ...perThread[worker.processor], readBlock }, worker.memory);

  function blockAt({ stream }: BlockCache, index: number, inSubset: number) {
    const first = stream.firstSource[index];
    const end = first + stream.sourceCount[index];
    const parts = Math.max(1, Math.ceil(shared.degrees[first] / BLOCK_EDGES));
    const degrees = shared.degrees.subarray(first, end);
    const marks = shared.marks.subarray(first, inSubset ? end : first);
    const part = parts > 1 ? index - stream.blockOf(first) : 0;
    return { index, first, start: readBlock(index), edgeCount: stream.edgeCount[index], part, parts, degrees, marks };
  }

  return {
    process(job, slot) {
      if (job[KIND] === VERTEX_JOB)
        return void calls[visitors[job[VISITOR]]](job[FROM], job[TO], ...job.subarray(ARGUMENTS));
      const visit = (item: object) =>
        calls[visitors[job[VISITOR]]](Object.assign(item, perJob[slot]), ...job.subarray(ARGUMENTS)) ?? 0;
      let total = 0;
      if (source instanceof TileSource) total = visit(source.open(job, slot));
      else for (let index = job[FROM]; index < job[TO]; index++) total += visit(blockAt(source, index, job[IN_SUBSET]));
      totals[slot] = total;
    },
  };
}
