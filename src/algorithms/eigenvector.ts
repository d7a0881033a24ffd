/**
 * Eigenvector centrality as NetworkX has it: a vertex's is in proportion to the sum of its in-neighbours', at unit length.
 *
 * Power iteration, with one pass over the tiles a superstep. The values are not scaled back between two, and so settle at the
 * length of the eigenvalue, shift included. A shift of at least a fifth of that keeps a bipartite graph from swinging.
 */

import { defineBuiltIn } from '../host/algorithm.js';
import { defineProgram } from '../program/define.js';
import { POWER_TOLERANCE, WEIGHTED } from './shared/fields.js';
import { requireWeights, weightCheck, weightUnit } from './shared/find-edge.js';
import { ignoredTolerance, ignoredWeights } from './shared/ignored.js';

const iteration = (weighted: boolean) =>
  defineProgram({
    params: { tolerance: POWER_TOLERANCE, unit: 1 },
    identity: 0,
    init: () => 1,
    pull: weighted ? (score, weight, { params }) => score * (weight / params.unit) : (score) => score,
    reduce: (a, b) => a + b,
    apply(score, sum, _, run) {
      const length = Math.sqrt(run.aggregates.squares);
      return (sum + Math.max(1, length / 5) * score) / length;
    },
    aggregators: {
      squares: { reduce: 'sum', of: (score) => score * score },
      total: { reduce: 'sum', of: (score) => score },
      change: { reduce: 'sum', of: (score, previous) => Math.abs(score - previous) },
    },
    stop: ({ aggregates, params }) => aggregates.change < params.tolerance * aggregates.total,
    exactIterations: true,
  });

export const eigenvector = defineBuiltIn({
  name: 'eigenvector',
  description: 'rank vertices by the ranks of those that point at them',
  params: { tolerance: POWER_TOLERANCE, weighted: WEIGHTED },
  needs: ({ weighted }, graph) => ({ phases: [[iteration(weighted)], ...weightCheck(weighted, graph)], paged: [{}] }),
  ignored: (request) => [...ignoredWeights('eigenvector', request), ...ignoredTolerance(request)],
  async run(context) {
    const { tolerance, weighted } = context.params;
    if (weighted) await requireWeights(context, 'Weighted eigenvector centrality');
    const params = { tolerance, unit: weightUnit(context) };
    const { values, aggregates } = await context.runPaged(iteration(weighted), { params, main: true });
    const length = Math.sqrt(aggregates.squares);
    await context.update(values, (part) => {
      for (let i = 0; i < part.length; i++) part[i] /= length;
    });
    return { columns: [{ name: 'eigenvector', values }], facts: { change: aggregates.change / aggregates.total || 0 } };
  },
});
