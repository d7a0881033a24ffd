import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import kCore from '../../../examples/k-core.mjs';
import { convert, definePregel, kcore, pagerank } from '../../../src/index.js';
import { expectRefusal, workplaces } from '../../cli/mosaic.js';
import { blockyDataset, blockyGraphs } from '../../support/blocky-graphs.js';
import { root, temporaryPaths } from '../../support/files.js';
import { bitsOf, edgeLists, idsOf, seeded, TINY, tinyDataset, withGraph } from '../../support/graphs.js';
import { churn } from './churn.mjs';
import { runOnEdgeList } from './edge-list-model.js';

const path = temporaryPaths();
const workplace = workplaces();
const [blocky] = fc.sample(
  blockyGraphs.filter(({ leaves }) => leaves > 0),
  seeded(1),
);

const add = (a, b) => a + b;
const views = { ...TINY, temporary: true };

/** Each keeps the order of the numbers that it spells. */
const SPELLINGS = [
  (n) => `${n}`,
  (n) => `${n * 30_000_001}`,
  (n) => `${n - 50}`,
  (n) => `${2n ** 63n + BigInt(n)}`,
  (n) => `é${String(n).padStart(6, '0')}`,
];

const filesOf = (folder) =>
  readdirSync(folder)
    .filter((name) => name !== 'views')
    .map((name) => [name, readFileSync(join(folder, name), 'base64')]);

/** Converts text files, with every one of the `ids` a vertex. */
async function datasetOf(ids, edges, undirected, tuning) {
  const [input, vertices, out] = [path('edges.txt'), path('vertices.txt'), path('g.tiles')];
  writeFileSync(input, edges.map(([a, b, ...weight]) => `${[ids[a], ids[b], ...weight].join(' ')}\n`).join(''));
  writeFileSync(vertices, ids.map((id) => `${id}\n`).join(''));
  await convert(input, { out, vertices, undirected, eachRow: undirected, header: false, tuning, onNotice() {} });
  return out;
}

/** Compares the values and the saved dataset with the model's, under each of the `tunings`. */
async function check({ edges: given, spell, weighted, undirected, settings }, tunings, iterations) {
  // The last is isolated.
  const numbers = [...idsOf(given), 100_003];
  const orders = new Map(numbers.map((number, order) => [number, order]));
  const edges = given.map(([a, b, weight]) => [orders.get(a), orders.get(b), ...(weighted ? [weight] : [])]);
  const [ids, program] = [numbers.map(spell), churn(settings)];
  const folder = await datasetOf(ids, edges, undirected, tunings[0].views);
  const before = filesOf(folder);

  const model = runOnEdgeList(program, ids.length, edges, undirected, iterations);
  const hadWeights = settings.view === 'simple-sum' || (weighted && settings.view !== 'simple');
  const hasWeights = hadWeights || model.edges.some(([, , weight]) => weight !== 1);
  const final = model.edges.map((edge) => edge.slice(0, hasWeights ? 3 : 2));
  const expected = filesOf(await datasetOf(ids, final, model.undirected, tunings[0].views));
  for (const tuning of tunings) {
    const saveGraph = path('saved.tiles');
    const result = await withGraph(folder, { tuning }, (graph) => graph.run(program, { iterations, saveGraph }));
    expect([...result.values]).toEqual(model.values);
    expect(filesOf(saveGraph)).toEqual(expected);
  }
  expect(filesOf(folder)).toEqual(before);
}

const cases = (edges) =>
  fc.record({
    edges,
    spell: fc.constantFrom(...SPELLINGS),
    weighted: fc.boolean(),
    undirected: fc.boolean(),
    settings: fc.record({
      seed: fc.nat(),
      view: fc.constantFrom('stored', 'stored', 'stored', 'reverse', 'simple', 'simple-min', 'simple-sum'),
      combine: fc.constantFrom(undefined, add, Math.max),
      weights: fc.constantFrom([undefined], [1, 2, 300], [-0.5, 1 + 2 ** -30, 2]),
      weightsFrom: fc.nat(3),
      rarity: fc.constantFrom(1, 2, 20),
    }),
  });

