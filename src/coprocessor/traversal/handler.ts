/** A large superstep of a monotone program: each job pulls over a tile or pushes, and lists the targets that improve. */

import { instantiate } from '../../kernel/instantiate.js';
import { type CallsOf, defineKernel, type KernelOf, withParams } from '../../kernel/kernel.js';
import type { JobHandler, WorkerContext } from '../handler.js';
import { FROM, IMPROVED_COUNT, KIND, PASS, PUSH_JOB, TO } from '../jobs.js';
import { fetchedTileType, fetchFunctions, localFetcher, type ProgramSetup } from '../local-fetcher.js';
import type { ProgramEntries, ProgramPlan } from '../program-env.js';
import { SIDE } from '../tile-kernels.js';
import { TileSource } from '../tile-source.js';
import { measure, pullImproved, push, pushEdges, pushImproved, rangeEnd } from './edge-kernels.js';
import { type TraversalEnv, type TraversalOptions, traversalEntries } from './environment.js';
import * as frontier from './frontier-kernels.js';

export function traversalKernel(env: ProgramEntries, plan: ProgramPlan, options: TraversalOptions, pushes: boolean) {
  const { sortByBitmap, sortByFlags, select, applyUpdates, ...others } = frontier;
  const onAnyThread = withParams(pushImproved, ['int', 'int', 'i32', plan.element]);
  const pushing = { push, pushEdges, measure, rangeEnd, pushImproved: onAnyThread };
  return defineKernel(
    { ...env, ...traversalEntries(plan, options) },
    {
      ...fetchFunctions(plan),
      ...others,
      ...(pushes ? pushing : undefined),
      sortPending: options.firstOfferWins ? sortByBitmap : sortByFlags,
      select: withParams(select, ['int', 'float']),
      applyUpdates: withParams(applyUpdates, ['i32', plan.element, 'int']),
      pullImproved: withParams(pullImproved, [fetchedTileType(plan), SIDE, 'i32', 'int', 'int', 'float']),
    },
  );
}

export interface TraversalSetup extends ProgramSetup<KernelOf<typeof traversalKernel>> {
  /** For each slot, the indexes of the targets whose offers are in its results. */
  improved: Int32Array[];
  /** One number: no offer in this superstep is better. */
  bestOffer: Float64Array;
  /** For each pass, the arrays of its adjacency cache. */
  adjacency: Partial<Pick<TraversalEnv, 'spans' | 'targets' | 'weights'>>[];
}

export type TraversalCalls = CallsOf<TraversalSetup['kernel']>;

export function traversalHandler(setup: TraversalSetup, worker: WorkerContext): JobHandler {
  const { kernel, bindings, improved, results, bestOffer } = setup;
  const calls = instantiate(kernel, bindings, worker.memory);
  const pushers: TraversalCalls[] = [];
  const source = new TileSource(setup, worker);
  const fetch = localFetcher(setup, calls, worker.processor);

  return {
    process(job, slot) {
      if (job[KIND] === PUSH_JOB) {
        pushers[job[PASS]] ??= instantiate(kernel, { ...bindings, ...setup.adjacency[job[PASS]] }, worker.memory);
        job[IMPROVED_COUNT] = pushers[job[PASS]].pushImproved(job[FROM], job[TO], improved[slot], results[slot]);
      } else {
        const tile = source.open(job, slot);
        const [fetched, from, to] = [fetch(tile, slot), job[FROM], job[TO]];
        job[IMPROVED_COUNT] = calls.pullImproved(fetched, tile.targets, improved[slot], from, to, bestOffer[0]);
      }
    },
  };
}
