/** Which phases are paged, and what their user is told. */

import { MIB } from '../../base/memory.js';
import { option } from '../../base/option-names.js';
import type { Params } from '../../program/params.js';
import type { Program } from '../../program/program.js';
import { traverses } from '../../program/traits.js';
import type { FullNeeds } from '../algorithm.js';
import type { Execution } from '../execution.js';
import { leastLimit } from '../memory/plan.js';

export const WHOLE_SUPERSTEPS = 'in whole supersteps, which is slow on a graph of long diameter, such as a road map';
const TOO_LARGE = 'The vertex state is too large for one WebAssembly memory';

export const OUTSIDE_IN_JAVASCRIPT = `${TOO_LARGE}, so the loops that need all of it at once run as JavaScript.`;

/** A graph without hubs and with fewer edges than this for each vertex is taken to have a long diameter. */
const MAP_DEGREE = 8;

/**
 * State that is in memory, but outside the WebAssembly memory, is paged to keep the kernels compiled. A traversal of a road
 * map is not, as thousands of whole supersteps would take far longer than its JavaScript does.
 */
export function pagesPhase(execution: Execution, program: Program, params: Params): boolean {
  const { plan, arena, engine } = execution;
  if (plan.needs.isPaged || engine.ranks) return true;
  if (!plan.stateOutside || !arena.memory || program.kind !== 'program') return false;
  const { vertexCount, edgeCount } = engine.facts;
  const isTraversal = traverses(program, params);
  const isLikeMap = engine.dataset.isInOrder && edgeCount < MAP_DEGREE * vertexCount;
  const pages = plan.hasFrames && !(isTraversal && (isLikeMap || engine.options.tuning?.mode));
  if (!pages) execution.noticeOnce(OUTSIDE_IN_JAVASCRIPT);
  else if (isTraversal) execution.noticeOnce(`${TOO_LARGE}, so it is paged, and the run is ${WHOLE_SUPERSTEPS}.`);
  return pages;
}

/** For a run that is paged through scratch files. `resident` is the way to run that is not. */
export function noticeOfPaging(execution: Execution, resident: FullNeeds): string {
  const { name, engine, plan } = execution;
  const { phases } = plan.needs;
  const effect =
    phases.length === 0
      ? `The result of ${name} does not fit the memory budget beside its state, so it is paged through a scratch file.`
      : `The vertex state of ${name} does not fit the memory budget, so it is paged through scratch files.`;
  const whole = phases.some(([program, params]) => traverses(program, params)) ? ` It runs ${WHOLE_SUPERSTEPS}.` : '';
  const enough = option('memory', `${leastLimit([resident], engine.setting([resident])) / MIB}M`);
  return `${effect}${whole} ${enough} would avoid that.`;
}
