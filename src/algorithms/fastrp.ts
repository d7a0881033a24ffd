/**
 * FastRP embeddings (Chen et al. 2019) of the simple undirected graph: Σ αᵢ Aⁱ L R, with each row scaled to unit length. A takes the
 * mean over a vertex's neighbours, L scales a vertex by a power of its degree, and R is random with two thirds zeros.
 *
 * The columns do not depend on one another, so it goes 16 at a time, which are one line of the cache. They take a pass over the
 * adjacency stream for each power, by Horner's rule.
 */

import { constants } from 'node:buffer';
import { formatCount, plural } from '../base/counts.js';
import { MosaicError } from '../base/errors.js';
import { option } from '../base/option-names.js';
import { keyOf, shuffle } from '../base/shuffle.js';
import { type Context, defineBuiltIn } from '../host/algorithm.js';
import type { GraphFacts } from '../host/facts.js';
import { defineScan, type ScanEnv, type ScanItem } from '../host/scan/definition.js';
import { SEED, WEIGHTED } from './shared/fields.js';
import { requireWeights, weightCheck, weightUnit } from './shared/find-edge.js';
import { ignoredWeights } from './shared/ignored.js';
import { weightedView } from './shared/link-view.js';
import { howToSave } from './shared/saving.js';

const SLICE = 16;

const arraysOf = (vertexCount: number) =>
  ({
    orders: { type: 'u32', column: 'order' },
    /** What is averaged, and the means. */
    rows: { type: 'f32', length: SLICE * vertexCount, uninitialized: true },
    means: { type: 'f32', length: SLICE * vertexCount, uninitialized: true },
    /** The weight of a vertex's edges, and its entry of L. */
    volumes: { type: 'f64', uninitialized: true },
    scales: { type: 'f32', uninitialized: true },
    /** The α of this power. */
    coefficient: { type: 'f64', length: 1 },
  }) as const;

type Arrays = ReturnType<typeof arraysOf>;
type Env = ScanEnv<Arrays, { SLICE: number; unit: number; power: number; shuffle: typeof shuffle }>;

function weigh(k: Env, block: ScanItem<Arrays>): void {
  k.eachSource(block, (vertex, from, to) => {
    let volume = block.part > 0 ? k.volumes[vertex] : k.float(0);
    for (let edge = from; edge < to; edge++) volume += k.weighted ? k.weights[edge] / k.unit : 1;
    k.volumes[vertex] = volume;
    k.scales[vertex] = k.power === 0 || volume === 0 ? k.float(1) : volume ** k.power;
  });
}

/** Makes the rows α L R, and with `adds` adds the means. Each key gives a vertex a number, whose digits are eight of its entries. */
function project(k: Env, from: number, to: number, adds: number, firstKey: number, secondKey: number): void {
  for (let vertex = from; vertex < to; vertex++) {
    const size = k.coefficient[0] * k.scales[vertex];
    k.unroll(2, (half) => {
      let rest = k.float(k.shuffle(k.orders[vertex], half === 0 ? firstKey : secondKey)) / 2 ** 31;
      k.unroll(8, (lane) => {
        const digit = Math.floor(6 * rest);
        const at = vertex * k.SLICE + 8 * half + lane;
        rest = 6 * rest - digit;
        k.rows[at] = size * (Number(digit < 1) - Number(digit > 4)) + (adds === 1 ? k.means[at] : 0);
      });
    });
  }
}

function average(k: Env, block: ScanItem<Arrays>): void {
  const { rows, means, targets } = k;
  const step = k.simd ? 4 : 1;
  let fetchedEnd = block.start | 0;
  k.eachSource(block, (vertex, from, to) => {
    const own = vertex * k.SLICE;
    if (block.part === 0) for (let lane = 0; lane < k.SLICE; lane++) means[own + lane] = 0;
    if (to > fetchedEnd) {
      const end = Math.min(to + 256, block.start + block.edgeCount) | 0;
      k.prefetch(k, rows, fetchedEnd, end, (edge) => targets[edge] * k.SLICE);
      fetchedEnd = end;
    }
    const sums = k.variables(k.SLICE / step, (i) => (k.simd ? k.loadLanes(means, own + 4 * i) : means[own + i]));
    for (let edge = from; edge < to; edge++) {
      const other = targets[edge] * k.SLICE;
      const weight = k.weighted ? Math.fround(k.weights[edge] / k.unit) : 1;
      k.unroll(k.SLICE / step, (i) => {
        if (k.simd) sums[i] += k.loadLanes(rows, other + 4 * i) * weight;
        else sums[i] = Math.fround(sums[i] + Math.fround(rows[other + i] * weight));
      });
    }
    const factor =
      block.part + 1 < block.parts || k.volumes[vertex] === 0 ? k.float(1) : Math.fround(1 / k.volumes[vertex]);
    k.unroll(k.SLICE / step, (i) => {
      if (k.simd) k.storeLanes(means, own + 4 * i, sums[i] * factor);
      else means[own + i] = sums[i] * factor;
    });
  });
}

