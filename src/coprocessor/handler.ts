/** A stage is one kind of work that the board hands out, and these are the loops in which threads do it. */

import { type Board, BUSY, WAITING } from './job-queue.js';

export interface Stage {
  /** Does a job on an edge processor, and leaves its result in the slot. It may write in the job. */
  process(job: Int32Array, slot: number): void;
  /** Takes a slot's result on each global reducer, in ticket order. */
  reduce?(job: Int32Array, slot: number, reducer: number): void;
}

/** A thread's place in a run. */
export interface Seat {
  /** Which edge processor it is, for choosing its buffers. A thread that only reduces has 0, and uses none. */
  processor: number;
  reducerCount: number;
  memory: WebAssembly.Memory | null;
  meter: Float64Array;
}

/** Runs `work`, and books its time in a meter. */
export function metered(meter: Float64Array, place: number, work: () => void): void {
  const start = performance.now();
  work();
  meter[place] += performance.now() - start;
}

/** Does the next ticket on offer, if there is one. */
export function processNext(board: Board, stage: Stage, processor: number): boolean {
  const ticket = board.claim();
  if (ticket === undefined) return false;
  const slot = board.takeSlot(ticket, processor);
  metered(board.meters[processor], BUSY, () => stage.process(board.jobOf(ticket), slot));
  board.markDone(ticket);
  return true;
}

export function runEdgeProcessor(board: Board, stage: Stage, processor: number): void {
  const meter = board.meters[processor];
  for (let seen = board.offers; !board.stopped; seen = board.offers) {
    if (!processNext(board, stage, processor)) metered(meter, WAITING, () => board.awaitOffers(seen));
  }
}

export function runGlobalReducer(board: Board, stage: Stage, meter: Float64Array, reducer: number): void {
  for (let ticket = 0, seen = board.progress; !board.stopped; seen = board.progress) {
    if (board.isDone(ticket)) {
      metered(meter, BUSY, () => stage.reduce?.(board.jobOf(ticket), board.slotOf(ticket), reducer));
      board.markReduced(reducer, ticket);
      ticket = (ticket + 1) | 0;
    } else metered(meter, WAITING, () => board.awaitProgress(seen));
  }
}
