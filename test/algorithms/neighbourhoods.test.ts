/** The algorithms that walk the adjacency stream: triangles, lcc, cdlp and kcore. */

import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { cdlp, convert, kcore, lcc, triangles } from '../../src/index.js';
import { blockyDataset, blockyGraphs, SETTINGS } from '../support/blocky-graphs.js';
import { lacksShared, shared, temporaryPaths } from '../support/files.js';
import { bitsOf, edgeLists, idsOf, onWorkers, seeded, tinyDataset, withGraph } from '../support/graphs.js';

const path = temporaryPaths();
const ALGORITHMS = { triangles, lcc, cdlp, kcore };

/** For each id, the set of its targets and that of its neighbours. */
function modelOf(edges, undirected) {
  const ids = idsOf(edges);
  const [out, around] = [0, 0].map(() => new Map(ids.map((id) => [id, new Set()])));
  for (const [source, target] of edges.filter(([a, b]) => a !== b)) {
    out.get(source).add(target);
    around.get(source).add(target);
    around.get(target).add(source);
  }
  return { ids, out: undirected ? around : out, around };
}

function linksAmong(set, links) {
  let count = 0;
  for (const member of set) {
    const [few, many] = set.size < links.get(member).size ? [set, links.get(member)] : [links.get(member), set];
    for (const other of few) if (many.has(other)) count++;
  }
  return count;
}

const SERIAL = {
  triangles: ({ ids, around }) => ids.map((id) => linksAmong(around.get(id), around) / 2),
  lcc: ({ ids, around, out }) =>
    ids
      .map((id) => around.get(id))
      .map((set) => (set.size < 2 ? 0 : linksAmong(set, out) / (set.size * (set.size - 1)))),
  cdlp({ ids, around, out }) {
    let labels = new Map(ids.map((id) => [id, id]));
    const elect = (id) => {
      const votes = new Map([[labels.get(id), 0]]);
      for (const other of around.get(id)) {
        const label = labels.get(other);
        votes.set(label, (votes.get(label) ?? 0) + out.get(id).has(other) + out.get(other).has(id));
      }
      return [...votes].reduce((a, b) => ((b[1] - a[1] || a[0] - b[0]) > 0 ? b : a))[0];
    };
    for (let step = 0; step < 3; step++) labels = new Map(ids.map((id) => [id, elect(id)]));
    return [...labels.values()];
  },
  kcore({ ids, around }) {
    const degrees = new Map(ids.map((id) => [id, around.get(id).size]));
    const cores = new Map();
    for (let level = 0; degrees.size > 0; ) {
      const peeled = [...degrees.keys()].filter((id) => degrees.get(id) <= level);
      for (const id of peeled) {
        cores.set(id, level);
        degrees.delete(id);
        for (const other of around.get(id)) if (degrees.has(other)) degrees.set(other, degrees.get(other) - 1);
      }
      if (peeled.length === 0) level++;
    }
    return ids.map((id) => cores.get(id));
  },
};

const valuesOf = (result) => Array.from(result, ([, value]) => value);

async function checkAll(folder, model, settings) {
  const expected = Object.entries(SERIAL).map(([name, serial]) => [name, serial(model)]);
  for (const options of settings) {
    await withGraph(folder, options, async (graph) => {
      for (const [name, values] of expected) {
        const result = await graph.run(ALGORITHMS[name], name === 'cdlp' ? { iterations: 3 } : {});
        expect(valuesOf(result), name).toEqual(values);
        expect(result.kernel).toBe(options.tuning?.compile === false ? 'js' : 'wasm');
      }
    });
  }
}

/** An undirected dataset of the edges `edgeAt(0)` to `edgeAt(count - 1)`. */
async function datasetOf(count, edgeAt) {
  const [sources, targets] = [0, 1].map((end) => new Uint32Array(count).map((_, i) => edgeAt(i)[end]));
  const out = path('g.tiles');
  await convert({ sources, targets }, { out, undirected: true });
  return out;
}

async function runInLeastMemory(folder, algorithm) {
  // The view is built beforehand, as that takes more.
  const memory = await withGraph(folder, {}, async (graph) => {
    await graph.run(cdlp, { iterations: 0 });
    // Less the margin that it adds.
    return graph.memoryFor(algorithm) - 8 * 2 ** 20;
  });
  return withGraph(folder, { memory }, (graph) => graph.run(algorithm));
}

describe('against plain serial versions', () => {
  it('on small graphs of many tiles', async () => {
    const property = fc.asyncProperty(edgeLists(), fc.boolean(), async (edges, undirected) => {
      const folder = await tinyDataset(path('g.tiles'), edges, { undirected });
      await checkAll(folder, modelOf(edges, undirected), [{ tuning: { tableEntries: 9 } }]);
    });
    await fc.assert(property, seeded(12));
  });

  it('on graphs of many blocks, under any threads and room', async () => {
    const property = fc.asyncProperty(blockyGraphs, fc.boolean(), async ({ make }, undirected) => {
      const edges = make();
      await checkAll(await blockyDataset(path('g.tiles'), edges, { undirected }), modelOf(edges, undirected), SETTINGS);
    });
    await fc.assert(property, { ...seeded(2), endOnFailure: true });
  });
});

