/**
 * The local clustering coefficient as LDBC Graphalytics defines it: of the ordered pairs of a vertex's neighbours, in
 * either direction, the share that an edge joins; 0 with fewer than two neighbours. Loops and repeats change nothing.
 *
 * It costs what exact triangles do, and on a directed graph a byte more for each edge in memory.
 */

import { defineBuiltIn } from '../host/algorithm.js';
import { topSummary } from '../host/results/summaries.js';
import { linkView } from './shared/link-view.js';
import { countTriangles } from './triangles/count.js';
import { triangleScan } from './triangles/kernels.js';

export const lcc = defineBuiltIn({
  name: 'lcc',
  description: "measure how closely each vertex's neighbours are linked",
  needs: (_, graph) => ({ scans: [triangleScan(linkView(graph), graph)] }),
  async run(context) {
    const { undirected, vertexCount } = context;
    const values = await countTriangles(context, linkView(context));
    const degrees = context.column('outDegree', linkView(context));
    let sum = 0;
    await context.overVertices((from, to) => {
      for (let index = from; index < to; index++) {
        const pairs = degrees[index] * (degrees[index] - 1);
        values[index] = pairs > 0 ? ((undirected ? 2 : 1) * values[index]) / pairs : 0;
        sum += values[index];
      }
    });
    return { columns: [{ name: 'lcc', values }], facts: { average: vertexCount > 0 ? sum / vertexCount : 0 } };
  },
  summarize: (result, top) =>
    topSummary(result, top, [`The average coefficient is ${Number((result.facts.average as number).toPrecision(6))}.`]),
});
