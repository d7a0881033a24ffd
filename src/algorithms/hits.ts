/**
 * Kleinberg's hubs and authorities, as NetworkX has them: a vertex's authority is in proportion to the hub scores of those that
 * point at it, and its hub score to the authorities that it points at. Each sums to 1.
 *
 * Power iteration, with a pass along the tiles and one against them in each superstep.
 */

import { defineBuiltIn } from '../host/algorithm.js';
import { rowSummary } from '../host/results/summaries.js';
import { highest } from '../host/results/top.js';
import { DEFAULT_CAP } from '../host/supersteps.js';
import { showId } from '../host/vertices.js';
import { defineProgram } from '../program/define.js';
import type { Direction } from '../program/program.js';
import { POWER_TOLERANCE, SUM, VECTOR, WEIGHTED } from './shared/fields.js';
import { requireWeights, weightCheck, weightUnit } from './shared/find-edge.js';
import { ignoredTolerance, ignoredWeights } from './shared/ignored.js';

/** Renews the `scores` from the `others`, which sum to `total`. */
const renewal = (direction: Direction, weighted: boolean) =>
  defineProgram({
    ...SUM,
    params: { scores: VECTOR, others: VECTOR, total: 1, unit: 1 },
    direction,
    init: (vertex, run) => run.params.scores[vertex.index],
    send: (_, vertex, { params }) => params.others[vertex.index] / params.total,
    pull: weighted ? (score, weight, { params }) => score * (weight / params.unit) : (score) => score,
    aggregators: {
      total: { reduce: 'sum', of: (score) => score },
      change: { reduce: 'sum', of: (score, previous) => Math.abs(score - previous) },
    },
  });

const renewals = (weighted: boolean) => [renewal('along', weighted), renewal('against', weighted)];

export const hits = defineBuiltIn({
  name: 'hits',
  description: 'score vertices as authorities and as hubs',
  params: { tolerance: POWER_TOLERANCE, weighted: WEIGHTED },
  needs: ({ weighted }, graph) => ({
    phases: [...renewals(weighted).map((program): [typeof program] => [program]), ...weightCheck(weighted, graph)],
    bytesPerVertex: 8,
    resultBytesPerVertex: 16,
  }),
  ignored: (request) => [...ignoredWeights('hits', request), ...ignoredTolerance(request)],
  async run(context) {
    const { tolerance, weighted } = context.params;
    if (weighted) await requireWeights(context, 'Weighted HITS');
    const programs = renewals(weighted);
    const vectors = programs.map(() => context.allocate('f64').fill(1));
    const totals = Float64Array.of(context.vertexCount, context.vertexCount);
    const change = new Float64Array(1);
    // Without an edge that counts, every vertex is as good as any other.
    const hasEdges = context.edgeCount > 0 && (!weighted || context.maxWeight > 0);
    async function step(): Promise<boolean> {
      change[0] = 0;
      for (const [side, program] of hasEdges ? programs.entries() : []) {
        const params = {
          scores: vectors[side],
          others: vectors[1 - side],
          total: totals[1 - side],
          unit: weightUnit(context),
        };
        const { aggregates } = await context.scope(() =>
          context.run(program, { params, into: vectors[side], iterations: 1 }),
        );
        totals[side] = aggregates.total;
        change[0] = Math.max(change[0], aggregates.change / aggregates.total);
      }
      return change[0] < tolerance || change[0] === 0;
    }
    await context.runSupersteps(
      { cap: DEFAULT_CAP, step, sections: () => [...vectors, totals, change] },
      { exact: true },
    );
    for (const [side, scores] of vectors.entries())
      await context.update(scores, (part) => {
        for (let i = 0; i < part.length; i++) part[i] /= totals[side];
      });
    return {
      columns: ['authority', 'hub'].map((name, side) => ({ name, values: vectors[side] })),
      facts: { change: change[0] },
    };
  },
  summarize(result, top) {
    const [[best] = [0]] = highest(result.column('hub'), 1);
    return rowSummary(result, top, result.length > 0 ? [`The best hub is ${showId(result.idAt(best))}.`] : []);
  },
});
