/** The host's side of the job queue: it hands out jobs, is the first global reducer, and may process edges in between. */

import { setTimeout } from 'node:timers/promises';
import type { NumberArray } from '../../base/arrays.js';
import { type Clock, TURN_MS } from '../../base/clock.js';
import { installation } from '../../base/installation.js';
import { type JobHandler, processNext, timed } from '../../coprocessor/handler.js';
import { createHandler, type HandlerName, type SetupOf } from '../../coprocessor/handlers.js';
import { BUSY, JOB_WORDS, JobQueue, READING, WAITING } from '../../coprocessor/job-queue.js';
import { share } from '../../coprocessor/sharing.js';
import { systemCalls } from '../../platform/system-calls.js';
import type { Arena } from '../memory/arena.js';
import type { OpenOptions } from '../options.js';
import type { RunStats } from '../stats.js';
import { Placement } from './placement.js';
import type { Pool } from './pool.js';
import { nodesOf, type ThreadPlan, workerCount } from './thread-plan.js';

/** Takes the i-th result on the main thread, in order. */
export type Consume = (i: number, job: Int32Array, slot: number) => void;

export interface Jobs {
  count: number;
  /** Writes the i-th job. */
  describe(i: number, job: Int32Array): void;
  consume?: Consume;
  /** Once this holds, no further job is handed out. */
  isEnough?(): boolean;
  /** The main thread does them all, in order, with the buffers of the idle edge processor 0. */
  serial?: boolean;
  /** Holds jobs back until their data has been read. While `busy`, it needs the event loop to turn. */
  gate?: { isOpen(i: number): boolean; readonly busy: boolean };
  /** For jobs that come as other ranks answer. The gate holds back those that are not there yet. */
  feed?: Feed;
}

export interface Feed {
  /** Comes between any two steps, with how many jobs have been reduced. It returns true once all are, and none will follow. */
  poll(retired: number): boolean;
  /** Comes where no thread has anything to do. */
  rest(): void;
}

export interface DispatcherHost {
  engine: { pool: Pool; options: OpenOptions };
  arena: Arena;
  clock: Clock;
  stats: RunStats;
}

/** After a failure, threads that have not left within this time are ended. */
const GRACE_MS = 300;

/** How long the host sleeps at a time while threads start or reads are under way: both need the event loop. */
const SHORT_MS = 0.25;

export class Dispatcher<Name extends HandlerName = HandlerName> {
  private readonly queue: JobQueue;
  private readonly handler: JobHandler;
  private tasks?: Promise<unknown>;
  private failure?: { error: unknown };
  private placement?: Placement;
  private nextTicket = 0;
  private idle = true;

  /** `setup` is plain data and shared arrays. Once the arena's scope has ended, no thread will touch them again. */
  constructor(
    private readonly host: DispatcherHost,
    readonly threads: ThreadPlan,
    private readonly name: Name,
    private readonly setup: SetupOf<Name>,
  ) {
    const { arena, stats } = host;
    this.queue = new JobQueue(threads);
    const [{ reducerCount }, [timers]] = [threads, this.queue.timers];
    this.handler = createHandler(name, setup, { processor: 0, reducerCount, memory: arena.memory, timers });
    stats.watch(this.queue);
    arena.hold('pin');
    arena.defer(() => this.stop());
  }

  /** Gives the workers their tasks. `perform` does this too, so a phase that hands out no job never wakes them. */
  start(): void {
    const { threads, name, host } = this;
    if (this.tasks || workerCount(threads) === 0) return;
    const [{ pool }, { memory }] = [host.engine, host.arena];
    pool.prepare(workerCount(threads));
    const task = { name, setup: share(this.setup, memory), memory, plan: threads, queue: this.queue.buffer };
    const below = (place: number, count: number) => (place < count ? place : undefined);
    this.tasks = Promise.all(
      Array.from({ length: workerCount(threads) }, (_, worker) => {
        const processor = below(worker + Number(threads.hostWorks), threads.processorCount);
        return pool.run({ ...task, processor, reducer: below(worker + 1, threads.reducerCount) }).catch((error) => {
          this.failure ??= { error };
        });
      }),
    );
  }

