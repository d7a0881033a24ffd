/**
 * Runs the stages of a traversal's supersteps. A stage is tickets, which the lanes claim until none is left, and its jobs
 * on the job queue only ask a thread to join in. So its end waits for no thread that is asleep, or has yet to start.
 */

import type { Clock } from '../../base/clock.js';
import { ARGUMENT, KIND, PASS, STAGE, STAGE_JOB } from '../../coprocessor/jobs.js';
import type { SchedulerCalls, SharedArrays } from '../../coprocessor/traversal/kernel.js';
import { JOB_WORK, LISTS, STAGES, STEP, TALLY } from '../../coprocessor/traversal/layout.js';
import type { Dispatcher } from '../threads/dispatcher.js';

const { AWAITED, CLAIM_WORDS, END, GATE, NEXT, RANGE_SHIFT } = LISTS;

/** A stage that is done at once returns no promise: a superstep along a path takes less time than an `await`. */
export type Pending = Promise<unknown> | undefined;

export const andThen = <T>(work: Pending, next: () => T) => (work ? (work.then(next) as Promise<Awaited<T>>) : next());

/** The vertices and edges that are worth one more thread, where that spins and where it must be woken. */
const [SPINNING_WORK, SLEEPING_WORK] = [1 << 8, 1 << 14];

/** The main thread begins a small stage alone, and calls the others once it has done this many times what it expected. */
const SURPRISE = 16;

/** A burst's supersteps are counted in 19 bits. */
const MOST_BURST_SUPERSTEPS = 1 << 15;

/** How often a thread in a burst looks for the next superstep before it leaves: for about a millisecond. */
const BURST_SPINS = 1 << 21;

export interface StageRules {
  /** The stages that need the program's closures, and so stay on the main thread. */
  hosted: Set<number>;
  threadWork?: number;
}

export class Stages {
  private readonly threadWork: number;
  private readonly laneCount: number;

  /** `own` is the main thread's lane, for each pass. */
  constructor(
    private readonly arrays: SharedArrays,
    private readonly dispatcher: Dispatcher,
    private readonly own: SchedulerCalls[],
    private readonly clock: Clock,
    private readonly rules: StageRules,
  ) {
    this.threadWork = rules.threadWork ?? (dispatcher.threads.spins ? SPINNING_WORK : SLEEPING_WORK);
    this.laneCount = dispatcher.threads.processorCount;
  }

  /** The sum of one place in the lanes' tallies. */
  total(place: number): number {
    const { tallies } = this.arrays;
    let sum = 0;
    for (let at = place; at < tallies.length; at += TALLY.TALLY_WORDS) sum += tallies[at];
    return sum;
  }

  overVertices(stage: number, argument = 0): Pending {
    const { laneCount } = this;
    const { claims, values } = this.arrays;
    const tickets = Math.ceil(values.length / 2 ** RANGE_SHIFT);
    for (let lane = 0; lane < laneCount; lane++) {
      claims[lane * CLAIM_WORDS + NEXT] = Math.floor((lane * tickets) / laneCount);
      claims[lane * CLAIM_WORDS + END] = Math.floor(((lane + 1) * tickets) / laneCount);
    }
    // Passing over a vertex costs far less than an edge does.
    return this.run(stage, argument, 0, values.length / 8);
  }

  /** Over the entries that have been taken, each of which is expected to have `degree` edges. */
  overTaken(stage: number, argument = 0, pass = 0, degree = 0): Pending {
    this.own[0].dealTickets(degree);
    return this.run(stage, argument, pass, this.arrays.step[STEP.TAKEN] * (1 + degree));
  }

  /**
   * Pushes the entries that have been taken, and then up to `more` supersteps' frontiers, until `lastWork` is done or
   * more than `mostWaiting` vertices wait. The tallies are then the last one's. It resolves to how many more it did.
   */
  async burst(degree: number, more: number, lastWork: number, mostWaiting: number): Promise<number> {
    const { dispatcher, threadWork, laneCount } = this;
    const { step, control } = this.arrays;
    const work = step[STEP.TAKEN] * (1 + degree);
    const count = Math.min(laneCount, Math.max(1, Math.floor(work / threadWork)));
    // Threads that sleep between supersteps need the host to wake them.
    const left =
      count === 1 || dispatcher.threads.spins || this.rules.threadWork ? Math.min(more, MOST_BURST_SUPERSTEPS) : 0;
    if (left === 0) {
      await this.overTaken(STAGES.PUSH, 1, 0, degree);
      return 0;
    }
    step[STEP.SUPERSTEPS_LEFT] = left;
    step[STEP.BURST_WORK] = Math.min(lastWork, step[STEP.SENT_VERTICES] + step[STEP.SENT_EDGES] + 2 * count * JOB_WORK);
    // It ends where the supersteps want far fewer threads, or far more.
    step[STEP.LEAST_WORK] = count > 1 ? (count * threadWork) / 4 : 0;
    step[STEP.MOST_WORK] = count < laneCount ? 4 * count * threadWork : Infinity;
    step[STEP.MOST_WAITING] = mostWaiting;
    [control[GATE], control[AWAITED]] = [0, count];
    this.own[0].dealTickets(degree);
    if (count === 1) this.own[0].burst(laneCount > 1 ? SURPRISE * threadWork : JOB_WORK, 0);
    else await dispatcher.perform({ count, describe: jobOf(STAGES.BURST, BURST_SPINS, 0) });
    if (this.hasTickets()) await this.finish(STAGES.PUSH, 1, 0, JOB_WORK);
    return left - step[STEP.SUPERSTEPS_LEFT];
  }

  private run(stage: number, argument: number, pass: number, work: number): Pending {
    const isSmall = work < 2 * this.threadWork;
    if (isSmall && this.own[pass].work(stage, argument, SURPRISE * this.threadWork)) return undefined;
    return this.finish(stage, argument, pass, isSmall ? JOB_WORK : work);
  }

  private async finish(stage: number, argument: number, pass: number, work: number): Promise<void> {
    if (this.laneCount === 1 || this.rules.hosted.has(stage)) {
      while (!this.own[pass].work(stage, argument, JOB_WORK)) if (this.clock.isDue()) await this.clock.turn();
      return;
    }
    const describe = jobOf(stage, argument, pass);
    const count = Math.min(this.laneCount, Math.ceil(work / this.threadWork));
    if (work < count * JOB_WORK) await this.dispatcher.perform({ count, describe });
    const isEnough = () => !this.hasTickets();
    if (!isEnough()) await this.dispatcher.perform({ count: Infinity, describe, isEnough });
  }

  private hasTickets(): boolean {
    const { claims } = this.arrays;
    for (let at = 0; at < claims.length; at += CLAIM_WORDS)
      if (Atomics.load(claims, at + NEXT) < claims[at + END]) return true;
    return false;
  }
}

const jobOf = (stage: number, argument: number, pass: number) => (_: number, job: Int32Array) => {
  job[KIND] = STAGE_JOB;
  job[PASS] = pass;
  job[STAGE] = stage;
  job[ARGUMENT] = argument;
};
