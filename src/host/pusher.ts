/** Pushes a frontier along one adjacency stream, on the main thread: a sparse superstep has no barrier to pay for. */

import type { LoopFunction, Loops } from '../program/kernel.js';
import { DEFERRED, UNLOADED } from '../program/loops/traversal-loops.js';
import type { AdjacencyCache } from './adjacency-cache.js';
import type { Clock } from './clock.js';
import type { FrontierArrays } from './frontier.js';

/** The edges pushed between two looks at the clock. */
const WORK_EDGES = 1 << 18;

export interface Stream {
  cache: AdjacencyCache;
  degrees: Uint32Array;
  /** Where in `frontier` it lists the vertices that are not loaded. The last stream writes over the frontier itself. */
  defersAt: number;
}

export class Pusher {
  readonly cache: AdjacencyCache;
  /** Of the frontier last measured. */
  edgeCount = 0;
  unloadedCount = 0;
  private readonly stream: Stream;
  private readonly arrays: FrontierArrays;
  private readonly clock: Clock;
  private readonly measureLoop: LoopFunction;
  private readonly pushLoop: LoopFunction;
  private readonly pushPart: LoopFunction;

  constructor(stream: Stream, place: number, arrays: FrontierArrays, loops: Loops, clock: Clock) {
    this.cache = stream.cache;
    this.stream = stream;
    this.arrays = arrays;
    this.clock = clock;
    this.measureLoop = loops[`measure${place}`];
    this.pushLoop = loops[`push${place}`];
    this.pushPart = loops[`pushPart${place}`];
  }

  measure(size: number): void {
    this.edgeCount = this.measureLoop(size);
    this.unloadedCount = this.arrays.counters[UNLOADED];
  }

  /** Whether the measured frontier can be pushed in one short call. */
  isQuick(size: number): boolean {
    return this.unloadedCount === 0 && this.edgeCount + size < WORK_EDGES;
  }

  pushQuickly(size: number, dequeues: number): void {
    this.pushLoop(0, size, WORK_EDGES, dequeues, this.stream.defersAt);
  }

  /** With `dequeues`, a vertex may be queued again from the moment that it has sent. */
  async push(size: number, dequeues: number): Promise<void> {
    const { counters } = this.arrays;
    counters[DEFERRED] = 0;
    for (let at = 0; at < size; ) {
      at = this.pushLoop(at, size, WORK_EDGES, dequeues, this.stream.defersAt);
      if (this.clock.isDue()) await this.clock.turn();
    }
    await this.pushDeferred(counters[DEFERRED]);
  }

  /** Takes the unloaded vertices in the stream's order, so that no block is read twice in a superstep. */
  private async pushDeferred(count: number): Promise<void> {
    const { cache, degrees, defersAt } = this.stream;
    const deferred = this.arrays.frontier.subarray(defersAt, defersAt + count);
    if (deferred.some((vertex, i) => i > 0 && vertex < deferred[i - 1])) deferred.sort();
    for (let from = 0, to = 1; from < count; from = to++) {
      const vertex = deferred[from];
      if (cache.load(vertex, degrees[vertex])) {
        while (to < count && cache.starts[deferred[to]] !== 0) to++;
        this.pushLoop(defersAt + from, defersAt + to, 2 ** 31 - 1, 0, defersAt);
      } else {
        for (const [start, end] of cache.parts(vertex, degrees[vertex])) {
          this.pushPart(vertex, start, end);
          if (this.clock.isDue()) await this.clock.turn();
        }
      }
      if (this.clock.isDue()) await this.clock.turn();
    }
  }
}
