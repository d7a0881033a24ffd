/** A run in a direction gives what the edge list gives when it is turned around, or doubled, by hand. */

import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bfs, defineProgram, degree, harmonic, pagerank, sssp } from '../../src/index.js';
import { bitsOf, edgeLists, idsOf, onWorkers, seeded, TINY, withGraph } from '../support/graphs.js';
import { runners } from '../support/outcomes.js';
import { reversed } from '../support/serial.js';

const { dataset, runOn, run, fresh } = runners();

const BY_HAND = {
  in: reversed,
  both: (edges) => [...edges, ...reversed(edges.filter(([source, target]) => source !== target))],
};

const runsOn = (ids) => [
  [bfs, { parents: true }],
  [bfs, { source: ids[1], target: ids.at(-1) }],
  [sssp, { parents: true }],
  [sssp, { source: ids[2], target: ids.at(-2) }],
  [pagerank, { weighted: false, iterations: 5 }],
  [pagerank, { weighted: true, personalize: [ids[0]], iterations: 5 }],
  [harmonic, {}],
  [harmonic, { approximate: true, registers: 16 }],
];

const close = (value) => (typeof value === 'number' && Number.isFinite(value) ? expect.closeTo(value, 11) : value);
const contentOf = (result, change = (value) => value) => ({
  columns: result.columns.map((name) => [...result.ids()].map((id) => change(result.get(id, name)))),
  facts: Object.entries(result.facts).map(([name, value]) => [name, change(value)]),
});

const EDGES = fc.sample(edgeLists(), seeded(1))[0];
const tiny = { tuning: { views: TINY } };

describe.each(Object.entries(BY_HAND))('the direction %s', (direction, byHand) => {
  test('gives the results, the paths and the default source of the edge list that has it', async () => {
    const property = fc.asyncProperty(edgeLists(), fc.boolean(), async (edges, adjacency) => {
      const folders = [await dataset(edges, { adjacency }), await dataset(byHand(edges))];
      await withGraph(folders[0], tiny, (graph) =>
        withGraph(folders[1], tiny, async (other) => {
          for (const [algorithm, params] of runsOn(idsOf(edges))) {
            const expected = contentOf(await other.run(algorithm, params), close);
            expect(contentOf(await graph.run(algorithm, { ...params, direction }))).toEqual(expected);
          }
        }),
      );
    });
    await fc.assert(property, seeded(1, 7));
  });

  test('has the same bits on workers and when paged', { tags: ['slow'] }, async () => {
    const folder = await dataset(EDGES);
    const bitsWith = (options) =>
      withGraph(folder, options, async (graph) => {
        const runs = runsOn(idsOf(EDGES)).map(([algorithm, params]) => graph.run(algorithm, { ...params, direction }));
        return (await Promise.all(runs)).map(bitsOf);
      });
    const expected = await bitsWith(tiny);
    expect(await bitsWith(onWorkers(2, 2, { cacheBytes: 0 }))).toEqual(expected);
    expect(await bitsWith({ tuning: { views: TINY, firstWay: 1, frames: 1 } })).toEqual(expected);
  });

  test('changes nothing on an undirected graph', async () => {
    await withGraph(await dataset(EDGES, { undirected: true, eachRow: true }), tiny, async (graph) => {
      for (const [algorithm, params] of [...runsOn(idsOf(EDGES)), [degree, { weighted: false }]])
        expect(bitsOf(await graph.run(algorithm, { ...params, direction }))).toEqual(
          bitsOf(await graph.run(algorithm, params)),
        );
    });
  });

  test('resumes from its own checkpoint, and from no other', async () => {
    const [folder, checkpoint] = [await dataset(EDGES), fresh('checkpoint')];
    const params = { weighted: false, checkpoint, resume: true, iterations: 4 };
    await runOn(folder, pagerank, { ...params, direction, iterations: 2 });
    for (const other of [undefined, direction === 'in' ? 'both' : 'in'])
      await expect(runOn(folder, pagerank, { ...params, direction: other })).rejects.toMatchObject({
        code: 'CHECKPOINT',
      });
    const whole = await runOn(folder, pagerank, { weighted: false, direction, iterations: 4 });
    expect(bitsOf(await runOn(folder, pagerank, { ...params, direction }))).toEqual(bitsOf(whole));
  });
});

test('negative weights are followed backwards, and are a cycle both ways', async () => {
  // biome-ignore format: an edge list
  const folder = await dataset([[1, 2, 4], [2, 4, -3], [1, 3, 1], [3, 4, 1], [4, 5, 2]]);
  const { facts } = await runOn(folder, sssp, { direction: 'in', source: 5, target: 1 });
  expect(facts).toMatchObject({ distance: 3, path: [5, 4, 2, 1] });
  await expect(runOn(folder, sssp, { direction: 'both' })).rejects.toThrow(/negative cycle, (2 → 4 → 2|4 → 2 → 4) \(/);
  await expect(runOn(folder, pagerank, { direction: 'in', weighted: true })).rejects.toThrow('edge 2 → 4 weighs -3');
});

test.each([0, 1])('degree ranks by the direction, and keeps its other columns, in way %i', async (firstWay) => {
  const folder = await dataset(EDGES);
  const sums = (end) =>
    idsOf(EDGES).map((id) => EDGES.reduce((sum, edge) => sum + (edge[end] === id ? edge[2] : 0), 0));
  const [out, into] = [sums(0), sums(1)];
  const expected = { out, in: into, both: out.map((sum, i) => sum + into[i]) };
  for (const [direction, first] of Object.entries(expected)) {
    const result = await runOn(folder, degree, { direction, weighted: true }, { tuning: { firstWay } });
    expect(contentOf(result).columns).toEqual([first, into, out]);
  }
});

test('another word is refused, but not in a parameter of a program', async () => {
  await expect(run(EDGES, bfs, { direction: 'up' })).rejects.toThrow('direction is "up". Give one of out, in, both.');
  const own = defineProgram({
    params: { direction: 'up' },
    identity: 0,
    init: () => 0,
    pull: () => 1,
    reduce: (a, b) => a + b,
    apply: (_, sum, __, { params }) => sum * params.direction.length,
  });
  expect([...(await run([[1, 2]], own, { direction: 'in', iterations: 1 })).values]).toEqual([0, 2]);
});
