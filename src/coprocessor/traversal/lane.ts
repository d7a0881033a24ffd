/** One thread's part in the stages of a traversal. It works through the tickets of its own lane, and then steals others'. */

import type { TraversalCalls, TraversalSetup } from './kernel.js';
import {
  ALL_WAIT,
  APPLY,
  BOTTOM_UP,
  CHUNK,
  CHUNK_SHIFT,
  CLAIM_WORDS,
  END,
  INITS,
  MEASURE,
  NEXT,
  OFFERED,
  PUSH,
  RANGE_SHIFT,
  RELIST,
  RESUME,
  SNAPSHOT,
  START,
  TALLY,
} from './layout.js';

/** A lane stops claiming after this many vertices and edges, so that the main thread can let its event loop turn. */
export const JOB_WORK = 1 << 18;

export class Lane {
  private readonly lists: Int32Array;
  private readonly tally: Float64Array;

  /** `calls` are bound to this lane's arrays and to one pass's adjacency. */
  constructor(
    private readonly setup: TraversalSetup,
    private readonly place: number,
    readonly calls: TraversalCalls,
  ) {
    ({ lists: this.lists, tally: this.tally } = setup.lanes[place]);
  }

  /** Does tickets of 2^`grainShift` vertices each, for about `most` vertices and edges. It returns whether none is left. */
  work(stage: number, argument: number, grainShift: number, most = JOB_WORK): boolean {
    const { claims, lanes } = this.setup;
    let limit = this.tally[TALLY.EDGES] + most;
    for (let i = 0; i < lanes.length; i++) {
      const at = ((this.place + i) % lanes.length) * CLAIM_WORDS;
      // Plain reads leave the line with its owner. They are never ahead of the truth.
      while (claims[at + NEXT] < claims[at + END]) {
        if (this.tally[TALLY.EDGES] >= limit) return false;
        const ticket = Atomics.add(claims, at + NEXT, 1);
        if (ticket >= claims[at + END]) break;
        limit -=
          stage < MEASURE ? this.doRange(stage, argument, ticket) : this.doEntries(stage, argument, ticket, grainShift);
      }
    }
    return true;
  }

  /** Pushes a batch whose edges have been located. */
  pushBatch(count: number): void {
    for (let from = 0; from < count; from = this.lists[RESUME])
      this.accept(this.calls.sift(this.calls.listOffers(from, count)));
  }

  /** Takes in the offers that a kernel over edges has listed. */
  accept(count: number): void {
    if (count === 0) return;
    const changed = this.calls.acceptOffers(count);
    if (this.setup.options.twoStages) this.calls.file(changed, OFFERED);
    else this.enqueue(changed);
  }

  /** Files the listed vertices to wait. */
  private enqueue(count: number): void {
    const { prioritised } = this.setup.options;
    if (prioritised) this.calls.findBuckets(count);
    this.calls.file(count, prioritised ? -1 : 0);
  }

  private doRange(stage: number, argument: number, ticket: number): number {
    const { calls, setup } = this;
    const from = ticket << RANGE_SHIFT;
    const to = Math.min(setup.plan.vertexCount, from + (1 << RANGE_SHIFT));
    if (stage === START) {
      if (argument & INITS) calls.initValues(from, to);
      this.enqueue(calls.markActive(from, to, argument & ALL_WAIT));
    } else if (stage === RELIST) {
      if (argument === OFFERED) calls.file(calls.listBits(setup.bindings.offered as Int32Array, from, to), OFFERED);
      else this.enqueue(calls.listBits(setup.bindings.marks as Int32Array, from, to));
    } else if (stage === SNAPSHOT) calls.snapshotWave(from, to);
    else if (stage === BOTTOM_UP) this.enqueue(calls.pullBottomUp(from, to));
    return to - from;
  }

  private doEntries(stage: number, argument: number, ticket: number, grainShift: number): number {
    const { calls } = this;
    const { taken } = this.setup;
    const at = 2 * (ticket >> (CHUNK_SHIFT - grainShift));
    const start = taken[at] * CHUNK;
    const from = start + ((ticket << grainShift) & (CHUNK - 1));
    const to = Math.min(start + taken[at + 1], from + (1 << grainShift));
    if (from >= to) return 0;
    if (stage === PUSH) {
      const count = calls.takeBatch(from, to, argument);
      this.tally[TALLY.VERTICES] += count;
      calls.locate(count);
      this.pushBatch(count);
    } else if (stage === MEASURE) calls.measure(from, to);
    else this.enqueue(stage === APPLY ? calls.applyOffers(calls.takeBatch(from, to, 0)) : calls.listWaiting(from, to));
    return to - from;
  }
}
