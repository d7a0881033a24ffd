/**
 * The loops over a range of vertices. Applying, clearing `reduced`, sending and aggregating are one pass, as each
 * alone would wait on memory. A range's aggregates go to `partials` from `at`; it returns how many values changed.
 */

import type { Loop } from '../../kernel/kernel.js';
import { eachLane, identityOf, type LoopPlan, literal, slot, stored } from '../loop-plan.js';

export const AGGREGATOR_IDENTITY = { sum: 0, min: Infinity, max: -Infinity } as const;

export const RANGE = { from: 'int', to: 'int', at: 'int' } as const;

/**
 * Wraps the statements for one vertex `v` in a loop that keeps the aggregates and the count `changed`. `visitPair` does
 * the same for `v` and the next at once.
 */
export function overRange(plan: LoopPlan, visit: string, visitPair?: string): Loop {
  const start = plan.aggregators.map((kind, k) => `let total${k} = +${literal(AGGREGATOR_IDENTITY[kind])};`);
  const finish = plan.aggregators.map((_, k) => `partials[at + ${k}] = total${k};`);
  const body = (first: string) => `let changed = 0, v = from; ${start.join(' ')}
    ${first} for (; v < to; v++) { ${visit} }
    ${finish.join(' ')} return changed;`;
  return { params: RANGE, body: body(''), simdBody: visitPair && body(`for (; v + 2 <= to; v += 2) { ${visitPair} }`) };
}

const addShare = (kind: string, k: number, share: string): string =>
  kind === 'sum' ? `total${k} += ${share};` : `total${k} = Math.${kind}(total${k}, ${share});`;

export function aggregating(plan: LoopPlan, previous: string): string {
  return plan.aggregators
    .map((kind, k) => addShare(kind, k, `aggregate${k}(value, ${previous}, vertex, run)`))
    .join(' ');
}

export interface VertexOptions {
  /** Sends in the same pass. Otherwise `sendAll` does, once the superstep's number and aggregates are known. */
  fused: boolean;
  /** Lets `reduced` keep the offers of earlier supersteps, so that only changed vertices need send. */
  keepsReduced: boolean;
}

/** Applies two vertices at once. Their shares join the aggregates one after the other, so no bit changes. */
function applyPair(plan: LoopPlan, { fused, keepsReduced }: VertexOptions): string | undefined {
  // A graph of one block is done in less time than this takes to compile.
  if (plan.element !== 'f64' || plan.width > 1 || plan.vertexCount <= 2 ** plan.blockShift) return undefined;
  const shares = plan.aggregators.map(
    (kind, k) => `const shares${k} = pairOf(aggregate${k}(value, previous, vertex, run));
      ${[0, 1].map((lane) => addShare(kind, k, `laneOf(shares${k}, ${lane})`)).join(' ')}`,
  );
  return `const vertex = vertexPairAt(v), previous = loadLanes(values, v);
    const value = pairOf(apply(previous, loadLanes(reduced, v), vertex, run));
    changed += 2 - countTrue(Object.is(value, previous));
    ${keepsReduced ? '' : `storeLanes(reduced, v, pairOf(${identityOf(plan)}));`}
    storeLanes(values, v, value);
    ${plan.sends && fused ? 'storeLanes(sent, v, pairOf(send(value, vertex, run)));' : ''}
    ${shares.join(' ')}`;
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
      applyPair(plan, { fused, keepsReduced }),
    ),
  };
  if (!plan.sends) return loops;
  return { ...loops, sendAll: overRange({ ...plan, aggregators: [] }, each(`const value = values[i]; ${send}`)) };
}
