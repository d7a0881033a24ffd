import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { convert, scc } from '../../src/index.js';
import { lacksShared, shared } from '../support/files.js';
import { edgeLists, idsOf, seeded } from '../support/graphs.js';
import { runners, scattered } from '../support/outcomes.js';

const { fresh, run, runOn, runEveryWay } = runners();

function byDefinition(edges) {
  const ids = idsOf(edges);
  const reach = new Map(ids.map((id) => [id, new Set([id])]));
  for (const set of reach.values())
    for (const from of set) for (const [source, target] of edges) if (source === from) set.add(target);
  return ids.map((id) => [id, ids.find((other) => reach.get(id).has(other) && reach.get(other).has(id))]);
}

/** The components that have an edge within them. */
function cyclicOf(edges) {
  const labels = new Map(byDefinition(edges));
  return new Set(edges.filter(([a, b]) => labels.get(a) === labels.get(b)).map(([a]) => labels.get(a))).size;
}

async function runLarge(input, options = {}, openOptions = {}) {
  const out = fresh('large.tiles');
  await convert(input, { out, ...options });
  return runOn(out, scc, {}, openOptions);
}

test('labels by the smallest id that is reached both ways', async () => {
  const graphs = fc.oneof(edgeLists(), edgeLists(undefined, { vertices: 60, edges: 90 }));
  await fc.assert(
    fc.asyncProperty(graphs, async (edges) => {
      const result = await runEveryWay(edges, scc);
      expect([...result]).toEqual(byDefinition(edges));
      expect(result.facts.cyclic).toBe(cyclicOf(edges));
      expect(result.kernel).toBe('wasm');
    }),
    seeded(8),
  );
});

test.each([
  ['a hub alone', '1 0,2 0,0 3,0 4', {}, 0],
  ['a hub with a loop', '1 0,2 0,0 3,0 4,0 0', {}, 1],
  ['loops elsewhere', '1 0,2 0,0 3,0 4,1 1,4 4,4 4', {}, 2],
  ['edges that lead both ways', '0 1,1 2,3 3', { undirected: true, vertices: 6 }, 2],
])('counts the cycles of %s', async (_, text, options, cyclic) => {
  const edges = text.split(',').map((edge) => edge.split(' ').map(Number));
  expect((await run(edges, scc, {}, options)).facts.cyclic).toBe(cyclic);
});

test('finishes a giant component whose passes were cut short', async () => {
  const tails = fc.array(fc.tuple(fc.nat(599), fc.nat(599)), { minLength: 20, maxLength: 60 });
  await fc.assert(
    fc.asyncProperty(tails, async (chords) => {
      const path = Array.from({ length: 599 }, (_, id) => [id, id + 1]).filter(([id]) => id % 97 > 0);
      const edges = [...path, ...chords];
      expect([...(await runLarge(edges))]).toEqual(byDefinition(edges));
    }),
    seeded(2),
  );
});

describe('a deep graph takes few passes', () => {
  const ids = scattered(150_000);
  const path = ids.slice(1).map((id, i) => [ids[i], id]);
  const threeAt = (i) => ids.slice(i - (i % 3), i - (i % 3) + 3);
  test.each([
    ['a path', path, (i) => ids[i]],
    ['a cycle', [...path, [ids.at(-1), ids[0]]], () => 0],
    [
      'a chain of cycles',
      [...path, ...ids.flatMap((id, i) => (i % 3 === 2 ? [[id, ids[i - 2]]] : []))],
      (i) => Math.min(...threeAt(i)),
    ],
  ])('%s', async (_, edges, labelAt) => {
    const result = await runLarge(edges);
    expect(ids.findIndex((id, i) => result.get(id) !== labelAt(i))).toBe(-1);
    expect(result.bytesRead).toBeLessThan(50 * edges.length);
  });
});

test('searches through hubs that the cache cannot hold', async () => {
  const leaves = Array.from({ length: 20_000 }, (_, i) => 10 + i);
  // The pivot is 0, so the hub 1 is left to the search. Every other leaf leads back to it.
  const edges = leaves.flatMap((leaf) => [[1, leaf], [0, -leaf], [-leaf, 0], ...(leaf % 2 ? [[leaf, 1]] : [])]);
  const result = await runLarge(edges, {}, { tuning: { cacheBytes: 0 } });
  expect(leaves.filter((leaf) => result.get(leaf) !== (leaf % 2 ? 1 : leaf))).toEqual([]);
  expect(result.get(0)).toBe(-leaves.at(-1));
});

test('in an undirected graph they are the weak components', async () => {
  const result = await run(
    [
      [3, 2],
      [5, 6],
    ],
    scc,
    {},
    { undirected: true },
  );
  expect([...result]).toEqual([
    [2, 2],
    [3, 2],
    [5, 5],
    [6, 5],
  ]);
});

describe.skipIf(lacksShared())('public graphs', () => {
  test.each(['soc-Slashdot0902.txt.gz', 'wiki-Vote.txt', 'wb-cs-stanford.mtx', 'Lederberg.mtx', 'rome99.gr'])(
    '%s',
    async (name) => {
      const { count, largest } = JSON.parse(readFileSync(shared('graphs', 'expected.json'), 'utf8'))[name].scc;
      expect((await runLarge(shared('graphs', name))).summary().facts).toEqual({ components: count, largest });
    },
  );
});
