import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ESTIMATE_NEEDS, ESTIMATE_PARAMS, estimateTriangles } from '../../src/algorithms/triangles/estimate.js';
import { defineAlgorithm } from '../../src/index.js';
import { edgeLists, seeded } from '../support/graphs.js';
import { runners, simpleGraph } from '../support/outcomes.js';

const { run, runEveryWay } = runners();

const estimate = defineAlgorithm({
  name: 'estimate',
  params: ESTIMATE_PARAMS,
  needs: () => ESTIMATE_NEEDS,
  run: estimateTriangles,
});

test('depends on the simple graph and the seed alone', async () => {
  await fc.assert(
    fc.asyncProperty(edgeLists(), fc.nat(), async (edges, seed) => {
      const result = await runEveryWay(edges, estimate, { seed, samples: 16 });
      expect(result.kernel).toBe('wasm');
      const noise = edges.slice(0, 30).flatMap(([a, b]) => [
        [a, a, 1],
        [b, a, 1],
      ]);
      expect((await run([...noise, ...edges], estimate, { seed, samples: 16 })).values).toEqual(result.values);
      expect((await run(edges, estimate, { seed: seed + 1, samples: 16 })).values).not.toEqual(result.values);
    }),
    seeded(3),
  );
});

test('tends to the exact counts, with no bias', async () => {
  const [edges] = fc.sample(
    edgeLists(undefined, { vertices: 30, edges: 300 }).filter(({ length }) => length > 150),
    seeded(1),
  );
  const graph = simpleGraph(edges);
  const result = await run(edges, estimate, { samples: 1024 });
  let total = 0;
  for (const [id, others] of graph) {
    const near = [...others.keys()];
    const exact = near.flatMap((a) => near.filter((b) => a < b && graph.get(a).has(b))).length;
    expect(Math.abs(result.get(id) - exact)).toBeLessThanOrEqual(0.25 * Math.sqrt(exact) + 0.05 * exact);
    total += exact / 3;
  }
  expect(total).toBeGreaterThan(50);
  expect(Math.abs(result.facts.triangles / total - 1)).toBeLessThan(0.03);
});
