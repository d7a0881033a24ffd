/**
 * Harmonic centrality: for each vertex v, the sum of 1 / d(u, v) over the other vertices u that reach it, by hops.
 *
 * One pass over what each source reaches, which 32 sources share. With `approximate`, HyperBall instead.
 */

import { option } from '../../base/option-names.js';
import { defineBuiltIn } from '../../host/algorithm.js';
import { topSummary } from '../../host/results/summaries.js';
import { searchFrom, searchNeeds, warnIfLong } from '../searches/searches.js';
import { ignoredByExact } from '../shared/ignored.js';
import { ballScan, ESTIMATE_PARAMS, growBalls } from './hyperball.js';

const SEARCHES = { countsPaths: false };

export const harmonic = defineBuiltIn({
  name: 'harmonic',
  description: 'rank vertices by how near all others are to them',
  params: {
    approximate: {
      type: 'boolean',
      default: false,
      description: 'estimate it by HyperBall, with the distances of the whole graph',
    },
    ...ESTIMATE_PARAMS,
  },
  needs: ({ approximate, registers }, graph) =>
    approximate ? { scans: [ballScan(graph, registers)], passes: registers } : searchNeeds(SEARCHES, graph),
  ignored: (request) =>
    ignoredByExact(
      request,
      Object.keys(ESTIMATE_PARAMS),
      'exact harmonic centrality',
      !request.params.approximate && option('approximate', true),
    ),
  async run(context) {
    if (context.params.approximate) return growBalls(context);
    warnIfLong(context, 'harmonic centrality', false, `${option('approximate', true)} estimates it.`);
    return { columns: [{ name: 'harmonic', values: (await searchFrom(context, SEARCHES)).totals }] };
  },
  summarize(result, top) {
    const [mean, diameter] = [result.facts.meanDistance, result.facts.effectiveDiameter].map((hops) =>
      Number(hops).toFixed(2),
    );
    const line = `Estimated. Among the pairs that have a path, the mean distance is ${mean} hops, and 90% are within ${diameter}.`;
    return topSummary(result, top, result.facts.approximate ? [line] : []);
  },
});
