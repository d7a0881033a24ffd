/** A traversal's two kernels, the program's and the scheduler's, and what each thread is given to run them. */

import type { NumberArray } from '../../base/arrays.js';
import { instantiate } from '../../kernel/instantiate.js';
import { type CallsOf, defineKernel, type KernelOf, withParams } from '../../kernel/kernel.js';
import type { SharedDataset } from '../../tiles/dataset.js';
import { fetchedTileType, fetchFunctions, type ProgramSetup } from '../local-fetcher.js';
import type { ProgramEntries, ProgramPlan } from '../program-env.js';
import { SIDE } from '../tile-kernels.js';
import { listOffers, locate, noteFirstSources, pullBottomUp, pullOffers, sift, transposeTile } from './edge-kernels.js';
import { type TraversalEnv, type TraversalOptions, traversalEntries } from './environment.js';
import { dealTickets, FRONTIER_ENTRIES, lastBucket, take } from './frontier-kernels.js';
import { file, findBuckets, listBits, listWaiting, measure, takeBatch } from './list-kernels.js';
import { type SchedulerEnv, type Sizes, schedulerEntries } from './scheduler-env.js';
import { accept, burst, pushBatch, refileIn, STAGE_ENTRIES, work } from './stage-kernels.js';
import {
  applyOffers,
  claimTargets,
  foldOffers,
  initValues,
  markActive,
  sendWave,
  snapshotWave,
} from './vertex-kernels.js';

export function traversalKernel(env: ProgramEntries, plan: ProgramPlan, options: TraversalOptions) {
  const { isWave, twoStages, prioritised, pushes, bottomUp } = options;
  const transposes = withParams(transposeTile, ['u32', 'u16', SIDE, SIDE]);
  return defineKernel(
    { ...env, ...traversalEntries(plan, options) },
    {
      ...fetchFunctions(plan),
      ...{ initValues, markActive, file, takeBatch, measure },
      acceptOffers: isWave ? claimTargets : foldOffers,
      pullOffers: withParams(pullOffers, [fetchedTileType(plan), SIDE, 'int', 'int']),
      ...(isWave ? { sendWave, snapshotWave } : undefined),
      ...(isWave ? undefined : { listBits }),
      ...(twoStages ? { applyOffers } : undefined),
      ...(prioritised ? { findBuckets, listWaiting } : undefined),
      ...(pushes ? { locate, listOffers, sift } : undefined),
      ...(bottomUp ? { pullBottomUp, noteFirstSources, transposeTile: transposes } : undefined),
    },
  );
}

export const schedulerKernel = (options: TraversalOptions, sizes: Sizes) =>
  defineKernel(
    { ...schedulerEntries(options, sizes), ...FRONTIER_ENTRIES, ...STAGE_ENTRIES },
    {
      ...{ take, lastBucket, dealTickets: withParams(dealTickets, ['float']), accept, work },
      ...(options.pushes ? { pushBatch } : undefined),
      ...(options.prioritised ? { refileIn } : undefined),
      ...(options.bursts ? { burst } : undefined),
    },
  );

/** They are among a setup's `bindings`. `allLists` and `tallies` hold all the lanes' `lists` and `tally`. */
export type SharedArrays = { values: NumberArray } & Pick<TraversalEnv, 'marks' | 'offered' | 'activeRanges'> &
  Pick<SchedulerEnv, 'allLists' | 'tallies' | 'claims' | 'control' | 'taken' | 'pool' | 'links' | 'step'>;

export type LaneArrays = Pick<
  TraversalEnv,
  'lists' | 'tally' | 'batch' | 'starts' | 'ends' | 'sending' | 'listed' | 'offers' | 'held' | 'buckets'
>;

/** One pass's adjacency cache. */
export interface PassArrays extends Pick<TraversalEnv, 'spans' | 'targets' | 'missing'> {
  weights?: TraversalEnv['weights'];
}

export interface TraversalSetup extends ProgramSetup<KernelOf<typeof traversalKernel>> {
  scheduler: KernelOf<typeof schedulerKernel>;
  lanes: LaneArrays[];
  /** There is always one. Without an adjacency stream its arrays are empty. */
  adjacency: PassArrays[];
  /** For each pass, the dataset whose adjacency stream it reads. */
  streams: SharedDataset[];
}

export type TraversalCalls = CallsOf<TraversalSetup['kernel']>;
export type SchedulerCalls = CallsOf<TraversalSetup['scheduler']>;

/** One lane's two kernels, bound to one pass's adjacency. */
export interface Lane {
  program: TraversalCalls;
  scheduler: SchedulerCalls;
}

/** `bind` instantiates the program's kernel with some more arrays. */
export function lanesOf(
  setup: TraversalSetup,
  place: number,
  memory: WebAssembly.Memory | null,
  bind: (arrays: object) => TraversalCalls,
): Lane[] {
  return setup.adjacency.map((pass) => {
    const program = bind({ ...setup.lanes[place], ...pass });
    const bindings: object = { ...setup.bindings, ...setup.lanes[place], ...program };
    return { program, scheduler: instantiate(setup.scheduler, bindings, memory) };
  });
}
