/** PageRank to a tolerance, against plain serial supersteps. */

import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { extrapolationWeights } from '../../../src/host/extrapolation/weights.js';
import { convert, pagerank } from '../../../src/index.js';
import { lacksShared, root, shared, temporaryPaths } from '../../support/files.js';
import { bitsOf, onWorkers, tinyDataset, withGraph } from '../../support/graphs.js';
import { scattered } from '../../support/outcomes.js';
import { serialPagerank } from '../../support/serial.js';

const temporary = temporaryPaths();
const PLAIN = { tuning: { extrapolates: false } };
const TILES = { tuning: { blockSize: 16, tileVertices: 64, tileEdges: 128 } };

const listOf = (count, item) => Array.from({ length: count }, (_, i) => item(i));
const bothWays = (edges) =>
  edges.flatMap(([a, b, weight]) => [
    [a, b, weight],
    [b, a, weight],
  ]);
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const distance = (a, b) => sum(a.map((value, i) => Math.abs(value - b[i])));

/** An odd number of vertices: a tree that mixes slowly, two twins, a dead end, and a chain that nothing leads to. */
const SLOW = [
  ...bothWays(scattered(90).map((n, i) => [i + 1, Math.max(0, i - (n % 4)), 1 + (n % 5)])),
  ...[200, 201].flatMap((twin) => [
    [3, twin, 2],
    [50, twin, 1],
    [twin, 7, 1],
  ]),
  [20, 300, 1],
  ...listOf(13, (i) => [400 + i, i < 12 ? 401 + i : 5, 1]),
];
const slowDataset = () => tinyDataset(temporary('g.tiles'), SLOW, TILES);
const rank = (folder, engine, options = {}) =>
  withGraph(folder, engine, (graph) => graph.run(pagerank, { weighted: false, ...options }));

test('the weights cancel changes that are sums of a few geometric series', () => {
  const changes = listOf(7, (step) => [0.8 ** step, (-0.7) ** step + 0.8 ** step, 0.3 ** step]);
  const products = changes.flatMap((a, i) => changes.slice(0, i + 1).map((b) => sum(a.map((x, v) => x * b[v]))));
  const weights = extrapolationWeights(products, 7);
  expect(sum(weights)).toBeCloseTo(1, 12);
  for (const v of [0, 1, 2]) expect(sum(weights.map((weight, i) => weight * changes[i][v]))).toBeCloseTo(0, 9);
});

test.each([{}, { weighted: true, personalize: [9, 60] }])('%j ends sooner, within its bound', async (options) => {
  const folder = await slowDataset();
  const [result, plain] = [await rank(folder, {}, options), await rank(folder, PLAIN, options)];
  const limit = [...serialPagerank(SLOW, 250, options).values()];
  expect(result.supersteps).toBeLessThan(0.8 * plain.supersteps);
  expect(result.facts.change).toBeLessThan(1e-6);
  expect(distance(result.values, limit)).toBeLessThan((result.facts.change * 0.85) / 0.15);
  expect(sum(result.values)).toBeCloseTo(1, 13);
  expect([...result.values].map(Math.sign)).toEqual(limit.map(Math.sign));
  expect(result.get(200)).toBe(result.get(201));
});

test('the bits are the same on workers, from a scratch file and in JavaScript', async () => {
  const folder = await slowDataset();
  const expected = bitsOf(await rank(folder, {}));
  for (const engine of [
    onWorkers(2, 1, { bands: true }),
    onWorkers(2, 2, { cacheBytes: 0 }),
    { tuning: { wasmStateBytes: 0 } },
    { tuning: { compile: false, cacheBytes: 0 } },
  ])
    expect(bitsOf(await rank(folder, engine))).toEqual(expected);
});

test('without a place for its history, a run warns and keeps to plain supersteps', async () => {
  const [folder, scratch, notices] = [await slowDataset(), temporary('a file'), []];
  writeFileSync(scratch, '');
  const result = await rank(folder, { scratch, tuning: { cacheBytes: 0 }, onNotice: (text) => notices.push(text) });
  expect(notices.join()).toContain('goes on without extrapolation');
  expect(bitsOf(result)).toEqual(bitsOf(await rank(folder, PLAIN)));
});