describe('a Pregel program that mutates', () => {
  it('gives the values and the graph of a plain list of edges, with any buffers', async () => {
    const tiny = fc.record({
      bufferedChanges: fc.integer({ min: 2, max: 40 }),
      chunkEdges: fc.constantFrom(4, 16),
      frames: fc.integer({ min: 1, max: 4 }),
    });
    const property = fc.asyncProperty(cases(edgeLists()), tiny, (given, tuning) =>
      check(given, [{ views }, { views, ...tuning }], 8),
    );
    await fc.assert(property, { ...seeded(12), endOnFailure: true });
  });

  it('gives them over many blocks, pages and runs, with hubs', { tags: 'slow' }, async () => {
    const large = { temporary: true };
    const tunings = [
      { views: large },
      { views: large, bufferedChanges: 1500, frames: 3, cacheBytes: 1, compile: false },
    ];
    const property = fc.asyncProperty(cases(fc.constant(null)), (given) =>
      check({ ...given, edges: blocky.make() }, tunings, 4),
    );
    await fc.assert(property, { ...seeded(2), endOnFailure: true });
  });

  it('removes before it adds, shows changes in the next superstep, and wakes nobody by them', async () => {
    const seen = [];
    const compute = (vertex, _, run) => {
      const [a, b, c] = ['a', 'b', 'c'].map(run.indexOf);
      if (run.superstep === 0 && vertex.id === 'a') {
        vertex.addEdge(b, 7);
        vertex.addEdge(b, 0.5);
        vertex.removeEdge(b);
        run.removeEdge(b, a);
        run.addEdge(c, a);
      }
      const weights = Array.from({ length: vertex.outDegree }, (_, edge) => vertex.weight(edge));
      seen.push(`${run.superstep} ${vertex.id} in ${vertex.inDegree} out ${weights}`);
      if (run.superstep > 0 || vertex.id !== 'a') vertex.voteToHalt();
    };
    const edges = ['ab', 'ab', 'ab', 'bc'].map((pair) => [...pair]);
    await withGraph(await tinyDataset(path('g.tiles'), edges), {}, (graph) => graph.run({ mutates: true, compute }));
    expect(seen.sort()).toEqual(['0 a in 0 out 1,1,1', '0 b in 3 out 1', '0 c in 1 out ', '1 a in 1 out 0.5,7']);
  });

  it("takes a hub's million changes in the least memory, and leaves no file", { tags: 'slow' }, async () => {
    const count = 1_000_000;
    const flood = definePregel({
      mutates: true,
      compute(vertex, _, run) {
        if (vertex.id !== 1) return vertex.voteToHalt();
        if (run.superstep === 0) for (let i = 0; i < count; i++) vertex.addEdge(vertex.index, (i * 7919) % count);
        if (run.superstep === 1) vertex.removeEdge(run.indexOf(2));
        if (run.superstep < 2) return;
        for (let edge = 0; edge < vertex.outDegree; edge++) vertex.value += vertex.weight(edge) === edge ? 1 : NaN;
        vertex.voteToHalt();
      },
    });
    const [folder, scratch] = [await tinyDataset(path('g.tiles'), [[1, 2]]), path('scratch')];
    const memory = await withGraph(folder, {}, (graph) => graph.memoryFor(flood));
    const result = await withGraph(folder, { memory, scratch }, (graph) => graph.run(flood));
    expect([result.get(1), readdirSync(scratch)]).toEqual([count, []]);
  });

  it('reads only the lists that change', async () => {
    const cutter = definePregel({
      mutates: true,
      compute(vertex, messages, run) {
        if (run.superstep < 20 && (messages.length > 0 || vertex.index === run.source) && vertex.outDegree > 0) {
          vertex.sendAlongEdges(1);
          vertex.removeEdge(vertex.target(0));
        }
        vertex.voteToHalt();
      },
    });
    const chain = Array.from({ length: 50_000 }, (_, i) => [i, i + 1]);
    await withGraph(await blockyDataset(path('g.tiles'), chain), {}, async (graph) => {
      const result = await graph.run(cutter, { source: 7 });
      expect(result.supersteps).toBe(21);
      expect(result.bytesRead).toBeLessThan(graph.info.bytes.adjacency / 8);
    });
  });

  it('resumes after a kill, to the same values and graph', async () => {
    const settings = { weights: [2, 0.25], weightsFrom: 3 };
    const edges = blocky.make().slice(0, 3000);
    const [folder, checkpoint] = [path('g.tiles'), path('checkpoint')];
    await blockyDataset(
      folder,
      edges.map((edge) => edge.slice(0, 2)),
    );
    const script = join(root, 'test/host/pregel/churn-child.mjs');
    expect(spawnSync(process.execPath, [script, folder, checkpoint, JSON.stringify(settings)]).signal).toBe('SIGKILL');
    await withGraph(folder, { tuning: { views: { temporary: true } } }, async (graph) => {
      const outcome = async (options) => {
        const [saveGraph, traced] = [path('saved.tiles'), []];
        const onSuperstep = ({ superstep }) => traced.push(superstep);
        const result = await graph.run(churn(settings), { ...options, iterations: 8, saveGraph, onSuperstep });
        return { first: traced[0], bits: bitsOf(result), files: filesOf(saveGraph) };
      };
      const whole = await outcome({});
      // The kill may come before the checkpoint of superstep 4 is synced. The second run has nothing left to do but save.
      for (const first of [expect.toBeOneOf([3, 5]), undefined])
        expect(await outcome({ checkpoint, resume: true })).toEqual({ ...whole, first });
    });
  });

  it.each([
    [{ mutates: false, compute: (vertex) => vertex.addEdge(0) }, /calls addEdge must declare "mutates: true"/],
    [{ compute: (vertex) => vertex.removeEdge(2) }, /removeEdge is given 2, which is no index/],
    [{ compute: (_, __, run) => run.addEdge('a', 0) }, /addEdge is given "a", which is no index/],
    [{ compute: (vertex) => vertex.addEdge(0, NaN) }, /the weight NaN/],
    [{ compute: (vertex) => vertex.addEdge(0, '2') }, /the weight "2"/],
    [{ compute() {}, init: (_, run) => run.addEdge(0, 1) }, /only in "compute"/],
    [{ compute() {}, stop: (run) => run.removeEdge(0, 1) }, /only in "compute"/],
    [{ view: 'simple-sum', compute: (v) => v.addEdge(1 - v.index, (v.index - 0.5) / 0) }, /both infinities/],
  ])('is told of its mistake: %#', async (definition, message) => {
    const folder = await tinyDataset(path('g.tiles'), [[5, 6]]);
    const run = withGraph(folder, {}, (graph) => graph.run({ mutates: true, ...definition }));
    await expect(run).rejects.toMatchObject({ code: 'PROGRAM', message: expect.stringMatching(message) });
  });
});

