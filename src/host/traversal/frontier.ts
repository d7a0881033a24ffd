/** The vertices of a traversal that have yet to send, and the choice of those that send next. */

import type { NumberArray } from '../../base/arrays.js';
import { COUNTERS } from '../../coprocessor/traversal/environment.js';
import type { TraversalCalls } from '../../coprocessor/traversal/handler.js';

export interface FrontierArrays {
  values: NumberArray;
  pending: Int32Array;
  frontier: Int32Array;
  counters: Int32Array;
}

/** So few vertices all send at once: choosing among them would cost more than sending twice. */
const SEND_ALL_VERTICES = 32;

/** With more than this share of all vertices pending, one pass over the flags that sorts them pays. */
const SORTED_SHARE = 1 / 32;

/** A superstep should push this many edges for each pending vertex that choosing it had to look at. */
const EDGES_PER_LOOK = 4;
const [LEAST_SHARE, MOST_SHARE] = [1 / 256, 1 / 3];

/**
 * With a priority this is delta-stepping with no delta to set: a superstep takes the lowest share of the pending
 * vertices, found from a sample. A small share sends little twice, and a large one saves looking at those that wait,
 * so the share follows the edges that the last superstep turned out to have.
 */
export class Frontier {
  size = 0;
  private readonly sample = new Float64Array(1 / LEAST_SHARE);
  private share = LEAST_SHARE;
  private looked = 0;

  constructor(
    private readonly arrays: FrontierArrays,
    private readonly calls: TraversalCalls,
    private readonly priority?: (value: number) => number,
  ) {}

  get pendingCount(): number {
    return this.arrays.counters[COUNTERS.PENDING];
  }

  /** Chooses the next frontier: by priority, or else all that is pending. */
  advance(byPriority: boolean): void {
    const count = this.pendingCount;
    if (count > SORTED_SHARE * this.arrays.values.length) this.calls.sortPending();
    this.looked = byPriority && this.priority && count > SEND_ALL_VERTICES ? count : 0;
    this.size = this.calls.select(0, this.looked ? this.threshold(count) : Infinity);
  }

  /** Adds whatever still waits. */
  takeRest(): void {
    if (this.pendingCount > 0) this.size = this.calls.select(this.size, Infinity);
  }

  /** Learns how many edges the frontier has. */
  observe(edgeCount: number): void {
    if (this.looked === 0) return;
    const factor = Math.min(2, (EDGES_PER_LOOK * this.looked) / (edgeCount + 1));
    this.share = Math.min(MOST_SHARE, Math.max(LEAST_SHARE, this.share * factor));
  }

  lowestPriority(): number {
    const { priority, pendingCount } = this;
    const { values, pending } = this.arrays;
    if (!priority) return -Infinity;
    let lowest = Infinity;
    for (let i = 0; i < pendingCount; i++) lowest = Math.min(lowest, priority(values[pending[i]]));
    return lowest;
  }

  private threshold(count: number): number {
    const { values, pending } = this.arrays;
    const priority = this.priority as (value: number) => number;
    const sample = this.sample.subarray(0, Math.min(this.sample.length, count, Math.ceil(8 / this.share)));
    for (let i = 0; i < sample.length; i++)
      sample[i] = priority(values[pending[Math.floor(((i + 0.5) * count) / sample.length)]]);
    return sample.sort()[Math.floor(this.share * (sample.length - 1))];
  }
}
