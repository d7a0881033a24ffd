/**
 * Chooses the vertices of a traversal that send next.
 *
 * With a priority this is delta-stepping with no delta to set. The buckets are a window on the priorities, whose width
 * comes from a sample, and a superstep takes the lowest few. A small frontier sends little twice, and a large one spreads
 * the cost of a superstep, so it should have a few thousand edges for each thread.
 *
 * Batches can send a vertex again and again: a hub, say, to which each stop of a long road offers a little less. So once
 * they have done `batchWork`, only the lowest priority sends. That is Dijkstra's order, in which each vertex sends once
 * more at most.
 */

import type { NumberArray } from '../../base/arrays.js';
import type { TraversalSetup } from '../../coprocessor/traversal/kernel.js';
import type { Lane } from '../../coprocessor/traversal/lane.js';
import { APPLY, BUFFER_LENGTH, FAR, OFFERED, REFILE, RELIST, STEP } from '../../coprocessor/traversal/layout.js';
import type { Buckets } from './buckets.js';
import { PriorityTree } from './priority-tree.js';
import { andThen, type Pending, type Stages } from './stages.js';

/** So few vertices all send at once: choosing among them would cost more than sending twice. */
const SEND_ALL_VERTICES = 32;

/** With more than this share of all vertices waiting, they are listed from the bitmap, and so in the order of memory. */
const DENSE_SHARE = 1 / 32;

/** The edges that a superstep should have for each thread, and the bounds on its share of the waiting vertices. */
const THREAD_EDGES = Number(process.env.TE ?? 1 << 13);
const [LEAST_SHARE, MOST_SHARE] = [Number(process.env.LS ?? 1 / 128), Number(process.env.MS ?? 1 / 2)];

/** A window is narrowed once its lowest bucket has this many times what is wanted, and this much work has paid for it. */
const [TOO_FULL, WORK_PER_ENTRY] = [4, 4];

const SAMPLES = 512;

export interface FrontierArrays {
  values: NumberArray;
  marks: Int32Array;
  step: Float64Array;
  /** For the tree of strict order. */
  nodes: Float64Array;
}

export class Frontier {
  /** Of the last frontier. */
  meanDegree: number;
  private workInWindow = 0;
  private tree?: PriorityTree;
  /** The priority that last left the tree. */
  private floor = -Infinity;

  constructor(
    private readonly setup: TraversalSetup,
    private readonly arrays: FrontierArrays,
    private readonly buckets: Buckets,
    private readonly stages: Stages,
    private readonly lane: Lane,
    private readonly priority: ((value: number) => number) | undefined,
    /** The vertices and edges that batches may still send. */
    private batchWork: number,
    meanDegree: number,
  ) {
    this.meanDegree = meanDegree;
    arrays.step.fill(0);
    this.setWindow(-Infinity, 1);
  }

  get isEmpty(): boolean {
    return !this.tree && this.buckets.count === 0;
  }

  get isStrict(): boolean {
    return this.tree !== undefined;
  }

  /** Takes the next frontier from the buckets. */
  advance(): Pending {
    const { buckets } = this;
    const { prioritised, isWave } = this.setup.options;
    if (prioritised && this.batchWork <= 0) this.startStrictOrder();
    if (this.tree) return void this.takeLowest(this.tree);
    const { count } = buckets;
    if (!prioritised && !isWave && this.isDense(count)) return andThen(this.relist(), () => void buckets.take(0, 0));
    if (!prioritised || count <= SEND_ALL_VERTICES) return void buckets.take(0, FAR);

    const forThreads = (THREAD_EDGES * this.setup.lanes.length) / (1 + this.meanDegree);
    const wanted = Math.max(LEAST_SHARE * count, Math.min(MOST_SHARE * count, forThreads));
    const { lowest } = buckets;
    const isTooFull = buckets.sizeOf(lowest) > TOO_FULL * wanted && this.workInWindow > WORK_PER_ENTRY * count;
    return andThen(lowest === FAR || isTooFull ? this.moveWindow(wanted / count) : undefined, () => {
      let last = buckets.lowest;
      for (let size = buckets.sizeOf(last); last + 1 < FAR; last++) {
        size += buckets.sizeOf(last + 1);
        if (size > wanted) break;
      }
      return void buckets.take(0, last);
    });
  }

  /** Makes all that wait the frontier. Those that have been taken must not have sent yet. */
  async takeAll(): Promise<void> {
    await this.relist();
    this.buckets.take(0, FAR);
  }

