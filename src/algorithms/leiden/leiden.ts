/**
 * Communities by modularity, after Traag, Waltman and van Eck (2019), on the simple undirected graph. Each is connected, and
 * labelled by its smallest id.
 *
 * search.ts repeats iterations, levels.ts is one of those, and contraction.ts goes from one of its levels to the next.
 */

import { defineBuiltIn } from '../../host/algorithm.js';
import { withLists } from '../../host/lists/store.js';
import { groupSummary } from '../../host/results/summaries.js';
import { requireWeights, weightCheck } from '../shared/find-edge.js';
import { ignoredWeights } from '../shared/ignored.js';
import { leidenScan } from './scan.js';
import { PARAMS, Search, startsOf } from './search.js';

export const leiden = defineBuiltIn({
  name: 'leiden',
  description: 'find connected communities of high modularity',
  params: PARAMS,
  needs: ({ weighted, starts }, graph) => ({
    scans: [leidenScan(graph, weighted)],
    phases: weightCheck(weighted, graph),
    bytesPerVertex: startsOf(starts, graph) > 1 ? 4 : 0,
    resultBytesPerVertex: 4,
    passes: 4,
  }),
  ignored: (request) => ignoredWeights('leiden', request),
  async run(context) {
    const { weighted } = context.params;
    if (weighted) await requireWeights(context, 'Modularity');
    const best = startsOf(context.params.starts, context) > 1 ? context.allocate('u32') : undefined;
    return withLists(context, leidenScan(context, weighted, context.tuning), async (scan, lists) => {
      const { names, orders } = scan.arrays;
      const modularity = await new Search(context, scan, lists).run(best);
      await context.overVertices((from, to) => {
        for (let index = from; index < to; index++) names[index] = orders[names[index]];
      });
      return {
        columns: [{ name: 'community', kind: 'vertex', namesGroups: true, values: names }],
        facts: { modularity },
      };
    });
  },
  summarize(result, top) {
    const summary = groupSummary(result, top, 'community', 'communities');
    return {
      ...summary,
      lines: [...summary.lines, `The modularity is ${(result.facts.modularity as number).toFixed(4)}.`],
    };
  },
});
