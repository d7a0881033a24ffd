/**
 * Strongly connected components: each vertex is labelled with the smallest id among those that it reaches and is
 * reached from.
 *
 * Most graphs have one giant component, which all threads find in some ten passes over the tiles: it is what both
 * reaches a hub and is reached from it. One depth-first search does the rest, so a deep graph takes linear time too.
 */

import { plural } from '../../base/counts.js';
import { type Context, defineBuiltIn } from '../../host/algorithm.js';
import { groupSummary } from '../../host/results/summaries.js';
import { defineProgram } from '../../program/define.js';
import { CORE, ComponentSearch, REACHED } from './component-search.js';

const SPREAD = { params: { pivot: 0 }, monotone: true, type: 'u32', identity: 0 } as const;

const reachedFromPivot = defineProgram({
  ...SPREAD,
  firstOfferWins: true,
  init: (vertex, run) => Number(vertex.index === run.params.pivot),
  pull: (reached) => reached,
  reduce: (a, b) => a | b,
  apply: (reached, offered) => reached | offered,
});

/** It turns the stored tiles around, and so needs no reverse graph. What is not worth a pass, it leaves to the search. */
const reachingPivot = defineProgram({
  ...reachedFromPivot,
  ...SPREAD,
  direction: 'against',
  aggregators: { gained: { reduce: 'sum', of: (reaches, previous) => reaches - previous } },
  stop: (run) => run.superstep >= 4 && run.aggregates.gained < run.vertexCount / 256,
});

/** The vertex that most paths of two edges go through. */
async function choosePivot(context: Context<unknown>): Promise<number> {
  const [outDegrees, inDegrees] = [context.column('outDegree'), context.column('inDegree')];
  let pivot = 0;
  for (let index = 1; index < outDegrees.length; index++)
    if (outDegrees[index] * inDegrees[index] > outDegrees[pivot] * inDegrees[pivot]) pivot = index;
  return pivot;
}

/** Marks a core and what it reaches, unless so few vertices reach the pivot that the search may as well do all. */
async function markCore(context: Context<unknown>, marks: Uint32Array): Promise<void> {
  const params = { pivot: await context.scope(() => choosePivot(context)) };
  const { values: reaches } = await context.run(reachingPivot, { params });
  let count = 0;
  for (let index = 0; index < reaches.length; index++) count += reaches[index];
  if (count < reaches.length / 256) return;
  await context.run(reachedFromPivot, { params, into: marks });
  await context.overVertices((from, to) => {
    for (let index = from; index < to; index++) if (marks[index]) marks[index] = reaches[index] ? CORE : REACHED;
  });
}

async function searchComponents(context: Context<unknown>) {
  const values = context.allocate('u32');
  await context.scope(() => markCore(context, values));
  return context.scope(async () => {
    const search = new ComponentSearch(context, values);
    await search.run();
    return { values, cyclic: search.cyclic };
  });
}

/** Where each edge leads both ways, the components are the weak ones, and each that has an edge has a cycle. */
async function joinComponents(context: Context<unknown>) {
  let [isolated, components] = [0, 0];
  // The degrees are counted first, so that the components can have their room.
  await context.scope(async () => {
    const degrees = context.column('outDegree');
    await context.overVertices((from, to) => {
      for (let index = from; index < to; index++) if (degrees[index] === 0) isolated++;
    });
  });
  const values = await context.components();
  const orders = context.orders() as Uint32Array | undefined;
  await context.overVertices((from, to) => {
    for (let index = from; index < to; index++) if (values[index] === (orders ? orders[index] : index)) components++;
  });
  return { values, cyclic: components - isolated };
}

export const scc = defineBuiltIn({
  name: 'scc',
  description: 'find the components in which every vertex reaches every other',
  needs: (_, { undirected }) => ({
    bytesPerVertex: 8,
    resultBytesPerVertex: 4,
    ...(undirected ? {} : { phases: [[reachedFromPivot], [reachingPivot]], readsEdges: ['stored'] }),
  }),
  async run(context) {
    const plain = context.undirected || context.vertexCount === 0;
    const { values, cyclic } = await (plain ? joinComponents(context) : searchComponents(context));
    return { columns: [{ name: 'component', kind: 'vertex', namesGroups: true, values }], facts: { cyclic } };
  },
  summarize(result, top) {
    const summary = groupSummary(result, top, 'component');
    const cyclic = result.facts.cyclic as number;
    const line =
      cyclic === 0
        ? 'The graph has no cycles.'
        : `${plural(cyclic, 'component has a cycle', 'components have cycles')}.`;
    return { ...summary, lines: [...summary.lines, line] };
  },
});
