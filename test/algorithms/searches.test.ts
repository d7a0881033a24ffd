/** Betweenness and harmonic centrality, against their definitions. */

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { betweenness, convert, generate, harmonic } from '../../src/index.js';
import { blockyDataset, blockyGraphs, SETTINGS } from '../support/blocky-graphs.js';
import { bitsOf, edgeLists, idsOf, onWorkers, seeded, withGraph } from '../support/graphs.js';
import { runners } from '../support/outcomes.js';

const { fresh, dataset, run, runOn, runInChunks, runEveryWay } = runners();

const sum = (numbers) => [...numbers].reduce((a, b) => a + b, 0);

/** For each source, a Map from the ids that it reaches to their depth and their number of shortest paths. */
function allSearches(edges, undirected) {
  const lists = new Map(idsOf(edges).map((id) => [id, new Set()]));
  for (const [a, b] of edges) {
    lists.get(a).add(b);
    if (undirected) lists.get(b).add(a);
  }
  const from = (source) => {
    const found = new Map([[source, { depth: 0, paths: 1 }]]);
    for (const [id, { depth, paths }] of found) {
      for (const other of lists.get(id)) {
        if (!found.has(other)) found.set(other, { depth: depth + 1, paths: 0 });
        if (found.get(other).depth === depth + 1) found.get(other).paths += paths;
      }
    }
    return found;
  };
  return new Map([...lists.keys()].map((source) => [source, from(source)]));
}

function definedBetweenness(searches, v) {
  let total = 0;
  for (const [source, found] of searches) {
    for (const [target, rest] of source !== v && found.has(v) ? searches.get(v) : []) {
      if (target !== v && found.get(v).depth + rest.depth === found.get(target).depth)
        total += (found.get(v).paths * rest.paths) / found.get(target).paths;
    }
  }
  return total;
}

const definedHarmonic = (searches, v) =>
  sum([...searches].map(([u, found]) => (u !== v && found.has(v) ? 1 / found.get(v).depth : 0)));

test('both follow their definitions, with the same bits under any threads and lanes', async () => {
  await fc.assert(
    fc.asyncProperty(edgeLists(undefined, { vertices: 70, edges: 200 }), fc.boolean(), async (edges, undirected) => {
      const [searches, options] = [allSearches(edges, undirected), undirected ? { undirected, eachRow: true } : {}];
      for (const [id, value] of await runInChunks(edges, betweenness, {}, options))
        expect(value).toBeCloseTo(definedBetweenness(searches, id) / (undirected ? 2 : 1), 9);
      for (const [id, value] of await runInChunks(edges, harmonic, {}, options))
        expect(value).toBeCloseTo(definedHarmonic(searches, id), 11);
    }),
    seeded(5),
  );
});

test('a sample has the same bits on graphs of many blocks, and follows the seed', { tags: ['slow'] }, async () => {
  const folder = await blockyDataset(fresh('blocky.tiles'), fc.sample(blockyGraphs, seeded(1, 3))[0].make());
  for (const [algorithm, params] of [
    [betweenness, { samples: 40 }],
    [harmonic, { approximate: true, registers: 32 }],
  ]) {
    const result = await runOn(folder, algorithm, params, SETTINGS[0]);
    for (const setting of SETTINGS.slice(1))
      expect(bitsOf(await runOn(folder, algorithm, params, setting))).toEqual(bitsOf(result));
    expect(bitsOf(await runOn(folder, algorithm, { ...params, seed: 2 }, {}))).not.toEqual(bitsOf(result));
  }
});

const ring = (length) => Array.from({ length }, (_, v) => [v, (v + 1) % length]);

