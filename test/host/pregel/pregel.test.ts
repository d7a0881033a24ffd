import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import pointerJumping from '../../../examples/pointer-jumping.mjs';
import pregelPagerank from '../../../examples/pregel-pagerank.mjs';
import { convert, definePregel, pagerank } from '../../../src/index.js';
import { blockyDataset, blockyGraphs } from '../../support/blocky-graphs.js';
import { root, temporaryPaths } from '../../support/files.js';
import { bitsOf, edgeLists, idsOf, onWorkers, seeded, tinyDataset, withGraph } from '../../support/graphs.js';
import { COMBINERS, gossip } from './programs.mjs';

const path = temporaryPaths();
const blocky = fc.sample(
  blockyGraphs.filter(({ leaves }) => leaves > 0),
  seeded(1),
)[0];

/** Pregel with an object for each vertex. `indexes` are by order, as they decide the order of messages. */
function serial(program, edges, indexes, supersteps) {
  const ids = idsOf(edges);
  const vertices = [];
  let sent = ids.map(() => []);
  const send = (target, message) => sent[target].push(message);
  for (const [order, index] of indexes.entries()) {
    const [lanes, out] = [[], []];
    vertices[index] = {
      ...{ index, order, lanes, out, send, inDegree: 0, outDegree: 0, halted: false },
      get value() {
        return lanes[0];
      },
      set value(value) {
        lanes[0] = value;
      },
      get: (lane) => lanes[lane],
      set: (lane, value) => lanes.splice(lane, 1, value),
      target: (edge) => out[edge][0],
      weight: (edge) => out[edge][1],
      sendAlongEdges: (message) => out.map(([target]) => send(target, message)),
      voteToHalt: () => Object.assign(vertices[index], { halted: true }),
    };
  }
  const byId = new Map(ids.map((id, order) => [id, vertices[indexes[order]]]));
  for (const [source, target, weight] of edges) {
    byId.get(source).outDegree = byId.get(source).out.push([byId.get(target).index, weight]);
    byId.get(target).inDegree++;
  }
  for (const vertex of vertices) {
    vertex.out.sort((a, b) => a[0] - b[0] || a[1] - b[1]);
    vertex.lanes.push(...[0, 1].map((lane) => program.init({ ...vertex, lane })));
  }
  const folds = { total: (a, b) => a + b, least: Math.min, most: Math.max };
  const identities = { total: 0, least: Infinity, most: -Infinity };
  let aggregates = identities;
  for (let superstep = 0; superstep < supersteps; superstep++) {
    const [received, totals] = [sent, { ...identities }];
    const aggregate = (name, value) => Object.assign(totals, { [name]: folds[name](totals[name], value) });
    sent = ids.map(() => []);
    for (const vertex of vertices.filter(({ halted, index }) => !halted || received[index].length > 0)) {
      const all = received[vertex.index];
      const messages = program.combine && all.length > 0 ? [all.reduce((a, b) => program.combine(a, b))] : all;
      vertex.halted = false;
      program.compute(vertex, messages, { superstep, aggregates, aggregate, indexAt: (order) => indexes[order] });
    }
    aggregates = totals;
  }
  return { values: ids.flatMap((id) => byId.get(id).lanes), aggregates };
}

async function checkGossip(folder, edges, tunings) {
  const indexOf = definePregel({ init: (vertex) => vertex.index, compute: (vertex) => vertex.voteToHalt() });
  const indexes = await withGraph(folder, {}, async (graph) => (await graph.run(indexOf)).values);
  for (const combine of Object.values(COMBINERS)) {
    let expected: unknown;
    for (const tuning of tunings) {
      const result = await withGraph(folder, { tuning }, (graph) => graph.run(gossip(combine), { iterations: 5 }));
      expected ??= serial(gossip(combine), edges, indexes, result.supersteps);
      expect({ values: [...result.values], aggregates: result.facts }).toEqual(expected);
    }
  }
}