const scanOf = (graph: GraphFacts, weighted: boolean, power: number) =>
  defineScan({
    view: weightedView(weighted, graph),
    weighted,
    cached: true,
    arrays: arraysOf(graph.vertexCount),
    constants: { SLICE, unit: weighted ? weightUnit(graph) : 1, power, shuffle },
    visitors: { weigh, average },
    functions: { project },
  });

function normalise(context: Context<unknown>, embedding: Float32Array, dimensions: number): Promise<void> {
  return context.inRanges(embedding.length, (from, to) => {
    for (let row = Math.ceil(from / dimensions) * dimensions; row < to; row += dimensions) {
      let squares = 0;
      for (let at = row; at < row + dimensions; at++) squares += embedding[at] * embedding[at];
      const factor = squares > 0 ? 1 / Math.sqrt(squares) : 0;
      for (let at = row; at < row + dimensions; at++) embedding[at] *= factor;
    }
  });
}

export const fastrp = defineBuiltIn({
  name: 'fastrp',
  description: 'embed the vertices by random projection, so that those with like surroundings lie close',
  params: {
    dimensions: { type: 'integer', default: 128, min: 1, max: 4096, description: 'the numbers for each vertex' },
    coefficients: {
      type: 'numbers',
      default: '0,1,1',
      min: -1e6,
      max: 1e6,
      description: 'how much the vertices count that are 1, 2, ... hops away',
    },
    normalization: {
      type: 'number',
      default: 0,
      min: -2,
      max: 2,
      description: 'a vertex counts by its degree to this power',
    },
    seed: SEED,
    weighted: WEIGHTED,
  },
  needs: ({ dimensions, coefficients, normalization, weighted }, graph) => ({
    scans: [scanOf(graph, weighted, normalization)],
    phases: weightCheck(weighted, graph),
    resultBytesPerVertex: 4 * dimensions,
    passes: Math.ceil(dimensions / SLICE) * coefficients.length,
  }),
  ignored: (request) => ignoredWeights('fastrp', request),
  async run(context) {
    const { dimensions, coefficients, normalization, seed, weighted } = context.params;
    if (!Array.from(coefficients).some(Boolean))
      throw new MosaicError(
        'USAGE',
        `${option('coefficients')} has no number but 0. Give one for each hop, such as 0,1,1.`,
      );
    if (context.vertexCount * dimensions > constants.MAX_LENGTH)
      throw new MosaicError(
        'LIMIT',
        `The embedding has more numbers than one array of this Node holds. Lower ${option('dimensions')}.`,
      );
    if (weighted) await requireWeights(context, 'Weighted FastRP');
    const embedding = new Float32Array(context.vertexCount * dimensions);
    await context.scan(scanOf(context, weighted, normalization), async ({ arrays, run, sweep }) => {
      const { means, orders, coefficient } = arrays;
      const total = Math.ceil(dimensions / SLICE) * coefficients.length;
      await run('weigh', { silent: true });
      for (let first = 0, done = 0; first < dimensions; first += SLICE) {
        for (let hop = coefficients.length - 1; hop >= 0; hop--) {
          const endSuperstep = context.beginSuperstep();
          coefficient[0] = coefficients[hop];
          await sweep('project', [Number(hop < coefficients.length - 1), keyOf(seed, first), keyOf(seed, first + 1)]);
          await run('average', { silent: true });
          endSuperstep('average', context.vertexCount);
          await context.pause({ done: ++done, total, unit: 'supersteps' });
        }
        const width = Math.min(SLICE, dimensions - first);
        await context.overVertices((from, to) => {
          for (let index = from; index < to; index++)
            for (let lane = 0, at = orders[index] * dimensions + first; lane < width; lane++)
              embedding[at + lane] = means[index * SLICE + lane];
        });
      }
    });
    await normalise(context, embedding, dimensions);
    return {
      columns: [{ name: 'embedding', values: embedding, width: dimensions, split: true, isOrdered: true }],
      facts: { dimensions },
    };
  },
  summarize: ({ length, facts }) => ({
    lines: [
      `${plural(length, 'vertex has', 'vertices have')} ${formatCount(facts.dimensions as number)} numbers each. ${howToSave()}`,
    ],
  }),
});
