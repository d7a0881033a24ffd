/** PageRank as a job of several ranks, or of one process, and the figures that suites take from it. */

import { fileURLToPath } from 'node:url';
import type { OpenOptions, RankStats } from '../dist/index.js';
import { execute, median } from './measure.js';

const RANK = fileURLToPath(new URL('rank.mjs', import.meta.url));

export interface Job {
  folder: string;
  options: OpenOptions;
  /** Makes the job's command of a rank's. */
  launch?: (rank: string[]) => string[];
  iterations?: number;
}

export interface Figures {
  /** The median superstep of the run's second half, and of its first, in which tiles are being cached and V8 is compiling. */
  seconds: number;
  firstSeconds: number;
  ranks: RankStats[];
  /** Each rank's edges against an even share. */
  shares: number[];
  /** The most that any rank sends and receives in a superstep. */
  busiestBytes: number;
}

interface Printed {
  seconds: number[];
  ranks?: RankStats[];
  /** By rank, the bytes of a superstep. */
  traffic?: number[];
  digest: string;
}

const digests = new Map<string, string>();

/** It fails where the result has other bits than that of an earlier job. */
export function runJob({ folder, options, launch, iterations = 40 }: Job): Figures {
  const given = { folder, options: { ...options, mpi: launch !== undefined }, iterations };
  const command = [process.execPath, RANK, JSON.stringify(given)];
  const found: Printed = JSON.parse(execute(launch?.(command) ?? command).output);
  const { seconds, ranks = [], traffic = [], digest } = found;
  const key = `${folder} ${iterations}`;
  if (digest !== (digests.get(key) ?? digest)) throw new Error(`${ranks.length} ranks give other bits.`);
  digests.set(key, digest);
  const evenEdges = ranks.reduce((sum, { edges }) => sum + edges, 0) / ranks.length;
  return {
    seconds: median(seconds.slice(iterations / 2)),
    firstSeconds: median(seconds.slice(0, iterations / 2)),
    ranks,
    shares: ranks.map(({ edges }) => edges / evenEdges),
    busiestBytes: Math.max(0, ...traffic),
  };
}

/** Runs each job once a round, and returns what all their rounds gave. */
export function takeTurns(jobs: Job[], rounds: number, run = runJob): Figures[][] {
  const byRound = Array.from({ length: rounds }, () => jobs.map((job) => run(job)));
  return jobs.map((_, job) => byRound.map((round) => round[job]));
}

export const medianOf = (rounds: Figures[], figure: (figures: Figures, round: number) => number): number =>
  median(rounds.map(figure));
