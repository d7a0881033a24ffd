/**
 * NetworkX, SciPy and Python's own readers see the graph that was exported.
 * MOSAIC_PYTHON names another Python than the system's.
 * @module-tag slow
 */

import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bfs, pagerank } from '../../src/index.js';
import { root } from '../support/files.js';
import { seeded, withGraph } from '../support/graphs.js';
import { AWKWARD, exporters, graphs, IDS, LINE_BREAKS, rowsOf } from './graphs.js';

const { fresh, store, storeGraph, write } = exporters();

const PYTHON = process.env.MOSAIC_PYTHON ?? '/usr/bin/python3';

function lacks(module) {
  const lacking = spawnSync(PYTHON, ['-c', `import ${module}`]).status !== 0;
  if (lacking) console.warn(`Skipping some tests of exports: ${PYTHON} has no ${module}.`);
  return lacking;
}

function readAll(paths) {
  const printed = execFileSync(PYTHON, [join(root, 'test/export/read.py'), ...paths], { maxBuffer: 1 << 28 });
  const exact = ([source, target, weight]) => [source, target, weight === null ? undefined : Number(weight)];
  return JSON.parse(String(printed)).map((read) => ({ ...read, edges: read.edges.map(exact) }));
}

/** A ring through all the ids, and some random graphs. */
const samplesOf = (ids, kinds) => [
  { edges: ids.map((id, i) => [id, ids.at(i - 1), i / 3]), undirected: false },
  ...fc.sample(graphs(kinds), seeded(10)),
];

describe.skipIf(lacks('networkx'))('NetworkX', () => {
  test.each(['graphml', 'gexf', 'csv', 'tsv', 'jsonl'])('reads %s as the same graph', async (extension) => {
    const { dense, signed, huge, awkward, broken } = IDS;
    const samples =
      extension === 'tsv'
        ? samplesOf(AWKWARD, [dense, signed, huge, awkward])
        : samplesOf([...AWKWARD, ...LINE_BREAKS], [dense, signed, huge, broken]);
    const paths = [];
    for (const sample of samples) paths.push((await write(await storeGraph(sample), extension)).path);
    for (const [i, read] of readAll(paths).entries()) {
      const { edges, undirected } = samples[i];
      expect(rowsOf(read.edges, undirected)).toEqual(rowsOf(edges, undirected));
      if (!read.vertices) continue;
      expect(read.directed).toBe(!undirected);
      expect(read.vertices.map(([id]) => id).sort()).toEqual(
        [...new Set(edges.flatMap(([s, t]) => [`${s}`, `${t}`]))].sort(),
      );
    }
  });

  test.each(['graphml', 'gexf'])(
    'finds typed values in %s, from a result and from each of its files',
    async (extension) => {
      const ids = [...AWKWARD, ...LINE_BREAKS];
      const tiles = await store([...ids.slice(1).map((id, i) => [ids[i], id]), ['far', 'a']]);
      const results = await withGraph(tiles, {}, async (graph) => [
        await graph.run(bfs, { source: 'a', parents: true }),
        await graph.run(pagerank),
      ]);
      const cases = [];
      for (const result of results) {
        for (const format of ['', 'tsv', 'csv', 'jsonl', 'parquet']) {
          const values = format ? fresh(`values.${format}`) : result;
          if (format) await result.save(values, { onNotice() {} });
          cases.push({ result, format, ...(await write(tiles, extension, { values })) });
        }
      }
      for (const [i, { vertices }] of readAll(cases.map(({ path }) => path)).entries()) {
        const { result, format, notices } = cases[i];
        // These two files have null for a depth of Infinity.
        const isWhole = result === results[0] && ['jsonl', 'parquet'].includes(format);
        const typed = (value) => [typeof value === 'string' ? 'str' : isWhole ? 'int' : 'float', value];
        const expected = result.ids().map((id) => {
          const values = result.columns.map((name) => [name, result.get(id, name)]);
          const kept = values.filter(([, value]) => value !== null && !(isWhole && value === Infinity));
          if (extension === 'gexf') kept.push(['label', id]);
          return [id, Object.fromEntries(kept.map(([name, value]) => [name, typed(value)]))];
        });
        for (const value of vertices.flatMap(([, data]) => Object.values(data)))
          if (value[0] !== 'str') value[1] = Number(value[1]);
        expect([format, notices, vertices]).toEqual([format, [], expected]);
      }
    },
  );

  test('finds the vertices without edges', async () => {
    const tiles = await store([[1, 2]], { vertices: 4 });
    const paths = [(await write(tiles, 'graphml')).path, (await write(tiles, 'gexf')).path];
    for (const { vertices } of readAll(paths)) expect(vertices.map(([id]) => id)).toEqual(['0', '1', '2', '3']);
  });
});

test.skipIf(lacks('scipy'))('SciPy reads Matrix Market as the same matrix', async () => {
  const samples = fc.sample(graphs([IDS.dense, IDS.sparse]), seeded(12));
  const paths = [];
  for (const sample of samples) paths.push((await write(await storeGraph(sample), 'mtx')).path);
  for (const [i, read] of readAll(paths).entries()) {
    const { edges, undirected } = samples[i];
    const shift = Number(edges.some(([source, target]) => source === 0 || target === 0));
    const entries = edges.map(([source, target, weight = 1]) => [source + shift, target + shift, weight]);
    const mirrors = undirected ? entries.filter(([s, t]) => s !== t).map(([s, t, weight]) => [t, s, weight]) : [];
    expect(rowsOf(read.edges)).toEqual(rowsOf([...entries, ...mirrors]));
    expect(read.size).toBe(Math.max(...entries.flatMap((entry) => entry.slice(0, 2))));
  }
});