describe('shapes that are hard', () => {
  it('counts past 2^32 in a clique, in the least memory', { tags: 'slow' }, async () => {
    const size = 3000;
    const edgeAt = (i) => [i % size, ((i % size) + 1 + Math.floor(i / size)) % size];
    const folder = await datasetOf((size * (size - 1)) / 2, edgeAt);
    const result = await runInLeastMemory(folder, triangles);
    expect(result.supersteps).toBeGreaterThan(1);
    expect(result.facts.triangles).toBe((size * (size - 1) * (size - 2)) / 6);
    const valuesIn = async (algorithm) => [...new Set((await runInLeastMemory(folder, algorithm)).values)];
    expect([...new Set(result.values)]).toEqual([((size - 1) * (size - 2)) / 2]);
    expect([await valuesIn(kcore), await valuesIn(cdlp)]).toEqual([[size - 1], [0]]);
  });

  it('takes a wheel with a million spokes', { tags: 'slow' }, async () => {
    const rim = 1_100_000;
    const edgeAt = (i) => (i < rim ? [rim, i] : [i - rim, (i + 1) % rim]);
    await withGraph(await datasetOf(2 * rim, edgeAt), {}, async (graph) => {
      const counts = await graph.run(triangles);
      expect([counts.facts.triangles, counts.get(rim), counts.get(rim - 7)]).toEqual([rim, rim, 2]);
      const labels = await graph.run(cdlp, { iterations: 1 });
      expect([labels.get(rim), labels.get(500)]).toEqual([0, 499]);
      expect(new Set((await graph.run(kcore)).values)).toEqual(new Set([3]));
    });
  });

  it('peels a shuffled path in one pass, in the least memory', async () => {
    const count = 1_000_003;
    const edgeAt = (i) => [(i * 7919) % count, ((i + 1) * 7919) % count];
    const result = await runInLeastMemory(await datasetOf(count - 1, edgeAt), kcore);
    expect([result.facts.maxCore, result.supersteps]).toEqual([1, 1]);
  });

  it.each(Object.keys(ALGORITHMS))('%s takes graphs without edges', async (name) => {
    for (const vertices of [0, 3]) {
      const out = path('g.tiles');
      await convert([], { out, ...(vertices > 0 && { vertices }) });
      const result = await withGraph(out, {}, (graph) => graph.run(ALGORITHMS[name]));
      expect(valuesOf(result)).toEqual([0, 1, 2].slice(0, vertices).map((id) => (name === 'cdlp' ? id : 0)));
      expect(result.summary().lines).toHaveLength(1);
    }
  });
});

describe('a run', () => {
  const [{ make }] = fc.sample(blockyGraphs, seeded(1));

  it.each(Object.keys(ALGORITHMS))('of %s reports progress, stops, and can be repeated', async (name) => {
    await withGraph(await blockyDataset(path('g.tiles'), make()), onWorkers(2, 1, { views: {} }), async (graph) => {
      const whole = await graph.run(ALGORITHMS[name]);
      const stop = new AbortController();
      const onProgress = () => stop.abort(new Error('enough'));
      await expect(graph.run(ALGORITHMS[name], { signal: stop.signal, onProgress })).rejects.toThrow('enough');
      expect(bitsOf(await graph.run(ALGORITHMS[name]))).toEqual(bitsOf(whole));
    });
  });

  it('of cdlp resumes from a checkpoint', async () => {
    const ring = Array.from({ length: 99 }, (_, i) => [i, (i + 1) % 99]);
    await withGraph(await tinyDataset(path('g.tiles'), ring), {}, async (graph) => {
      const checkpoint = path('checkpoint');
      await graph.run(cdlp, { iterations: 3, checkpoint });
      const traced = [];
      const resumed = await graph.run(cdlp, { checkpoint, resume: true, onSuperstep: (t) => traced.push(t.superstep) });
      expect([traced[0], resumed.supersteps, resumed.converged]).toEqual([4, 10, false]);
      expect(bitsOf(resumed)).toEqual(bitsOf(await graph.run(cdlp)));
    });
  });
});

describe.skipIf(lacksShared())('on public graphs', () => {
  const cases = [
    ['cdlp', 'cdlp/dir-input', 'cdlp/dir-output', 5],
    ['cdlp', 'cdlp/undir-input', 'cdlp/undir-output', 5],
    ['cdlp', 'example/example-directed-input', 'example/example-directed-CDLP', 2],
    ['cdlp', 'example/example-undirected-input', 'example/example-undirected-CDLP', 2],
    ['lcc', 'lcc/dir-input', 'lcc/dir-output'],
    ['lcc', 'lcc/undir-input', 'lcc/undir-output'],
    ['lcc', 'example/example-directed-input', 'example/example-directed-LCC'],
    ['lcc', 'example/example-undirected-input', 'example/example-undirected-LCC'],
  ].map(([name, input, output, iterations]) => ({ name, input, output, iterations }));

  it.each(cases)('$name passes Graphalytics on $input', async ({ name, input, output, iterations }) => {
    const rows = readFileSync(shared('graphalytics', output), 'utf8').trim().split('\n');
    // Undirected inputs list both directions, so they give the same answer read either way.
    for (const undirected of new Set([false, input.includes('undir')])) {
      const out = path('g.tiles');
      await convert(shared('graphalytics', input), { out, format: 'adjacency', undirected });
      const result = await withGraph(out, {}, (graph) => graph.run(ALGORITHMS[name], { iterations }));
      expect(result.length).toBe(rows.length);
      for (const [id, value] of rows.map((row) => row.split(' ').map(Number))) {
        expect(Math.abs(result.get(id) - value)).toBeLessThanOrEqual(1e-6);
      }
    }
  });
});
