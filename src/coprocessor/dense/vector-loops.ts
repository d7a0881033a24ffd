/**
 * The loops of a vector program. They run as JavaScript only, and hand the user's functions small arrays that they
 * reuse.
 */

import type { Loop } from '../../kernel/kernel.js';
import { eachLane, identityOf, type LoopPlan, readsSource, readsTarget, slot } from '../loop-plan.js';
import { eachGroup, edgeParams } from '../tile-loops.js';
import { aggregating, overRange } from './vertex-loops.js';

const copy = (plan: LoopPlan, to: string, from: string): string => eachLane(plan, `${to} = ${from};`);

/** It needs the bindings `value`, `previous` and `other`, each an array of `width` numbers. */
export function vectorVertexLoops(plan: LoopPlan): Record<string, Loop> {
  const at = slot(plan, 'v');
  const begin = 'const vertex = vertexAt(v, 0);';
  const load = copy(plan, 'value[lane] = previous[lane]', `values[${at}]`);
  const clear = copy(plan, `reduced[${at}]`, identityOf(plan));
  const keep = copy(plan, `values[${at}]`, 'value[lane]');
  return {
    initAll: overRange(
      plan,
      `${begin} value.fill(0); initVector(value, vertex, run); ${keep} ${clear} ${aggregating(plan, 'value')}`,
    ),
    applyAll: overRange(
      plan,
      `${begin} ${load} ${copy(plan, 'other[lane]', `reduced[${at}]`)}
      applyVector(value, other, vertex, run);
      let same = true;
      ${eachLane(plan, 'same &&= Object.is(value[lane], previous[lane]);')}
      if (!same) changed++;
      ${keep} ${clear} ${aggregating(plan, 'previous')}`,
    ),
    sendAll: overRange(
      { ...plan, aggregators: [] },
      `${begin} ${load} other.fill(0); sendVector(other, value, vertex, run); ${copy(plan, `sent[${at}]`, 'other[lane]')}`,
    ),
  };
}

/** It needs the binding `states`: a window on the tile's edge states, whose `moveTo(p)` brings in those from p on. */
export function vectorPullLoop(plan: LoopPlan): Loop {
  const { width, edgeWidth } = plan;
  const eachState = (body: string) => `for (let k = 0, at = (p - held) * ${edgeWidth}; k < ${edgeWidth}; k++) ${body}`;
  const targetValue = copy(plan, 'targetValue[lane]', `values[${slot(plan, 'view.target')}]`);
  return {
    params: edgeParams(plan),
    body: `
      const [offer, given, targetValue] = [0, 0, 0].map(() => new Float64Array(${width}));
      const state = new Float64Array(${edgeWidth});
      const view = { source: 0, target: 0, targetValue, state, params };
      ${edgeWidth ? 'const window = states.window; let held = 0, heldEnd = 0;' : ''}
      ${eachGroup(`
        for (let i = first; i < last; i++) {
          ${readsTarget(plan) ? `view.target = targetIndexes[i]; ${targetValue}` : ''}
          ${copy(plan, `results[${slot(plan, 'i')}]`, identityOf(plan))}
          for (const end = p + degree; p < end; p++) {
            ${readsSource(plan) ? 'view.source = sourceIndexes[edges[p]];' : ''}
            ${eachLane(plan, `given[lane] = sources[${slot(plan, 'edges[p]')}]; offer[lane] = ${identityOf(plan)};`)}
            ${edgeWidth ? `if (p >= heldEnd) { held = p; heldEnd = states.moveTo(p); } ${eachState('state[k] = window[at + k];')}` : ''}
            pullVector(offer, given, ${plan.weights ? 'weights[p]' : 1}, view);
            ${edgeWidth ? eachState('window[at + k] = state[k];') : ''}
            ${eachLane(plan, `const at = ${slot(plan, 'i')}; results[at] = reduce(results[at], offer[lane]);`)}
          }
        }`)}`,
  };
}
