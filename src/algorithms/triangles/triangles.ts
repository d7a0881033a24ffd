/**
 * The triangles at each vertex of the simple undirected graph, and their total. Loops, repeats and reciprocal edges
 * change nothing. With `approximate`, an estimate instead.
 *
 * Two passes over the adjacency stream where 4 bytes an edge fit in memory, and up to one more for each further part.
 * Its time is at most edges^1.5.
 */

import { plural } from '../../base/counts.js';
import { option } from '../../base/option-names.js';
import { defineBuiltIn } from '../../host/algorithm.js';
import { topSummary } from '../../host/results/summaries.js';
import { ignoredByExact } from '../shared/ignored.js';
import { countTriangles } from './count.js';
import { ESTIMATE_NEEDS, ESTIMATE_PARAMS, estimateTriangles } from './estimate.js';
import { triangleScan } from './kernels.js';

export const triangles = defineBuiltIn({
  name: 'triangles',
  description: 'count the triangles at each vertex, and in all',
  params: {
    approximate: { type: 'boolean', default: false, description: 'estimate the counts by min-hashing' },
    ...ESTIMATE_PARAMS,
  },
  needs: (params, graph) => (params.approximate ? ESTIMATE_NEEDS : { scans: [triangleScan('simple', graph)] }),
  ignored: (request) =>
    ignoredByExact(
      request,
      Object.keys(ESTIMATE_PARAMS),
      'an exact count',
      !request.params.approximate && option('approximate', true),
    ),
  async run(context) {
    if (context.params.approximate) {
      const estimate = await estimateTriangles(context);
      return { ...estimate, facts: { ...estimate.facts, approximate: true } };
    }
    const values = await countTriangles(context, 'simple');
    let corners = 0;
    for (let index = 0; index < values.length; index++) corners += values[index];
    return { columns: [{ name: 'triangles', kind: 'integer', values }], facts: { triangles: corners / 3 } };
  },
  summarize(result, top) {
    const count = plural(result.facts.triangles as number, 'triangle');
    return topSummary(result, top, [result.facts.approximate ? `About ${count}.` : `${count}.`]);
  },
});
