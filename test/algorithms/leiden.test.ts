import fc from 'fast-check';
import { expect, test } from 'vitest';
import { convert, generate, leiden } from '../../src/index.js';
import { blockyDataset, blockyGraphs, SETTINGS } from '../support/blocky-graphs.js';
import { bitsOf, edgeLists, onWorkers, seeded } from '../support/graphs.js';
import { runners, simpleGraph } from '../support/outcomes.js';

const { fresh, dataset, run, runOn, runInChunks } = runners();

const add = (a, b) => a + b;
const graphOf = (edges, weighted) => (weighted ? simpleGraph(edges, add) : simpleGraph(edges.map(([a, b]) => [a, b])));

/** By community: its volume, and its weight to each community. */
function contracted(graph, labels) {
  const communities = new Map([...labels.values()].map((label) => [label, { volume: 0, links: new Map() }]));
  for (const [id, others] of graph) {
    const own = communities.get(labels.get(id));
    for (const [other, weight] of others) {
      own.volume += weight;
      own.links.set(labels.get(other), (own.links.get(labels.get(other)) ?? 0) + weight);
    }
  }
  return communities;
}

/** Holds a result to the definition: connected communities, named by their smallest ids, with the modularity that it says. */
function check(graph, result, resolution = 1) {
  const labels = new Map(result);
  const reached = new Set([...labels].filter(([id, label]) => id === label).map(([id]) => id));
  for (const id of reached)
    for (const [other, weight] of graph.get(id))
      if (weight > 0 && labels.get(other) === labels.get(id)) reached.add(other);
  expect(reached.size).toBe(graph.size);
  expect([...labels].filter(([id, label]) => label > id)).toEqual([]);
  const communities = contracted(graph, labels);
  const total = [...communities.values()].reduce((sum, { volume }) => sum + volume, 0);
  let [modularity, bestMerge] = [0, 0];
  for (const [label, { volume, links }] of communities) {
    modularity += (links.get(label) ?? 0) / total - resolution * (volume / total) ** 2;
    for (const [other, weight] of links)
      if (other !== label)
        bestMerge = Math.max(
          bestMerge,
          2 * (weight / total - (resolution * volume * communities.get(other).volume) / total ** 2),
        );
  }
  expect(result.facts.modularity).toBeCloseTo(modularity, 12);
  expect(result.facts.communities).toBe(communities.size);
  // Local moving ends once a pass gains little, so no two communities are far better off as one.
  expect(bestMerge).toBeLessThan(2e-3);
}

test('communities are connected and have their modularity, with the same bits in memory and on disk', async () => {
  const cases = fc.tuple(
    edgeLists(fc.constantFrom(0, 0.1, 1, 7)),
    fc.boolean(),
    fc.constantFrom(0.5, 1, 3),
    fc.boolean(),
  );
  await fc.assert(
    fc.asyncProperty(cases, async ([edges, weighted, resolution, undirected]) => {
      const options = undirected ? { undirected, eachRow: true } : {};
      check(
        graphOf(edges, weighted),
        await runInChunks(edges, leiden, { weighted, resolution, starts: 2 }, options),
        resolution,
      );
    }),
    seeded(6),
  );
});

test('the same on graphs of many blocks, with hubs', { tags: ['slow'] }, async () => {
  for (const [i, { make }] of fc.sample(blockyGraphs, seeded(2, 3)).entries()) {
    const [edges, params] = [make(), { weighted: i === 0, starts: 1, iterations: 2 }];
    const folder = await blockyDataset(fresh('blocky.tiles'), edges);
    const result = await runOn(folder, leiden, params, SETTINGS[0]);
    check(graphOf(edges, params.weighted), result);
    for (const setting of SETTINGS.slice(1))
      expect(bitsOf(await runOn(folder, leiden, params, setting))).toEqual(bitsOf(result));
  }
});

/** Twelve cliques of five in a ring. */
const CLIQUES = Array.from({ length: 60 }, (_, v) => [
  ...Array.from({ length: v % 5 }, (_, back) => [v, v - back - 1]),
  ...(v % 5 === 0 ? [[v, (v + 6) % 60]] : []),
]).flat();

test('finds a ring of cliques, and heeds the resolution', async () => {
  expect([...(await run(CLIQUES, leiden))]).toEqual(Array.from({ length: 60 }, (_, v) => [v, v - (v % 5)]));
  expect((await run(CLIQUES, leiden, { resolution: 0 })).facts).toMatchObject({ communities: 1, modularity: 1 });
  expect((await run(CLIQUES, leiden, { resolution: 1000 })).facts.communities).toBe(60);
});

test('finds the communities that the generator plants', async () => {
  const { out } = await generate('communities', { out: fresh('planted.bin'), scale: 13 });
  const { out: folder } = await convert(out, { undirected: true, eachRow: true });
  const { facts } = await runOn(folder, leiden, { starts: 1 }, {});
  // 70% of the edges lie inside, and chance would put a few hundredths there.
  expect(facts.modularity).toBeGreaterThan(0.6);
  expect(facts.modularity).toBeLessThan(0.7);
});

test('directions, loops, repeats and the scale of the weights change nothing, and the seed does', async () => {
  const [edges] = fc.sample(edgeLists(undefined, { vertices: 100, edges: 300 }), seeded(1));
  const labels = async (list, params) => [...(await run(list, leiden, { starts: 1, weighted: false, ...params }))];
  const noisy = [
    ...edges,
    ...edges.slice(0, 50).flatMap(([a, b]) => [
      [b, a, 1],
      [a, a, 1],
    ]),
  ];
  expect(await labels(noisy)).toEqual(await labels(edges));
  expect(await labels(edges, { seed: 2 })).not.toEqual(await labels(edges));
  const huge = edges.map(([a, b, weight]) => [a, b, weight * 2 ** 900]);
  expect(await labels(huge, { weighted: true })).toEqual(await labels(edges, { weighted: true }));
});

test('resumes bit for bit', async () => {
  const folder = await dataset(fc.sample(edgeLists(undefined, { vertices: 200, edges: 600 }), seeded(1))[0]);
  const [params, checkpoint] = [{ weighted: true, starts: 1, tolerance: 0 }, fresh('checkpoint')];
  await runOn(folder, leiden, { ...params, iterations: 1, checkpoint });
  const whole = await runOn(folder, leiden, params);
  expect(whole.supersteps).toBeGreaterThan(1);
  expect(bitsOf(await runOn(folder, leiden, { ...params, checkpoint, resume: true }, onWorkers(2)))).toEqual(
    bitsOf(whole),
  );
});

test('refuses a negative weight, and names its edge', () =>
  expect(
    run(
      [
        [1, 2, 3],
        [2, 3, -1],
      ],
      leiden,
      { weighted: true },
    ),
  ).rejects.toThrow(/Modularity needs .* 2 → 3 weighs -1/));
