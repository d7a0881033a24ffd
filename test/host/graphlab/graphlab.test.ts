import fc from 'fast-check';
import { expect, test } from 'vitest';
import gaussSeidel from '../../../examples/gauss-seidel.mjs';
import labelPropagation from '../../../examples/label-propagation.mjs';
import median from '../../../examples/median.mjs';
import { cdlp, coloring, defineGraphLab, pagerank } from '../../../src/index.js';
import { blockyDataset, blockyGraphs, SETTINGS } from '../../support/blocky-graphs.js';
import { bitsOf, edgeLists, idsOf, onWorkers, seeded, withGraph } from '../../support/graphs.js';
import { runners, simpleGraph } from '../../support/outcomes.js';
import { serialDistances } from '../../support/serial.js';

const { fresh, dataset, run, runOn, runInChunks } = runners();

const add = (a, b) => a + b;
const TRIANGLE = [
  [1, 2],
  [2, 3],
  [3, 1],
];

/** Its result depends on the order of any two neighbours' updates, and on whom they signal. */
const mixing = {
  type: 'u32',
  init: (vertex) => vertex.order,
  aggregators: { updates: 'sum', most: 'max' },
  update(vertex, run) {
    let sum = 3 * vertex.value + run.superstep + run.aggregates.updates;
    for (let edge = 0; edge < vertex.degree; edge++) {
      const other = vertex.neighbour(edge);
      sum += other.value * vertex.weight(edge);
      if ((other.value + other.order) % 7 === 0) other.signal();
    }
    vertex.value = sum % 1009;
    if (vertex.value % 11 === 0) vertex.signalNeighbours();
    if (vertex.value % 3 === 0) vertex.signal();
    run.aggregate('updates', 1);
    run.aggregate('most', vertex.value);
  },
};

/** Calls a program's functions one at a time, on plain objects. With `isBuffered`, neighbours have their last superstep's values. */
function serially({ init, update }, graph, sequence, iterations, isBuffered) {
  const orders = new Map([...graph.keys()].map((id, order) => [id, order]));
  const values = new Map([...orders].map(([id, order]) => [id, init({ order })]));
  let [due, aggregates] = [new Set(sequence), { updates: 0 }];
  for (let superstep = 0; superstep < iterations && due.size > 0; superstep++) {
    const [next, totals, seen] = [new Set(), { updates: 0, most: -Infinity }, isBuffered ? new Map(values) : values];
    const aggregate = (name, value) =>
      Object.assign(totals, { [name]: name === 'most' ? Math.max(totals.most, value) : totals[name] + value });
    for (const id of sequence.filter((id) => due.has(id))) {
      const edges = [...graph.get(id)];
      const viewOf = (other) => ({ value: seen.get(other), order: orders.get(other), signal: () => next.add(other) });
      const vertex = {
        ...viewOf(id),
        degree: edges.length,
        neighbour: (edge) => viewOf(edges[edge][0]),
        weight: (edge) => edges[edge][1],
        signalNeighbours: () => edges.map(([other]) => next.add(other)),
      };
      update(vertex, { superstep, aggregates, aggregate });
      values.set(id, vertex.value);
    }
    [due, aggregates] = [next, totals];
  }
  return [[...values], aggregates];
}

test.each(['edge', 'vertex'])('under %s consistency a run is a serial one, with the same bits', async (consistency) => {
  await fc.assert(
    fc.asyncProperty(edgeLists(), async (edges) => {
      const sequence = [...(await run(edges, coloring))].sort((a, b) => a[1] - b[1]).map(([id]) => id);
      const result = await runInChunks(edges, defineGraphLab({ ...mixing, consistency }), { iterations: 6 });
      expect([[...result], result.facts]).toEqual(
        serially(mixing, simpleGraph(edges, add), sequence, 6, consistency === 'vertex'),
      );
      expect(result.kernel).toBe('wasm');
    }),
    seeded(4),
  );
});

