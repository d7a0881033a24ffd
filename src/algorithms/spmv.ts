/**
 * The product A·x as SciPy has it: y[s] = Σ w(s,t)·x[t]. Transposed, it sums along the edges. One pass over the tiles;
 * with `iterations`, one for each power of A.
 */

import { defineBuiltIn } from '../host/algorithm.js';
import { defineProgram } from '../program/define.js';

const params = {
  vector: { type: 'vector', description: 'x, as rows of an id and a number; 0 for ids left out (default: all ones)' },
  transpose: { type: 'boolean', default: false, description: 'multiply by the transpose, along the edges' },
} as const;

const product = (given: boolean) =>
  defineProgram({
    params: { ...params, vector: { type: 'vector', required: given as true } },
    direction: ({ transpose }) => (transpose ? 'along' : 'against'),
    identity: 0,
    init: given ? (vertex, run) => run.params.vector[vertex.index] : () => 1,
    pull: (x, weight) => x * weight,
    reduce: (a, b) => a + b,
    apply: (_, sum) => sum,
    stop: () => true,
    exactIterations: true,
  });

export const spmv = defineBuiltIn({
  name: 'spmv',
  description: 'multiply the adjacency matrix by a vector',
  params,
  needs: (given) => ({ phases: [[product(given.vector !== undefined), given]] }),
  async run(context) {
    const { values } = await context.run(product(context.params.vector !== undefined), {
      params: context.params,
      main: true,
    });
    return { columns: [{ name: 'y', values }] };
  },
});
