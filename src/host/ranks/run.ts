/** How the ranks begin a run, and what they tell one another at its end. */

import { option } from '../../base/option-names.js';
import type { Params } from '../../program/params.js';
import { traverses } from '../../program/traits.js';
import type { Checkpoints } from '../checkpoints/checkpoints.js';
import { describe } from '../checkpoints/digests.js';
import type { Execution } from '../execution.js';
import { WHOLE_SUPERSTEPS } from '../paging/choice.js';
import { RankCheckpoints } from './checkpoints.js';
import type { Ranks } from './ranks.js';

/** A parameter may be anything, also what holds itself. */
function described(value: unknown): string {
  try {
    return describe(value);
  } catch (error) {
    if (error instanceof RangeError) return 'an object';
    throw error;
  }
}

/** Refuses a run that is not the same on all ranks. `openCheckpoints` is called on rank 0. */
export async function beginTogether(
  execution: Execution,
  program: string,
  params: Params,
  openCheckpoints: () => Checkpoints,
): Promise<void> {
  const { engine, options, plan, sourceIndex } = execution;
  const { cluster } = engine.ranks as Ranks;
  const { iterations, checkpoint, checkpointEvery, resume = false } = options;
  const given = { iterations, checkpoint: checkpoint !== undefined, checkpointEvery, resume };
  const views = engine.setting([plan.needs]).datasets.slice(1);
  const facts = Object.fromEntries([
    ['dataset', engine.dataset.manifest.contentHash],
    ['program', program],
    ['view of the graph', views.map(({ manifest }) => manifest.contentHash).join()],
    ['source', `the index ${sourceIndex}`],
    ...Object.entries(params).map(([name, value]) => [`parameter "${name}"`, described(value)]),
    ...Object.entries(given).map(([name, value]) => [option(name), String(value ?? 'none')]),
  ]);
  await cluster.agree('starts a run', facts, 'Every rank must run the same program, with the same parameters.');
  if (checkpoint !== undefined)
    execution.checkpoints = new RankCheckpoints(execution, cluster.rank === 0 ? openCheckpoints() : undefined);
  if (cluster.rank === 0 && plan.needs.phases.some(([phase, own]) => traverses(phase, own)))
    execution.noticeOnce(`With ${option('mpi')}, ${execution.name} runs ${WHOLE_SUPERSTEPS}.`);
}

/** Starts to count for this rank. What it returns gathers all ranks' figures, and has rank 0 pass on the others' notices. */
export function watchRank({ cluster }: Ranks): (execution: Execution) => Promise<void> {
  const busyMs = () => performance.now() - cluster.waitedMs;
  const [msBefore, bytesBefore] = [busyMs(), cluster.sentBytes];
  return async (execution) => {
    const { stats, noticed } = execution;
    const own = { ...stats.rank, seconds: (busyMs() - msBefore) / 1000 };
    const sent = cluster.sentBytes.map((bytes, to) => bytes - bytesBefore[to]);
    const reports = await cluster.gather('report', { own, sent, notices: [...noticed] });
    stats.ranks = reports.map(({ own, sent }, rank) => ({
      ...own,
      sentBytes: sent.reduce((sum, bytes) => sum + bytes),
      receivedBytes: reports.reduce((sum, other) => sum + other.sent[rank], 0),
    }));
    const told = new Set(noticed);
    for (const [rank, { notices }] of cluster.rank === 0 ? reports.entries() : []) {
      for (const notice of notices) if (!told.has(notice)) execution.noticeOnce(`Rank ${rank}: ${notice}`);
      for (const notice of notices) told.add(notice);
    }
  };
}
