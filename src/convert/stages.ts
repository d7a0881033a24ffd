/** The stages that can run on any thread, by name. Those that most graphs never need load on first use. */

import { scatterLog, scatterTiles } from './buckets.js';
import { countDegrees, markDeclared } from './census.js';
import { readParts } from './edge-log.js';
import type { Lane } from './lane.js';
import type { NumberTask } from './number-ids.js';
import type { SketchTask } from './sketch.js';
import { sortBuckets } from './sort-buckets.js';
import { splitPartitions } from './split.js';
import { buildTiles } from './tile-stage.js';

const STAGES = {
  readParts,
  sketchIds: async (task: SketchTask, lane: Lane) => (await import('./sketch.js')).sketchIds(task, lane),
  numberIds: async (task: NumberTask, lane: Lane) => (await import('./number-ids.js')).numberIds(task, lane),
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

export const runStage = (name: StageName, task: unknown, lane: Lane): Promise<unknown> =>
  STAGES[name](task as never, lane);
