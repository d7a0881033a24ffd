/** The stages that can run on any thread, by name. Those that most graphs never need load on first use. */

import { countDegrees, markDeclared } from '../ids/degree-counts.js';
import type { NumberTask } from '../ids/number-ids.js';
import type { SketchTask } from '../ids/sketch.js';
import { readParts } from '../read/edge-log.js';
import { scatterLog, scatterTiles } from '../sort/buckets.js';
import { sortBuckets } from '../sort/sort-buckets.js';
import { splitPartitions } from '../tiling/split.js';
import { buildTiles } from '../tiling/tile-stage.js';
import type { ThreadContext } from './thread-context.js';

const STAGES = {
  readParts,
  sketchIds: async (task: SketchTask, thread: ThreadContext) =>
    (await import('../ids/sketch.js')).sketchIds(task, thread),
  numberIds: async (task: NumberTask, thread: ThreadContext) =>
    (await import('../ids/number-ids.js')).numberIds(task, thread),
  countDegrees,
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

export const runStage = (name: StageName, task: unknown, thread: ThreadContext): Promise<unknown> =>
  STAGES[name](task as never, thread);