test('a sample is scaled to all sources, and one of all is exact', async () => {
  // Every source of a ring adds the same in all.
  const folder = await dataset(ring(101));
  const exact = await runOn(folder, betweenness);
  expect(exact.get(7)).toBe((100 * 99) / 2);
  const sampled = await runOn(folder, betweenness, { samples: 9 });
  expect(sampled.facts).toEqual({ sources: 9, approximate: true });
  expect(sum(sampled.values)).toBeCloseTo(sum(exact.values), 6);
  expect(bitsOf(await runOn(folder, betweenness, { samples: 500 }))).toEqual(bitsOf(exact));
});

test('paths that a double cannot count are counted in logarithms', async () => {
  // A chain of diamonds: 3i forks into 3i + 1 and 3i + 2, which meet at 3i + 3.
  const count = 1100;
  const edges = Array.from({ length: count }, (_, i) =>
    [1, 2].flatMap((j) => [
      [3 * i, 3 * i + j],
      [3 * i + j, 3 * i + 3],
    ]),
  ).flat();
  const { out } = await convert(edges, { out: fresh('diamonds.tiles') });
  const notices = [];
  const result = await runOn(out, betweenness, { onNotice: (text) => notices.push(text) }, {});
  expect(notices.join()).toContain('logarithms');
  for (const i of [1, 500, 1099]) {
    expect(result.get(3 * i) / (3 * i * 3 * (count - i))).toBeCloseTo(1, 9);
    expect(result.get(3 * i + 1) / (((3 * i + 1) * (3 * (count - i) - 2)) / 2)).toBeCloseTo(1, 9);
  }
});

test('HyperBall comes near the exact centralities and distances', async () => {
  const [edges] = fc.sample(edgeLists(undefined, { vertices: 300, edges: 900 }), seeded(1));
  const searches = allSearches(edges, false);
  const result = await runEveryWay(edges, harmonic, { approximate: true, registers: 1024 });
  const errors = [...result].map(([id, value]) => Math.abs(value - definedHarmonic(searches, id)));
  expect(sum(errors) / sum(result.values)).toBeLessThan(0.04);
  const depths = [...searches.values()]
    .flatMap((found) => [...found.values()].slice(1).map(({ depth }) => depth))
    .sort((a, b) => a - b);
  expect(result.facts.meanDistance / (sum(depths) / depths.length)).toBeCloseTo(1, 1);
  expect(Math.abs(result.facts.effectiveDiameter + 0.5 - depths[Math.floor(0.9 * depths.length)])).toBeLessThan(0.75);
});

test('HyperBall resumes bit for bit', async () => {
  const [folder, checkpoint] = [await dataset(ring(30)), fresh('checkpoint')];
  await runOn(folder, harmonic, { approximate: true, iterations: 4, checkpoint });
  const resumed = await runOn(folder, harmonic, { approximate: true, checkpoint, resume: true }, onWorkers(2));
  const whole = await runOn(folder, harmonic, { approximate: true });
  expect([bitsOf(resumed), resumed.facts]).toEqual([bitsOf(whole), whole.facts]);
});

test('an exact run of hours says so at the start', { tags: ['slow'] }, async () => {
  const { out } = await generate('uniform', { out: fresh('large.bin'), scale: 22, edgeFactor: 2 });
  const { out: folder } = await convert(out, { tuning: { temporary: true } });
  await withGraph(folder, { threads: 1 }, async (graph) => {
    const firstNotice = (algorithm) => {
      const stopper = new AbortController();
      return graph.run(algorithm, { onNotice: (text) => stopper.abort(new Error(text)), signal: stopper.signal });
    };
    await expect(firstNotice(betweenness)).rejects.toThrow(/about [\d,]+ hours\. samples: 256 estimates it/);
    await expect(firstNotice(harmonic)).rejects.toThrow(/hours\. approximate: true estimates it/);
  });
});

test('a seed without a sample gets a warning', async () => {
  const notices = [];
  for (const algorithm of [betweenness, harmonic])
    await run(ring(3), algorithm, { seed: 2, onNotice: (text) => notices.push(text) });
  expect(notices).toEqual([
    expect.stringContaining('It is for "samples"'),
    expect.stringContaining('It is for approximate: true'),
  ]);
});
