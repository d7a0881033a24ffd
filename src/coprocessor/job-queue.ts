/**
 * The job queue: all that the host and its threads tell one another during a run. Nothing is posted or copied per tile.
 *
 * Work is a sequence of tickets. Ticket t has its job, a few integers, at place t mod `slotCount` of a circular buffer.
 * Its result goes to a slot, which has whatever buffers its handler gives it. A ticket goes through four steps:
 *
 *   1. The host writes its job and raises LIMIT past it.
 *   2. An edge processor claims it by raising NEXT, takes a free slot, does the job, and marks it done.
 *   3. Each global reducer takes it, in ticket order, and raises its own count. That order makes results repeatable.
 *   4. Once all have, the host frees the slot, and gives the place to a later ticket.
 *
 * Idle edge processors sleep on OFFERS, the host on PROGRESS, and the other global reducers, which also process edges, on
 * NEWS of either kind. Stopping wakes them all, so no thread waits for one that has died.
 * Tickets wrap at 2^32, and are compared by their difference.
 */

/** Words that different threads write lie a cache line apart. */
const LINE = 16;

const LIMIT = 0;
const OFFERS = 1;
const STOPPED = 3;
const NEXT = LINE;
const PROGRESS = 2 * LINE;
const JOINED = 3 * LINE;
const NEWS = 4 * LINE;
/** The word after a counter says how many sleep on it. `Atomics.notify` takes a lock even where none does. */
const SLEEPERS = 1;
const HEADER = 5 * LINE;

/** A place in the queue is one cache line: a job, its slot, and the mark that it is done. */
export const JOB_WORDS = LINE - 2;
const SLOT = JOB_WORDS;
const DONE = JOB_WORDS + 1;

/** The places in a thread's timers. Times are in milliseconds; reading is part of being busy. */
export const BUSY = 0;
export const WAITING = 1;
export const READING = 2;
export const BYTES_READ = 3;

/** Reads of a counter before a thread sleeps: a few tenths of a millisecond, which is what waking it can take in a virtual machine. */
const SPINS = 100_000;

export interface QueuePlan {
  /** A power of two. */
  slotCount: number;
  processorCount: number;
  reducerCount: number;
  /** Whether each thread has a core, so that spinning is cheaper than sleeping. */
  spins: boolean;
}

export class JobQueue {
  readonly buffer: SharedArrayBuffer;
  /** One for each edge processor, then one for each global reducer. */
  readonly timers: Float64Array[];
  private readonly words: Int32Array;
  private readonly jobs: Int32Array[];
  private readonly takenAt: number;
  private readonly reducedAt: number;

  constructor(
    readonly plan: QueuePlan,
    buffer?: SharedArrayBuffer,
  ) {
    const { slotCount, processorCount, reducerCount } = plan;
    this.takenAt = HEADER + slotCount * LINE;
    this.reducedAt = this.takenAt + slotCount * LINE;
    const timersAt = this.reducedAt + reducerCount * LINE;
    this.buffer = buffer ?? new SharedArrayBuffer(4 * (timersAt + (processorCount + reducerCount) * LINE));
    this.words = new Int32Array(this.buffer);
    this.jobs = Array.from(
      { length: slotCount },
      (_, place) => new Int32Array(this.buffer, 4 * this.lineOf(place), JOB_WORDS),
    );
    this.timers = Array.from(
      { length: processorCount + reducerCount },
      (_, i) => new Float64Array(this.buffer, 4 * (timersAt + i * LINE), 4),
    );
  }

  /** What all threads have read from files. */
  get bytesRead(): number {
    return this.timers.reduce((sum, timers) => sum + timers[BYTES_READ], 0);
  }

  jobOf(ticket: number): Int32Array {
    return this.jobs[ticket & (this.plan.slotCount - 1)];
  }

  slotOf(ticket: number): number {
    return this.words[this.lineOf(ticket) + SLOT];
  }

  /** Each edge processor looks from a slot of its own on, and so keeps to the few that its core has in its cache. */
  takeSlot(ticket: number, processor: number): number {
    const { slotCount, processorCount } = this.plan;
    let slot = Math.floor((processor * slotCount) / processorCount);
    while (Atomics.exchange(this.words, this.takenAt + slot * LINE, 1) === 1) slot = (slot + 1) % slotCount;
    this.words[this.lineOf(ticket) + SLOT] = slot;
    return slot;
  }

