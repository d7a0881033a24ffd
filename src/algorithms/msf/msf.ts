/**
 * A minimum spanning forest of the simple undirected graph, in which a pair has the lightest of its edges. Ties go to
 * the edge with the smallest ids, so there is only one such forest. Its edges come sorted, the smaller id first.
 *
 * Borůvka's method: each tree takes the lightest edge that leaves it, in at most log2 N rounds. A round is two passes
 * over the tiles, or one where all weights are equal.
 */

import type { NumberArray } from '../../base/arrays.js';
import { plural } from '../../base/counts.js';
import { type Context, defineBuiltIn } from '../../host/algorithm.js';
import { tableSummary } from '../../host/results/summaries.js';
import { defineProgram } from '../../program/define.js';
import { LEAST, LEAST_U32, VECTOR } from '../shared/fields.js';
import { Forest } from './forest.js';

const NONE = 2 ** 32 - 1;

/** For each vertex, the least weight of an edge to another tree. */
const findLightest = defineProgram({
  ...LEAST,
  params: { trees: VECTOR },
  view: 'simple-min',
  init: (vertex, run) => run.params.trees[vertex.index],
  pull: (tree, weight, edge) => (tree === edge.targetValue ? Infinity : weight),
});

/** For each vertex, the least order among the far ends of those edges. */
const findPartners = defineProgram({
  ...LEAST_U32,
  params: { trees: VECTOR, lightest: VECTOR },
  view: 'simple-min',
  init: (vertex) => vertex.order,
  pull: (order, weight, { source, target, params: { trees, lightest } }) =>
    weight === lightest[target] && trees[source] !== trees[target] ? order : 4294967295,
});

/** Each vertex's best edge to another tree, by index. Its ends are orders. */
interface Offers {
  orders: Uint32Array;
  partners: NumberArray;
  lightest: NumberArray;
}

function precedes({ orders, partners, lightest }: Offers, a: number, b: number): boolean {
  if (lightest[a] !== lightest[b]) return lightest[a] < lightest[b];
  const lower = Math.min(orders[a], partners[a]) - Math.min(orders[b], partners[b]);
  return lower === 0 ? orders[a] + partners[a] < orders[b] + partners[b] : lower < 0;
}

/** Adds each tree's best edge to the forest, and brings `trees` up to date. */
async function join(context: Context<unknown>, forest: Forest, trees: Uint32Array, offers: Offers): Promise<void> {
  const { orders, partners, lightest } = offers;
  const best = context.allocate('u32').fill(NONE);
  await context.overVertices((from, to) => {
    for (let index = from; index < to; index++) {
      if (partners[index] === NONE) continue;
      const tree = trees[index];
      if (best[tree] === NONE || precedes(offers, index, best[tree])) best[tree] = index;
    }
  });
  await context.overVertices((from, to) => {
    for (let tree = from; tree < to; tree++) {
      const index = best[tree];
      if (index !== NONE) forest.link(orders[index], partners[index], lightest[index]);
    }
  });
  await context.overVertices((from, to) => {
    for (let index = from; index < to; index++) trees[index] = forest.rootOf(trees[index]);
  });
}

async function grow(context: Context<unknown>, forest: Forest): Promise<void> {
  const [orders, trees] = [context.column('order'), context.column('order')];
  const lightest = context.allocate('f64').fill(context.minWeight);
  const round = async () => {
    const once = { iterations: 1 };
    if (context.minWeight < context.maxWeight)
      await context.run(findLightest, { params: { trees }, into: lightest, ...once });
    const { values: partners } = await context.run(findPartners, { params: { trees, lightest }, ...once });
    await join(context, forest, trees, { orders, partners, lightest });
  };
  for (let before = -1; before < forest.edgeCount && forest.edgeCount < context.vertexCount - 1; ) {
    before = forest.edgeCount;
    await context.scope(round);
  }
}

export const msf = defineBuiltIn({
  name: 'msf',
  description: 'find the lightest edges that span each component',
  needs: () => ({ bytesPerVertex: 32, resultBytesPerVertex: 16, phases: [[findLightest], [findPartners]] }),
  async run(context) {
    const forest = new Forest(context);
    await context.scope(() => grow(context, forest));
    const { sources, targets, weights } = await forest.sorted();
    const { edgeCount } = forest;
    let totalWeight = 0;
    for (let edge = 0; edge < edgeCount; edge++) totalWeight += weights[edge];
    return {
      rowCount: edgeCount,
      columns: [
        { name: 'source', kind: 'vertex', values: sources },
        { name: 'target', kind: 'vertex', values: targets },
        { name: 'weight', values: weights },
      ],
      facts: { totalWeight, forestEdges: edgeCount, trees: context.vertexCount - edgeCount },
    };
  },
  summarize(result, top) {
    const { totalWeight, trees } = result.facts as Record<string, number>;
    const size = `${plural(result.length, 'edge')} in ${plural(trees, 'tree')}`;
    return tableSummary(result, top, [`The forest has ${size}, and weighs ${totalWeight}.`]);
  },
});
