/**
 * The conductance of each given set S, as NetworkX has it: cut / min(volume of S, volume of the other vertices).
 * The cut is the edges between S and the rest, in either direction. A volume is a sum of out-degrees, in which an
 * undirected loop counts twice.
 *
 * Two passes over the tiles, or three in a directed graph, however many sets there are.
 */

import { plural } from '../../base/counts.js';
import { type Context, defineBuiltIn, type Outcome } from '../../host/algorithm.js';
import { tableSummary } from '../../host/results/summaries.js';
import { defineProgram } from '../../program/define.js';
import type { Program } from '../../program/program.js';
import { SUM, VECTOR } from '../shared/fields.js';
import { requireWeights, weightCheck } from '../shared/find-edge.js';
import { ignoredWeights } from '../shared/ignored.js';
import { loadSets, type Sets } from './vertex-sets.js';

const sumCuts = (weighted: boolean) =>
  defineProgram({
    ...SUM,
    params: { setOf: VECTOR },
    direction: 'both',
    init: (vertex, run) => run.params.setOf[vertex.index],
    pull: weighted
      ? (set, weight, edge) => weight * Number(set !== edge.targetValue)
      : (set, _, edge) => Number(set !== edge.targetValue),
  });

const sumVolumes = (weighted: boolean) =>
  defineProgram({
    ...SUM,
    params: { loop: 1 },
    direction: 'against',
    init: () => 0,
    pull: weighted
      ? (_, weight, edge) => (edge.source === edge.target ? edge.params.loop * weight : weight)
      : (_, __, edge) => (edge.source === edge.target ? edge.params.loop : 1),
  });

/** Sums what a program gives each vertex over each set, and in the last place over the vertices in none. */
async function sumBySet(context: Context<unknown>, { setOf, names }: Sets, program: Program, params: object) {
  const sums = context.allocate('f64', names.length + 1);
  await context.scope(async () => {
    const { values } = await context.run(program, { params: { ...params }, iterations: 1 });
    await context.overVertices((from, to) => {
      for (let index = from; index < to; index++) sums[Math.min(setOf[index], names.length)] += values[index];
    });
  });
  return sums;
}

/** The volumes before a set and after it are summed apart, as taking it from the total could cancel every digit. */
function divide(cuts: Float64Array, volumes: Float64Array, into: Float64Array): void {
  for (let set = into.length - 1, after = 0; set >= 0; set--) into[set] = after += volumes[set + 1];
  for (let set = 0, before = 0; set < into.length; before += volumes[set++]) {
    const least = Math.min(volumes[set], before + into[set]);
    into[set] = least > 0 ? cuts[set] / least : NaN;
  }
}

async function measure(context: Context<unknown>, sets: Sets, weighted: boolean): Promise<Outcome> {
  const { setOf, names } = sets;
  const cuts = await sumBySet(context, sets, sumCuts(weighted), { setOf });
  const volumes = await sumBySet(context, sets, sumVolumes(weighted), { loop: context.undirected ? 2 : 1 });
  const sizes = context.allocate('u32', names.length + 1);
  await context.overVertices((from, to) => {
    for (let index = from; index < to; index++) sizes[Math.min(setOf[index], names.length)]++;
  });
  const ratios = context.allocate('f64', names.length);
  divide(cuts, volumes, ratios);
  const kind = weighted ? 'float' : 'integer';
  return {
    rowCount: names.length,
    columns: [
      { name: 'set', kind: 'text', texts: names, values: Uint32Array.from(names.keys()) },
      { name: 'conductance', values: ratios },
      { name: 'vertices', kind: 'integer', values: sizes },
      { name: 'cut', kind, values: cuts },
      { name: 'volume', kind, values: volumes },
    ],
    facts: { sets: names.length, unassigned: sizes[names.length] },
  };
}

export const conductance = defineBuiltIn({
  name: 'conductance',
  description: 'measure how well sets of vertices are cut off from the rest',
  params: {
    sets: { type: 'any', description: 'rows of an id and the name of its set (default: the even and the odd ids)' },
    weighted: { type: 'boolean', default: false, description: 'sum the weights of edges instead of counting them' },
  },
  needs: ({ weighted }, graph) => ({
    bytesPerVertex: 4,
    resultBytesPerVertex: 0,
    phases: [[sumCuts(weighted)], [sumVolumes(weighted)], ...weightCheck(weighted, graph)],
  }),
  ignored: (request) => ignoredWeights('conductance', request),
  async run(context) {
    const { sets, weighted } = context.params;
    if (weighted) await requireWeights(context, 'Weighted conductance');
    return context.lending(async (borrow) => measure(context, await loadSets(context, sets, borrow), weighted));
  },
  summarize(result, top) {
    const rest = plural(result.facts.unassigned as number, 'vertex is', 'vertices are');
    return tableSummary(result, top, [`${plural(result.length, 'set')}; ${rest} in none.`]);
  },
});
