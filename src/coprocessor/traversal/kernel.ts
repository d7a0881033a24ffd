/** A traversal's kernel, and what each thread is given to run it. */

import { type CallsOf, defineKernel, type KernelOf, withParams } from '../../kernel/kernel.js';
import type { SharedDataset } from '../../tiles/dataset.js';
import { fetchedTileType, fetchFunctions, type ProgramSetup } from '../local-fetcher.js';
import type { ProgramEntries, ProgramPlan } from '../program-env.js';
import { SIDE } from '../tile-kernels.js';
import { listOffers, locate, pullBottomUp, pullOffers, sift, transposeTile } from './edge-kernels.js';
import { type TraversalEnv, type TraversalOptions, traversalEntries } from './environment.js';
import { file, findBuckets, listBits, listWaiting, measure, takeBatch } from './list-kernels.js';
import { applyOffers, claimTargets, foldOffers, initValues, markActive, snapshotWave } from './vertex-kernels.js';

/** The ways in which a traversal may reach its edges, beside pulling over tiles. */
export interface Ways {
  pushes: boolean;
  bottomUp: boolean;
}

export function traversalKernel(env: ProgramEntries, plan: ProgramPlan, options: TraversalOptions, ways: Ways) {
  const { isWave, twoStages, prioritised } = options;
  const transposes = withParams(transposeTile, ['u32', 'u16', SIDE, SIDE]);
  return defineKernel(
    { ...env, ...traversalEntries(plan, options) },
    {
      ...fetchFunctions(plan),
      ...{ initValues, markActive, file, takeBatch, measure },
      acceptOffers: isWave ? claimTargets : foldOffers,
      pullOffers: withParams(pullOffers, [fetchedTileType(plan), SIDE, 'int', 'int']),
      ...(isWave ? { snapshotWave } : undefined),
      ...(isWave ? undefined : { listBits: withParams(listBits, ['i32', 'int', 'int']) }),
      ...(twoStages ? { applyOffers } : undefined),
      ...(prioritised ? { findBuckets, listWaiting } : undefined),
      ...(ways.pushes ? { locate, listOffers, sift } : undefined),
      ...(ways.bottomUp ? { pullBottomUp, transposeTile: transposes } : undefined),
    },
  );
}

export type LaneArrays = Pick<
  TraversalEnv,
  'lists' | 'tally' | 'batch' | 'starts' | 'ends' | 'sending' | 'listed' | 'offers' | 'held' | 'buckets'
>;

/** One pass's adjacency cache. */
export interface PassArrays extends Pick<TraversalEnv, 'spans' | 'targets' | 'missing'> {
  weights?: TraversalEnv['weights'];
}

export interface TraversalSetup extends ProgramSetup<KernelOf<typeof traversalKernel>> {
  options: TraversalOptions;
  lanes: LaneArrays[];
  /** There is always one. Without an adjacency stream its arrays are empty. */
  adjacency: PassArrays[];
  /** For each pass, the dataset whose adjacency stream it reads. */
  streams: SharedDataset[];
  claims: Int32Array;
  taken: Int32Array;
}

export type TraversalCalls = CallsOf<TraversalSetup['kernel']>;
