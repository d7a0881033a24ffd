/** The local fetcher: gathers what a tile's senders send into an array that 16-bit local ids can address. */

import type { NumberArray } from '../base/arrays.js';
import type { Bindings, CompiledKernel, Loops } from '../kernel/kernel.js';
import { type LoopPlan, readsSource, readsTarget } from './loop-plan.js';
import { FROM, type OpenTile, type TileSetup, TO } from './tile-source.js';

/** What every stage that runs a program over tiles is given. */
export interface ProgramSetup extends TileSetup {
  kernel: CompiledKernel;
  bindings: Bindings;
  plan: LoopPlan;
  /** For each edge processor. */
  locals: { sources: NumberArray; sourceIndexes: Int32Array; targetIndexes: Int32Array }[];
  /** For each slot. */
  results: NumberArray[];
}

export type EdgeArguments = (number | NumberArray)[];

/** Returns a function that fetches for a job, and gives the arguments that the edge loops begin with. */
export function localFetcher(setup: ProgramSetup, loops: Loops, processor: number) {
  const { plan, results } = setup;
  const sent = setup.bindings.sent as NumberArray;
  const { sources, sourceIndexes, targetIndexes } = setup.locals[processor];
  // A compiled edge loop can only read what lies in its memory.
  const readsInPlace = setup.kernel.module === null || sent.buffer === sources.buffer;

  return (tile: OpenTile, job: Int32Array, slot: number, transposed: boolean): EdgeArguments => {
    const [senders, receivers] = transposed ? [tile.targets, tile.sources] : [tile.sources, tile.targets];
    const [runs, , , dense] = senders;
    const fetched = dense && readsInPlace ? sent.subarray(runs[0] * plan.width) : sources;
    if (fetched === sources) loops.fetch(...senders, sources);
    else if (plan.width === 1) loops.warm(runs[0], runs[0] + tile.entry.sourceCount);
    if (readsSource(plan)) loops.expand(...senders, sourceIndexes);
    if (readsTarget(plan)) loops.expand(...receivers, targetIndexes);
    const { groups, entry, edges, weights } = tile;
    return [
      groups,
      entry.groupCount,
      edges,
      weights,
      fetched,
      sourceIndexes,
      targetIndexes,
      results[slot],
      job[FROM],
      job[TO],
    ];
  };
}
