/** Legal programs and graphs that sit at the edge of an optimisation, and must get the plain answer all the same. */

import { expect, test } from 'vitest';
import { convert, defineAlgorithm, defineProgram, pagerank, spmv, sssp } from '../../../src/index.js';
import { temporaryPaths } from '../../support/files.js';
import { onWorkers, tinyDataset, withGraph } from '../../support/graphs.js';

const temporary = temporaryPaths();
const edgesOf = (text) => text.split(', ').map((edge) => edge.split(' ').map(Number));
const on = async (text, work, options = {}) =>
  withGraph(await tinyDataset(temporary('g.tiles'), edgesOf(text)), options, work);

const SHORTEST = {
  identity: Infinity,
  init: (vertex, run) => (vertex.index === run.source ? 0 : Infinity),
  pull: (distance, weight) => distance + weight,
  reduce: (a, b) => Math.min(a, b),
  apply: (distance, offered) => Math.min(distance, offered),
};

const DETOURS = '0 1 1, 1 2 1, 2 4 1, 0 3 4, 3 4 1, 0 4 1000, 4 5 4, 6 7 1000, 7 5 2000';
const COSTS = { costs: { type: 'any', default: { 1: 1, 4: 2, 1000: 3, 2000: 4 } } };

test.each([
  [
    'the first offer wins, and pull reads its edge',
    { firstOfferWins: true, pull: (d, _, edge) => (edge.source === edge.target ? Infinity : d + 1) },
  ],
  ['the first offer is said to win, and does not', { firstOfferWins: true }],
  [
    'apply reads the superstep',
    { pull: (d) => d, apply: (d, offer, _, run) => (offer < Infinity ? Math.min(d, run.superstep + 1) : d) },
  ],
  [
    'apply keeps the first offer',
    { apply: (d, offer, vertex, run) => (vertex.index === run.source || d < Infinity ? d : offer) },
  ],
  [
    'apply pins the source',
    { apply: (d, offer, vertex, run) => (vertex.index === run.source ? 0 : Math.min(d, offer)) },
  ],
  ['one weight speaks for a silent source', { pull: (d, weight) => (weight === 1000 ? 0 : d + weight) }],
  [
    'apply is Math.min itself',
    { type: 'u32', identity: 1e9, init: (vertex) => vertex.order, pull: (d) => d, apply: Math.min },
  ],
  [
    'pull knows only the weights that occur',
    { params: COSTS, pull: (d, weight, { params }) => d + params.costs[weight] },
  ],
  ['it stops early', { stop: (run) => run.valueAt(run.indexOf(5)) < Infinity }],
])('marking a program monotone changes nothing where %s', async (_, { firstOfferWins, ...fields }) => {
  for (const mode of ['push', 'pull']) {
    await on(
      DETOURS,
      async (graph) => {
        const plain = await graph.run(defineProgram({ ...SHORTEST, ...fields }), { source: 0 });
        const marked = await graph.run(defineProgram({ ...SHORTEST, ...fields, monotone: true, firstOfferWins }), {
          source: 0,
        });
        expect([...marked]).toEqual([...plain]);
      },
      { tuning: { mode: () => mode } },
    );
  }
});

test('of equally short paths, sssp gives one with the fewest edges', () =>
  on('0 1 1, 1 2 1, 2 4 1, 0 3 2, 3 4 1', async (graph) => {
    expect((await graph.run(sssp, { source: 0, target: 4 })).facts.path).toEqual([0, 3, 4]);
    await expect(graph.run(sssp, { target: 4, iterations: 1 })).rejects.toThrow('not both');
  }));

test.each(['0 1 .3, 1 2 .6, 2 1 -.6', '0 1 9.3, 1 2 .6, 2 3 6.8, 3 4 -.6, 4 1 -6.8'])(
  'a cycle that sums to zero is not negative: %s',
  (text) =>
    on(text, async (graph) => {
      const { facts } = await graph.run(sssp, { source: 0, target: 2 });
      expect(facts.path).toEqual([0, 1, 2]);
      expect(facts.distance).toBeCloseTo(edgesOf(text)[0][2] + 0.6, 12);
    }),
);

test('weights that a rank cannot be divided by are refused', () =>
  on('0 1 1e308, 0 2 1e308', (graph) =>
    expect(graph.run(pagerank, { weighted: true })).rejects.toThrow('out of 0 sum to Infinity'),
  ));