/** Each update adds 1 to every neighbour, slowly enough that two at once would lose some. */
const counting = defineGraphLab({
  consistency: 'full',
  view: 'stored',
  width: 2,
  update(vertex) {
    for (let edge = 0; edge < vertex.degree; edge++) {
      const other = vertex.neighbour(edge);
      const before = other.value;
      other.set(1, (3 * other.get(1) + vertex.order + vertex.get(1)) % 1009);
      other.value = before + 1;
    }
    vertex.signal();
  },
});

test('under full consistency no write to a neighbour is lost', { tags: ['slow'] }, async () => {
  const expectCounts = (edges, result) => {
    const counts = new Map(idsOf(edges).map((id) => [id, 0]));
    for (const [, target] of edges) counts.set(target, counts.get(target) + 3);
    expect([...result].map(([id, [count]]) => [id, count])).toEqual([...counts]);
  };
  await fc.assert(
    fc.asyncProperty(edgeLists(), async (edges) =>
      expectCounts(edges, await runInChunks(edges, counting, { iterations: 3 })),
    ),
    seeded(3),
  );
  const edges = fc.sample(blockyGraphs, seeded(1, 3))[0].make();
  const folder = await blockyDataset(fresh('blocky.tiles'), edges);
  const results = [];
  for (const setting of SETTINGS) results.push(await runOn(folder, counting, { iterations: 3 }, setting));
  expectCounts(edges, results[0]);
  expect(results.map(bitsOf)).toEqual(results.map(() => bitsOf(results[0])));
});

test('on a directed view a vertex signals those that read it, and only they run', async () => {
  const distances = defineGraphLab({
    view: 'reverse',
    init: () => Infinity,
    update(vertex, run) {
      let least = vertex.index === run.source ? 0 : vertex.value;
      for (let edge = 0; edge < vertex.degree; edge++)
        least = Math.min(least, vertex.neighbour(edge).value + vertex.weight(edge));
      if (least < vertex.value) vertex.signalNeighbours();
      vertex.value = least;
    },
  });
  await fc.assert(
    fc.asyncProperty(edgeLists(), async (edges) => {
      const result = await runInChunks(edges, distances, { source: edges[0][0] });
      expect([[...result], result.converged]).toEqual([[...serialDistances(edges, edges[0][0], true)], true]);
    }),
    seeded(3),
  );
  const active = [];
  const path = Array.from({ length: 30 }, (_, v) => [v, v + 1]);
  await run(path, distances, { source: 0, onSuperstep: ({ activeVertices }) => active.push(activeVertices) });
  expect([active[0], Math.max(...active.slice(1)) <= 3]).toEqual([31, true]);
});

test('the examples compile, and agree with plain versions', { tags: ['slow'] }, async () => {
  const edges = fc.sample(blockyGraphs, seeded(1, 3))[0].make();
  const folder = await blockyDataset(fresh('blocky.tiles'), edges);
  const readings = (id) => (id * 37) % 101;
  const medianAt = ([id, others]) => [id, [id, ...others.keys()].map(readings).sort((a, b) => a - b)[others.size >> 1]];
  for (const setting of SETTINGS.slice(0, 2)) {
    await withGraph(folder, setting, async (graph) => {
      const [labels, ranks] = [await graph.run(labelPropagation), await graph.run(gaussSeidel, { tolerance: 1e-10 })];
      const medians = await graph.run(median, { readings, iterations: 1 });
      expect([labels.kernel, ranks.kernel, medians.kernel]).toEqual(['wasm', 'wasm', 'wasm']);
      expect(labels.values).toEqual((await graph.run(cdlp)).values);
      expect([...medians]).toEqual([...simpleGraph(edges)].map(medianAt));
      const [total, { values }] = [
        ranks.values.reduce(add),
        await graph.run(pagerank, { tolerance: 1e-12, weighted: false }),
      ];
      expect(ranks.values.reduce((sum, rank, i) => sum + Math.abs(rank / total - values[i]), 0)).toBeLessThan(1e-8);
    });
  }
});

