/**
 * Each vertex's edges: all, those into it and those out of it. Repeats count, and in an undirected graph a loop adds 2 and all
 * three are the same. With `weighted`, the sums of their weights. With a `direction`, the first column, which ranks, is one of
 * the other two.
 *
 * A directed graph's counts are stored. Otherwise it takes a pass over the tiles for each direction.
 */

import { defineBuiltIn } from '../host/algorithm.js';
import type { GraphFacts } from '../host/facts.js';
import { rowSummary } from '../host/results/summaries.js';
import { defineProgram } from '../program/define.js';
import type { Program } from '../program/program.js';
import { DIRECTION } from './shared/direction.js';
import { SUM, WEIGHTED } from './shared/fields.js';
import { ignoredWeights } from './shared/ignored.js';

/** The programs for `in` and, where that differs, for `out`. */
function programsOf(weighted: boolean, { undirected }: GraphFacts): Program[] {
  if (undirected) {
    const pull: Parameters<typeof defineProgram>[0]['pull'] = weighted
      ? (_, weight, edge) => weight * (1 + Number(edge.source === edge.target))
      : (_, __, edge) => 1 + Number(edge.source === edge.target);
    return [defineProgram({ ...SUM, init: () => 0, pull })];
  }
  return [
    defineProgram({ ...SUM, init: (vertex) => vertex.inDegree, pull: (_, weight) => weight }),
    defineProgram({ ...SUM, direction: 'against', init: (vertex) => vertex.outDegree, pull: (_, weight) => weight }),
  ];
}

export const degree = defineBuiltIn({
  name: 'degree',
  description: "count each vertex's edges: all, in and out",
  params: {
    weighted: WEIGHTED,
    direction: { ...DIRECTION, default: 'both', description: 'rank by the edges out, in, or both' },
  },
  needs: ({ weighted }, graph) => ({
    phases: programsOf(weighted, graph).map((program) => [program]),
    bytesPerVertex: graph.undirected ? 0 : 16,
    resultBytesPerVertex: 24,
    paged: [{}],
  }),
  ignored: (request) => ignoredWeights('degree', request),
  async run(context) {
    const { weighted, direction } = context.params;
    const iterations = Number(weighted || context.undirected);
    const [along, against] = programsOf(weighted, context);
    const { values: into } = await context.runPaged(along, { iterations });
    const out = against ? (await context.runPaged(against, { iterations })).values : into;
    const oneWay = !against || direction === 'in' ? into : direction === 'out' ? out : undefined;
    const all = oneWay ?? context.vector('the degrees');
    if (!oneWay)
      await context.update(all, (part, first) => {
        const [ins, outs] = [into, out].map((values) => values.subarray(first, first + part.length));
        for (let i = 0; i < part.length; i++) part[i] = ins[i] + outs[i];
      });
    const kind = weighted && context.weighted ? 'float' : 'integer';
    return {
      columns: Object.entries({ degree: all, in: into, out }).map(([name, values]) => ({ name, kind, values })),
    };
  },
  summarize: rowSummary,
});
