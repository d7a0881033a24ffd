/** als and fastrp. */

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { als, convert, fastrp } from '../../src/index.js';
import { blockyDataset, blockyGraphs, SETTINGS } from '../support/blocky-graphs.js';
import { bitsOf, edgeLists, idsOf, onWorkers, seeded } from '../support/graphs.js';
import { runners, simpleGraph } from '../support/outcomes.js';
import { randomFrom } from '../support/random.js';

const { fresh, dataset, run, runOn, runEveryWay } = runners();

const range = (count) => Array.from({ length: count }, (_, i) => i);
const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
const rowOf = (result, id) => [result.get(id)].flat();
const rmseOf = (result, ratings) =>
  Math.sqrt(
    ratings.reduce((sum, [a, b, rating]) => sum + (rating - dot(rowOf(result, a), rowOf(result, b))) ** 2, 0) /
      ratings.length,
  );

/** The side that was solved last has no gradient. */
function expectSolved(result, ratings, lambda) {
  const gradients = new Map();
  for (const [user, item, rating] of ratings) {
    const [x, y] = [rowOf(result, user), rowOf(result, item)];
    const error = dot(x, y) - rating;
    gradients.set(
      item,
      y.map((factor, i) => (gradients.get(item)?.[i] ?? 0) + error * x[i] + lambda * factor),
    );
  }
  expect([...gradients.values()].flat().reduce((most, part) => Math.max(most, Math.abs(part)), 0)).toBeLessThan(1e-7);
  expect(result.facts.rmse).toBeCloseTo(rmseOf(result, ratings), 10);
}

const asRatings = (edges) => edges.map(([user, item, rating]) => [user, 1e6 + item, rating]);

test('als solves its least squares, with the same bits', async () => {
  const cases = fc.tuple(
    edgeLists().map(asRatings),
    fc.integer({ min: 1, max: 6 }),
    fc.constantFrom(0.01, 1),
    fc.boolean(),
  );
  await fc.assert(
    fc.asyncProperty(cases, async ([ratings, rank, lambda, undirected]) => {
      const options = undirected ? { undirected, eachRow: true } : {};
      expectSolved(await runEveryWay(ratings, als, { rank, lambda, iterations: 3 }, options), ratings, lambda);
    }),
    seeded(6),
  );
});

test('the same on a graph of many blocks, with hubs', { tags: ['slow'] }, async () => {
  const ratings = asRatings(fc.sample(blockyGraphs, seeded(1, 3))[0].make());
  const folder = await blockyDataset(fresh('blocky.tiles'), ratings);
  const params = { rank: 3, iterations: 2 };
  const result = await runOn(folder, als, params, SETTINGS[0]);
  expectSolved(result, ratings, 0.05);
  for (const setting of SETTINGS.slice(1))
    expect(bitsOf(await runOn(folder, als, params, setting))).toEqual(bitsOf(result));
});

test.each([
  ['of mixed signs', -0.5],
  ['positive', 0],
])('als recovers a planted matrix of rank 4 on held-out ratings, with factors %s', async (_, offset) => {
  const random = randomFrom(5);
  const [users, items] = [300, 200].map((count) => range(count).map(() => range(4).map(() => 2 * (random() + offset))));
  const [known, heldOut] = [[], []];
  for (const [user, x] of users.entries())
    for (const [item, y] of items.entries()) (random() < 0.2 ? known : heldOut).push([user, item, dot(x, y)]);
  const { out } = await convert(known, { out: fresh('planted.tiles'), bipartite: true });
  const result = await runOn(out, als, { rank: 4, lambda: 1e-6 }, {});
  expect(result.converged).toBe(true);
  expect(
    rmseOf(
      result,
      heldOut.map(([user, item, rating]) => [`L${user}`, `R${item}`, rating]),
    ),
  ).toBeLessThan(0.01);
});

test('als with no penalty fits a vertex that has fewer ratings than factors', async () => {
  const ratings = [
    [1, 8, 5],
    [2, 8, 3],
    [2, 9, 1],
  ];
  expect(rmseOf(await run(ratings, als, { lambda: 0 }), ratings)).toBeLessThan(1e-9);
});

test('als resumes bit for bit', async () => {
  const [folder, checkpoint] = [await dataset(asRatings(fc.sample(edgeLists(), seeded(1))[0])), fresh('checkpoint')];
  await runOn(folder, als, { rank: 3, iterations: 2, checkpoint });
  const resumed = await runOn(folder, als, { rank: 3, checkpoint, resume: true }, onWorkers(2));
  expect(bitsOf(resumed)).toEqual(bitsOf(await runOn(folder, als, { rank: 3 })));
});