test.each([
  ['a path', listOf(40, (i) => [i, i + 1])],
  ['a short path into a loop', listOf(11, (i) => [i, Math.min(10, i + 1)])],
  ['a cycle', listOf(30, (i) => [i, (i + 1) % 30])],
  ['a star', bothWays(listOf(30, (i) => [0, i + 1]))],
  ['a bipartite graph', bothWays(scattered(60).map((n, i) => [i % 7, 7 + (n % 23)]))],
  ['an acyclic graph', scattered(90).map((n, i) => [i >> 1, (i >> 1) + 1 + (n % 6)])],
])('%s takes hardly more supersteps than plain ones', async (_, edges) => {
  const folder = await tinyDataset(
    temporary('g.tiles'),
    edges.map(([a, b]) => [a, b]),
    TILES,
  );
  const SETTINGS = [{}, { personalize: [0] }, { damping: 0 }, { damping: 0.99, tolerance: 1e-3 }, { tolerance: 1e-13 }];
  await withGraph(folder, {}, (graph) =>
    withGraph(folder, PLAIN, async (plainGraph) => {
      for (const options of SETTINGS) {
        const [result, plain] = [await graph.run(pagerank, options), await plainGraph.run(pagerank, options)];
        expect(result.converged).toBe(true);
        expect(result.supersteps).toBeLessThanOrEqual(1.1 * plain.supersteps);
        expect(sum(result.values)).toBeCloseTo(1, 12);
        expect(result.values.map(Math.sign)).toEqual(plain.values.map(Math.sign));
      }
    }),
  );
});

test.each([
  { damping: 1, tolerance: 1e-2 },
  { damping: 0.5, tolerance: 0 },
])('%j is plain', async (given) => {
  const [folder, options] = [await slowDataset(), { ...given, onNotice() {} }];
  expect(bitsOf(await rank(folder, {}, options))).toEqual(bitsOf(await rank(folder, PLAIN, options)));
});

describe('checkpoints', () => {
  /** Leaves the checkpoint of superstep `last`, by stopping the run in the next. */
  async function breakAfter(last, folder, engine) {
    const checkpoint = temporary('checkpoint');
    const onSuperstep = ({ superstep }) => expect(superstep).toBeLessThanOrEqual(last);
    await expect(rank(folder, engine, { checkpoint, checkpointEvery: last, onSuperstep })).rejects.toThrow();
    return checkpoint;
  }

  async function resume(folder, engine, options) {
    const notices = [];
    const result = await rank(folder, engine, { ...options, resume: true, onNotice: (text) => notices.push(text) });
    return [bitsOf(result), notices.join()];
  }

  test('resume to the same bits within a window and at its end, between memory and a file', async () => {
    const folder = await slowDataset();
    const expected = bitsOf(await rank(folder, {}));
    const engines = [{}, { tuning: { cacheBytes: 0 } }];
    for (const last of [2, 6, 9, 10, 16, 19]) {
      const checkpoint = await breakAfter(last, folder, engines.reverse()[0]);
      expect(await resume(folder, engines[1], { checkpoint })).toEqual([expected, `Resuming after superstep ${last}.`]);
    }
  });

  test.each([
    [6, 'Resuming'],
    [19, 'starts from the beginning'],
  ])('after superstep %i give iterations their plain bits', async (last, notice) => {
    const folder = await slowDataset();
    const options = { iterations: 30, checkpoint: await breakAfter(last, folder, {}) };
    const expected = bitsOf(await rank(folder, PLAIN, { iterations: 30 }));
    expect(await resume(folder, {}, options)).toEqual([expected, expect.stringContaining(notice)]);
  });

  test.each([
    [2, 'Resuming'],
    [12, 'starts from the beginning'],
  ])('of %i iterations give a run to the tolerance its own bits', async (iterations, notice) => {
    const [folder, checkpoint] = [await slowDataset(), temporary('checkpoint')];
    await rank(folder, {}, { iterations, checkpoint });
    const expected = bitsOf(await rank(folder, {}));
    expect(await resume(folder, {}, { checkpoint })).toEqual([expected, expect.stringContaining(notice)]);
  });

  test('of the release go on in plain supersteps', async () => {
    const [folder, checkpoint] = [temporary('g.tiles'), temporary('checkpoint')];
    cpSync(join(root, 'test/fixtures/format-1/bitmap.tiles'), folder, { recursive: true });
    cpSync(join(root, 'test/fixtures/format-1/pagerank.checkpoint'), checkpoint, { recursive: true });
    const expected = bitsOf(await rank(folder, PLAIN));
    expect(await resume(folder, {}, { checkpoint })).toEqual([expected, 'Resuming after superstep 2.']);
  });
});

describe.skipIf(lacksShared())('public graphs', () => {
  test.each(['rome99.gr', 'wb-cs-stanford.mtx', 'ca-GrQc.txt'])('%s takes 65% of the supersteps', async (name) => {
    const { out } = await convert(shared('graphs', name), { out: temporary('g.tiles'), onNotice() {} });
    const [result, plain] = [await rank(out, {}), await rank(out, PLAIN)];
    const { values: limit } = await rank(out, {}, { iterations: 150 });
    expect(result.supersteps).toBeLessThanOrEqual(0.65 * plain.supersteps);
    expect(distance(result.values, limit)).toBeLessThan(distance(plain.values, limit));
    const expected = JSON.parse(readFileSync(shared('graphs/expected.json'), 'utf8'))[name].pagerank;
    for (const [id, value] of Object.entries(expected)) expect(result.get(Number(id))).toBeCloseTo(value, 6);
  });
});
