/**
 * Peels a graph level by level. `cores` starts as the degrees, and a vertex's falls with each neighbour that is peeled,
 * but never below the level. On reaching the level the vertex joins `queue`, which so takes each vertex once.
 *
 * `starts` says where a vertex's list lies in `held`, and is 0 where it is not there. A list is its length, and then
 * the neighbours that were above the level when it was loaded. They are never more than the vertex's `cores` was then.
 */

import { MIB } from '../../base/memory.js';
import type { GraphFacts } from '../../host/facts.js';
import { defineScan, type ScanEnv, type ScanItem } from '../../host/scan/definition.js';

/** The places in `counters`: the ends of the queue, how many vertices wait for their lists, and how many are left. */
export const COUNTERS = { HEAD: 0, TAIL: 1, WAITING: 2, LEFT: 3 };

const arraysOf = ({ vertexCount, edgeCount }: GraphFacts) =>
  ({
    cores: { type: 'u32', result: true, uninitialized: true },
    /** The vertices that have not reached the level. */
    left: { type: 'u32', uninitialized: true },
    /** The kernels write one place past its tail. */
    queue: { type: 'u32', length: vertexCount + 1, uninitialized: true },
    counters: { type: 'u32', length: Object.keys(COUNTERS).length },
    starts: { type: 'u32', uninitialized: true },
    // A run has room for the lists of a path or a tree, whose vertices would otherwise be read one by one.
    held: {
      type: 'u32',
      length: MIB / 4 + 3 * Math.min(vertexCount, 2 ** 26),
      elastic: { least: 1, most: edgeCount + vertexCount + 1 },
    },
  }) as const;

interface Env extends ScanEnv<ReturnType<typeof arraysOf>, typeof COUNTERS & { release: typeof release }> {}
type Block = ScanItem<ReturnType<typeof arraysOf>>;

/** Takes one from each of some neighbours, without a branch. */
function release(k: Env, neighbours: Uint32Array, from: number, to: number, level: number): void {
  const { cores, queue, counters, TAIL } = k;
  let tail = counters[TAIL];
  for (let p = from; p < to; p++) {
    const u = neighbours[p];
    const core = cores[u] | 0;
    cores[u] = core - Number(core > level);
    queue[tail] = u;
    tail += Number(core === ((level + 1) | 0));
  }
  counters[TAIL] = tail;
}

/** Drops the vertices up to `level` from those that are left, and returns the least core among the rest. */
export function sift({ left, cores, counters, LEFT }: Env, level: number): number {
  let kept = 0;
  let least = 0x7fffffff | 0;
  for (let i = 0, count = counters[LEFT]; i < count; i++) {
    const v = left[i];
    const core = cores[v] | 0;
    if (core <= level) continue;
    left[kept++] = v;
    if (core < least) least = core;
  }
  counters[LEFT] = kept;
  return least;
}

function enqueue({ left, cores, queue, counters, LEFT, TAIL }: Env, level: number): void {
  let tail = counters[TAIL];
  for (let i = 0, count = counters[LEFT]; i < count; i++) {
    const v = left[i];
    queue[tail] = v;
    tail += Number(cores[v] === level);
  }
  counters[TAIL] = tail;
}

/** Peels queued vertices for about `edgeLimit` edges. Those without a list gather at the queue's start, which is done with. */
function peel(k: Env, level: number, edgeLimit: number): void {
  const { queue, held, counters } = k;
  let head = counters[k.HEAD];
  let waiting = counters[k.WAITING];
  for (let work = 0; head < counters[k.TAIL] && work < edgeLimit; head++, work++) {
    const v = queue[head];
    const start = k.starts[v];
    if (start === 0) queue[waiting++] = v;
    else {
      work += held[start];
      k.release(k, held, start + 1, start + 1 + held[start], level);
    }
  }
  counters[k.HEAD] = head;
  counters[k.WAITING] = waiting;
}

/** Peels some vertices straight from their block, and counts it. */
function peelBlock(k: Env, block: Block, level: number): number {
  k.eachSource(block, (_, from, to) => k.release(k, k.targets, from, to, level));
  return 1;
}

/** Adds a block's edges to the lists that have a place. */
function load({ starts, held, cores, targets, eachSource }: Env, block: Block, level: number): void {
  eachSource(block, (v, from, to) => {
    const start = starts[v];
    if (start === 0) return;
    let out = start + 1 + (block.part > 0 ? held[start] : 0);
    if (level < 0) for (let p = from; p < to; p++) held[out++] = targets[p];
    else for (let p = from; p < to; p++) if (cores[targets[p]] > level) held[out++] = targets[p];
    held[start] = out - start - 1;
  });
}

export const peelScan = (graph: GraphFacts) =>
  defineScan({
    view: 'simple',
    arrays: arraysOf(graph),
    constants: { ...COUNTERS, release },
    visitors: { load, peelBlock },
    functions: { sift, enqueue, peel },
  });
