/** Users' programs: each optional field, and each way that one can be wrong. */

import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { convert, defineAlgorithm, defineProgram, defineVectorProgram, open } from '../../../src/index.js';
import { temporaryPaths } from '../../support/files.js';
import { edgeLists, idsOf, onWorkers, seeded, tinyDataset, withGraph } from '../../support/graphs.js';
import { reversed, serialSupersteps } from '../../support/serial.js';

const temporary = temporaryPaths();
const [edges] = fc.sample(edgeLists(), seeded(1));
const ids = idsOf(edges);
let graph = null;

beforeAll(async () => {
  graph = await open(await tinyDataset(temporary('g.tiles'), edges), onWorkers(2, 2));
});
afterAll(() => graph.close());

const summing = {
  identity: 0,
  pull: (value, weight) => value * weight,
  reduce: (a, b) => a + b,
  apply: (_, sum) => sum % 1000,
};
const run = (fields, options = {}) =>
  graph.run(defineProgram({ ...summing, init: (vertex) => vertex.id, ...fields }), { iterations: 3, ...options });
const serial = (fields, walked = edges) => serialSupersteps(walked, { ...summing, init: (id) => id, ...fields }, 3);

test.each([
  ['along', edges],
  ['against', reversed(edges)],
  ['both', [...edges, ...reversed(edges)]],
])('direction %s, in every type and width', async (direction, walked) => {
  for (const type of ['f64', 'f32', 'i32', 'u32'])
    expect(new Map(await run({ direction, type }))).toEqual(serial({}, walked));
  const wide = await run({ direction, width: 6, init: (vertex) => vertex.id + vertex.lane });
  const lanes = [0, 1, 2, 3, 4, 5].map((lane) => serial({ init: (id) => id + lane }, walked));
  expect([...wide]).toEqual(ids.map((id) => [id, lanes.map((lane) => lane.get(id))]));
});

test('pull sees its own target at every degree, in a tile of the usual size', async () => {
  const fanned = Array.from({ length: 140 }, (_, target) =>
    Array.from({ length: 1 + (target % 14) }, (_, k) => [(7 * target + k) % 140, target, 1 + k]),
  ).flat();
  const { out } = await convert(fanned, { out: temporary('g.tiles') });
  const pull = (value, weight, edge) => value * weight + edge.targetValue;
  const program = defineProgram({ ...summing, init: (vertex) => vertex.id, pull });
  const result = await withGraph(out, {}, (usual) => usual.run(program, { iterations: 3 }));
  expect(new Map(result)).toEqual(serial({ pull: (value, weight, target) => value * weight + target }, fanned));
});

test.each([
  ['u32', 8],
  ['i32', 20],
  ['u32', 3],
])('%s lanes of width %i fold as single values do', async (type, width) => {
  const rules = {
    identity: 2 ** 31 - 1,
    pull: (value) => value,
    reduce: (a, b) => Math.min(a, b),
    apply: (_, least) => least,
  };
  const hash = (id, lane) => Math.imul(id + 1, 2654435761 + lane) >>> 1;
  const wide = await run({ ...rules, type, width, init: (vertex) => hash(vertex.id, vertex.lane) });
  const lanes = Array.from({ length: width }, (_, lane) => serial({ ...rules, init: (id) => hash(id, lane) }));
  expect([...wide]).toEqual(ids.map((id) => [id, lanes.map((lane) => lane.get(id))]));
});

test('pull reads the target, and parameters', async () => {
  const params = { scale: 2, flip: false, bonus: { type: 'vector' } };
  const pull = (value, _, { targetValue, target, params }) =>
    (params.flip ? -1 : 1) * params.scale * Math.abs(value - targetValue) + params.bonus[target];
  const result = await run({ params, pull }, { scale: 3, params: { bonus: () => 1 } });
  expect(result.kernel).toBe('wasm');
  expect(new Map(result)).toEqual(serial({ pull: (value, _, target) => 3 * Math.abs(value - target) + 1 }));
});

test('a vertex tells its id, order and degrees, to closures and to compiled code alike', async () => {
  const count = (end, id) => edges.filter((edge) => edge[end] === id).length;
  const expected = ids.map((id, order) => [id, order * 1e4 + count(0, id) * 100 + count(1, id)]);
  const code = (vertex) => vertex.order * 1e4 + vertex.outDegree * 100 + vertex.inDegree;
  expect([...(await run({ init: code }, { iterations: 0 }))]).toEqual(expected);
  expect([...(await run({ init: (vertex) => code(vertex) }, { iterations: 0 }))]).toEqual(expected);
  const found = await run(
    { init: (vertex, { indexOf }) => Number(indexOf(vertex.id) === vertex.index && indexOf(-5) === -1) },
    { iterations: 0 },
  );
  expect(found.values.every((value) => value === 1)).toBe(true);
});

