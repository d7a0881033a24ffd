/**
 * The host's part in choosing the vertices that send next, beside `coprocessor/traversal/frontier-kernels.ts`: it moves
 * the window of the buckets, and makes the lists anew where they have overflowed or grown dense.
 *
 * Batches can send a vertex again and again: a hub, say, to which each stop of a long road offers a little less. So once
 * they have done `batchWork`, only the lowest priority sends. That is Dijkstra's order, in which each vertex sends once
 * more at most.
 */

import { FRONTIER_RULES } from '../../coprocessor/traversal/frontier-kernels.js';
import { FAR, LISTS, OFFERED, STAGES, STEP } from '../../coprocessor/traversal/layout.js';
import type { Core } from './core.js';
import { PriorityTree } from './priority-tree.js';
import { andThen, type Pending } from './stages.js';

/** With more than this share of all vertices waiting, they are listed from the bitmap, and so in the order of memory. */
const DENSE_SHARE = 1 / 32;

/** A window's width comes from a sample that has about this many vertices for the next frontier, and no more in all. */
const [SAMPLED_FRONTIER, MOST_SAMPLES] = [16, 256];

/** Up to this many entries are filed anew by the main thread, which can choose their lanes. */
const REGROUPED_ENTRIES = 1 << 14;

type Priority = (value: number) => number;

export class Frontier {
  readonly denseCount: number;
  private readonly step: Float64Array;
  private tree?: PriorityTree;
  /** The priority that last left the tree. */
  private floor = -Infinity;

  /** `batchWork` is in vertices and edges. */
  constructor(
    private readonly core: Core,
    private readonly priority: Priority | undefined,
    public batchWork: number,
  ) {
    this.step = core.arrays.step;
    this.denseCount = Math.max(FRONTIER_RULES.SEND_ALL, DENSE_SHARE * core.arrays.values.length);
    if (!core.options.prioritised) this.batchWork = Infinity;
    this.setWindow(-Infinity, 1);
  }

  get isEmpty(): boolean {
    return !this.tree && this.core.buckets.count === 0;
  }

  get isStrict(): boolean {
    return this.tree !== undefined;
  }

  private get work(): number {
    return this.step[STEP.SENT_VERTICES] + this.step[STEP.SENT_EDGES];
  }

  /** Takes the next frontier from the buckets. */
  advance(): Pending {
    const { buckets, options, own } = this.core;
    if (this.work >= this.batchWork) this.startStrictOrder();
    if (this.tree) return void this.takeLowest(this.tree);
    if (!options.prioritised && !options.isWave && buckets.count > this.denseCount) return this.takeAll();
    const { lastBucket } = own[0].scheduler;
    const last = lastBucket(1);
    if (last >= 0) return void buckets.take(0, last);
    return andThen(this.moveWindow(), () => void buckets.take(0, lastBucket(0)));
  }

  /** Makes all that wait the frontier. Any that have been taken must not have sent yet. */
  takeAll(): Pending {
    return andThen(this.relist(), () => void this.core.buckets.take(0, FAR));
  }

  /** Once the frontier has made its offers, sees that all who are to send are listed. */
  settle(vertexCount: number, edgeCount: number): Pending {
    const { step } = this;
    step[STEP.SENT_VERTICES] += vertexCount;
    step[STEP.SENT_EDGES] += edgeCount;
    if (vertexCount > 0) step[STEP.MEAN_DEGREE] = edgeCount / vertexCount;
    const { buckets, stages, options } = this.core;
    if (!options.twoStages) return this.repair();
    const isLost = buckets.overflowed;
    const applied = andThen(isLost ? this.relist(OFFERED) : undefined, () => {
      buckets.take(OFFERED, OFFERED);
      return stages.overTaken(STAGES.APPLY);
    });
    return andThen(applied, () => this.repair(isLost));
  }

  lowestPriority(): number {
    const { priority, tree, step } = this;
    if (!priority || tree) return tree?.lowest ?? -Infinity;
    let lowest = Infinity;
    // A vertex is listed in its own bucket, and perhaps in others too.
    for (let bucket = 0; bucket <= FAR && !((lowest - step[STEP.BASE]) * step[STEP.SCALE] < bucket); bucket++) {
      this.core.buckets.every(bucket, (vertex) => {
        if (this.waits(vertex)) lowest = Math.min(lowest, this.priorityOf(vertex));
      });
    }
    return lowest;
  }

