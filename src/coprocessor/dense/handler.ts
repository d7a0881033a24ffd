/** A superstep in which every vertex sends: jobs that pull over a tile or a band, and jobs that run a loop over vertices. */

import { instantiate, type Loops } from '../../kernel/kernel.js';
import type { JobHandler, WorkerContext } from '../handler.js';
import { localFetcher, type ProgramSetup } from '../local-fetcher.js';
import { cachedTile, FROM, PASS, type Side, TILE, TileSource, TO } from '../tile-source.js';
import { type EdgeStateFile, EdgeStates } from './edge-states.js';

/** A job whose PASS is `-1 - i` runs the i-th of these on the vertex blocks FROM up to TO. */
export const VERTEX_LOOPS = ['initAll', 'sendAll', 'applyAll'] as const;
export type VertexLoop = (typeof VERTEX_LOOPS)[number];

/**
 * A job with this PASS pulls over the cached tiles FROM up to TO, for the targets from BAND_START up to BAND_END, and
 * folds the results itself. No other thread touches those targets meanwhile.
 */
export const BAND_PASS = -1 - VERTEX_LOOPS.length;
export const BAND_START = 8;
export const BAND_END = 9;

/** Aggregates are folded block by block, in order, so their bits do not depend on who ran which block. */
export interface VertexBlocks {
  size: number;
  /** How many values the last loop changed in each. */
  changes: Int32Array;
}

export interface PullSetup extends ProgramSetup {
  blocks: VertexBlocks;
  edgeStates: EdgeStateFile | null;
}

export function runVertexBlock({ plan, blocks }: PullSetup, loops: Loops, loop: VertexLoop, block: number): void {
  const from = block * blocks.size;
  const changed = loops[loop](from, Math.min(plan.vertexCount, from + blocks.size), block * plan.aggregators.length);
  if (loop !== 'sendAll') blocks.changes[block] = changed;
}

/** How many of a tile's targets lie in the blocks before the vertex `index`. */
function targetsBefore([runs]: Side, index: number): number {
  let count = 0;
  for (let at = 0; at < runs.length && runs[at] < index; at += 2) count += runs[at + 1];
  return count;
}

export function createHandler(setup: PullSetup, worker: WorkerContext): JobHandler {
  const states = setup.edgeStates && new EdgeStates(setup.edgeStates, setup.plan.edgeWidth);
  const loops = instantiate(setup.kernel, { ...setup.bindings, states }, worker.memory);
  const source = new TileSource(setup, worker, loops);
  const fetch = localFetcher(setup, loops, worker.processor);

  function pullBand(job: Int32Array, slot: number): void {
    const { cache } = setup.passes[0];
    const part = new Int32Array(job.length);
    for (let place = job[FROM]; place < job[TO]; place++) {
      const { firstTarget, lastTarget } = cache.tiles[place];
      if (lastTarget < job[BAND_START] || firstTarget >= job[BAND_END]) continue;
      const tile = cachedTile(cache, place);
      part[FROM] = targetsBefore(tile.targets, job[BAND_START]);
      part[TO] = targetsBefore(tile.targets, job[BAND_END]);
      if (part[FROM] === part[TO]) continue;
      loops.pullTile(...fetch(tile, part, slot, false));
      loops.reduceTile(...tile.targets, setup.results[slot], part[FROM], part[TO], 0, 1);
    }
  }

  return {
    process(job, slot) {
      if (job[PASS] === BAND_PASS) return pullBand(job, slot);
      if (job[PASS] < 0) {
        const loop = VERTEX_LOOPS[-1 - job[PASS]];
        for (let block = job[FROM]; block < job[TO]; block++) runVertexBlock(setup, loops, loop, block);
        return;
      }
      const tile = source.open(job, slot);
      const { transposed } = setup.passes[job[PASS]];
      states?.begin(job[PASS], job[TILE]);
      if (transposed) loops.pullTransposed(...fetch(tile, job, slot, true), tile.entry.sourceCount);
      else loops.pullTile(...fetch(tile, job, slot, false));
      states?.flush();
    },

    reduce(job, slot, reducer) {
      if (job[PASS] < 0) return;
      const { entry, sources, targets } = source.indexes(job, slot);
      const { transposed } = setup.passes[job[PASS]];
      const [from, to] = transposed ? [0, entry.sourceCount] : [job[FROM], job[TO]];
      loops.reduceTile(
        ...(transposed ? sources : targets),
        setup.results[slot],
        from,
        to,
        reducer,
        worker.reducerCount,
      );
    },
  };
}
