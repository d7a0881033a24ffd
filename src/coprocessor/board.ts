/**
 * The board: all that the host and its threads tell one another during a run. Nothing is posted or copied per tile.
 *
 * Work is a sequence of tickets. Ticket t uses slot t mod `slotCount` of a ring, and each slot has a job (a few
 * integers) and whatever buffers its stage gives it. A ticket goes through four steps:
 *
 *   1. The host writes its job and raises LIMIT past it.
 *   2. An edge processor claims it by raising NEXT, does it, and marks its slot done.
 *   3. Each global reducer takes it, in ticket order, and raises its own count. That order makes results repeatable.
 *   4. Once all have, the host gives the slot to a later ticket.
 *
 * Idle edge processors sleep on OFFERS, and the host and the reducers on PROGRESS. Stopping wakes both, so no thread
 * waits for one that has died. Tickets wrap at 2^32, and are compared by their difference.
 */

/** Words that different threads write lie a cache line apart. */
const LINE = 16;

const LIMIT = 0;
const OFFERS = 1;
const STOPPED = 2;
const NEXT = LINE;
const PROGRESS = 2 * LINE;
const JOINED = 3 * LINE;
const HEADER = 4 * LINE;

/** A slot is one line: its job, then the mark that it is done. */
export const JOB_WORDS = LINE - 1;

/** The places in a thread's meter. Times are in milliseconds; reading is part of being busy. */
export const BUSY = 0;
export const WAITING = 1;
export const READING = 2;
export const BYTES_READ = 3;

/** Waking a thread costs about as long as this many looks. */
const SPINS = 10_000;

export interface BoardPlan {
  /** A power of two. */
  slotCount: number;
  processorCount: number;
  reducerCount: number;
  /** Whether each thread has a core, so that looking again is cheaper than sleeping. */
  spins: boolean;
}

export class Board {
  readonly plan: BoardPlan;
  readonly buffer: SharedArrayBuffer;
  readonly jobs: Int32Array[];
  /** One for each edge processor, then one for each global reducer. */
  readonly meters: Float64Array[];
  private readonly words: Int32Array;
  private readonly reducedAt: number;

  constructor(plan: BoardPlan, buffer?: SharedArrayBuffer) {
    const { slotCount, processorCount, reducerCount } = plan;
    this.plan = plan;
    this.reducedAt = HEADER + slotCount * LINE;
    const metersAt = this.reducedAt + reducerCount * LINE;
    this.buffer = buffer ?? new SharedArrayBuffer(4 * (metersAt + (processorCount + reducerCount) * LINE));
    this.words = new Int32Array(this.buffer);
    this.jobs = Array.from(
      { length: slotCount },
      (_, slot) => new Int32Array(this.buffer, 4 * (HEADER + slot * LINE), JOB_WORDS),
    );
    this.meters = Array.from(
      { length: processorCount + reducerCount },
      (_, i) => new Float64Array(this.buffer, 4 * (metersAt + i * LINE), 4),
    );
  }

  slotOf(ticket: number): number {
    return ticket & (this.plan.slotCount - 1);
  }

  /** Offers every ticket before `limit`. */
  offer(limit: number): void {
    Atomics.store(this.words, LIMIT, limit);
    this.ring(OFFERS);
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
    Atomics.store(this.words, this.markOf(ticket), ticket + 1);
    this.ring(PROGRESS);
  }

  isDone(ticket: number): boolean {
    return Atomics.load(this.words, this.markOf(ticket)) === ((ticket + 1) | 0);
  }

  markReduced(reducer: number, ticket: number): void {
    Atomics.store(this.words, this.reducedAt + reducer * LINE, ticket + 1);
    this.ring(PROGRESS);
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
    this.ring(OFFERS);
    this.ring(PROGRESS);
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

  awaitOffers(seen: number): void {
    this.sleep(OFFERS, seen, Infinity);
  }

  awaitProgress(seen: number, timeoutMs = Infinity): void {
    this.sleep(PROGRESS, seen, timeoutMs);
  }

  private markOf(ticket: number): number {
    return HEADER + this.slotOf(ticket) * LINE + JOB_WORDS;
  }

  private ring(bell: number): void {
    Atomics.add(this.words, bell, 1);
    Atomics.notify(this.words, bell);
  }

  private sleep(bell: number, seen: number, timeoutMs: number): void {
    for (let spin = this.plan.spins ? SPINS : 0; spin > 0; spin--) if (Atomics.load(this.words, bell) !== seen) return;
    Atomics.wait(this.words, bell, seen, timeoutMs);
  }
}