  private readonly waits = (vertex: number): number => (this.core.arrays.marks[vertex >> 5] >> vertex) & 1;

  private readonly priorityOf = (vertex: number): number =>
    (this.priority as Priority)(this.core.arrays.values[vertex]);

  private relist(bucket = 0): Pending {
    this.core.buckets.clear();
    return this.core.stages.overVertices(STAGES.RELIST, bucket);
  }

  /** Follows every stage that lists vertices. `wasLost` says that the lists were given up before it. */
  private repair(wasLost = false): Pending {
    const { tree } = this;
    const { buckets } = this.core;
    const isLost = wasLost || buckets.overflowed;
    if (!tree) return isLost ? this.relist() : undefined;
    if (isLost) {
      tree.build();
      buckets.clear();
    } else {
      buckets.every(FAR, (vertex) => tree.update(vertex >> 5));
      buckets.take(FAR, FAR);
    }
    // Where a priority can fall below its sender's, as along a negative edge, strict order may take exponential time.
    if (tree.lowest >= this.floor && tree.lowest < Infinity) return undefined;
    this.tree = undefined;
    return this.relist();
  }

  private setWindow(base: number, delta: number): void {
    this.step[STEP.BASE] = base;
    this.step[STEP.SCALE] = Math.min(Number.MAX_VALUE, 1 / delta);
    this.step[STEP.WINDOW_WORK] = this.work;
  }

  /** Sets the buckets so that the lowest has about half of the vertices that are wanted, and files them all anew. */
  private moveWindow(): Pending {
    const { buckets, stages } = this.core;
    const { count } = buckets;
    const share = this.step[STEP.WANTED] / count;
    buckets.take(0, FAR);
    const sample = buckets.sample(Math.min(MOST_SAMPLES, SAMPLED_FRONTIER / share)).filter(this.waits);
    const priorities = new Float64Array(sample.map(this.priorityOf).filter(Number.isFinite)).sort();
    const base = priorities[0] ?? 0;
    const next = priorities.subarray(Math.floor((share / 2) * priorities.length)).find((priority) => priority > base);
    this.setWindow(base, next === undefined ? Math.abs(base) || 1 : next - base);
    this.batchWork -= count;
    if (count > this.denseCount) return this.relist();
    return andThen(count > REGROUPED_ENTRIES ? stages.overTaken(STAGES.REFILE) : this.regroup(), () => this.repair());
  }

  /**
   * Files the entries taken so that each lane has an equal share, and a range of the vertices to itself. Stealing mixes the
   * lanes' vertices, and on a road map their threads then keep taking cache lines from one another.
   */
  private regroup(): undefined {
    const { buckets, own, setup, arrays } = this.core;
    const { length } = setup.lanes;
    const sample = Int32Array.from(length > 1 ? buckets.sample(MOST_SAMPLES) : []).sort();
    const startOf = (lane: number) =>
      lane === 0 ? 0 : (sample[Math.floor((lane * sample.length) / length)] ?? arrays.values.length);
    for (let lane = 0; lane < length; lane++) own[0].scheduler.refileIn(lane, startOf(lane), startOf(lane + 1));
  }

  /** From now on every change is listed in FAR, and only until the tree has taken note of it. */
  private startStrictOrder(): void {
    const { arrays, buckets } = this.core;
    const tree = new PriorityTree(arrays.nodes, arrays.marks, this.priorityOf);
    tree.build();
    this.batchWork = Infinity;
    if (!(tree.lowest < Infinity)) return;
    this.tree = tree;
    this.setWindow(-Infinity, 1);
    buckets.clear();
  }

  private takeLowest(tree: PriorityTree): void {
    const { setup, own, buckets } = this.core;
    const [{ listed }, { file }] = [setup.lanes[0], own[0].program];
    let count = 0;
    this.floor = tree.lowest;
    tree.takeLowest((vertex) => {
      listed[count++] = vertex;
      if (count < LISTS.CHUNK) return;
      file(count, 0, 0);
      count = 0;
    });
    file(count, 0, 0);
    buckets.take(0, 0);
  }
}
