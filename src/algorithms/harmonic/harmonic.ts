/**
 * Harmonic centrality: for each vertex v, the sum of 1 / d(u, v) over the other vertices u that reach it, by hops in the run's direction.
 *
 * One pass over what each source reaches, which 32 sources share. With `approximate`, HyperBall instead.
 */

import { option } from '../../base/option-names.js';
import { defineBuiltIn } from '../../host/algorithm.js';
import type { GraphFacts } from '../../host/facts.js';
import { topSummary } from '../../host/results/summaries.js';
import { searchFrom, searchNeeds, warnIfLong } from '../searches/searches.js';
import { DIRECTION, type Directed, viewFollowed } from '../shared/direction.js';
import { ignoredByExact } from '../shared/ignored.js';
import { ballScan, ESTIMATE_PARAMS, growBalls } from './hyperball.js';

const searchesOf = (params: Directed, graph: GraphFacts) => ({ countsPaths: false, view: viewFollowed(params, graph) });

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
    direction: DIRECTION,
  },
  needs: (params, graph) =>
    params.approximate
      ? { scans: [ballScan(graph, params)], passes: params.registers }
      : searchNeeds(searchesOf(params, graph), graph),
  ignored: (request) =>
    ignoredByExact(
      request,
      Object.keys(ESTIMATE_PARAMS),
      'exact harmonic centrality',
      !request.params.approximate && option('approximate', true),
    ),
  async run(context) {
    if (context.params.approximate) return growBalls(context);
    const searches = searchesOf(context.params, context);
    warnIfLong(context, 'harmonic centrality', searches, `${option('approximate', true)} estimates it.`);
    return { columns: [{ name: 'harmonic', values: (await searchFrom(context, searches)).totals }] };
  },
  summarize(result, top) {
    const [mean, diameter] = [result.facts.meanDistance, result.facts.effectiveDiameter].map((hops) =>
      Number(hops).toFixed(2),
    );
    const line = `Estimated. Among the pairs that have a path, the mean distance is ${mean} hops, and 90% are within ${diameter}.`;
    return topSummary(result, top, result.facts.approximate ? [line] : []);
  },
});