test('a value of type vertex comes back as an id', async () => {
  const fields = {
    type: 'vertex',
    identity: Infinity,
    init: (vertex) => vertex.order,
    pull: (order) => order,
    reduce: Math.min,
    apply: (_, first) => first,
  };
  const senders = (id) => edges.filter(([, target]) => target === id).map(([source]) => source);
  expect([...(await run(fields, { iterations: 1 }))]).toEqual(
    ids.map((id) => [id, senders(id).length ? Math.min(...senders(id)) : null]),
  );
});

test('send and stop see the aggregates of the values as they stand', async () => {
  const result = await run(
    {
      aggregators: { most: { reduce: 'max', of: (value) => value }, count: { reduce: 'sum', of: () => 1 } },
      send: (value, _, { aggregates, superstep }) => aggregates.most - value + superstep,
      stop: ({ superstep }) => superstep === 2,
    },
    { iterations: undefined },
  );
  let values = new Map(ids.map((id) => [id, id]));
  for (const superstep of [0, 1]) {
    const [most, before] = [Math.max(...values.values()), values];
    values = serialSupersteps(edges, { ...summing, init: (id) => most - before.get(id) + superstep }, 1);
  }
  expect(new Map(result)).toEqual(values);
  expect(result).toMatchObject({
    supersteps: 2,
    converged: true,
    facts: { most: Math.max(...values.values()), count: ids.length },
  });
});

test('a run that never settles ends at its cap, and says so', async () => {
  const notices = [];
  const result = await run(
    { apply: (value) => value + 1, maxSupersteps: 7 },
    { iterations: undefined, onNotice: (text) => notices.push(text) },
  );
  expect(result).toMatchObject({ supersteps: 7, converged: false });
  expect(notices.join()).toContain('cap after 7 supersteps');
});

test('a pull outside the subset runs as JavaScript, with the reason', async () => {
  const notices = [];
  const pull = (value, weight) => {
    let product = 0;
    for (let i = 0; i < weight; i++) product += value;
    return product;
  };
  const result = await run({ pull }, { onNotice: (text) => notices.push(text) });
  expect([result.kernel, new Map(result)]).toEqual(['js', serial({})]);
  expect(notices.join()).toContain('uses a loop');
});

test('an edge keeps its own state from superstep to superstep', async () => {
  const program = defineVectorProgram({
    width: 2,
    edgeWidth: 1,
    identity: 0,
    init: (value, vertex) => value.set([vertex.id, 0]),
    pull(offer, sent, weight, { state }) {
      state[0] += sent[0] * weight;
      offer[1] = state[0];
    },
    reduce: (a, b) => a + b,
    apply: (value, reduced) => value.set([value[0], reduced[1]]),
  });
  const into = (id) => edges.reduce((sum, [source, target, weight]) => sum + (target === id ? source * weight : 0), 0);
  expect([...(await graph.run(program, { iterations: 3 }))]).toEqual(ids.map((id) => [id, [id, 3 * into(id)]]));
});

test('an algorithm hands one phase to the next', async () => {
  const step = defineProgram({
    ...summing,
    params: { from: { type: 'vector' } },
    init: (vertex, { params }) => params.from?.[vertex.index] ?? vertex.id,
  });
  const twice = defineAlgorithm({
    name: 'twice',
    needs: () => ({ bytesPerVertex: 8, phases: [[step]] }),
    async run(context) {
      const first = await context.run(step, { iterations: 1 });
      const { values } = await context.run(step, { params: { from: first.values }, iterations: 2 });
      return { columns: [{ name: 'sum', values }] };
    },
  });
  expect(new Map(await graph.run(twice))).toEqual(serial({}));
});

describe('a wrong program is refused with the cause', () => {
  const decay = 0.5;
  test.each([
    [{ pull: (value) => value * decay }, /outer variable "decay".*params: \{ decay/],
    [{ reduce: (a, b) => a + b + decay }, /"reduce" uses the outer variable "decay"/],
    [{ pull: Math.abs.bind(null) }, /bound or built-in/],
    [{ aply: 1 }, /no field "aply"/],
    [{ identity: undefined }, /needs "identity"/],
    [{ type: 'u32', identity: Infinity }, /does not fit the type u32/],
    [{ width: 0 }, /"width" is 0/],
    [{ params: { iterations: 1 } }, /cannot be called "iterations"/],
    [{ priority: (value) => value }, /monotone: true/],
    [{ init: () => {} }, /"init" returned undefined/],
  ])('%#: %j', (fields, message) => expect((async () => run(fields))()).rejects.toThrow(message));

  test.each([
    [{ dumping: 1 }, /no parameter "dumping". It has share/],
    [{ share: 2 }, /share is 2. Give a number from 0 to 1/],
    [{ iterations: -1 }, /"iterations" is -1/],
    [{ resume: true }, /"resume" needs a folder. Give one with "checkpoint"/],
  ])('options %j', (options, message) =>
    expect(run({ params: { share: { type: 'number', min: 0, max: 1 } } }, options)).rejects.toThrow(message),
  );
});