describe('a Pregel program', () => {
  it('gives the bits of a plain version, on small graphs', async () => {
    const property = fc.asyncProperty(edgeLists(), fc.integer({ min: 1, max: 30 }), async (edges, bufferedMessages) =>
      checkGossip(await tinyDataset(path('g.tiles'), edges), edges, [{}, { bufferedMessages }]),
    );
    await fc.assert(property, seeded(12));
  });

  it('gives them over many blocks and runs, with hubs, in any room', { tags: 'slow' }, async () => {
    const tunings = [{}, { bufferedMessages: 500, cacheBytes: 1 }, { compile: false, cacheBytes: 150_000 }];
    const property = fc.asyncProperty(blockyGraphs, async ({ make }) =>
      checkGossip(await blockyDataset(path('g.tiles'), make()), make(), tunings),
    );
    await fc.assert(property, { ...seeded(1, 7), examples: [[blocky]], endOnFailure: true });
  });

  it('sums to the same bits under any threads and room, whether it pulls or pushes', async () => {
    const folder = await blockyDataset(path('g.tiles'), blocky.make());
    const compute = (vertex, messages, run) => {
      vertex.value += (messages.at(0) ?? 1) / 3;
      if (run.superstep % 2 === 0 || vertex.order % 50 === 49) vertex.sendAlongEdges(vertex.value);
    };
    for (const view of ['stored', 'reverse', 'simple']) {
      const runWith = (combine, options) =>
        withGraph(folder, options, async (graph) => {
          const pulled = [];
          const onSuperstep = ({ tiles }) => pulled.push(tiles > 0);
          return { pulled, result: await graph.run({ view, combine, compute }, { iterations: 4, onSuperstep }) };
        });
      const { pulled, result } = await runWith((a, b) => a + b, {});
      expect(pulled).toEqual([true, false, true, false]);
      for (const options of [onWorkers(3, 2, { cacheBytes: 1 }), { tuning: { compile: false } }]) {
        expect(bitsOf((await runWith((a, b) => a + b, options)).result)).toEqual(bitsOf(result));
      }
      const pushed = await runWith((a, b) => 0 + a + b, {});
      expect(pushed.pulled).not.toContain(true);
      expect(pushed.result.values.every((sum, order) => Math.abs(sum / result.values[order] - 1) < 1e-9)).toBe(true);
    }
  });

  it("delivers a hub's millions of messages in order in the least memory, and leaves no file", async () => {
    const count = 3_000_000;
    const flood = definePregel({
      compute(vertex, messages, run) {
        if (run.superstep === 0 && vertex.id === 1) for (let i = 0; i < count; i++) vertex.send(run.indexOf(2), i);
        for (const message of messages) vertex.value += Number(message === vertex.value);
        vertex.voteToHalt();
      },
    });
    const [folder, scratch] = [await tinyDataset(path('g.tiles'), [[1, 2]]), path('scratch')];
    const memory = await withGraph(folder, {}, (graph) => graph.memoryFor(flood));
    const result = await withGraph(folder, { memory, scratch }, (graph) => graph.run(flood));
    expect([result.get(2), result.supersteps, result.converged, readdirSync(scratch)]).toEqual([count, 2, true, []]);
  });

  it('skips halted vertices and their blocks', async () => {
    const onward = definePregel({
      compute(vertex, _, run) {
        if (run.superstep === 1 || vertex.index === run.source) vertex.sendAlongEdges(1);
        vertex.voteToHalt();
      },
    });
    const chain = Array.from({ length: 50_000 }, (_, i) => [i, i + 1]);
    await withGraph(await blockyDataset(path('g.tiles'), chain), {}, async (graph) => {
      const active = [];
      const result = await graph.run(onward, { source: 7, onSuperstep: (trace) => active.push(trace.activeVertices) });
      expect(active).toEqual([50_001, 1, 1]);
      expect(result.bytesRead).toBeGreaterThan(0);
      expect(result.bytesRead).toBeLessThan(graph.info.bytes.adjacency / 8);
    });
  });

  it('sees a view, combines with Math.min, and tells a NaN from no message', async () => {
    const edges = [1, 2].map((target) => [0, target]);
    const compute = (vertex, messages, run) => {
      if (run.superstep === 0) vertex.sendAlongEdges(vertex.id === run.params.odd ? NaN : vertex.id);
      vertex.value = messages.at(0) ?? -1;
    };
    const program = definePregel({ view: 'reverse', params: { odd: 9 }, combine: Math.min, compute });
    const folder = await tinyDataset(path('g.tiles'), edges);
    for (const compile of [true, false]) {
      await withGraph(folder, { tuning: { compile } }, async (graph) => {
        expect([...(await graph.run(program, { iterations: 2 })).values]).toEqual([1, -1, -1]);
        expect([...(await graph.run(program, { iterations: 2, odd: 1 })).values]).toEqual([NaN, -1, -1]);
      });
    }
  });

  it('ends at a cap, at a signal, and at once on an empty graph', async () => {
    const restless = definePregel({ compute() {} });
    await withGraph(await tinyDataset(path('g.tiles'), [[1, 2]]), {}, async (graph) => {
      const notices = [];
      const result = await graph.run(restless, { onNotice: (notice) => notices.push(notice) });
      expect([result.supersteps, result.converged]).toEqual([1000, false]);
      expect(notices.join()).toContain('cap');
      const endless = graph.run({ ...restless, maxSupersteps: Infinity }, { signal: AbortSignal.timeout(30) });
      await expect(endless).rejects.toThrow('timeout');
    });
    const out = path('empty.tiles');
    await convert([], { out });
    expect((await withGraph(out, {}, (graph) => graph.run(restless))).length).toBe(0);
  });

  it.each(['none', 'pulled'])('resumes bit for bit after a kill, with the combiner %s', async (combiner) => {
    const [folder, checkpoint] = [await blockyDataset(path('g.tiles'), blocky.make()), path('checkpoint')];
    const child = spawnSync(process.execPath, [join(root, 'test/host/pregel/child.mjs'), folder, checkpoint, combiner]);
    expect(child.signal).toBe('SIGKILL');
    await withGraph(folder, {}, async (graph) => {
      const program = gossip(COMBINERS[combiner]);
      // The kill may come while the checkpoint of superstep 4 is still being synced, which leaves that of 2.
      // The second run goes on from the first's last state, whose messages had not left memory.
      for (const [iterations, first] of [
        [7, expect.toBeOneOf([3, 5])],
        [9, 8],
      ]) {
        const traced = [];
        const onSuperstep = ({ superstep }) => traced.push(superstep);
        const resumed = await graph.run(program, { iterations, checkpoint, resume: true, onSuperstep });
        const whole = await graph.run(program, { iterations });
        expect([traced[0], bitsOf(resumed), resumed.facts]).toEqual([first, bitsOf(whole), whole.facts]);
      }
    });
  });

  it.each([
    [{ compute: (vertex) => vertex.send(2, 1) }, /vertex 5 sends to 2, which is no index/],
    [{ compute: (vertex) => vertex.send('a', 1) }, /sends to "a"/],
    [{ compute: (vertex) => vertex.sendAlongEdges([][0]) }, /sends undefined/],
    [{ compute: (vertex) => vertex.target(1) }, /has no edge 1.*outDegree is 1/],
    [{ compute: (vertex) => vertex.get(1) }, /has no lane 1/],
    [{ compute: (_, messages) => messages[0] }, /messages\.at/],
    [{ compute: (_, __, run) => run.aggregate('x', 1) }, /no aggregator "x"/],
    [{ compute: (_, __, run) => run.indexAt(-1) }, /indexAt is given -1/],
    [{ compute() {}, init() {} }, /is given the value undefined/],
    [{ compute: (vertex) => vertex.send(0, 1), combine() {} }, /"combine" returned undefined/],
    [{ compute() {}, aggregators: { x: 'mean' } }, /"x" to be 'sum' or/],
    [{ compute() {}, combiner() {} }, /no field "combiner"/],
    [{ async compute() {} }, /cannot be async/],
  ])('is told of its mistake: %#', async (definition, message) => {
    const run = withGraph(await tinyDataset(path('g.tiles'), [[5, 6]]), {}, (graph) => graph.run(definition));
    await expect(run).rejects.toMatchObject({ code: 'PROGRAM', message: expect.stringMatching(message) });
  });
});

