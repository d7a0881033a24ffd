import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bfs, convert, degree, msf, pagerank, scc, wcc } from '../../src/index.js';
import { bitsOf, edgeLists, seeded, withGraph } from '../support/graphs.js';
import { runners } from '../support/outcomes.js';

const { dataset, fresh } = runners();
const path = await dataset([1, 2, 3, 4].map((id) => [id, id + 1]));

async function runAll(runnables, options = {}) {
  const notices = [];
  const result = await withGraph(path, { onNotice: (text) => notices.push(text) }, (graph) =>
    graph.runAll(runnables, options),
  );
  return { result, notices };
}

test('each column and fact is that of a run on its own', async () => {
  await fc.assert(
    fc.asyncProperty(edgeLists(), async (edges) =>
      withGraph(await dataset(edges), { onNotice() {} }, async (graph) => {
        const options = { direction: 'in', damping: 0.5, 'bfs.direction': 'both' };
        const all = await graph.runAll([pagerank, wcc, scc, bfs], options);
        const alone = {
          pagerank: await graph.run(pagerank, { direction: 'in', damping: 0.5 }),
          wcc: await graph.run(wcc),
          scc: await graph.run(scc),
          bfs: await graph.run(bfs, { direction: 'both' }),
        };
        expect(all.columns).toEqual(['rank', 'wcc_component', 'scc_component', 'depth']);
        expect(bitsOf(all)).toEqual(Object.values(alone).flatMap(bitsOf));
        for (const [name, result] of Object.entries(alone)) {
          expect(all.facts[name]).toEqual(result.facts);
          expect(all.parts[name].summary()).toEqual(result.summary());
        }
      }),
    ),
    seeded(2),
  );
});

test('one algorithm may run under two names, and the nearest rows lead', async () => {
  const { result } = await runAll({ left: bfs, right: bfs }, { source: 1, 'right.source': 3 });
  expect(result.columns).toEqual(['left_depth', 'right_depth']);
  expect(result.summary(3).table.rows.flat()).toEqual([1, 0, Infinity, 2, 1, Infinity, 3, 2, 0]);
});

test('warns of an option only where none has a use for it, or where it cuts an exact answer short', async () => {
  expect((await runAll([pagerank, bfs, degree], { source: 1, 'pagerank.iterations': 2 })).notices).toEqual([]);
  expect((await runAll([pagerank, wcc], { source: 1 })).notices).toHaveLength(2);
  expect((await runAll([pagerank, wcc], { iterations: 1 })).notices).toEqual([
    expect.stringMatching(/ended wcc early/),
  ]);
});

test.each([
  [[pagerank, wcc], { seed: 1 }, /None of pagerank, wcc has a parameter "seed"/],
  [[pagerank, wcc], { 'scc.x': 1 }, /is for "scc", which is none of/],
  [[pagerank, bfs], { target: 99 }, /The target 99 is not a vertex/],
  [[pagerank, bfs], { direction: 'up' }, /one of out, in, both/],
  [[], {}, /Give runAll some algorithms/],
])('refuses case %# before the first run', async (runnables, options, message) => {
  await expect(runAll(runnables, { ...options, onSuperstep: () => expect.unreachable() })).rejects.toThrow(message);
});

test('refuses a table that is not by vertex', async () => {
  await expect(runAll([msf, wcc])).rejects.toThrow(/msf gives a table of its own/);
});

test('each has its own checkpoint, and goes on from it', async () => {
  const checkpoint = fresh('checkpoints');
  const options = { source: 1, checkpoint, checkpointEvery: 1, resume: true };
  await runAll([pagerank, bfs], { ...options, iterations: 2 });
  expect(readdirSync(checkpoint).sort()).toEqual(['bfs', 'pagerank']);
  let supersteps = 0;
  const resumed = await runAll([pagerank, bfs], { ...options, iterations: 3, onSuperstep: () => supersteps++ });
  expect(supersteps).toBe(2);
  expect(bitsOf(resumed.result)).toEqual(bitsOf((await runAll([pagerank, bfs], { source: 1, iterations: 3 })).result));
});

test('large results wait on disk', async () => {
  const out = fresh('large.tiles');
  await convert([[5, 99_999]], { out, vertices: 100_000 });
  const result = await withGraph(out, {}, (graph) => graph.runAll([degree, wcc]));
  expect(result.summary(2).table.rows.flat()).toEqual([5, 1, 0, 1, 5, 99_999, 1, 1, 0, 5]);
  result.dispose();
  expect(() => result.parts.degree.get(5)).toThrow(/lay on disk/);
});
