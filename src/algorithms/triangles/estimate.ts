/**
 * An estimate of the triangles at each vertex of the simple undirected graph, after Becchetti, Boldi, Castillo and
 * Gionis (KDD 2008). In a random order of the vertices, an edge's ends have the same first neighbour with a chance J,
 * the Jaccard index of their neighbourhoods, and the edge lies in J / (1 + J) · (the sum of their degrees) triangles.
 *
 * Two passes over the tiles for every eight samples, whatever the degrees. Nothing is kept on the edges.
 */

import { keyOf, shuffle } from '../../base/shuffle.js';
import type { Context, Needs, Outcome } from '../../host/algorithm.js';
import { defineProgram } from '../../program/define.js';
import type { ParamValues } from '../../program/params.js';
import { LEAST_U32, SEED, SUM, VECTOR } from '../shared/fields.js';

/** The samples of one round. `countShared` spells them out. */
const LANES = 8;

export const ESTIMATE_PARAMS = {
  seed: SEED,
  samples: {
    type: 'integer',
    default: 64,
    min: 1,
    max: 65536,
    description: `the random orders behind an estimate, rounded up to a multiple of ${LANES}`,
  },
} as const;

type EstimateParams = ParamValues<typeof ESTIMATE_PARAMS>;

const firstNeighbours = defineProgram({
  ...LEAST_U32,
  params: { keys: { type: 'numbers', required: true } },
  view: 'simple',
  width: LANES,
  init: (vertex, run) => shuffle(vertex.order, run.params.keys[vertex.lane]),
  pull: (place) => place,
});

/** Sums over a vertex's edges the neighbours that both ends share. */
const countShared = defineProgram({
  ...SUM,
  params: { first: VECTOR, shares: { type: 'numbers', required: true } },
  view: 'simple',
  init: (vertex) => vertex.outDegree,
  pull(degree, _, { source, target, targetValue, params: { first, shares } }) {
    const s = 8 * source;
    const t = 8 * target;
    const matches =
      Number(first[s] === first[t]) +
      Number(first[s + 1] === first[t + 1]) +
      Number(first[s + 2] === first[t + 2]) +
      Number(first[s + 3] === first[t + 3]) +
      Number(first[s + 4] === first[t + 4]) +
      Number(first[s + 5] === first[t + 5]) +
      Number(first[s + 6] === first[t + 6]) +
      Number(first[s + 7] === first[t + 7]);
    return shares[matches] * (degree + targetValue);
  },
});

/**
 * Estimates J / (1 + J) from a round's matches. The plain ratio would be a ninth too low where J is small, in every
 * round. So this expands it as Σ J (1 - J)^k / 2^(k+1), and takes for each term the chance of drawing a match and then
 * k misses from the round, which has no bias. The last term stands for the tail too.
 */
function shareOf(matches: number): number {
  let share = 0;
  for (let k = 0, chance = matches / LANES; k < LANES; k++) {
    share += chance / 2 ** Math.min(k + 1, LANES - 1);
    chance *= (LANES - matches - k) / (LANES - 1 - k);
  }
  // With few bits the sums are exact, and so the same in any order.
  return Math.round(share * 2 ** 16) / 2 ** 16;
}

export const ESTIMATE_NEEDS: Needs = { bytesPerVertex: 8, phases: [[firstNeighbours], [countShared]] };

export async function estimateTriangles(context: Context<EstimateParams>): Promise<Outcome> {
  const { seed, samples } = context.params;
  const rounds = Math.ceil(samples / LANES);
  const shares = Array.from({ length: LANES + 1 }, (_, matches) => shareOf(matches));
  const triangles = context.allocate('f64');
  let total = 0;
  for (let round = 0; round < rounds; round++) {
    const keys = Array.from({ length: LANES }, (_, lane) => keyOf(seed, round * LANES + lane));
    await context.scope(async () => {
      const first = (await context.run(firstNeighbours, { params: { keys }, iterations: 1 })).values;
      const { values } = await context.run(countShared, { params: { first, shares }, iterations: 1 });
      for (let index = 0; index < values.length; index++) {
        triangles[index] += values[index];
        total += values[index];
      }
    });
  }
  // A triangle lies on two edges of each of its three vertices.
  for (let index = 0; index < triangles.length; index++) triangles[index] /= 2 * rounds;
  return {
    columns: [{ name: 'triangles', values: triangles }],
    facts: { triangles: Math.round(total / (6 * rounds)) },
  };
}
