/** Small random graphs, and datasets of them with many tiles and stripes. */

import fc from 'fast-check';
import { convert, open } from '../../src/index.js';

/** Cuts a graph of a few dozen vertices into many blocks and tiles. */
export const TINY = { blockSize: 4, tileVertices: 8, tileEdges: 12 };

export const seeded = (numRuns, seed = 2017) => ({ numRuns, seed });

/** Edges `[source, target, weight]` with loops, repeats, gaps among the ids, and a few hubs. */
export function edgeLists(weights = fc.integer({ min: 1, max: 9 }), { vertices = 40, edges = 160 } = {}) {
  const id = fc
    .oneof({ weight: 4, arbitrary: fc.nat(vertices - 1) }, { weight: 1, arbitrary: fc.nat(2) })
    .map((n) => 3 * n + 1);
  return fc.array(fc.tuple(id, id, weights), { minLength: vertices, maxLength: edges, size: 'max' });
}

/** The ids of an edge list, ascending. */
export const idsOf = (edges) => [...new Set(edges.flatMap((edge) => edge.slice(0, 2)))].sort((a, b) => a - b);

/** Options of `open` that put all the work on real worker threads. */
export const onWorkers = (threads, reducers = 1, tuning = {}) => ({
  threads,
  reducers,
  tuning: { hostWorks: false, splitEdges: 2, views: TINY, ...tuning },
});

export async function tinyDataset(out, edges, options = {}) {
  await convert(edges, { out, ...options, tuning: { ...TINY, temporary: true, ...options.tuning } });
  return out;
}

export async function withGraph(folder, options, work) {
  const graph = await open(folder, options);
  try {
    return await work(graph);
  } finally {
    await graph.close();
  }
}

/** A result's numbers as bytes, for comparing bit for bit. */
export const bitsOf = (result) => result.columns.map((name) => Buffer.from(result.column(name).buffer).toString('hex'));
