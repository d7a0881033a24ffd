/** A converter's worker thread: it runs one lane of a stage at a time. */

import { type PackedError, packError } from '../../base/errors.js';
import { collectGarbage } from '../../base/garbage.js';
import { pacer } from '../../io/pace.js';
import { createLane } from './lane.js';
import { runStage, type StageName } from './stages.js';
import { Arena } from './workspace.js';

export interface Assignment {
  name: StageName;
  task: unknown;
  lane: number;
  control: SharedArrayBuffer;
  arenaBytes: number;
  /** About how much the stages before this one have left to collect. */
  garbageBytes: number;
}

export type Outcome = { result: unknown } | { failure: PackedError };

const arena = new Arena();

/** A worker is stopped from outside. It yields only because LZ4's buffers are freed between turns of the loop. */
const pause = pacer();

export default async function work(assignment: Assignment): Promise<Outcome> {
  const { name, task, lane, control, arenaBytes, garbageBytes } = assignment;
  try {
    arena.reset(arenaBytes);
    collectGarbage(garbageBytes);
    return { result: await runStage(name, task, createLane(lane, control, arena, pause)) };
  } catch (error) {
    return { failure: packError(error) };
  }
}
