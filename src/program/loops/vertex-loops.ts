/**
 * The loops over a range of vertices. Applying, clearing `reduced`, sending and aggregating are one pass, as each
 * alone would wait on memory. A range's aggregates go to `partials` from `at`; it returns how many values changed.
 */

import type { Loop } from '../kernel.js';
import { eachLane, identityOf, type LoopPlan, literal, slot, stored } from './text.js';

export const AGGREGATOR_IDENTITY = { sum: 0, min: Infinity, max: -Infinity } as const;

export const RANGE = { from: 'int', to: 'int', at: 'int' } as const;

/** Wraps the statements for one vertex `v` in a loop that keeps the aggregates and the count `changed`. */
export function overRange(plan: LoopPlan, visit: string): Loop {
  const start = plan.aggregators.map((kind, k) => `let total${k} = +${literal(AGGREGATOR_IDENTITY[kind])};`);
  const finish = plan.aggregators.map((_, k) => `partials[at + ${k}] = total${k};`);
  return {
    params: RANGE,
    body: `let changed = 0; ${start.join(' ')}
      for (let v = from; v < to; v++) { ${visit} }
      ${finish.join(' ')} return changed;`,
  };
}

export function aggregating(plan: LoopPlan, previous: string): string {
  const steps = plan.aggregators.map((kind, k) => {
    const share = `aggregate${k}(value, ${previous}, vertex, run)`;
    return kind === 'sum' ? `total${k} += ${share};` : `total${k} = Math.${kind}(total${k}, ${share});`;
  });
  return steps.join(' ');
}

export interface VertexOptions {
  /** Sends in the same pass. Otherwise `sendAll` does, once the superstep's number and aggregates are known. */
  fused: boolean;
  /** Lets `reduced` keep the offers of earlier supersteps, so that only changed vertices need send. */
  keepsReduced: boolean;
}

export function vertexLoops(plan: LoopPlan, { fused, keepsReduced }: VertexOptions): Record<string, Loop> {
  const each = (body: string) => eachLane(plan, `const i = ${slot(plan, 'v')}, vertex = vertexAt(v, lane); ${body}`);
  const send = 'sent[i] = send(value, vertex, run);';
  const finish = (previous: string) =>
    `values[i] = value; ${plan.sends && fused ? send : ''} ${aggregating(plan, previous)}`;
  const clear = `reduced[i] = ${identityOf(plan)};`;
  const loops = {
    initAll: overRange(plan, each(`const value = ${stored(plan, 'init(vertex, run)')}; ${clear} ${finish('value')}`)),
    applyAll: overRange(
      plan,
      each(`
        const previous = values[i], value = ${stored(plan, 'apply(previous, reduced[i], vertex, run)')};
        changed += !Object.is(value, previous);
        ${keepsReduced ? '' : clear} ${finish('previous')}`),
    ),
  };
  if (!plan.sends) return loops;
  return { ...loops, sendAll: overRange({ ...plan, aggregators: [] }, each(`const value = values[i]; ${send}`)) };
}
