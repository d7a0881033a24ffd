/**
 * What the kernels that schedule a traversal share. They call those of the program as externals, which WebAssembly links
 * directly. JavaScript would be as quick only once V8 had optimised it, on a core that the traversal then lacks.
 */

import { type Declared, type Env, external, lateConstant } from '../../kernel/kernel.js';
import type { TraversalOptions } from './environment.js';
import { LISTS, STAGES, START_FLAGS, STEP, TALLY } from './layout.js';

const CALLED = [
  ...['initValues', 'markActive', 'snapshotWave', 'sendWave', 'acceptOffers', 'applyOffers'],
  ...['file', 'findBuckets', 'listBits', 'listWaiting', 'takeBatch', 'measure'],
  ...['locate', 'listOffers', 'sift', 'pullBottomUp', 'noteFirstSources'],
] as const;

export interface Sizes {
  vertexCount: number;
  laneCount: number;
  /** The fewest vertices in a ticket, unless they have many edges. */
  leastTicket: number;
}

export interface SchedulerEnv extends Env<ReturnType<typeof schedulerEntries>> {}

export function schedulerEntries({ isWave, twoStages, prioritised, pushes, bottomUp }: TraversalOptions, sizes: Sizes) {
  const externals = Object.fromEntries(CALLED.map((name) => [name, external(name)]));
  const lists = { allLists: 'i32', lists: 'i32', claims: 'i32', control: 'i32', taken: 'i32' } as const;
  return {
    ...{ isWave, twoStages, prioritised, pushes, bottomUp },
    vertexCount: lateConstant('vertexCount', sizes.vertexCount),
    laneCount: lateConstant('laneCount', sizes.laneCount),
    leastTicket: lateConstant('leastTicket', sizes.leastTicket),
    ...{ ...LISTS, ...STEP, ...TALLY, ...STAGES, ...START_FLAGS },
    ...({ ...lists, pool: 'i32', links: 'i32', step: 'f64', tallies: 'f64', tally: 'f64' } as const),
    ...(externals as Record<(typeof CALLED)[number], Declared<(...integers: number[]) => number>>),
  };
}
