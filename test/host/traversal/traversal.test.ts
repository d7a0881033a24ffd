/** A traversal costs what it touches, in little memory too. */

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bfs, convert, defineProgram, sssp } from '../../../src/index.js';
import { temporaryPaths } from '../../support/files.js';
import { seeded, tinyDataset, withGraph } from '../../support/graphs.js';
import { serialDistances } from '../../support/serial.js';
import { widest } from '../../support/widest.js';

const temporary = temporaryPaths();

/** Enough edges for many adjacency blocks, with a hub that spans several. */
function largerGraph() {
  const draws = fc.sample(
    fc.noBias(fc.tuple(fc.nat(9999), fc.nat(9999), fc.integer({ min: 1, max: 200 }))),
    seeded(60_000),
  );
  return draws.map(([source, target, weight], i) => [i % 3 === 0 ? 5000 : source, target, weight]);
}

test('a small cache of adjacency gives the same distances, and no superstep reads more than the stream holds', async () => {
  const edges = largerGraph();
  const folder = await tinyDataset(temporary('g.tiles'), edges, {
    tuning: { blockSize: 1024, tileVertices: 2048, tileEdges: 4096 },
  });
  const expected = serialDistances(edges, 5000, true);
  for (const cacheBytes of [0, 120_000, undefined]) {
    await withGraph(folder, { tuning: { cacheBytes, mode: () => 'push' } }, async (graph) => {
      const reads = [];
      const result = await graph.run(sssp, { source: 5000, onSuperstep: ({ bytesRead }) => reads.push(bytesRead) });
      expect(new Map(result)).toEqual(expected);
      expect(Math.max(...reads)).toBeLessThanOrEqual(graph.info.bytes.adjacency);
      expect(reads.reduce((sum, bytes) => sum + bytes)).toBeGreaterThan(graph.info.bytes.adjacency / 2);
    });
  }
});

test('a wave that touches every block of a grid at once does not decode each in every superstep', async () => {
  const [rows, columns] = [40, 2000];
  const edges = [];
  for (let vertex = 0; vertex < rows * columns; vertex++) {
    const neighbours = [(vertex + 1) % columns > 0 && vertex + 1, vertex < (rows - 1) * columns && vertex + columns];
    for (const other of neighbours.filter(Boolean)) {
      const weight = other === vertex + 1 ? 2 : 3;
      edges.push([vertex, other, weight], [other, vertex, weight]);
    }
  }
  const folder = temporary('g.tiles');
  await convert(edges, { out: folder });
  await withGraph(folder, { tuning: { cacheBytes: 300_000, mode: () => 'push' } }, async (graph) => {
    for (const [algorithm, across, down] of [
      [bfs, 1, 1],
      [sssp, 2, 3],
    ]) {
      const result = await graph.run(algorithm, { source: 0 });
      const isRight = ([id, distance]) => distance === across * (id % columns) + down * Math.floor(id / columns);
      expect([...result].filter(isRight).length).toBe(rows * columns);
      expect(result.bytesRead).toBeLessThan((result.supersteps / 4) * graph.info.bytes.adjacency);
    }
  });
});

const path = (length) => Array.from({ length }, (_, i) => [i, i + 1]);

test('a path is pushed a vertex at a time, and seldom pulled', async () => {
  const folder = await tinyDataset(temporary('g.tiles'), path(50_000), {
    tuning: { blockSize: 4096, tileVertices: 4096, tileEdges: 4096 },
  });
  await withGraph(folder, {}, async (graph) => {
    let [touched, tiles] = [0, 0];
    const onSuperstep = (step) => {
      touched += step.activeVertices;
      tiles += step.tiles;
    };
    const result = await graph.run(bfs, { source: 0, onSuperstep });
    expect([result.get(50_000), result.converged, touched]).toEqual([50_000, true, 50_001]);
    expect(tiles).toBeLessThan(1000);
  });
});

test.each([1, 2])('tiles with no active source are neither read nor run, at width %i', async (width) => {
  const program = defineProgram({
    ...widest,
    width,
    monotone: true,
    init: (vertex, run) => Number(vertex.index === run.source),
  });
  const folder = await tinyDataset(temporary('g.tiles'), path(200), { adjacency: false });
  const runWith = (selective) =>
    withGraph(folder, { tuning: { selective, cacheBytes: 0 } }, (graph) => graph.run(program, { source: 0 }));
  const [selected, all] = [await runWith(true), await runWith(false)];
  expect(selected.values).toEqual(new Float64Array(201 * width).fill(1));
  expect(selected.bytesRead).toBeLessThan(all.bytesRead / 8);
});

test.each([
  ['not idempotent', { reduce: (a, b) => a + b }],
  ['does not keep order', { pull: (value, weight) => weight / (value + 1) }],
  ['changes without an offer', { apply: (_, reduced) => reduced }],
])('a false claim is refused: %s', async (fault, fields) => {
  const program = defineProgram({
    ...widest,
    monotone: true,
    init: (vertex, run) => (vertex.index === run.source ? 9 : 0),
    ...fields,
  });
  const folder = await tinyDataset(temporary('g.tiles'), path(9));
  await withGraph(folder, {}, (graph) => expect(graph.run(program)).rejects.toThrow(fault));
});
