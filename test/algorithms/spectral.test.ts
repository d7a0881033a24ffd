/** @module-tag slow */

/** Degrees, and the centralities that are eigenvectors, against their definitions. */

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { degree, eigenvector, hits } from '../../src/index.js';
import { bitsOf, edgeLists, idsOf, onWorkers, seeded, TINY } from '../support/graphs.js';
import { runners } from '../support/outcomes.js';

const { fresh, dataset, run, runOn, runEveryWay } = runners();

const sum = (numbers) => [...numbers].reduce((a, b) => a + b, 0);
const PAGED = { tuning: { views: TINY, firstWay: 1 } };

test('degree counts repeats, and an undirected loop twice', async () => {
  await fc.assert(
    fc.asyncProperty(
      edgeLists(fc.constantFrom(-2, 0.5, 3)),
      fc.boolean(),
      fc.boolean(),
      async (edges, weighted, undirected) => {
        const options = undirected ? { undirected, eachRow: true } : {};
        const result = await runEveryWay(edges, degree, { weighted }, options);
        for (const id of idsOf(edges)) {
          const [out, into] = [0, 1].map((end) =>
            sum(edges.filter((edge) => edge[end] === id).map((edge) => (weighted ? edge[2] : 1))),
          );
          const expected = undirected ? Array(3).fill(into + out) : [into + out, into, out];
          expect(result.columns.map((column) => result.get(id, column))).toEqual(expected);
        }
        expect(bitsOf(await runOn(await dataset(edges, options), degree, { weighted }, PAGED))).toEqual(bitsOf(result));
      },
    ),
    seeded(8),
  );
});

/** What each id is sent along the edges, or with `from` 1 against them. */
function spread(edges, weighted, scoreOf, from = 0) {
  const sums = new Map(idsOf(edges).map((id) => [id, 0]));
  for (const edge of edges)
    sums.set(edge[1 - from], sums.get(edge[1 - from]) + scoreOf(edge[from]) * (weighted ? edge[2] : 1));
  return [...sums.values()];
}

function expectProportional(values, others) {
  for (const [i, value] of [...values].entries()) expect(value / sum(values)).toBeCloseTo(others[i] / sum(others), 7);
}

/** A cycle through all makes the positive eigenvector the only one. */
const connected = edgeLists().map((edges) => [
  ...edges,
  ...idsOf(edges).map((id, i, ids) => [id, ids[(i + 1) % ids.length], 1]),
]);

test('eigenvector is the positive eigenvector along in-edges, at unit length', async () => {
  await fc.assert(
    fc.asyncProperty(connected, fc.boolean(), async (edges, weighted) => {
      const result = await runEveryWay(edges, eigenvector, { weighted });
      expectProportional(
        result.values,
        spread(edges, weighted, (id) => result.get(id)),
      );
      expect(Math.hypot(...result.values)).toBeCloseTo(1, 12);
      expect(Math.min(...result.values)).toBeGreaterThan(0);
      expect(bitsOf(await runOn(await dataset(edges), eigenvector, { weighted }, PAGED))).toEqual(bitsOf(result));
    }),
    seeded(3),
  );
});

test('hits has each score in proportion to the sum of the other', async () => {
  await fc.assert(
    fc.asyncProperty(connected, fc.boolean(), async (edges, weighted) => {
      const result = await runEveryWay(edges, hits, { weighted });
      const [authority, hub] = [result.column('authority'), result.column('hub')];
      expectProportional(
        authority,
        spread(edges, weighted, (id) => result.get(id, 'hub')),
      );
      expectProportional(
        hub,
        spread(edges, weighted, (id) => result.get(id), 1),
      );
      expect([sum(authority), sum(hub)]).toEqual([expect.closeTo(1, 12), expect.closeTo(1, 12)]);
    }),
    seeded(3),
  );
});

test('eigenvector settles on a large star, at any scale of the weights', async () => {
  for (const weight of [1e-200, 1e200]) {
    const star = Array.from({ length: 400 }, (_, leaf) => [0, leaf + 1, weight]);
    const result = await run(star, eigenvector, { weighted: true }, { undirected: true });
    expect(result.supersteps).toBeLessThan(60);
    expect([result.get(0), result.get(9)]).toEqual([
      expect.closeTo(Math.SQRT1_2, 7),
      expect.closeTo(Math.SQRT1_2 / 20, 7),
    ]);
  }
});

test('an iteration that does not converge gives its values so far, and a warning', async () => {
  const warned = new Promise((resolve) => process.once('warning', resolve));
  const result = await run(
    [
      [1, 2],
      [2, 3],
    ],
    eigenvector,
  );
  expect((await warned).message).toContain('has not converged');
  expect([result.converged, result.get(3)]).toEqual([false, expect.closeTo(1, 4)]);
});

test('hits resumes bit for bit', async () => {
  const [folder, checkpoint] = [await dataset(fc.sample(connected, seeded(1))[0]), fresh('checkpoint')];
  await runOn(folder, hits, { weighted: true, iterations: 2, checkpoint });
  const resumed = await runOn(folder, hits, { weighted: true, checkpoint, resume: true }, onWorkers(2));
  const whole = await runOn(folder, hits, { weighted: true });
  expect([bitsOf(resumed), resumed.supersteps]).toEqual([bitsOf(whole), whole.supersteps]);
});

test.each([hits, eigenvector])('$name refuses a negative weight', (algorithm) =>
  expect(run([[1, 2, -3]], algorithm, { weighted: true })).rejects.toThrow('1 → 2 weighs -3'),
);