test.each([
  [
    [
      [1, 2, 5],
      [2, 3, 4],
    ],
    false,
    /2 is both a source and a target.*"bipartite"/,
  ],
  [
    [
      [1, 2, 5],
      [2, 3, 4],
      [3, 4, 1],
      [4, 5, 1],
      [5, 1, 2],
    ],
    true,
    /closes a cycle of odd length/,
  ],
  [
    [
      [1, 2, 5],
      [2, 2, 4],
    ],
    true,
    /2 has a loop/,
  ],
  [[[1, 2, Infinity]], false, /an edge weighs Infinity/],
])('als refuses %j', (edges, undirected, message) =>
  expect(run(edges, als, {}, { undirected })).rejects.toThrow(message),
);

const unit = (row) => row.map((x) => x / (Math.hypot(...row) || 1));

/** R itself, which is the embedding of a graph on the same ids in which each has one neighbour. */
async function projectionOf(ids, params) {
  const pairs = await run(
    ids.map((id) => [id, 1e6 + id]),
    fastrp,
    { ...params, coefficients: [1], normalization: 0, weighted: false },
  );
  return new Map(ids.map((id) => [id, rowOf(pairs, 1e6 + id).map(Math.sign)]));
}

test('fastrp sums the powers of the transition matrix times its projection, with the same bits', async () => {
  const settings = fc.record({
    dimensions: fc.constantFrom(16, 21, 40),
    coefficients: fc.constantFrom([0, 1, 1], [1], [0.5, -2]),
    normalization: fc.constantFrom(0, -0.5),
    weighted: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(edgeLists(), settings, async (edges, params) => {
      const graph = params.weighted ? simpleGraph(edges, (a, b) => a + b) : simpleGraph(edges.map(([a, b]) => [a, b]));
      const volumeOf = (id) => [...graph.get(id).values()].reduce((a, b) => a + b, 0);
      const ids = idsOf(edges);
      const projection = await projectionOf(ids, params);
      let power = new Map(
        ids.map((id) => [id, projection.get(id).map((x) => x * (volumeOf(id) || 1) ** params.normalization)]),
      );
      const totals = new Map(ids.map((id) => [id, Array(params.dimensions).fill(0)]));
      for (const coefficient of params.coefficients) {
        const meanOf = (id, lane) =>
          [...graph.get(id)].reduce(
            (sum, [other, weight]) => sum + (weight * power.get(other)[lane]) / volumeOf(id),
            0,
          );
        power = new Map(ids.map((id) => [id, range(params.dimensions).map((lane) => meanOf(id, lane))]));
        for (const id of ids)
          totals.set(
            id,
            totals.get(id).map((x, lane) => x + coefficient * power.get(id)[lane]),
          );
      }
      const result = await runEveryWay(edges, fastrp, params);
      for (const id of ids) expect(rowOf(result, id)).toEqual(unit(totals.get(id)).map((x) => expect.closeTo(x, 4)));
    }),
    seeded(5),
  );
});

test("fastrp's projection is a sixth 1 and a sixth -1, in columns that are unrelated, and follows the seed", async () => {
  const rows = [...(await projectionOf(range(600), { dimensions: 32 })).values()];
  for (const sign of [1, -1]) expect(rows.flat().filter((x) => x === sign).length / (600 * 32)).toBeCloseTo(1 / 6, 1.7);
  const columns = range(32).map((lane) => unit(rows.map((row) => row[lane])));
  expect(Math.max(...columns.flatMap((a, i) => columns.slice(0, i).map((b) => Math.abs(dot(a, b)))))).toBeLessThan(0.2);
  expect([...(await projectionOf(range(600), { dimensions: 32, seed: 2 })).values()]).not.toEqual(rows);
});

test('fastrp has the same bits on a graph of many blocks, with hubs', { tags: ['slow'] }, async () => {
  const folder = await blockyDataset(fresh('blocky.tiles'), fc.sample(blockyGraphs, seeded(1, 3))[0].make());
  const params = { dimensions: 16, weighted: true };
  const result = await runOn(folder, fastrp, params, SETTINGS[0]);
  for (const setting of SETTINGS.slice(1))
    expect(bitsOf(await runOn(folder, fastrp, params, setting))).toEqual(bitsOf(result));
});