  /** From now on the global reducers stay on their NUMA nodes, where there are several. `array` is what they fold into. */
  placeReducers(array: NumberArray, blockLength: number): void {
    const { reducerCount } = this.threads;
    const nodes = reducerCount > 1 ? nodesOf(this.host.engine.options) : [];
    const calls = nodes.length > 1 && systemCalls(installation().from);
    if (!calls) return;
    this.placement = new Placement(calls, nodes, reducerCount);
    this.placement.placeStripes(array, blockLength);
  }

  private pinReducers(): void {
    for (let reducer = 0; this.placement && reducer < this.threads.reducerCount; reducer++) {
      const thread = this.queue.threadOf(reducer);
      if (reducer === 0 || thread !== 0) this.placement.pin(reducer, thread);
    }
  }

  private async performSerially(jobs: Jobs): Promise<void> {
    const job = new Int32Array(JOB_WORDS);
    for (let i = 0; i < jobs.count && !jobs.isEnough?.(); i++) {
      jobs.describe(i, job);
      timed(this.queue.timers[0], BUSY, () => this.handler.process(job, 0));
      jobs.consume?.(i, job, 0);
      if (this.host.clock.isDue()) await this.host.clock.turn();
    }
  }

  /** Resolves when every job has been processed and reduced. */
  async perform(jobs: Jobs): Promise<void> {
    if (jobs.serial) return this.performSerially(jobs);
    this.start();
    const { queue, handler, threads } = this;
    const { clock } = this.host;
    const reducerTimers = queue.timers[threads.processorCount];
    const ticket = (i: number) => (this.nextTicket + i) | 0;
    let { count, feed } = jobs;
    this.idle = false;
    this.pinReducers();
    for (let issued = 0, consumed = 0, retired = 0; retired < count; ) {
      const seen = queue.progress;
      while (retired < consumed && queue.isReduced(ticket(retired))) queue.freeSlot(ticket(retired++));
      if (feed?.poll(retired)) count = issued;
      const before = issued;
      while (issued < Math.min(count, retired + threads.slotCount) && (jobs.gate?.isOpen(issued) ?? true)) {
        jobs.describe(issued, queue.jobOf(ticket(issued++)));
      }
      if (issued > before) queue.offer(ticket(issued));

      const hurried = jobs.gate?.busy || queue.joined < workerCount(threads);
      if (consumed < issued && queue.isDone(ticket(consumed))) {
        const [job, slot] = [queue.jobOf(ticket(consumed)), queue.slotOf(ticket(consumed))];
        timed(reducerTimers, BUSY, () => {
          handler.reduce?.(job, slot, 0);
          jobs.consume?.(consumed, job, slot);
        });
        consumed++;
        if (jobs.isEnough?.()) count = issued;
      } else if (retired < count && !(threads.hostWorks && processNext(queue, handler, 0))) {
        const wait = () => queue.awaitProgress(seen, hurried || feed ? SHORT_MS : TURN_MS / 4);
        if (feed && retired === issued) timed(reducerTimers, WAITING, feed.rest);
        else if (!feed || consumed < issued || !queue.isReduced(ticket(retired))) timed(reducerTimers, WAITING, wait);
      }
      if (clock.isDue(hurried ? SHORT_MS : TURN_MS)) {
        // The main thread is the user's, and a thread or a process that it started meanwhile would inherit its pinning.
        this.placement?.unpin([0]);
        await clock.turn();
        this.pinReducers();
      }
      if (this.failure) throw this.failure.error;
    }
    this.placement?.unpin([0]);
    this.idle = true;
    this.nextTicket = ticket(count);
  }

  private async stop(): Promise<void> {
    this.placement?.unpin();
    this.queue.stop();
    if (!this.idle || this.failure) {
      const timer = new AbortController();
      const late = await Promise.race([this.tasks, setTimeout(GRACE_MS, true, { signal: timer.signal })]);
      timer.abort();
      if (late === true || this.failure) await this.host.engine.pool.close();
    }
    const { stages } = this.host.stats;
    for (const [i, timers] of this.queue.timers.entries()) {
      const stage = i < this.threads.processorCount ? stages.edgeProcessors : stages.reducers;
      stage.busy += (timers[BUSY] - timers[READING]) / 1000;
      stage.waiting += timers[WAITING] / 1000;
      stages.reading.busy += timers[READING] / 1000;
    }
  }
}
