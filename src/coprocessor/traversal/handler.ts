/** A large superstep of a monotone program: each job pulls over a tile or pushes, and lists the targets that gain. */

import { instantiate } from '../../kernel/kernel.js';
import type { JobHandler, WorkerContext } from '../handler.js';
import { localFetcher, type ProgramSetup } from '../local-fetcher.js';
import { FROM, PASS, TileSource, TO } from '../tile-source.js';

/** The word of a job that says how many targets gained. */
export const IMPROVED_COUNT = 8;

export interface OfferSetup extends ProgramSetup {
  /** For each slot, the indexes of the targets whose offers are in its results. */
  improved: Int32Array[];
  /** One number: no offer in this superstep is better. */
  floor: Float64Array;
}

export function createHandler(setup: OfferSetup, worker: WorkerContext): JobHandler {
  const loops = instantiate(setup.kernel, setup.bindings, worker.memory);
  const source = new TileSource(setup, worker, loops);
  const fetch = localFetcher(setup, loops, worker.processor);

  return {
    process(job, slot) {
      // A job whose PASS is `-1 - s` pushes a stretch of the frontier along stream s.
      if (job[PASS] < 0) {
        job[IMPROVED_COUNT] = loops[`offerAlong${-1 - job[PASS]}`](
          job[FROM],
          job[TO],
          setup.improved[slot],
          setup.results[slot],
        );
        return;
      }
      const tile = source.open(job, slot);
      const [runs, , offsets] = tile.targets;
      job[IMPROVED_COUNT] = loops.offerTile(
        ...fetch(tile, job, slot, false),
        runs,
        offsets,
        setup.improved[slot],
        setup.floor[0],
      );
    },
  };
}
