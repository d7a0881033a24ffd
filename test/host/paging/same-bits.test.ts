/** @module-tag slow */

/** Paged runs, on blocks of four vertices and the fewest frames, give what runs in memory give. */

import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as mosaic from '../../../src/index.js';
import { temporaryPaths } from '../../support/files.js';
import { bitsOf, edgeLists, idsOf, onWorkers, seeded, TINY, tinyDataset, withGraph } from '../../support/graphs.js';
import { programsOf, vectorOn } from './programs.mjs';

const { bfs, mis, pagerank, spmv, sssp, wcc } = mosaic;
const temporary = temporaryPaths();

/** Each with a maker of its options from the graph's ids. */
const BUILT_IN = [
  [pagerank, () => ({ tolerance: 1e-11 })],
  [pagerank, (ids) => ({ weighted: true, personalize: [ids[1], ids.at(-1)], iterations: 4 })],
  [spmv, (ids) => ({ vector: vectorOn(ids) })],
  [spmv, (ids) => ({ vector: ids.map((id) => id / 3), transpose: true, iterations: 2 })],
  [bfs, () => ({})],
  [bfs, (ids) => ({ target: ids.at(-2), parents: true })],
  [sssp, (ids) => ({ source: ids[2], iterations: 2 })],
  [sssp, (ids) => ({ target: ids.at(-1), parents: true })],
  [wcc, () => ({})],
  [wcc, () => ({ iterations: 1 })],
  [mis, () => ({})],
];

const OWN = Object.values(programsOf(mosaic)).map((program) => [
  program,
  (ids) => ({ ...(program.params.x && { x: vectorOn(ids) }), ...(!program.monotone && { iterations: 4 }) }),
]);

/** One hub makes the degrees skewed, so that indexes differ from orders. */
const graphs = fc
  .tuple(
    edgeLists(undefined, { vertices: 90, edges: 130 }),
    fc.noBias(fc.boolean()),
    fc.noBias(fc.constantFrom(1, 97, 2 ** 40)),
  )
  .map(([edges, hasHub, spread]) =>
    [...edges, ...(hasHub ? Array(99).fill([151, 4, 2]) : [])].map(([a, b, weight]) => [
      a * spread,
      b * spread,
      weight,
    ]),
  );

function outcomeOf(result) {
  const [first] = result.ids();
  return [bitsOf(result), result.summary(4), result.facts, result.top(3), result.get(first), [...result], result.ids()];
}

async function runAll(folder, ids, options, check = (_result) => {}) {
  return withGraph(folder, { ...options, onNotice() {} }, async (graph) => {
    const outcomes = [];
    for (const [runnable, optionsFor] of [...BUILT_IN, ...OWN]) {
      const result = await graph.run(runnable, optionsFor(ids));
      check(result, runnable);
      outcomes.push(outcomeOf(result));
      result.dispose();
    }
    return outcomes;
  });
}

const paged = (firstWay, frames, more = {}) => ({ views: TINY, firstWay, frames, ...more });

test.each([
  ['on one thread, with ids on disk', { tuning: paged(1, 2, { idPartBytes: 16 }) }, 2],
  ['on workers, which read ahead', onWorkers(3, 2, paged(2, 3, { prefetch: true })), 1],
  ['with room for most pages', onWorkers(2, 1, paged(1, 40, { hostWorks: true, cacheBytes: 0 })), 1],
  ['in JavaScript', { tuning: paged(2, 3, { compile: false }) }, 1],
  ['from memory outside WebAssembly', onWorkers(2, 2, { wasmStateBytes: 0, frames: 3 }), 1],
])('every program gives the same bits %s', async (name, options, numRuns) => {
  const property = fc.asyncProperty(graphs, async (edges) => {
    const [folder, ids] = [await tinyDataset(temporary('g.tiles'), edges), idsOf(edges)];
    const kernels = [];
    const expected = await runAll(folder, ids, { tuning: { views: TINY } }, ({ kernel }) => kernels.push(kernel));
    const outcomes = await runAll(folder, ids, options, ({ kernel, bytesPaged }, runnable) => {
      const inMemory = kernels.shift();
      const { firstWay } = options.tuning;
      // Union-find has no pages. Outside WebAssembly, a traversal of a graph without hubs keeps to JavaScript.
      if (!firstWay || (firstWay === 1 && runnable === wcc)) return;
      expect([kernel, bytesPaged > 0]).toEqual([options.tuning.compile === false ? 'js' : inMemory, true]);
    });
    for (const [i, outcome] of outcomes.entries()) expect(outcome, `run ${i}`).toEqual(expected[i]);
  });
  await fc.assert(property, { ...seeded(numRuns, name.length), endOnFailure: true });
});

test("state outside WebAssembly keeps compiled kernels, also in an algorithm of the user's own", async () => {
  const edges = Array.from({ length: 600 }, (_, i) => [i % 50, (i * i) % 47, 1]);
  const folder = await tinyDataset(temporary('g.tiles'), edges);
  const program = programsOf(mosaic)['a vector at both ends and at the source'];
  const twice = mosaic.defineAlgorithm({
    name: 'twice',
    needs: () => ({ bytesPerVertex: 12, phases: [[program]] }),
    async run(context) {
      const { values } = await context.run(program, { params: { x: context.column('inDegree') }, iterations: 2 });
      return { columns: [{ name: 'y', ...(await context.run(program, { params: { x: values }, iterations: 1 })) }] };
    },
  });
  for (const runnable of [twice, pagerank, bfs]) {
    const run = (tuning) => withGraph(folder, { tuning, onNotice() {} }, (graph) => graph.run(runnable));
    const outside = await run({ wasmStateBytes: 0, frames: 2 });
    expect([outside.kernel, bitsOf(outside)]).toEqual(['wasm', bitsOf(await run({}))]);
  }
});
