/** The command as one rank of an MPI job: rank 0 speaks for all, and a failure anywhere is told once. */

import { setTimeout } from 'node:timers/promises';
import type { Cluster } from '../cluster/cluster.js';
import { isRankError } from '../cluster/failures.js';
import { launch } from '../cluster/launcher.js';
import type { Terminal } from './terminal.js';

/** Where MPI cannot start, a rank waits this long for the launcher to end it, as it will once rank 0 has said why. */
const DEFERRING_MS = 2000;

let joined: Cluster | undefined;

export async function joinAsRank(terminal: Terminal): Promise<Cluster> {
  const { cluster } = await (await import('../cluster/join.js')).join();
  terminal.isSilent = cluster.rank > 0;
  joined = cluster;
  return cluster;
}

/** Tells the other ranks of a failure outside their common work, and returns the error that all then have. */
export async function shareFailure(terminal: Terminal, error: Error): Promise<unknown> {
  const cluster = await joinAsRank(terminal).catch(() => undefined);
  if (cluster) return cluster.together(() => Promise.reject(error)).catch((shared) => shared);
  const { rank = 0 } = launch() ?? {};
  if (rank === 0) return error;
  await setTimeout(DEFERRING_MS);
  return Object.assign(error, { message: `rank ${rank}: ${error.message}` });
}

/** Whether this rank has failed in a way that rank 0 may never hear of. */
export const speaksForItself = (error: unknown): boolean =>
  !isRankError(error) || (error.rank === joined?.rank && joined.hasLost(0));
