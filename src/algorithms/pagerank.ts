/**
 * PageRank as LDBC Graphalytics defines it: ranks start at 1/N and sum to 1, and the rank of vertices without out-edges
 * is spread evenly. Personalised, that rank and every teleport go to the given vertices only.
 *
 * One pass over the tiles a superstep, and one more beforehand for the sums of weights. A run to the tolerance
 * extrapolates between supersteps, in src/host/extrapolation.
 */

import { MosaicError } from '../base/errors.js';
import { type Context, defineBuiltIn } from '../host/algorithm.js';
import { HISTORY_BYTES } from '../host/extrapolation/history-store.js';
import { showId } from '../host/vertices.js';
import { defineProgram } from '../program/define.js';
import { DIRECTION, following, needsFollowing } from './shared/direction.js';
import { SUM } from './shared/fields.js';
import { requireWeights, weightCheck } from './shared/find-edge.js';
import { ignoredTolerance, ignoredWeights } from './shared/ignored.js';

const PARAMS = {
  damping: { type: 'number', default: 0.85, min: 0, max: 1, description: 'the chance of following an edge' },
  tolerance: { type: 'number', default: 1e-6, min: 0, description: 'stop when the L1 change is under this' },
} as const;

const ranking = (weighted: boolean, personalised: boolean) =>
  defineProgram({
    params: {
      ...PARAMS,
      outWeight: { type: 'vector', required: weighted as true },
      teleport: { type: 'vector', required: personalised as true },
    },
    identity: 0,
    init: (_, run) => 1 / run.vertexCount,
    send: weighted
      ? (rank, { index }, { params }) => (params.outWeight[index] > 0 ? rank / params.outWeight[index] : 0)
      : (rank, vertex) => rank / vertex.outDegree,
    pull: weighted ? (share, weight) => share * weight : (share) => share,
    reduce: (a, b) => a + b,
    apply: personalised
      ? (_, sum, { index }, { params: { damping, teleport }, aggregates }) =>
          damping * sum + (1 - damping + damping * aggregates.dangling) * teleport[index]
      : (_, sum, __, { params: { damping }, aggregates, vertexCount }) =>
          damping * sum + (1 - damping + damping * aggregates.dangling) / vertexCount,
    aggregators: {
      dangling: {
        reduce: 'sum',
        of: weighted
          ? (rank, _, { index }, run) => rank * Number((run.params.outWeight as Float64Array)[index] === 0)
          : (rank, _, vertex) => rank * Number(vertex.outDegree === 0),
      },
      change: { reduce: 'sum', of: (rank, previous) => Math.abs(rank - previous) },
    },
    stop: (run) => run.aggregates.change < run.params.tolerance,
    exactIterations: true,
  });

const sumOutWeights = defineProgram({
  ...SUM,
  direction: 'against',
  init: () => 0,
  pull: (_, weight) => weight,
});

async function outWeightsOf(context: Context<unknown>) {
  await requireWeights(context, 'Weighted PageRank');
  const { values } = await context.runPaged(sumOutWeights, { iterations: 1 });
  const index = values.findIndex((sum: number) => sum > 1e290 || (sum > 0 && sum < 1e-290));
  if (index < 0) return values;
  const fault = `The weights out of ${showId(context.idAt(index))} sum to ${values.at(index)}, which a rank cannot be divided by.`;
  throw new MosaicError('INPUT', `${fault} Scale the weights.`);
}

function teleportTo(context: Context<unknown>, indexes: ArrayLike<number>) {
  const distinct = new Set(Array.from(indexes));
  if (distinct.size === 0) throw new MosaicError('USAGE', 'personalize names no vertex. Give at least one id.');
  const teleport = context.vector('the teleports');
  for (const index of distinct) teleport.set(Float64Array.of(1 / distinct.size), index);
  return teleport;
}

export const pagerank = defineBuiltIn({
  name: 'pagerank',
  description: 'rank vertices by a random walk along the edges',
  runsOnRanks: true,
  params: {
    ...PARAMS,
    weighted: { type: 'boolean', default: false, description: 'follow edges in proportion to their weights' },
    personalize: { type: 'vertices', description: 'teleport only to these vertices' },
    direction: DIRECTION,
  },
  needs: ({ weighted, personalize, direction }, graph, { iterations }) =>
    needsFollowing({ direction }, graph, {
      bytesPerVertex: (weighted ? 8 : 0) + (personalize ? 8 : 0),
      phases: [[ranking(weighted, personalize !== undefined)], ...weightCheck(weighted, graph)],
      paged: [{ scratchBytesPerVertex: iterations === undefined ? HISTORY_BYTES : 0 }],
    }),
  ignored: (request) => [...ignoredWeights('pagerank', request), ...ignoredTolerance(request)],
  async run(stored) {
    const context = following(stored);
    const { damping, tolerance, weighted, personalize } = context.params;
    const outWeight = weighted ? await outWeightsOf(context) : undefined;
    const teleport = personalize && teleportTo(context, personalize);
    const params = { damping, tolerance, outWeight, teleport };
    const options = { params, main: true, contraction: { damping, tolerance } };
    const { values, aggregates } = await context.runPaged(ranking(weighted, teleport !== undefined), options);
    return { columns: [{ name: 'rank', values }], facts: { change: aggregates.change ?? 0 } };
  },
});
