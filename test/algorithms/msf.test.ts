import fc from 'fast-check';
import { expect, test } from 'vitest';
import { msf } from '../../src/index.js';
import { edgeLists, idsOf, seeded } from '../support/graphs.js';
import { runners, simpleGraph } from '../support/outcomes.js';

const { run, runEveryWay } = runners();

function kruskal(edges) {
  const byIds = (a, b) => a[0] - b[0] || a[1] - b[1];
  const trees = new Map(idsOf(edges).map((id) => [id, new Set([id])]));
  const pairs = [...simpleGraph(edges)].flatMap(([a, others]) => [...others].map(([b, weight]) => [a, b, weight]));
  const forest = [];
  for (const [a, b, weight] of pairs.sort((x, y) => x[2] - y[2] || byIds(x, y))) {
    if (trees.get(a).has(b)) continue;
    forest.push([a, b, weight]);
    const joined = new Set([...trees.get(a), ...trees.get(b)]);
    for (const id of joined) trees.set(id, joined);
  }
  return forest.sort(byIds);
}

test.each([
  ['equal', fc.constant(1)],
  ['few', fc.integer({ min: 0, max: 2 })],
  ['negative, fractional and infinite', fc.constantFrom(-7, -0.1, 0, 0.3, 1e300, Infinity)],
])("is Kruskal's forest, with %s weights", async (_, weights) => {
  await fc.assert(
    fc.asyncProperty(edgeLists(weights, { vertices: 50, edges: 110 }), async (edges) => {
      const [result, forest] = [await runEveryWay(edges, msf), kruskal(edges)];
      expect([...result]).toEqual(forest);
      expect(result.facts).toEqual({
        totalWeight: forest.reduce((sum, [, , weight]) => sum + weight, 0),
        forestEdges: forest.length,
        trees: idsOf(edges).length - forest.length,
      });
      expect(result.kernel).toBe('wasm');
    }),
    seeded(3),
  );
});

test("names its edges by the user's ids", async () => {
  const result = await run(
    [
      ['b', 'a', 2],
      ['c', 'b', 1],
      ['a', 'c', 5],
      ['z', 'z', 0],
    ],
    msf,
  );
  expect(result.summary()).toEqual({
    lines: ['The forest has 2 edges in 2 trees, and weighs 3.'],
    table: {
      header: ['source', 'target', 'weight'],
      rows: [
        ['a', 'b', 2],
        ['b', 'c', 1],
      ],
    },
  });
});
