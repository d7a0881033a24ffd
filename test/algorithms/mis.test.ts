import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mis } from '../../src/index.js';
import { edgeLists, seeded } from '../support/graphs.js';
import { runners, simpleGraph } from '../support/outcomes.js';

const { run, runEveryWay } = runners();

test('a vertex is a member just where none of its neighbours is', async () => {
  await fc.assert(
    fc.asyncProperty(edgeLists(), fc.nat(), async (edges, seed) => {
      const result = await runEveryWay(edges, mis, { seed });
      for (const [id, neighbours] of simpleGraph(edges))
        expect(result.get(id)).toBe(Number(![...neighbours.keys()].some((other) => result.get(other))));
      expect(result.facts.members).toBe([...result].filter(([, member]) => member).length);
      expect([result.kernel, result.converged]).toEqual(['wasm', true]);
      // Repeats give the vertices other indexes.
      const recoded = await run([...edges, ...Array(40).fill(edges.at(-1))], mis, { seed });
      expect([...recoded]).toEqual([...result]);
    }),
    seeded(6),
  );
});

test('a path of rising ids takes few supersteps, and each seed chooses its own set', async () => {
  const path = Array.from({ length: 500 }, (_, id) => [id, id + 1]);
  const [first, second] = [await run(path, mis, { seed: 0 }), await run(path, mis, { seed: 2 ** 31 })];
  expect(first.supersteps).toBeLessThan(12);
  expect(first.values).not.toEqual(second.values);
});
