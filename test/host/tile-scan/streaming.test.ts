/** Tiles that are not cached, budgets, and damage that a run meets. */

import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { bfs, convert, generate, pagerank, sssp, wcc } from '../../../src/index.js';
import { temporaryPaths } from '../../support/files.js';
import { bitsOf, onWorkers, seeded, withGraph } from '../../support/graphs.js';

const temporary = temporaryPaths();
const tuning = { blockSize: 512, tileVertices: 1024, tileEdges: 4096, compress: true };
let [input, folder, expected] = [];

const RUNS = [[pagerank, { iterations: 3, weighted: true }], [bfs], [sssp], [wcc]];

async function runAll(graph) {
  const bits = [];
  for (const [algorithm, options] of RUNS) bits.push(bitsOf(await graph.run(algorithm, options)));
  return bits;
}

beforeAll(async () => {
  input = temporary('g.txt');
  await generate('rmat', { out: input, scale: 13, weights: true });
  folder = (await convert(input, { tuning })).out;
  expected = await withGraph(folder, {}, runAll);
});

test.each([
  ['nothing cached', onWorkers(2, 1, { cacheBytes: 0 })],
  ['some cached, and read ahead', onWorkers(3, 2, { cacheBytes: 200_000, prefetch: true })],
  ['read ahead for the main thread alone', { tuning: { cacheBytes: 0, prefetch: true } }],
  ['direct I/O', { ...onWorkers(2, 1, { cacheBytes: 100_000 }), directIo: true }],
  ['the main thread as an edge processor', onWorkers(2, 1, { hostWorks: true })],
])('the same bits with %s', async (_, options) => {
  expect(await withGraph(folder, options, runAll)).toEqual(expected);
});

test('the same bits from a dataset striped over folders', async () => {
  const { out } = await convert(input, {
    out: temporary('s.tiles'),
    stripes: [temporary('a'), temporary('b')],
    tuning,
  });
  expect(await withGraph(out, onWorkers(2, 1, { cacheBytes: 0, prefetch: true }), runAll)).toEqual(expected);
});

test('a fixed set of tiles stays cached, and the rest is read in each superstep', async () => {
  const readsWith = (cacheBytes) =>
    withGraph(folder, { tuning: { cacheBytes } }, async (graph) => {
      const reads = [];
      await graph.run(pagerank, { iterations: 3, onSuperstep: ({ bytesRead }) => reads.push(bytesRead) });
      return reads;
    });
  const [[all, ...later], [, second, third]] = [await readsWith(undefined), await readsWith(200_000)];
  expect([later, await readsWith(0), third]).toEqual([[0, 0], [all, all, all], second]);
  expect(second / all).toBeGreaterThan(0.2);
  expect(second / all).toBeLessThan(0.8);
});

test('a lone tile is split among the edge processors, with the same bits', async () => {
  const { out, tiles } = await convert(input, { out: temporary('one.tiles') });
  const rank = (options) => withGraph(out, options, (graph) => graph.run(pagerank, { iterations: 3 }));
  const [whole, split] = [await rank({ tuning: { cacheBytes: 0 } }), await rank(onWorkers(4, 2, { cacheBytes: 0 }))];
  expect([tiles, split.bytesRead / whole.bytesRead, bitsOf(split)]).toEqual([1, 4, bitsOf(whole)]);
  expect(split.stages.edgeProcessors.busy * split.stages.reducers.busy * split.stages.reading.busy).toBeGreaterThan(0);
});

test('a budget that is too small is refused with one that works', async () => {
  for (const [i, [algorithm, options]] of RUNS.entries()) {
    const error = await withGraph(folder, { memory: '1M' }, (graph) => graph.run(algorithm, options)).catch(
      (thrown) => thrown,
    );
    expect(error.code).toBe('LIMIT');
    const [, memory] = /memory: '(\d+M)'/.exec(error.message);
    await withGraph(folder, { memory }, async (graph) => {
      expect(bitsOf(await graph.run(algorithm, options))).toEqual(expected[i]);
      expect(graph.memoryFor(algorithm, options)).toBe(Number.parseInt(memory, 10) * 2 ** 20);
    });
  }
});

test('a flipped or cut byte in any file ends in the right answer, or in an error that names the file', async () => {
  const outcomes = new Set();
  const damage = fc.tuple(fc.constantFrom(...readdirSync(folder)), fc.noBias(fc.nat()), fc.nat(8));
  const property = fc.asyncProperty(damage, async ([name, place, bit]) => {
    const copy = temporary('copy.tiles');
    cpSync(folder, copy, { recursive: true });
    const bytes = readFileSync(join(copy, name));
    bytes[place % bytes.length] ^= 1 << bit;
    writeFileSync(join(copy, name), bit === 8 ? bytes.subarray(0, place % bytes.length) : bytes);
    const outcome = await withGraph(copy, {}, runAll).catch((error) => error);
    if (outcome instanceof Error) {
      expect(outcome).toMatchObject({ code: 'DATASET', message: expect.stringContaining(name) });
      outcomes.add(name);
    } else expect(outcome).toEqual(expected);
  });
  await fc.assert(property, seeded(40));
  expect(outcomes.size).toBe(readdirSync(folder).length);
});
