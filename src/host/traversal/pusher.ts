/** Pushes a frontier along one adjacency stream. A small one stays on the main thread, with no barrier to pay for. */

import type { Clock } from '../../base/clock.js';
import { FROM, KIND, PASS, PUSH_JOB, TO } from '../../coprocessor/jobs.js';
import { COUNTERS } from '../../coprocessor/traversal/environment.js';
import type { TraversalCalls } from '../../coprocessor/traversal/handler.js';
import type { RingCache } from '../adjacency/ring-cache.js';
import type { Consume, Dispatcher } from '../threads/dispatcher.js';
import type { FrontierArrays } from './frontier.js';

/** The edges pushed between two looks at the clock. */
const WORK_EDGES = 1 << 18;

export class Pusher {
  /** Of the frontier last measured. */
  edgeCount = 0;
  unloadedCount = 0;

  /** It lists the vertices that are not loaded in `frontier`, from `defersAt` on. */
  constructor(
    readonly cache: RingCache,
    private readonly pass: number,
    private readonly defersAt: number,
    private readonly arrays: FrontierArrays,
    private readonly calls: TraversalCalls,
    private readonly clock: Clock,
  ) {}

  measure(size: number): void {
    this.edgeCount = this.calls.measure(size);
    this.unloadedCount = this.arrays.counters[COUNTERS.UNLOADED];
  }

  /** With `dequeues`, a vertex may be queued again from the moment that it has sent. A short push returns no promise. */
  push(size: number, dequeues: number): Promise<void> | undefined {
    if (this.unloadedCount > 0 || this.edgeCount + size >= WORK_EDGES) return this.pushInSteps(size, dequeues);
    return void this.calls.push(0, size, WORK_EDGES, dequeues, this.defersAt);
  }

  private async pushInSteps(size: number, dequeues: number): Promise<void> {
    const { counters } = this.arrays;
    const reach = this.cache.reachFor(size + counters[COUNTERS.PENDING]);
    counters[COUNTERS.DEFERRED] = 0;
    for (let at = 0; at < size; ) {
      at = this.calls.push(at, size, WORK_EDGES, dequeues, this.defersAt);
      if (this.clock.isDue()) await this.clock.turn();
    }
    await this.pushDeferred(counters[COUNTERS.DEFERRED], reach);
  }

  /**
   * Shares the frontier's snapshot among the edge processors, in ranges whose offers fit a slot of `room`. `consume`
   * takes each slot. The cache must hold the whole graph, so that no block is evicted under them.
   */
  async pushOnAll(dispatcher: Dispatcher, size: number, room: number, consume: Consume): Promise<void> {
    const { cache, pass } = this;
    const { frontier } = this.arrays;
    for (let i = 0; i < size && this.unloadedCount > 0; i++) {
      if (cache.holds(frontier[i]) || cache.spans[2 * frontier[i] + 1] === 0) continue;
      cache.load(frontier[i]);
      if (this.clock.isDue()) await this.clock.turn();
    }
    const ranges: [from: number, to: number][] = [];
    for (let from = 0; from < size; ) {
      const to = this.calls.rangeEnd(from, size, room);
      // A hub with more edges than a slot holds is pushed here and now.
      if (to === from) this.calls.push(from, from + 1, 1, 0, 0);
      else ranges.push([from, to]);
      from = Math.max(to, from + 1);
    }
    await dispatcher.perform({
      count: ranges.length,
      describe(i, job) {
        job[KIND] = PUSH_JOB;
        job[PASS] = pass;
        [job[FROM], job[TO]] = ranges[i];
      },
      consume,
    });
  }

  /** Takes the unloaded vertices in the stream's order, so that no block is read twice in a superstep. */
  private async pushDeferred(count: number, reach: number): Promise<void> {
    const { cache, defersAt } = this;
    const deferred = this.arrays.frontier.subarray(defersAt, defersAt + count);
    if (deferred.some((vertex, i) => i > 0 && vertex < deferred[i - 1])) deferred.sort();
    for (let from = 0, to = 1; from < count; from = to++) {
      const vertex = deferred[from];
      if (cache.loadNear(deferred, from, reach)) {
        while (to < count && cache.holds(deferred[to])) to++;
        this.calls.push(defersAt + from, defersAt + to, 2 ** 31 - 1, 0, defersAt);
      } else {
        for (let done = 0; done < cache.spans[2 * vertex + 1]; done += cache.end - cache.start) {
          cache.read(vertex, done);
          this.calls.pushEdges(vertex, cache.start, cache.end);
          if (this.clock.isDue()) await this.clock.turn();
        }
      }
      if (this.clock.isDue()) await this.clock.turn();
    }
  }
}
