/**
 * Runs the stages of a traversal's supersteps. A stage is tickets, which the lanes claim until none is left, and its jobs
 * on the job queue only ask a thread to join in. So its end waits for no thread that is asleep, or has yet to start.
 */

import type { Clock } from '../../base/clock.js';
import { ARGUMENT, GRAIN_SHIFT, KIND, PASS, STAGE, STAGE_JOB } from '../../coprocessor/jobs.js';
import type { TraversalSetup } from '../../coprocessor/traversal/kernel.js';
import { JOB_WORK, type Lane } from '../../coprocessor/traversal/lane.js';
import { CHUNK_SHIFT, CLAIM_WORDS, END, NEXT, RANGE_SHIFT, TALLY } from '../../coprocessor/traversal/layout.js';
import type { Dispatcher } from '../threads/dispatcher.js';
import type { Buckets } from './buckets.js';

/** A stage that is done at once returns no promise: a superstep along a path takes less time than an `await`. */
export type Pending = Promise<unknown> | undefined;

export const andThen = <T>(work: Pending, next: () => T) => (work ? (work.then(next) as Promise<Awaited<T>>) : next());

/** The vertices and edges that are worth one more thread, where that spins and where it must be woken. */
const [SPINNING_WORK, SLEEPING_WORK] = [1 << 9, 1 << 14];

/** A ticket should have about this many, so that no lane is left with a few hubs while the others wait. */
const TICKET_WORK = 1 << 12;

export class Stages {
  private readonly threadWork: number;

  /**
   * `own` are the main thread's lanes, one for each pass, which can call the program's closures. The stages that are
   * `hosted` need those, and stay there.
   */
  constructor(
    private readonly setup: TraversalSetup,
    private readonly dispatcher: Dispatcher,
    private readonly buckets: Buckets,
    private readonly own: Lane[],
    private readonly hosted: Set<number>,
    private readonly clock: Clock,
    private readonly identity: number,
    threadWork?: number,
  ) {
    this.threadWork = threadWork ?? (dispatcher.threads.spins ? SPINNING_WORK : SLEEPING_WORK);
  }

  /** The sum of one of the lanes' tallies, in the last stage. */
  total(place: number): number {
    let sum = 0;
    for (const { tally } of this.setup.lanes) sum += tally[place];
    return sum;
  }

  overVertices(stage: number, argument = 0): Pending {
    const { claims, lanes, plan } = this.setup;
    const tickets = Math.ceil(plan.vertexCount / 2 ** RANGE_SHIFT);
    for (let lane = 0; lane < lanes.length; lane++) {
      claims[lane * CLAIM_WORDS + NEXT] = Math.floor((lane * tickets) / lanes.length);
      claims[lane * CLAIM_WORDS + END] = Math.floor(((lane + 1) * tickets) / lanes.length);
    }
    // Passing over a vertex costs far less than an edge does.
    return this.run(stage, argument, 0, RANGE_SHIFT, plan.vertexCount / 8);
  }

  /** Over the entries that have been taken, each of which is expected to have `degree` edges. */
  overTaken(stage: number, argument = 0, pass = 0, degree = 0): Pending {
    const { claims, lanes } = this.setup;
    const { firstChunks, takenCount } = this.buckets;
    const work = takenCount * (1 + degree);
    const ticketSize = (Math.min(TICKET_WORK, this.threadWork * 8) / (1 + degree)) | 0;
    const grainShift = Math.max(takenCount >>> 20 ? 6 : 0, Math.min(CHUNK_SHIFT, 31 - Math.clz32(ticketSize)));
    for (let lane = 0; lane < lanes.length; lane++) {
      claims[lane * CLAIM_WORDS + NEXT] = firstChunks[lane] << (CHUNK_SHIFT - grainShift);
      claims[lane * CLAIM_WORDS + END] = firstChunks[lane + 1] << (CHUNK_SHIFT - grainShift);
    }
    return this.run(stage, argument, pass, grainShift, work);
  }

  private run(stage: number, argument: number, pass: number, grainShift: number, work: number): Pending {
    for (const { tally } of this.setup.lanes) {
      tally[TALLY.VERTICES] = tally[TALLY.EDGES] = tally[TALLY.MISSING] = 0;
      tally[TALLY.BEST_SENT] = this.identity;
    }
    const isSmall = work < 2 * this.threadWork;
    if (isSmall && this.own[pass].work(stage, argument, grainShift, 16 * this.threadWork)) return undefined;
    return this.finish(stage, argument, pass, grainShift, isSmall ? JOB_WORK : work);
  }

  private async finish(stage: number, argument: number, pass: number, grainShift: number, work: number): Promise<void> {
    const { processorCount } = this.dispatcher.threads;
    if (processorCount === 1 || this.hosted.has(stage)) {
      while (!this.own[pass].work(stage, argument, grainShift)) if (this.clock.isDue()) await this.clock.turn();
      return;
    }
    const describe = (_: number, job: Int32Array) => {
      job[KIND] = STAGE_JOB;
      job[PASS] = pass;
      job[STAGE] = stage;
      job[ARGUMENT] = argument;
      job[GRAIN_SHIFT] = grainShift;
    };
    const threads = Math.min(processorCount, Math.ceil(work / this.threadWork));
    if (work < threads * JOB_WORK) await this.dispatcher.perform({ count: threads, describe });
    const isEnough = () => !this.hasTickets();
    if (!isEnough()) await this.dispatcher.perform({ count: Infinity, describe, isEnough });
  }

  private hasTickets(): boolean {
    const { claims } = this.setup;
    for (let at = 0; at < claims.length; at += CLAIM_WORDS)
      if (Atomics.load(claims, at + NEXT) < claims[at + END]) return true;
    return false;
  }
}
