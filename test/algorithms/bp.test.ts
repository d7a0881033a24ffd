import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bp, convert } from '../../src/index.js';
import { bitsOf, edgeLists, idsOf, onWorkers, seeded } from '../support/graphs.js';
import { runners, simpleGraph } from '../support/outcomes.js';

const { fresh, dataset, run, runOn, runInChunks } = runners();

const add = (a, b) => a + b;
const normalised = (numbers) => numbers.map((number) => number / numbers.reduce(add));
const range = (count) => Array.from({ length: count }, (_, i) => i);

function fileOf(name, text) {
  const path = fresh(name);
  writeFileSync(path, text);
  return path;
}

/** Sums over every assignment. The ids are 0 to N - 1. NaN where no assignment is possible. */
function bruteForce(edges, { priors, coupling, states }) {
  const graph = simpleGraph(edges, add);
  const sums = range(graph.size).map(() => Array(states).fill(0));
  for (let code = 0; code < states ** graph.size; code++) {
    const x = sums.map((_, id) => Math.floor(code / states ** id) % states);
    let mass = 1;
    for (const [a, others] of graph) {
      mass *= priors(a)[x[a]];
      for (const [b, weight] of others) if (a < b) mass *= coupling[x[a]][x[b]] ** weight;
    }
    for (const [id, state] of x.entries()) sums[id][state] += mass;
  }
  return sums.map(normalised);
}

/** The textbook's synchronous updates, with plain products. */
function textbook(edges, { priors, coupling, states, damping, iterations }) {
  const graph = simpleGraph(edges, add);
  let messageOf = () => Array(states).fill(1);
  const belief = (id, without) =>
    [...graph.get(id).keys()]
      .filter((from) => from !== without)
      .reduce((product, from) => product.map((p, x) => p * messageOf(from, id)[x]), priors(id));
  for (let step = 0; step < iterations; step++) {
    const next = new Map();
    for (const [from, others] of graph) {
      for (const [to, weight] of others) {
        const cavity = belief(from, to);
        const sums = range(states).map((y) => cavity.map((p, x) => p * coupling[x][y] ** weight).reduce(add));
        next.set(
          `${from} ${to}`,
          normalised(sums.map((p, y) => p ** (1 - damping) * messageOf(from, to)[y] ** damping)),
        );
      }
    }
    messageOf = (from, to) => next.get(`${from} ${to}`);
  }
  return idsOf(edges).map((id) => normalised(belief(id)));
}

function expectBeliefs(result, beliefs) {
  expect(result.values.length).toBe(beliefs.flat().length);
  for (const [at, chance] of beliefs.flat().entries()) expect(result.values[at]).toBeCloseTo(chance, 9);
}

const models = (entry, mostStates = 3) =>
  fc
    .record({
      states: fc.integer({ min: 2, max: mostStates }),
      pool: fc.array(entry, { minLength: 41, maxLength: 41 }),
    })
    .map(({ states, pool }) => ({
      states,
      priors: (id) => range(states).map((x) => pool[(3 * id + x) % 41] + (x === id % states ? 0.5 : 0)),
      coupling: range(states).map((x) =>
        range(states).map((y) => pool[(x + y + 5 * x * y) % 41] + (x + y === 1 ? 0.5 : 0)),
      ),
    }));

const POSITIVE = fc.constantFrom(0.1, 0.7, 1, 2.5);

/** Trees whose edges come in either direction, some of them twice, beside loops. */
const trees = (weights) =>
  fc.array(fc.tuple(fc.nat(), weights, fc.nat(3)), { minLength: 5, maxLength: 7 }).map((nodes) =>
    nodes.flatMap(([pick, weight, form], i) => {
      const [down, up] = [
        [pick % (i + 1), i + 1, weight],
        [i + 1, pick % (i + 1), weight],
      ];
      return [[down], [up], [down, up], [down, [i, i, 3]]][form];
    }),
  );

test.each([
  ['any weights', POSITIVE, fc.constantFrom(-1.5, 0, 0.25, 1, 3)],
  ['zeros in the priors and the coupling', fc.oneof(POSITIVE, fc.constant(0)), fc.constantFrom(0, 0.5, 1, 2)],
])('gives the marginals of a tree with %s', async (_, entry, weights) => {
  await fc.assert(
    fc.asyncProperty(trees(weights), models(entry), fc.constantFrom(0, 0.3), async (edges, model, damping) => {
      const marginals = bruteForce(edges, model);
      const running = run(edges, bp, { ...model, damping, tolerance: 1e-12 });
      if (Number.isNaN(marginals[0][0])) return void (await expect(running).rejects.toThrow('no possible state'));
      const result = await running;
      expectBeliefs(result, marginals);
      expect(result.converged).toBe(true);
    }),
    seeded(25),
  );
});

