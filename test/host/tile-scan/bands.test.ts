/** Edge processors that fold their own results give the bits of the global reducers. */

import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { Bands } from '../../../src/host/tile-scan/bands.js';
import { defineProgram, pagerank } from '../../../src/index.js';
import { temporaryPaths } from '../../support/files.js';
import { bitsOf, edgeLists, onWorkers, seeded, tinyDataset, withGraph } from '../../support/graphs.js';

const temporary = temporaryPaths();
const inBands = vi.spyOn(Bands.prototype, 'run');
afterEach(() => inBands.mockClear());

/** Sums of fractions, whose bits show any change of order. */
const summing = (fields) =>
  defineProgram({
    identity: 0,
    init: (vertex) => 1 / (3 + vertex.order + vertex.lane),
    pull: (value, weight) => value * weight,
    reduce: (a, b) => a + b,
    apply: (value, sum) => value + sum / 7,
    ...fields,
  });

const PROGRAMS = [
  pagerank,
  summing({ type: 'f32' }),
  summing({ width: 4 }),
  summing({ pull: (value, weight, edge) => (value * weight) / (1 + edge.targetValue) }),
];

test.each([
  ['on workers', onWorkers(3, 1, { bands: true })],
  ['with the main thread', onWorkers(2, 1, { bands: true, hostWorks: true })],
])('bands give the bits of one thread, %s', async (_, options) => {
  const lists = edgeLists(fc.nat(40).map((n) => n / 10));
  const property = fc.asyncProperty(lists, fc.constantFrom('hilbert', 'row'), async (edges, order) => {
    const folder = await tinyDataset(temporary('g.tiles'), edges, { order });
    await withGraph(folder, {}, (alone) =>
      withGraph(folder, options, async (graph) => {
        for (const program of PROGRAMS) {
          inBands.mockClear();
          const [result, expected] = await Promise.all([graph, alone].map((on) => on.run(program, { iterations: 4 })));
          expect(bitsOf(result)).toEqual(bitsOf(expected));
          // A superstep that fills the cache is not in bands.
          expect(inBands.mock.calls.length).toBeGreaterThanOrEqual(3);
        }
      }),
    );
  });
  await fc.assert(property, seeded(2));
});

const ring = Array.from({ length: 4096 }, (_, i) => [i, (i + 1) % 4096]);

test.each([
  ['a graph of low degree is pulled in bands', ring, {}, 2],
  ['a graph with one hub is not', ring.map(([source]) => [source, 0]), {}, 0],
  ['nor is a graph whose tiles stream', ring, { cacheBytes: 0 }, 0],
])('%s', async (_, edges, tuning, calls) => {
  const limits = { blockSize: 64, tileVertices: 64, tileEdges: 256 };
  const folder = await tinyDataset(temporary('g.tiles'), edges, { tuning: limits });
  await withGraph(folder, onWorkers(2, 1, tuning), (graph) => graph.run(pagerank, { iterations: 3 }));
  expect(inBands).toHaveBeenCalledTimes(calls);
});
