/** The host's side of the queue: it hands out jobs, is the first global reducer, and may process edges in between. */

import { setTimeout } from 'node:timers/promises';
import { type JobHandler, processNext, timed } from '../../coprocessor/handler.js';
import { createHandler, type HandlerName, type SetupOf } from '../../coprocessor/handlers.js';
import { BUSY, BYTES_READ, JobQueue, READING, WAITING } from '../../coprocessor/job-queue.js';
import { share } from '../../coprocessor/sharing.js';
import { type Clock, TURN_MS } from '../clock.js';
import type { RunStats } from '../stats.js';
import type { Pool } from './pool.js';
import { type ThreadPlan, workerCount } from './thread-plan.js';

/** Takes the i-th result on the main thread, in order. */
export type Consume = (i: number, job: Int32Array, slot: number) => void;

export interface Jobs {
  count: number;
  /** Writes the i-th job. */
  describe(i: number, job: Int32Array): void;
  consume?: Consume;
  /** Holds jobs back until their data has been read. While `busy`, it needs the event loop to turn. */
  gate?: { isOpen(i: number): boolean; readonly busy: boolean };
}

export interface Work<Name extends HandlerName> {
  name: Name;
  /** Plain data and shared arrays. */
  setup: SetupOf<Name>;
  threads: ThreadPlan;
}

export interface DispatcherHost {
  pool: Pool;
  clock: Clock;
  stats: RunStats;
  memory: WebAssembly.Memory | null;
}

/** After a failure, threads that have not left within this time are ended. */
const GRACE_MS = 300;

/** How long the host sleeps at a time while threads start or reads are under way: both need the event loop. */
const SHORT_MS = 0.25;

export class Dispatcher {
  private readonly host: DispatcherHost;
  private readonly threads: ThreadPlan;
  private readonly queue: JobQueue;
  private readonly handler: JobHandler;
  private readonly launch: () => Promise<void>[];
  private tasks?: Promise<unknown>;
  private failure?: { error: unknown };
  private nextTicket = 0;
  private idle = true;

  /** Lends a dispatcher to `work`. When this settles, no thread will touch the run's memory again. */
  static async with<T>(
    host: DispatcherHost,
    plan: Work<HandlerName>,
    work: (dispatcher: Dispatcher) => Promise<T>,
  ): Promise<T> {
    const queue = new JobQueue(plan.threads);
    const worker = {
      processor: 0,
      reducerCount: plan.threads.reducerCount,
      memory: host.memory,
      timers: queue.timers[0],
    };
    const dispatcher = new Dispatcher(host, plan, queue, createHandler(plan.name, plan.setup, worker));
    try {
      return await work(dispatcher);
    } finally {
      await dispatcher.stop();
    }
  }

  private constructor(
    host: DispatcherHost,
    { name, setup, threads }: Work<HandlerName>,
    queue: JobQueue,
    handler: JobHandler,
  ) {
    this.host = host;
    this.threads = threads;
    this.queue = queue;
    this.handler = handler;
    this.launch = () => {
      if (workerCount(threads) === 0) return [];
      const { pool, memory } = host;
      pool.prepare(workerCount(threads));
      const task = { name, setup: share(setup, memory), memory, plan: threads, queue: queue.buffer };
      const places = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => from + i);
      return [
        ...places(1, threads.reducerCount).map((place) => pool.run({ ...task, role: 'reducer', place })),
        ...places(Number(threads.hostWorks), threads.processorCount).map((place) =>
          pool.run({ ...task, role: 'processor', place }),
        ),
      ];
    };
  }

  /** Calls the workers. `perform` does this too, so a phase that hands out no job never wakes them. */
  start(): void {
    this.tasks ??= Promise.all(
      this.launch().map((task) =>
        task.catch((error) => {
          this.failure ??= { error };
        }),
      ),
    );
  }

  /** Resolves when every job has been processed and reduced. */
  async perform(jobs: Jobs): Promise<void> {
    this.start();
    const { queue, handler, threads } = this;
    const { clock } = this.host;
    const reducerTimers = queue.timers[threads.processorCount];
    const ticket = (i: number) => (this.nextTicket + i) | 0;
    this.idle = false;
    for (let issued = 0, consumed = 0, retired = 0; retired < jobs.count; ) {
      const seen = queue.progress;
      while (retired < consumed && queue.isReduced(ticket(retired))) queue.freeSlot(ticket(retired++));
      const before = issued;
      while (issued < Math.min(jobs.count, retired + threads.slotCount) && (jobs.gate?.isOpen(issued) ?? true)) {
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
      } else if (retired < jobs.count && !(threads.hostWorks && processNext(queue, handler, 0))) {
        timed(reducerTimers, WAITING, () => queue.awaitProgress(seen, hurried ? SHORT_MS : TURN_MS / 4));
      }
      if (clock.isDue(hurried ? SHORT_MS : TURN_MS)) await clock.turn();
      if (this.failure) throw this.failure.error;
    }
    this.idle = true;
    this.nextTicket = ticket(jobs.count);
  }

  /** What this dispatcher has read from files so far. */
  get bytesRead(): number {
    return this.queue.timers.reduce((sum, timers) => sum + timers[BYTES_READ], 0);
  }

  private async stop(): Promise<void> {
    this.queue.stop();
    if (!this.idle || this.failure) {
      const timer = new AbortController();
      const late = await Promise.race([this.tasks, setTimeout(GRACE_MS, true, { signal: timer.signal })]);
      timer.abort();
      if (late === true || this.failure) await this.host.pool.close();
    }
    const { stages } = this.host.stats;
    for (const [i, timers] of this.queue.timers.entries()) {
      const stage = i < this.threads.processorCount ? stages.edgeProcessors : stages.reducers;
      stage.busy += (timers[BUSY] - timers[READING]) / 1000;
      stage.waiting += timers[WAITING] / 1000;
      stages.reading.busy += timers[READING] / 1000;
    }
    this.host.stats.bytesRead += this.bytesRead;
  }
}