describe('the examples', () => {
  it('pointer jumping finds the roots of long chains in few supersteps', async () => {
    const id = (n) => `v${(n * 7919) % 30_011}`;
    const edges = Array.from({ length: 30_000 }, (_, n) => [id(n), id(n - 1)]).filter((_, n) => n % 10_000 > 0);
    const result = await withGraph(await blockyDataset(path('g.tiles'), edges), {}, (graph) =>
      graph.run(pointerJumping),
    );
    expect(result.converged).toBe(true);
    expect(result.supersteps).toBeLessThan(2 * Math.log2(10_000) + 6);
    const vertices = Array.from({ length: 30_000 }, (_, n) => n);
    expect(vertices.map((n) => result.get(id(n)))).toEqual(vertices.map((n) => id(n - (n % 10_000))));
  });

  it("PageRank gives the built-in's ranks", async () => {
    await withGraph(await blockyDataset(path('g.tiles'), blocky.make()), {}, async (graph) => {
      const ours = await graph.run(pregelPagerank);
      const builtIn = await graph.run(pagerank, { iterations: ours.supersteps - 1 });
      expect(builtIn.converged).toBe(true);
      expect(Math.max(...ours.values.map((rank, order) => Math.abs(rank / builtIn.values[order] - 1)))).toBeLessThan(
        1e-9,
      );
    });
  });
});
