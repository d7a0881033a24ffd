/** PageRank as a job of several ranks, or of one process, and the figures that suites take from it. */

import { fileURLToPath } from 'node:url';
import type { OpenOptions, RankStats } from '../dist/index.js';
import { execute, median } from './measure.js';
import { SUPERSTEPS } from './suites/pagerank.js';

const RANK = fileURLToPath(new URL('rank.mjs', import.meta.url));

export interface Job {
  folder: string;
  options: OpenOptions;
  /** Makes the job's command of a rank's. */
  launch?: (rank: string[]) => string[];
  runs?: number;
  iterations?: number;
}

export interface Figures {
  /** The median superstep of the last run, and of the first, in which V8 is still compiling. */
  seconds: number;
  firstSeconds: number;
  ranks: RankStats[];
  /** Each rank's edges against an even share. */
  shares: number[];
  /** The most that any rank sends and receives in a superstep. */
  busiestBytes: number;
}

const digests = new Map<string, string>();

/** It fails where the result has other bits than that of an earlier job. */
export function runJob({ folder, options, launch, runs = 3, iterations = SUPERSTEPS }: Job): Figures {
  // With `oneRun`, as in the command, only rank 0 is sent the result.
  const opened = { ...options, mpi: launch !== undefined, oneRun: runs === 1 };
  const command = [process.execPath, RANK, JSON.stringify({ folder, options: opened, runs, iterations })];
  const found: { seconds: number[]; ranks?: RankStats[]; digest: string }[] = JSON.parse(
    execute(launch?.(command) ?? command).output,
  );
  const { seconds, ranks = [], digest } = found[runs - 1];
  const key = `${folder} ${iterations}`;
  if (digest !== (digests.get(key) ?? digest)) throw new Error(`${ranks.length} ranks give other bits.`);
  digests.set(key, digest);
  const evenEdges = ranks.reduce((sum, { edges }) => sum + edges, 0) / ranks.length;
  return {
    seconds: median(seconds),
    firstSeconds: median(found[0].seconds),
    ranks,
    shares: ranks.map(({ edges }) => edges / evenEdges),
    busiestBytes: Math.max(0, ...ranks.map((rank) => rank.sentBytes + rank.receivedBytes)) / iterations,
  };
}

/** Runs each job once a round, and returns what all their rounds gave. */
export function takeTurns(jobs: Job[], rounds: number): Figures[][] {
  const byRound = Array.from({ length: rounds }, () => jobs.map(runJob));
  return jobs.map((_, job) => byRound.map((round) => round[job]));
}

export const medianOf = (rounds: Figures[], figure: (figures: Figures, round: number) => number): number =>
  median(rounds.map(figure));
