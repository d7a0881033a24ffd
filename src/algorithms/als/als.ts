/**
 * Alternating least squares on a bipartite graph whose weights are ratings. Each vertex gets `rank` factors, and a rating is
 * predicted by the dot product of its ends'. It minimises the squared errors plus λ Σ (a vertex's ratings) · |its factors|²,
 * as in Zhou et al. (2008). A repeated edge is another rating.
 *
 * A superstep solves one side and then the other, and measures the error: three passes over the ratings.
 */

import { MosaicError } from '../../base/errors.js';
import { keyOf, shuffle } from '../../base/shuffle.js';
import { defineBuiltIn } from '../../host/algorithm.js';
import { SEED } from '../shared/fields.js';
import { ignoredTolerance } from '../shared/ignored.js';
import { howToSave } from '../shared/saving.js';
import { alsScan, strideOf } from './kernels.js';
import { findSides } from './sides.js';

const MOST_SUPERSTEPS = 200;

/** The squares of larger ratings, and of the factors that fit them, could overflow. */
const MOST_RATING = 1e100;

export const als = defineBuiltIn({
  name: 'als',
  description: 'factor a bipartite graph of ratings, by alternating least squares',
  params: {
    rank: { type: 'integer', default: 10, min: 1, max: 1024, description: 'the factors of each vertex' },
    lambda: {
      type: 'number',
      default: 0.05,
      min: 0,
      max: 1e100,
      description: "the penalty on a vertex's factors, for each of its ratings",
    },
    tolerance: {
      type: 'number',
      default: 1e-4,
      min: 0,
      description: 'stop when a superstep changes the RMSE by no more than this share of it',
    },
    seed: SEED,
  },
  needs: ({ rank }, graph) => ({ scans: [alsScan(graph, rank)], resultBytesPerVertex: 8 * rank, passes: rank * rank }),
  ignored: (request) => {
    const { weighted, edgeCount } = request.graph;
    const unrated = 'The graph has no weights, so als takes every edge as a rating of 1.';
    return [...ignoredTolerance(request), ...(weighted || edgeCount === 0 ? [] : [unrated])];
  },
  run(context) {
    const { rank, lambda, tolerance, seed } = context.params;
    const { vertexCount, undirected } = context;
    const unfit = [context.minWeight, context.maxWeight].find((rating) => Math.abs(rating) > MOST_RATING);
    if (unfit !== undefined)
      throw new MosaicError(
        'INPUT',
        `als needs ratings within ±${MOST_RATING}, and an edge weighs ${unfit}. Fix that weight.`,
      );
    return context.scan(alsScan(context, rank), async (scan) => {
      const { factors, orders, sides } = scan.arrays;
      const stride = strideOf(rank);
      const ratingCount = Math.max(1, context.edgeCount / (undirected ? 2 : 1));
      const rootMeanSquare = async (predicts: number) =>
        Math.sqrt((await scan.run('sumErrors', { args: [predicts], silent: true })) / ratingCount);
      await findSides(context, scan);
      scan.arrays.lambda[0] = lambda;
      const ratingSize = await rootMeanSquare(0);
      let rmse = ratingSize;
      await context.runSupersteps(
        {
          cap: MOST_SUPERSTEPS,
          init() {
            // Only the side that is solved second needs a start. A vertex without ratings is on the first, and stays 0.
            const keys = Array.from({ length: rank }, (_, i) => keyOf(seed, i));
            const scale = Math.sqrt(ratingSize / rank) / 2 ** 30;
            return context.overVertices((from, to) => {
              for (let index = from; index < to; index++)
                for (let i = 0; i < rank * sides[index]; i++)
                  factors[index * stride + i] = scale * shuffle(orders[index], keys[i]);
            });
          },
          start(restored) {
            rmse = restored?.numbers[0] ?? rmse;
          },
          async step() {
            const endSuperstep = context.beginSuperstep();
            for (const side of [0, 1])
              await scan.run('solve', { args: [side], opposite: side === 1 && !undirected, silent: true });
            const before = rmse;
            rmse = await rootMeanSquare(1);
            endSuperstep('solve', vertexCount);
            // The error of a perfect fit keeps falling by the same share.
            return Math.abs(before - rmse) <= tolerance * Math.max(rmse, ratingSize / 100);
          },
          sections: () => [factors],
          numbers: () => [rmse],
        },
        { exact: true },
      );
      if (stride > rank)
        await context.overVertices((from, to) => {
          for (let index = from; index < to; index++)
            for (let i = 0; i < rank; i++) factors[index * rank + i] = factors[index * stride + i];
        });
      return { columns: [{ name: 'factor', values: factors, width: rank, split: true }], facts: { rmse } };
    });
  },
  summarize: ({ facts }) => ({
    lines: [
      `The factors fit the ratings with an RMSE of ${Number((facts.rmse as number).toPrecision(4))}. ${howToSave()}`,
    ],
  }),
});
