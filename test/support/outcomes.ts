/** Runs an algorithm on a small graph in several ways that must agree. */

import { expect } from 'vitest';
import { temporaryPaths } from './files.js';
import { bitsOf, idsOf, onWorkers, TINY, tinyDataset, withGraph } from './graphs.js';

export const CHUNKED = [
  { tuning: { views: TINY, chunkEdges: 4 } },
  onWorkers(3, 1, { chunkEdges: 4, cacheBytes: 0, tableEntries: 3, lanes: 3 }),
  { tuning: { views: TINY, chunkEdges: 4, cacheBytes: 1600, compile: false, lanes: 1 } },
];

/** Returns runners whose datasets are removed after the calling file's tests. */
export function runners() {
  const fresh = temporaryPaths();
  const dataset = (edges, options) => tinyDataset(fresh('graph.tiles'), edges, options);
  const runOn = (folder, algorithm, params = {}, options = { tuning: { views: TINY } }) =>
    withGraph(folder, options, (graph) => graph.run(algorithm, params));
  return {
    fresh,
    dataset,
    runOn,
    run: async (edges, algorithm, params = {}, options = {}) => runOn(await dataset(edges, options), algorithm, params),

    /** The same with a list store or a file in chunks of four edges: in memory, on disk, and in JavaScript with part of each. */
    async runInChunks(edges, algorithm, params = {}, options = {}) {
      const folder = await dataset(edges, options);
      const result = await runOn(folder, algorithm, params, CHUNKED[0]);
      for (const way of CHUNKED.slice(1)) {
        const other = await runOn(folder, algorithm, params, way);
        expect([bitsOf(other), other.facts]).toEqual([bitsOf(result), result.facts]);
      }
      return result;
    },

    /** On one thread, on several with nothing cached, and in JavaScript. */
    async runEveryWay(edges, algorithm, params = {}, options = {}) {
      const folder = await dataset(edges, options);
      const result = await runOn(folder, algorithm, params);
      for (const way of [onWorkers(2, 2, { cacheBytes: 0 }), { tuning: { views: TINY, compile: false } }])
        expect(bitsOf(await runOn(folder, algorithm, params, way))).toEqual(bitsOf(result));
      return result;
    },
  };
}

/** For each id, a Map from its neighbours to their edges' weights as `merge` folds them. Loops are left out. */
export function simpleGraph(edges, merge = Math.min) {
  const graph = new Map(idsOf(edges).map((id) => [id, new Map()]));
  for (const [a, b, weight = 1] of edges.filter(([a, b]) => a !== b)) {
    const merged = graph.get(a).has(b) ? merge(graph.get(a).get(b), weight) : weight;
    graph.get(a).set(b, merged);
    graph.get(b).set(a, merged);
  }
  return graph;
}

/** The numbers below `count` in a fixed, scattered order. */
export function scattered(count) {
  const numbers = Array.from({ length: count }, (_, i) => i);
  for (let i = count - 1, state = 1; i > 0; i--) {
    state = (state * 48271) % 2147483647;
    const j = state % (i + 1);
    [numbers[i], numbers[j]] = [numbers[j], numbers[i]];
  }
  return numbers;
}