test('a run without weights can follow one that loaded some tiles with them', async () => {
  const edges = Array.from({ length: 3000 }, (_, i) => [i % 97, (i * i) % 89, i / 7]);
  const { out } = await convert(edges, { out: temporary('g.tiles') });
  await withGraph(out, { tuning: { prefetch: true } }, async (graph) => {
    await graph.run(sssp, { iterations: 0 });
    expect((await graph.run(pagerank)).converged).toBe(true);
  });
});

test('looking up an id in the middle of a phase displaces nothing that the phase uses', async () => {
  const { out } = await convert(
    Uint32Array.from({ length: 2e6 }, (_, i) => (i + 1) >> 1),
    { out: temporary('g.tiles') },
  );
  const degrees = (stop) =>
    defineProgram({ ...SHORTEST, apply: (_, __, vertex, run) => vertex.outDegree + run.superstep, stop });
  const curious = defineAlgorithm({
    name: 'curious',
    needs: () => ({ phases: [[degrees()]] }),
    async run(context) {
      const { values } = await context.run(
        degrees(() => context.indexOf(7) < 0),
        { iterations: 2 },
      );
      return { columns: [{ name: 'degree', values }] };
    },
  });
  const memory = await withGraph(out, {}, (graph) => graph.memoryFor(curious));
  for (const less of [0, 4, 8]) {
    const { values } = await withGraph(out, { memory: memory - less * 2 ** 20 }, (graph) => graph.run(curious));
    expect(values.filter((value) => value === 2).length).toBe(1e6);
  }
});

test('a parameter that pull does not name may be anything, and large', () =>
  on(
    DETOURS,
    async (graph) => {
      const params = { table: { type: 'any' }, helper: { type: 'any' }, step: 1 };
      const init = (vertex, run) => run.params.helper.pick(run.params.table, vertex.id);
      const program = defineProgram({ ...SHORTEST, params, init, pull: (d, _, { params }) => d + params.step });
      const options = { table: new Float64Array(2e7).fill(5, 1), helper: { pick: (table, id) => table[id] } };
      expect([...(await graph.run(program, options)).values]).toEqual([0, 1, 2, 1, 1, 2, 5, 5]);
      const named = defineProgram({ ...SHORTEST, params, pull: (d, _, { params }) => params.helper.pick([d], 0) });
      await expect(graph.run(named, options)).rejects.toThrow('"helper", which cannot be sent');
    },
    onWorkers(2),
  ));

test('a checkpoint is not resumed after a default or a direction changes, or past the end', () =>
  on(DETOURS, async (graph) => {
    const checkpoint = temporary('checkpoint');
    const decaying = (alpha) => defineProgram({ ...SHORTEST, name: 'p', params: { alpha } });
    for (const [first, second, cause] of [
      [decaying(0.5), decaying(0.1), 'alpha was 0.5'],
      [defineProgram(SHORTEST), defineProgram({ ...SHORTEST, direction: 'against' }), 'without a name'],
      [spmv, spmv, 'past its own end'],
    ]) {
      await graph.run(first, { iterations: 2, checkpoint });
      await expect(graph.run(second, { checkpoint, resume: true })).rejects.toThrow(cause);
    }
    await graph.run(defineProgram({ ...SHORTEST, name: 'p' }), { iterations: 2, checkpoint });
    expect((await graph.run(decaying(0.5), { checkpoint, resume: true })).converged).toBe(true);
  }));

test('a run that waits its turn can be stopped', () =>
  on(DETOURS, async (graph) => {
    const first = new AbortController();
    const endless = graph.run(pagerank, { iterations: 2 ** 40, signal: first.signal }).catch((error) => error.name);
    await expect(graph.run(pagerank, { signal: AbortSignal.timeout(30) })).rejects.toMatchObject({
      name: 'TimeoutError',
    });
    first.abort();
    expect(await endless).toBe('AbortError');
  }));

test.each([
  [
    {
      pull: (d) => {
        Math.abs(d);
      },
    },
    '"pull" returned undefined',
  ],
  [{ stop: async () => false }, 'returned a promise'],
  [{ maxSupersteps: NaN }, '0 or more'],
])('a slip is named: %#', (fields, message) =>
  on(DETOURS, (graph) => expect(graph.run({ ...SHORTEST, ...fields })).rejects.toThrow(message)),
);
