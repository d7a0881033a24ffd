/** A handler does one kind of work from the job queue. These are the loops in which threads call it. */

import { BUSY, type JobQueue, WAITING } from './job-queue.js';

export interface JobHandler {
  /** Does a job on an edge processor, and leaves its result in the slot. It may write in the job. */
  process(job: Int32Array, slot: number): void;
  /** Takes a slot's result on each global reducer, in ticket order. */
  reduce?(job: Int32Array, slot: number, reducer: number): void;
}

/** A thread's place in a run. */
export interface WorkerContext {
  /** Which edge processor it is, for choosing its buffers. A thread that only reduces has 0, and uses none. */
  processor: number;
  reducerCount: number;
  memory: WebAssembly.Memory | null;
  timers: Float64Array;
}

/** Runs `work`, and adds its time to one of a thread's timers. */
export function timed(timers: Float64Array, place: number, work: () => void): void {
  const start = performance.now();
  work();
  timers[place] += performance.now() - start;
}

/** Does the next ticket on offer, if there is one. */
export function processNext(queue: JobQueue, handler: JobHandler, processor: number): boolean {
  const ticket = queue.claim();
  if (ticket === undefined) return false;
  const slot = queue.takeSlot(ticket, processor);
  timed(queue.timers[processor], BUSY, () => handler.process(queue.jobOf(ticket), slot));
  queue.markDone(ticket);
  return true;
}

export function runEdgeProcessor(queue: JobQueue, handler: JobHandler, processor: number): void {
  const timers = queue.timers[processor];
  for (let seen = queue.offers; !queue.stopped; seen = queue.offers) {
    if (!processNext(queue, handler, processor)) timed(timers, WAITING, () => queue.awaitOffers(seen));
  }
}

/** Reducing comes first, as it frees slots. Where there is nothing to reduce, a thread that is also a `processor` takes a job. */
export function runGlobalReducer(queue: JobQueue, handler: JobHandler, reducer: number, processor?: number): void {
  const timers = queue.timers[queue.plan.processorCount + reducer];
  for (let ticket = 0, seen = queue.news; !queue.stopped; seen = queue.news) {
    if (queue.isDone(ticket)) {
      timed(timers, BUSY, () => handler.reduce?.(queue.jobOf(ticket), queue.slotOf(ticket), reducer));
      queue.markReduced(reducer, ticket);
      ticket = (ticket + 1) | 0;
    } else if (processor === undefined || !processNext(queue, handler, processor))
      timed(processor === undefined ? timers : queue.timers[processor], WAITING, () => queue.awaitNews(seen));
  }
}