test('resumes bit for bit, on other threads and under another budget', async () => {
  const [folder, checkpoint] = [await dataset(fc.sample(edgeLists(), seeded(1))[0]), fresh('checkpoint')];
  const program = defineGraphLab(mixing);
  await runOn(folder, program, { iterations: 3, checkpoint });
  const resumed = await runOn(
    folder,
    program,
    { iterations: 6, checkpoint, resume: true },
    onWorkers(3, 1, { cacheBytes: 0 }),
  );
  const whole = await runOn(folder, program, { iterations: 6 });
  expect([bitsOf(resumed), resumed.facts, resumed.supersteps]).toEqual([bitsOf(whole), whole.facts, 6]);
});

test('stop, parameters and an update that leaves the subset', async () => {
  const notices = [];
  const program = defineGraphLab({
    params: { steps: { type: 'any' }, limit: 20 },
    aggregators: { total: 'sum' },
    update(vertex, run) {
      vertex.value += new Map(run.params.steps).get(vertex.order);
      run.aggregate('total', vertex.value);
      vertex.signal();
    },
    stop: (run) => run.aggregates.total > run.params.limit,
  });
  const result = await run(TRIANGLE, program, {
    steps: [
      [0, 1],
      [1, 2],
      [2, 3],
    ],
    onNotice: (text) => notices.push(text),
  });
  expect([[...result.values], result.converged, result.kernel]).toEqual([[4, 8, 12], true, 'js']);
  expect(notices).toEqual([expect.stringContaining('"update" runs as JavaScript')]);
});

test('an update that never returns can be stopped, also on a tiny graph', async () => {
  const endless = defineGraphLab({
    update(vertex) {
      while (vertex.value >= 0) vertex.value = 1;
    },
  });
  await withGraph(await dataset(TRIANGLE), {}, async (graph) => {
    await expect(graph.run(endless, { signal: AbortSignal.timeout(1000) })).rejects.toThrow('aborted');
    expect((await graph.run(median)).length).toBe(3);
  });
});

test.each([
  [(vertex) => vertex.neighbour(vertex.order === 1 ? 2 : 0).signal(), /vertex 2 has no edge 2\. .* degree is 2/],
  [(vertex) => vertex.weight(vertex.order === 1 ? 0.5 : 0), /vertex 2 has no edge 0.5/],
  [(vertex) => vertex.set(1, 5), /has no lane 1/],
  [(vertex) => vertex.neighbour(0).set(0, 5), /writes to a neighbour.*'full'/],
  [(_, run) => run.aggregate('sum', 1), /no aggregator "sum"/],
  [(vertex) => vertex.id, /Use "order"/],
  [(vertex) => add(vertex.value, 1), /uses the outer variable "add"/],
])('refuses %s', async (update, message) => {
  const folder = await dataset(TRIANGLE);
  for (const compile of [true, false])
    await expect(runOn(folder, { update }, {}, { threads: 2, tuning: { compile } })).rejects.toThrow(message);
});

test.each([
  [3, -1, 'PROGRAM', /uses the index -1 of an array of length 3/],
  [3, 3, 'PROGRAM', /uses the index 3 of/],
  [-2, 0, 'PROGRAM', /makes an array of length -2/],
  [2 ** 40, 0, 'LIMIT', /for local arrays.*"memory"/],
])('checks an array of length %d at %d', async (length, at, code, message) => {
  const update = (vertex, { params }) => {
    const numbers = new Int32Array(params.length);
    numbers[params.at] = vertex.degree;
  };
  const running = run(TRIANGLE, { params: { length: 0, at: 0 }, update }, { length, at });
  await expect(running).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
});

test('takes a graph without vertices, and one without edges', async () => {
  expect((await run([], defineGraphLab(mixing))).length).toBe(0);
  expect([...(await run([], median, { readings: [4, 5, 6] }, { vertices: 3 })).values]).toEqual([4, 5, 6]);
});
