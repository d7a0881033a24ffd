/** The stages that can run on any thread, by name. Those that most graphs never need load on first use. */

import { countDegrees, indexLog, markDeclared } from '../ids/degree-counts.js';
import type { RangeTask } from '../ids/id-ranges.js';
import type { NumberTask } from '../ids/number-ids.js';
import type { SketchTask } from '../ids/sketch.js';
import { readParts } from '../read/edge-log.js';
import { scatterLog, scatterTiles } from '../sort/buckets.js';
import { sortBuckets } from '../sort/sort-buckets.js';
import { splitPartitions } from '../tiling/split.js';
import { buildTiles } from '../tiling/tile-stage.js';
import type { BumpAllocator } from './bump-allocator.js';
import type { Pause, ThreadContext } from './thread-context.js';

type Passes = typeof import('../datasets/stages.js');

/** A pass over a dataset that is an input. */
const overTiles =
  <Name extends keyof Passes>(name: Name) =>
  async (task: Parameters<Passes[Name]>[0], thread: ThreadContext) =>
    (await (await import('../datasets/stages.js'))[name](task as never, thread)) as Awaited<ReturnType<Passes[Name]>>;

const STAGES = {
  readParts,
  sketchIds: async (task: SketchTask, thread: ThreadContext) =>
    (await import('../ids/sketch.js')).sketchIds(task, thread),
  numberIds: async (task: NumberTask, thread: ThreadContext) =>
    (await import('../ids/number-ids.js')).numberIds(task, thread),
  numberRanges: async (task: RangeTask, thread: ThreadContext) =>
    (await import('../ids/id-ranges.js')).numberRanges(task, thread),
  dropByWeight: overTiles('dropByWeight'),
  dropPairs: overTiles('dropPairs'),
  dropOutside: overTiles('dropOutside'),
  findNeighbours: overTiles('findNeighbours'),
  joinTrees: overTiles('joinTrees'),
  countTileDegrees: overTiles('countTileDegrees'),
  countDegrees,
  indexLog,
  markDeclared,
  scatterLog,
  scatterTiles,
  sortBuckets,
  splitPartitions,
  buildTiles,
};

export type StageName = keyof typeof STAGES;
export type TaskOf<Name extends StageName> = Parameters<(typeof STAGES)[Name]>[0];
export type ResultOf<Name extends StageName> = Awaited<ReturnType<(typeof STAGES)[Name]>>;

/** One thread's share of a stage. */
export interface Assignment {
  name: StageName;
  task: unknown;
  thread: number;
  /** Shared by the stage's threads: the job counter, and how much each of them has done. */
  nextJob: Int32Array;
  done: Float64Array;
  allocatorBytes: number;
  /** About how much the stages before this one have left to collect. */
  garbageBytes: number;
}

export function runStage(assignment: Assignment, allocator: BumpAllocator, pause: Pause): Promise<unknown> {
  const { name, task, thread, nextJob, done } = assignment;
  return STAGES[name](task as never, {
    number: thread,
    allocator,
    pause,
    async runJobs(count, work) {
      const results = [];
      for (let job = Atomics.add(nextJob, 0, 1); job < count; job = Atomics.add(nextJob, 0, 1)) {
        const result = await work(job);
        if (result !== undefined) results.push({ job, result });
        await pause();
      }
      return results;
    },
    advance(amount) {
      done[thread] += amount;
    },
  });
}
