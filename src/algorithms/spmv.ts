/**
 * The product A·x as SciPy has it: y[s] = Σ w(s,t)·x[t]. Transposed, it sums along the edges. One pass over the tiles;
 * with `iterations`, one for each power of A.
 */

import { defineBuiltIn } from '../host/algorithm.js';
import { defineProgram } from '../program/define.js';
import { SUM } from './shared/fields.js';

const params = {
  vector: { type: 'vector', description: 'x, as rows of an id and a number; 0 for ids left out (default: all ones)' },
  transpose: { type: 'boolean', default: false, description: 'multiply by the transpose, along the edges' },
} as const;

const product = (given: boolean) =>
  defineProgram({
    ...SUM,
    params: { ...params, vector: { type: 'vector', required: given as true } },
    direction: ({ transpose }) => (transpose ? 'along' : 'against'),
    init: given ? (vertex, run) => run.params.vector[vertex.index] : () => 1,
    pull: (x, weight) => x * weight,
    stop: () => true,
    exactIterations: true,
  });

export const spmv = defineBuiltIn({
  name: 'spmv',
  description: 'multiply the adjacency matrix by a vector',
  runsOnRanks: true,
  params,
  needs: (given) => ({ phases: [[product(given.vector !== undefined), given]], paged: [{}] }),
  async run(context) {
    const program = product(context.params.vector !== undefined);
    const { values } = await context.runPaged(program, { params: context.params, main: true });
    return { columns: [{ name: 'y', values }] };
  },
});