// One heavy edge between two vertices of their own takes the whole run to logarithms.
test.each([
  ['in ratios', []],
  ['in logarithms', [[500, 501, 200]]],
])('follows the textbook on graphs with cycles, %s', async (_, heavy) => {
  const graphs = edgeLists(fc.constantFrom(0.5, 1)).map((edges) => [...edges, ...heavy]);
  await fc.assert(
    fc.asyncProperty(graphs, models(POSITIVE, 5), fc.constantFrom(0, 0.3, 0.5), async (edges, model, damping) => {
      const params = { ...model, damping, iterations: 4 };
      const result = await runInChunks(edges, bp, params);
      expectBeliefs(result, textbook(edges, params));
      expect(result.kernel).toBe('wasm');
    }),
    seeded(5),
  );
});

test.each([2, 3])(
  'ratios and logarithms agree on %d states, with certain priors and negative weights',
  async (states) => {
    const [edges] = fc.sample(edgeLists(fc.integer({ min: -3, max: 9 })), seeded(1));
    const coupling = range(states).map((x) => range(states).map((y) => (x === y ? 2 + x : 1)));
    const priors = (id) => (id < 500 ? [id % 7, 1 + (id % 5), 2].slice(0, states) : undefined);
    const params = { states, coupling, priors, iterations: 3 };
    const [linear, logs] = [await run(edges, bp, params), await run([...edges, [500, 501, 1000]], bp, params)];
    expect(linear.facts.change).toBeGreaterThan(1);
    expect(logs.facts.change).toBeCloseTo(linear.facts.change, 9);
    for (const [at, chance] of linear.values.entries()) expect(logs.values[at]).toBeCloseTo(chance, 11);
  },
);

test('goes on where evidence from two sides cancels for a superstep', async () => {
  const edges = [
    [0, 1],
    [1, 2],
  ];
  const model = {
    states: 2,
    coupling: [
      [4, 1],
      [1, 4],
    ],
    priors: (id) =>
      [
        [3, 1],
        [1, 1],
        [1, 3],
      ][id],
  };
  expectBeliefs(await run(edges, bp, model), bruteForce(edges, model));
});

test('a hub loses nothing to underflow', async () => {
  const out = fresh('star.tiles');
  await convert(
    range(40_001).map((leaf) => [-1, leaf]),
    { out },
  );
  // All leaves but one cancel in pairs, and each half alone would be 3^20000 to one.
  const priors = (id) => (id < 0 ? undefined : id % 2 ? [0, 1] : [1, 0]);
  const result = await runOn(out, bp, { priors, coupling: 3 }, {});
  expect(result.get(-1)[0]).toBeCloseTo(0.75, 6);
  expect(result.get(5)).toEqual([0, 1]);
});

test('hard couplings around cycles end in certainty', async () => {
  const clique = range(5).flatMap((a) => range(a).map((b) => [a, b]));
  const result = await run(clique, bp, {
    priors: { 0: [2, 1] },
    coupling: [
      [1, 0],
      [0, 1],
    ],
  });
  expect([result.get(3), result.converged]).toEqual([[1, 0], true]);
});

test('resumes bit for bit on other threads, and not with other priors', async () => {
  const folder = await dataset(fc.sample(edgeLists(), seeded(1))[0]);
  const priors = fileOf('priors.csv', 'id,a,b\n1,0.9,0.1\n4,0.2,0.8\n');
  const params = { priors, coupling: fileOf('psi.txt', '1.1 1\n1 1.1\n'), damping: 0.4, iterations: 6 };
  const checkpoint = fresh('checkpoint');
  await runOn(folder, bp, { ...params, iterations: 3, checkpoint });
  const steps = [];
  const resuming = { ...params, checkpoint, resume: true, onSuperstep: ({ superstep }) => steps.push(superstep) };
  expect(bitsOf(await runOn(folder, bp, resuming, onWorkers(3)))).toEqual(bitsOf(await runOn(folder, bp, params)));
  expect(steps).toEqual([4, 5, 6]);
  writeFileSync(priors, 'id,a,b\n1,0.5,0.1\n');
  await expect(runOn(folder, bp, resuming)).rejects.toThrow('of a run whose priors');
});

test.each([
  ['priors', '1 1 2 3\n', /priors.txt, line 1: the vertex 1 needs 2 priors, and has 3.*states: 3/],
  ['priors', '1 1 2\n2 -1 1\n', /line 2: the vertex 2 has the prior -1/],
  ['priors', '1 0 0\n', /only priors of 0/],
  ['priors', '1 1 2\n1 1 2\n', /line 2: the vertex 1 has priors already/],
  ['priors', '1 1 2\n7 1 2\n', /line 2: 7 is not a vertex/],
  ['coupling', '1 1 1\n1 1 1\n1 1 1\n', /coupling.txt is 3 by 3. Make it 2 by 2, or give states: 3/],
  ['coupling', '1 2\n3 1\n', /has 2 in row 1, column 2, but 3 in row 2, column 1/],
  ['coupling', '1 -2\n-2 1\n', /has -2 in row 1, column 2/],
  ['coupling', '0 0\n0 0\n', /only zeros/],
  ['coupling', '1 0\n0 1\n', /cannot be raised to the weight -2/],
])('refuses the %s %j', (name, text, message) =>
  expect(run([[1, 2, -2]], bp, { [name]: fileOf(`${name}.txt`, text) })).rejects.toThrow(message),
);