  freeSlot(ticket: number): void {
    Atomics.store(this.words, this.takenAt + this.slotOf(ticket) * LINE, 0);
  }

  /** Offers every ticket before `limit`, and wakes a thread for each that is new. */
  offer(limit: number): void {
    const count = (limit - Atomics.exchange(this.words, LIMIT, limit)) | 0;
    const woken = this.notify(OFFERS, count);
    if (this.plan.reducerCount > 1) this.notify(NEWS, count - woken);
  }

  /** The next ticket on offer, or undefined. */
  claim(): number | undefined {
    for (;;) {
      const ticket = Atomics.load(this.words, NEXT);
      if (ticket === Atomics.load(this.words, LIMIT)) return undefined;
      if (Atomics.compareExchange(this.words, NEXT, ticket, ticket + 1) === ticket) return ticket;
    }
  }

  markDone(ticket: number): void {
    Atomics.store(this.words, this.lineOf(ticket) + DONE, ticket + 1);
    this.notify(PROGRESS);
    if (this.plan.reducerCount > 1) this.notify(NEWS);
  }

  isDone(ticket: number): boolean {
    return Atomics.load(this.words, this.lineOf(ticket) + DONE) === ((ticket + 1) | 0);
  }

  markReduced(reducer: number, ticket: number): void {
    Atomics.store(this.words, this.reducedAt + reducer * LINE, ticket + 1);
    if (this.isReduced(ticket)) this.notify(PROGRESS);
  }

  /** A global reducer says which of the kernel's threads it is, so that the host can pin it. */
  setThread(reducer: number, thread: number): void {
    Atomics.store(this.words, this.reducedAt + reducer * LINE + 1, thread);
  }

  /** 0 where it is not known. */
  threadOf(reducer: number): number {
    return Atomics.load(this.words, this.reducedAt + reducer * LINE + 1);
  }

  /** Whether the global reducers on threads have all taken a ticket. */
  isReduced(ticket: number): boolean {
    for (let reducer = 1; reducer < this.plan.reducerCount; reducer++) {
      if (((Atomics.load(this.words, this.reducedAt + reducer * LINE) - ticket) | 0) <= 0) return false;
    }
    return true;
  }

  join(): void {
    Atomics.add(this.words, JOINED, 1);
  }

  get joined(): number {
    return Atomics.load(this.words, JOINED);
  }

  stop(): void {
    Atomics.store(this.words, STOPPED, 1);
    for (const counter of [OFFERS, PROGRESS, NEWS]) this.notify(counter);
  }

  get stopped(): boolean {
    return Atomics.load(this.words, STOPPED) === 1;
  }

  /** Read one of these before looking for work, and pass it to its `await…` after finding none. */
  get offers(): number {
    return Atomics.load(this.words, OFFERS);
  }

  get progress(): number {
    return Atomics.load(this.words, PROGRESS);
  }

  get news(): number {
    return Atomics.load(this.words, NEWS);
  }

  awaitNews(seen: number): void {
    this.sleep(NEWS, seen, Infinity);
  }

  awaitOffers(seen: number): void {
    this.sleep(OFFERS, seen, Infinity);
  }

  awaitProgress(seen: number, timeoutMs: number): void {
    this.sleep(PROGRESS, seen, timeoutMs);
  }

  private lineOf(ticket: number): number {
    return HEADER + (ticket & (this.plan.slotCount - 1)) * LINE;
  }

  /** Returns how many it woke. */
  private notify(counter: number, most = Infinity): number {
    Atomics.add(this.words, counter, 1);
    return Atomics.load(this.words, counter + SLEEPERS) > 0 ? Atomics.notify(this.words, counter, most) : 0;
  }

  private sleep(counter: number, seen: number, timeoutMs: number): void {
    for (let spin = this.plan.spins ? SPINS : 0; spin > 0; spin--)
      if (Atomics.load(this.words, counter) !== seen) return;
    Atomics.add(this.words, counter + SLEEPERS, 1);
    Atomics.wait(this.words, counter, seen, timeoutMs);
    Atomics.sub(this.words, counter + SLEEPERS, 1);
  }
}
