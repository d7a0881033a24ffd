/**
 * Shortest distances where some weights are negative: Bellman-Ford, in rounds that double in length. After each, every
 * vertex points at the source of its best in-edge. No such edge lengthens a distance, so a cycle of them on which one
 * distance still falls is a negative cycle. That finds one long before the N supersteps that would prove it.
 */

import type { NumberArray } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';
import type { Context } from '../../host/algorithm.js';
import { showId } from '../../host/vertices.js';
import { defineProgram } from '../../program/define.js';
import { FALLING, LEAST, VECTOR } from '../shared/fields.js';
import { describeEdge } from '../shared/find-edge.js';

const FIRST_ROUND_SUPERSTEPS = 32;
const SHOWN_VERTICES = 12;

const relax = defineProgram({
  ...FALLING,
  params: { distance: VECTOR },
  init: (vertex, run) => run.params.distance[vertex.index],
  pull: (distance, weight) => distance + weight,
});

/** For each vertex, the source of an edge that gives it its `next` distance. */
const bestSenders = defineProgram({
  ...LEAST,
  params: { distance: VECTOR, next: VECTOR },
  init: () => Infinity,
  pull: (_, weight, { source, target, params: { distance, next } }) =>
    distance[source] + weight === next[target] && next[target] < Infinity ? source : Infinity,
});

export const NEGATIVE_PHASES = [relax, bestSenders];

/**
 * How much of a distance may be rounding. Round a cycle that sums to zero, such as 0.6, 6.8, -0.6, -6.8, floats can fall by
 * a last digit on every lap. That takes a negative weight.
 */
export function roundingOf({ minWeight }: Context<unknown>, distance: NumberArray): number {
  if (minWeight >= 0) return 0;
  let largest = -minWeight;
  for (const value of distance) if (value < Infinity) largest = Math.max(largest, Math.abs(value));
  return largest * 2 ** -46;
}

/** A cycle of `senders`, along its edges, on which some vertex `falls`. */
function findCycle(senders: NumberArray, walks: Uint32Array, falls: (index: number) => boolean): number[] | undefined {
  for (let start = 0; start < senders.length; start++) {
    let at = start;
    for (; at < Infinity && walks[at] === 0; at = senders[at]) walks[at] = start + 1;
    if (walks[at] !== start + 1) continue;
    const cycle = [at];
    for (let next = senders[at]; next !== at; next = senders[next]) cycle.push(next);
    if (cycle.some(falls)) return cycle.reverse();
  }
  return undefined;
}

/** Whether no distance falls by more than rounding. It throws where it finds a negative cycle, or that is `proven`. */
async function isFinal(context: Context<unknown>, distance: NumberArray, proven: boolean): Promise<boolean> {
  const next = (await context.run(relax, { params: { distance }, iterations: 1 })).values;
  const slack = roundingOf(context, distance);
  const falls = (index: number) => next[index] + slack < distance[index];
  if (!next.some((_, index) => falls(index))) return true;
  const senders = (await context.run(bestSenders, { params: { distance, next }, iterations: 1 })).values;
  const cycle = findCycle(senders, context.allocate('u32'), falls);
  if (!cycle && !proven) return false;
  const show = (index: number) => showId(context.idAt(index));
  const shown = cycle?.slice(0, SHOWN_VERTICES + 1).map((index, at) => (at < SHOWN_VERTICES ? show(index) : '…'));
  const where = shown
    ? [...shown, shown[0]].join(' → ')
    : `on the way to ${show(next.findIndex((_, index) => falls(index)))}`;
  const why = context.undirected ? ' (in an undirected graph, every negative edge is one)' : '';
  const fault = `The source reaches a negative cycle, ${where}${why}, so distances have no least value.`;
  throw new MosaicError('INPUT', `${fault} Fix those weights, or use bfs.`);
}

export async function withNegativeWeights(context: Context<unknown>): Promise<NumberArray> {
  if (context.minWeight === -Infinity) {
    const edge = await describeEdge(context, -Infinity);
    throw new MosaicError('INPUT', `Distances need weights above -Infinity, and ${edge}. Fix that weight.`);
  }
  const distance = context.allocate('f64').fill(Infinity);
  distance[context.source] = 0;
  for (let iterations = FIRST_ROUND_SUPERSTEPS, total = iterations; ; iterations *= 2, total += iterations) {
    const { converged } = await context.run(relax, { params: { distance }, into: distance, iterations });
    if (converged || (await context.scope(() => isFinal(context, distance, total > context.vertexCount))))
      return distance;
  }
}
