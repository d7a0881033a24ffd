/** Every kind of stage, by the name under which a task asks for it. */

import { createStage as offer } from './offer-stage.js';
import { createStage as peel } from './peel-stage.js';
import { createStage as pull } from './pull-stage.js';
import type { Seat, Stage } from './stage.js';
import { createStage as triangle } from './triangle-stage.js';
import { createStage as union } from './union-stage.js';
import { createStage as vote } from './vote-stage.js';

const STAGES = { offer, peel, pull, triangle, union, vote };

export type StageName = keyof typeof STAGES;
export type SetupOf<Name extends StageName> = Parameters<(typeof STAGES)[Name]>[0];

/** Each thread makes its own stage. That must not write to shared memory: a thread may arrive after its run has ended. */
export function createStage(name: StageName, setup: unknown, seat: Seat): Stage {
  return (STAGES[name] as (setup: unknown, seat: Seat) => Stage)(setup, seat);
}
