/**
 * What one thread has while it runs a stage. The threads claim the stage's jobs, in order, from an atomic counter,
 * and count their progress in shared memory, so nothing is posted between a stage's start and its end.
 *
 * The hottest loops of a stage are closures, made once for each thread over the arrays that they use. V8 then compiles
 * the arrays' addresses and lengths into the code, which makes such a loop up to twice as fast.
 */

import type { BumpAllocator } from './bump-allocator.js';

/** To be awaited between steps of work: on the main thread it yields, and throws after an abort. */
export type Pause = () => Promise<void>;

export interface ThreadContext {
  readonly number: number;
  readonly allocator: BumpAllocator;
  readonly pause: Pause;
  /** Works on the jobs that fall to this thread, ascending, out of `count`, and pauses after each. */
  runJobs<Result>(count: number, work: (job: number) => Result | Promise<Result>): Promise<JobResults<Result>>;
  advance(amount: number): void;
}

/** Leaves out the jobs that return nothing. */
type JobResults<Result> = { job: number; result: Result }[];

/** Joins the results of all threads. */
export function inJobOrder<Result>(threads: JobResults<Result>[]): Result[] {
  const results = threads.flat().sort((a, b) => a.job - b.job);
  return results.map(({ result }) => result);
}
