/**
 * Graphs as people download them, against answers that igraph computed.
 * @module-tag slow
 */

import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { bfs, kcore, open, scc, sssp, triangles, wcc } from '../../src/index.js';
import { lacksShared, shared } from '../support/files.js';
import { expectRefusal, valuesOf, workplaces } from './mosaic.js';

const workplace = workplaces();
const lacking = lacksShared();
const entries = lacking ? [] : Object.entries(JSON.parse(readFileSync(shared('graphs/expected.json'), 'utf8')));

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const greatest = (numbers) => numbers.reduce((most, number) => Math.max(most, number), 0);

function groupsOf(labels) {
  const sizes = new Map();
  for (const label of labels) sizes.set(label, (sizes.get(label) ?? 0) + 1);
  return { count: sizes.size, largest: greatest([...sizes.values()]) };
}

describe.skipIf(lacking).concurrent('public graphs', () => {
  test.for(entries)('%s', async ([name, expected], { onTestFinished }) => {
    const { json, path } = workplace();
    const size = { vertices: expected.vertices, edges: expected.storedEdges };
    expect(await json('convert --out g.tiles', shared('graphs', name), ...expected.flags)).toMatchObject(size);
    const report = await json('run pagerank --tolerance 1e-11 --tiles g.tiles --output values.tsv');
    expect(report).toMatchObject({ ...size, converged: true, kernel: 'wasm' });
    const ranks = valuesOf(readFileSync(path('values.tsv'), 'utf8'));
    for (const [id, rank] of Object.entries(expected.pagerank)) expect(Number(ranks[id])).toBeCloseTo(rank, 9);

    // A process for each algorithm would take several times as long as the runs do.
    const graph = await open(path('g.tiles'), { onNotice() {} });
    onTestFinished(() => graph.close());
    const run = async (algorithm, facts = {}) => {
      const result = await graph.run(algorithm);
      expect(result).toMatchObject({ converged: true, kernel: 'wasm', facts });
      return [...result.values];
    };
    // Each entry's source is the vertex with most out-edges.
    const source = /^\d+$/.test(expected.source) ? Number(expected.source) : expected.source;
    for (const algorithm of [bfs, sssp].filter((each) => each.name in expected)) {
      const reached = (await run(algorithm, { source })).filter(Number.isFinite);
      expect(reached.length).toBe(expected[algorithm.name].reached);
      expect(sum(reached)).toBeCloseTo(expected[algorithm.name].sum, 9);
    }
    expect(groupsOf(await run(wcc))).toEqual(expected.wcc);
    expect(groupsOf(await run(scc))).toEqual(expected.scc);
    expect(sum(await run(triangles))).toBe(3 * expected.triangles);
    expect(greatest(await run(kcore))).toBe(expected.maxCore);
  });

  test.each([
    ['TRUNCATED-ca-GrQc.txt.gz', /TRUNCATED.*(cut|ends)/],
    ['routes.dat', /routes\.dat.*--columns/],
  ])('%s is refused', async (name, message) => {
    const { mosaic, names } = workplace();
    expectRefusal(await mosaic('convert --out g.tiles', shared('graphs', name)), 1, message);
    expect(names()).toEqual([]);
  });
});
