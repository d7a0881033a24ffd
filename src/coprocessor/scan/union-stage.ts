/** Joins the two ends of each edge of a tile in a shared union-find forest. */

import { type CompiledKernel, instantiate } from '../../kernel/text/kernel.js';
import type { JobHandler, WorkerContext } from '../handler.js';
import { FROM, TO } from '../jobs.js';
import type { Side } from '../tile-kernels.js';
import { type TileSetup, TileSource } from '../tile-source.js';

const flat = ({ runs, offsets }: Side) => [runs, runs.length / 2, offsets, Number(offsets.length === 0)];

export interface UnionSetup extends TileSetup {
  kernel: CompiledKernel;
  parents: Int32Array;
  /** For each edge processor, the roots of a tile's sources and of its targets. */
  roots: [Int32Array, Int32Array][];
}

export function createHandler(setup: UnionSetup, worker: WorkerContext): JobHandler {
  const loops = instantiate(setup.kernel, { parents: setup.parents }, worker.memory);
  const source = new TileSource(setup, worker);
  const [sourceRoots, targetRoots] = setup.roots[worker.processor];

  return {
    process(job, slot) {
      const { entry, sources, targets, groups, edges } = source.open(job, slot);
      const shared = loops.findRoots(...flat(sources), sourceRoots);
      // Once a giant component has formed, most tiles lie within it, and their edges need no look.
      if (loops.findRoots(...flat(targets), targetRoots) === shared && shared >= 0) return;
      loops.unite(groups, entry.groupCount, edges, sourceRoots, targetRoots, job[FROM], job[TO]);
    },
  };
}
