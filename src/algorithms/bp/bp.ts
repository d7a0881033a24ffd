/**
 * Loopy belief propagation: for each vertex, the chance of each of its states, where an assignment x weighs
 * Π prior[v][x_v] · Π ψ[x_u][x_v]^w(u,v) over the vertices and the edges. The graph is the undirected one without loops,
 * with parallel weights summed. On a forest the beliefs are the exact marginals.
 *
 * One pass over the adjacency stream a superstep. Each edge keeps two messages, on disk where they do not fit.
 */

import { plural } from '../../base/counts.js';
import { MosaicError } from '../../base/errors.js';
import { type Context, defineBuiltIn } from '../../host/algorithm.js';
import { showId } from '../../host/vertices.js';
import { ignoredTolerance } from '../shared/ignored.js';
import { loadCoupling, loadPriors } from './model.js';
import { isReleasedLayout, propagate, propagationScans } from './propagation.js';
import { propagateAsReleased, released } from './released.js';

const PARAMS = {
  states: { type: 'integer', default: 2, min: 2, max: 1024, description: 'how many states a vertex can be in' },
  damping: { type: 'number', default: 0, min: 0, max: 0.99, description: "the old message's share in the new one" },
  tolerance: {
    type: 'number',
    default: 1e-6,
    min: 0,
    description: 'stop when the messages to every vertex change by less than this, relatively',
  },
} as const;

/** Turns a vertex's logarithms into chances, unless no state is possible. */
function normalise(beliefs: Float64Array, from: number, states: number): boolean {
  let most = -Infinity;
  let sum = 0;
  for (let x = 0; x < states; x++) most = Math.max(most, beliefs[from + x]);
  for (let x = 0; x < states; x++) sum += beliefs[from + x] = Math.exp(beliefs[from + x] - most);
  for (let x = 0; x < states; x++) beliefs[from + x] /= sum;
  return most > -Infinity;
}

/** A contradiction spreads, so this names the smallest id that it has come to. */
async function toChances(context: Context<unknown>, beliefs: Float64Array, states: number) {
  const orders = context.column('order');
  let stuck = -1;
  await context.overVertices((from, to) => {
    for (let index = from; index < to; index++)
      if (!normalise(beliefs, index * states, states) && (stuck < 0 || orders[index] < orders[stuck])) stuck = index;
  });
  if (stuck < 0) return;
  const fault = `The zeros in the priors and the coupling leave no possible state for ${showId(context.idAt(stuck))}.`;
  throw new MosaicError('INPUT', `${fault} Check the evidence in its component, or put small numbers for the zeros.`);
}

export const bp = defineBuiltIn({
  name: 'bp',
  description: "infer each vertex's state from priors and its neighbours, by belief propagation",
  params: {
    ...PARAMS,
    priors: { type: 'any', description: 'rows of an id and a number for each state; equal for ids left out' },
    coupling: {
      type: 'any',
      default: 2,
      description: 'a file of the matrix ψ, or how many times likelier neighbours are to agree than not',
    },
  },
  needs: ({ states }, graph) => ({
    bytesPerVertex: 8 * states,
    resultBytesPerVertex: 8 * states,
    heapBytes: 32 * states ** 2,
    fixedBytes: 8 * states ** 2,
    scans: propagationScans(graph, states),
    phases: [[released, { states }]],
    passes: states * states,
  }),
  ignored: ignoredTolerance,
  async run(context) {
    const { states, damping, tolerance } = context.params;
    const coupling = await loadCoupling(context, context.params.coupling, states);
    const priors = await loadPriors(context, context.params.priors, states);
    const run = isReleasedLayout(context.checkpoints()?.resumed) ? propagateAsReleased : propagate;
    const change = await run(context, { states, damping, tolerance, priors, coupling });
    const beliefs = priors;
    await toChances(context, beliefs, states);
    return {
      columns: [{ name: 'belief', values: beliefs, width: states, split: true }],
      facts: { change },
    };
  },
  summarize({ values, length }, top) {
    const states = length > 0 ? values.length / length : 0;
    const rows = Array.from({ length: states }, (_, state) => [state, 0, 0]);
    let undecided = 0;
    for (let at = 0; at < values.length; at += states) {
      let [likeliest, tied] = [0, false];
      for (let x = 0; x < states; x++) {
        rows[x][2] += values[at + x] / length;
        if (x > 0 && values[at + x] === values[at + likeliest]) tied = true;
        if (values[at + x] > values[at + likeliest]) [likeliest, tied] = [x, false];
      }
      if (tied) undecided++;
      else rows[likeliest][1]++;
    }
    return {
      lines: [`${plural(undecided, 'vertex has', 'vertices have')} no one likeliest state.`],
      table: { header: ['state', 'likeliest for', 'mean belief'], rows: rows.slice(0, top) },
      facts: { undecided },
    };
  },
});
