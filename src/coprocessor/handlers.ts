/** Every kind of stage, by the name under which a task asks for it. */

import { createStage as pull } from './dense/handler.js';
import type { Seat, Stage } from './handler.js';
import { createStage as peel } from './scan/peel-stage.js';
import { createStage as triangle } from './scan/triangle-stage.js';
import { createStage as union } from './scan/union-stage.js';
import { createStage as vote } from './scan/vote-stage.js';
import { createStage as offer } from './traversal/handler.js';

const STAGES = { offer, peel, pull, triangle, union, vote };

export type StageName = keyof typeof STAGES;
export type SetupOf<Name extends StageName> = Parameters<(typeof STAGES)[Name]>[0];

/** Each thread makes its own stage. That must not write to shared memory: a thread may arrive after its run has ended. */
export function createStage(name: StageName, setup: unknown, seat: Seat): Stage {
  return (STAGES[name] as (setup: unknown, seat: Seat) => Stage)(setup, seat);
}