describe('saveGraph', () => {
  const never = definePregel({
    mutates: true,
    compute() {
      throw new Error('It has started.');
    },
  });

  it('is checked before the run, and leaves nothing where the run fails', async () => {
    const [folder, other] = [
      await tinyDataset(path('g.tiles'), [[5, 6]]),
      await tinyDataset(path('o.tiles'), [[1, 2]]),
    ];
    const [link, file, empty] = [path('link'), path('file'), path('empty')];
    symlinkSync(folder, link, 'junction');
    writeFileSync(file, 'text');
    mkdirSync(empty);
    await withGraph(folder, {}, async (graph) => {
      for (const [saveGraph, message] of [
        [folder, /the dataset that the run reads/],
        [join(link, 'inner'), /the dataset that the run reads/],
        [other, /exists already/],
        [file, /exists already/],
        [join(file, 'inner'), /Cannot write/],
        [true, /must be the path of a folder/],
        [empty, /It has started/],
      ])
        await expect(graph.run(never, { saveGraph })).rejects.toThrow(message);
      for (const runnable of [pagerank, { ...never, mutates: false }])
        await expect(graph.run(runnable, { saveGraph: empty })).rejects.toThrow(/declares "mutates: true"/);
    });
    expect(readdirSync(empty)).toEqual([]);
  });

  it("yields to a program's own parameter", async () => {
    const saveGraph = path('saved.tiles');
    const init = (_, run) => run.params.saveGraph.length;
    const program = definePregel({ ...never, params: { saveGraph: '' }, init });
    const folder = await tinyDataset(path('g.tiles'), [[5, 6]]);
    const result = await withGraph(folder, {}, (graph) => graph.run(program, { saveGraph, iterations: 0 }));
    expect([result.get(5), existsSync(saveGraph)]).toEqual([saveGraph.length, false]);
  });

  it('saves a graph without vertices, and one of long ids, in the least memory', async () => {
    const long = Array.from({ length: 3000 }, (_, i) => [i % 50, i % 7].map((n) => `${n}`.padEnd(900, 'x')));
    for (const edges of [[], long]) {
      const [out, saveGraph] = [path('g.tiles'), path('saved.tiles')];
      await convert(edges, { out });
      const options = { saveGraph, iterations: 0 };
      const memory = await withGraph(out, {}, (graph) => graph.memoryFor(never, options));
      await withGraph(out, { memory }, (graph) => graph.run(never, options));
      expect(filesOf(saveGraph)).toEqual(filesOf(out));
    }
  });
});

describe('the k-core example', () => {
  it('saves its core from the command line', async () => {
    const place = workplace({ 'edges.txt': 'a b\nb c\nc a\nc d\nd e\n' });
    const line = ['run', join(root, 'examples/k-core.mjs'), 'edges.txt', '--save-graph', 'core.tiles'];
    const core = { a: '2', b: '2', c: '2', d: '0', e: '0' };
    expect(await place.values(...line)).toEqual(core);
    expect(await place.values('run degree --tiles core.tiles')).toEqual(core);
    expectRefusal(await place.mosaic(...line, '--quiet'), 1, /core\.tiles exists already.*--save-graph/);
  });

  it('keeps the vertices whose core number is k or more', { tags: 'slow' }, async () => {
    const saveGraph = path('core.tiles');
    const [peeled, cores] = await withGraph(await blockyDataset(path('g.tiles'), blocky.make()), {}, async (graph) => [
      await graph.run(kCore, { k: 4, saveGraph }),
      await graph.run(kcore),
    ]);
    const inCore = Array.from(cores.values, (core) => core >= 4);
    expect(new Set(inCore).size).toBe(2);
    expect(Array.from(peeled.values, (degree) => degree > 0)).toEqual(inCore);
    const saved = await withGraph(saveGraph, {}, (graph) => graph.run(kcore));
    expect([...saved.values]).toEqual(Array.from(cores.values, (core) => (core >= 4 ? core : 0)));
  });
});