  /** Once the frontier has made its offers, sees that all who are to send are listed. */
  settle(vertexCount: number, edgeCount: number): Pending {
    this.batchWork -= vertexCount + edgeCount;
    this.workInWindow += vertexCount + edgeCount;
    if (vertexCount > 0) this.meanDegree = edgeCount / vertexCount;
    if (!this.setup.options.twoStages) return this.repair();
    const { buckets, stages } = this;
    if (buckets.overflowed) return this.applyFromBitmap();
    buckets.take(OFFERED, OFFERED);
    return andThen(stages.overTaken(APPLY, 0, 0, 2), () => this.repair());
  }

  lowestPriority(): number {
    const { buckets, priority, tree } = this;
    const { values, marks, step } = this.arrays;
    if (!priority || tree) return tree?.lowest ?? -Infinity;
    let lowest = Infinity;
    const note = (vertex: number) => {
      if ((marks[vertex >> 5] >> vertex) & 1) lowest = Math.min(lowest, priority(values[vertex]));
      return true;
    };
    // A vertex is listed in its own bucket, and perhaps in others too.
    for (let bucket = 0; bucket <= FAR; bucket++) {
      buckets.every(bucket, note);
      if ((lowest - step[STEP.BASE]) * step[STEP.SCALE] < bucket + 1) break;
    }
    return lowest;
  }

  private isDense(count: number): boolean {
    return count > SEND_ALL_VERTICES && count > DENSE_SHARE * this.arrays.values.length;
  }

  private relist(bucket = 0): Pending {
    this.buckets.clear();
    return this.stages.overVertices(RELIST, bucket);
  }

  private async applyFromBitmap(): Promise<void> {
    await this.relist(OFFERED);
    this.buckets.take(OFFERED, OFFERED);
    await this.stages.overTaken(APPLY, 0, 0, 2);
    await this.repair(true);
  }

  private repair(isLost = this.buckets.overflowed): Pending {
    const { tree, buckets } = this;
    if (!tree) return isLost ? this.relist() : undefined;
    if (isLost) {
      tree.build();
      buckets.clear();
    } else {
      buckets.every(FAR, (vertex) => tree.update(vertex >> 5) === undefined);
      buckets.take(FAR, FAR);
    }
    // Where a priority can fall below its sender's, as along a negative edge, strict order may take exponential time.
    if (tree.lowest >= this.floor && tree.lowest < Infinity) return undefined;
    this.tree = undefined;
    return this.relist();
  }

  private setWindow(base: number, delta: number): void {
    this.arrays.step[STEP.BASE] = base;
    this.arrays.step[STEP.SCALE] = Math.min(Number.MAX_VALUE, 1 / delta);
    this.workInWindow = 0;
  }

  /** Sets the buckets so that the lowest has about half of `share` of the waiting vertices, and files them all anew. */
  private moveWindow(share: number): Pending {
    const { buckets, stages } = this;
    const { values, marks } = this.arrays;
    const { count } = buckets;
    buckets.take(0, FAR);
    const waiting = buckets
      .sample(Math.min(SAMPLES, 16 / share))
      .filter((vertex) => (marks[vertex >> 5] >> vertex) & 1);
    const priorities = Float64Array.from(waiting, (vertex) =>
      (this.priority as (value: number) => number)(values[vertex]),
    )
      .filter(Number.isFinite)
      .sort();
    const [base = 0] = priorities;
    const edge = priorities.subarray(Math.floor((share / 2) * priorities.length)).find((priority) => priority > base);
    this.setWindow(base, edge === undefined ? Math.abs(base) || 1 : edge - base);
    this.batchWork -= count;
    if (this.isDense(count)) return this.relist();
    return andThen(stages.overTaken(REFILE, 0, 0, 1), () => this.repair());
  }

  /** From now on every change is listed in FAR, and only until the tree has taken note of it. */
  private startStrictOrder(): void {
    const { values, marks, nodes } = this.arrays;
    const priority = this.priority as (value: number) => number;
    const tree = new PriorityTree(nodes, marks, (vertex) => priority(values[vertex]));
    tree.build();
    this.batchWork = Infinity;
    if (!(tree.lowest < Infinity)) return;
    this.tree = tree;
    this.setWindow(-Infinity, 1);
    this.buckets.clear();
  }

  private takeLowest(tree: PriorityTree): void {
    const [{ listed }] = this.setup.lanes;
    const { calls } = this.lane;
    let count = 0;
    this.floor = tree.lowest;
    tree.takeLowest((vertex) => {
      listed[count++] = vertex;
      if (count < BUFFER_LENGTH) return;
      calls.file(count, 0);
      count = 0;
    });
    calls.file(count, 0);
    this.buckets.take(0, 0);
  }
}
