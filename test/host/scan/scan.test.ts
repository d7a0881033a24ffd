/** The parallel scan, against sums taken straight from an edge list. */

import { beforeAll, describe, expect, test } from 'vitest';
import { defineScan } from '../../../src/host/scan/definition.js';
import { defineAlgorithm } from '../../../src/index.js';
import { blockyDataset, SETTINGS } from '../../support/blocky-graphs.js';
import { temporaryPaths } from '../../support/files.js';
import { withGraph } from '../../support/graphs.js';

const COUNT = 20_000;

/** The ids are 0 up to COUNT, so each is its own order. 7 is a hub of three blocks, and a third have no out-edges. */
const EDGES = Array.from({ length: COUNT }, (_, id) => [
  [7, id, 1 + (id % 5)],
  ...Array.from({ length: id % 3 }, (_, k) => [id, (31 * id + k) % COUNT, 1 + k / 2]),
]).flat();

const sumsOf = (edges) =>
  edges.reduce((sums, [a, b, w]) => sums.fill(sums[a] + b * w, a, a + 1), new Float64Array(COUNT));

const SUMS = defineScan({
  weighted: true,
  cached: true,
  arrays: {
    sums: { type: 'f64', result: true },
    visits: { type: 'u32' },
    order: { type: 'u32', column: 'order' },
    parts: { type: 'i32', per: 'job', length: 1 },
  },
  visitors: {
    sum({ sums, order, targets, weights, eachSource }, block, factor) {
      eachSource(block, (v, from, to) => {
        for (let p = from; p < to; p++) sums[v] += factor * order[targets[p]] * weights[p];
      });
      return block.edgeCount;
    },
    count({ visits, eachSource }, block) {
      eachSource(block, (v) => {
        Atomics.add(visits, v, 1);
      });
      block.parts[0] = block.part;
      return 1;
    },
  },
});

const TILE_EDGES = defineScan({
  over: 'tiles',
  arrays: { seen: { type: 'u32' }, indexes: { type: 'i32', per: 'thread', length: 'tile' } },
  visitors: {
    count(k, tile) {
      k.eachVertex(k, tile.sources, false, (local, vertex) => {
        k.indexes[local] = vertex;
      });
      for (let p = 0; p < tile.edges.length; p++) Atomics.add(k.seen, k.indexes[tile.edges[p]], 1);
      return tile.edges.length;
    },
  },
});

const fresh = temporaryPaths();
let folder = '';
beforeAll(async () => {
  folder = await blockyDataset(fresh('graph.tiles'), EDGES);
});

/** Runs `work` in a scan. It may return the values of the result. */
const scanning = (options, definition, work, scans = [definition]) =>
  withGraph(folder, options, (graph) =>
    graph.run(
      defineAlgorithm({
        name: 'scanning',
        needs: () => ({ scans, bytesPerVertex: 8 }),
        async run(context) {
          const degrees = context.column('outDegree');
          const values = await context.scan(definition, (scan) => work(scan, context, degrees));
          return { columns: [{ name: 'value', values: values ?? degrees }] };
        },
      }),
    ),
  );

describe.each(SETTINGS)('with %j', (options) => {
  test('every edge is visited once a run, with its weight and the arguments', async () => {
    const result = await scanning(options, SUMS, async ({ arrays, run }) => {
      for (const factor of [3, -2]) expect(await run('sum', { args: [factor] })).toBe(EDGES.length);
      return arrays.sums;
    });
    expect(result.values).toEqual(sumsOf(EDGES));
    expect(result).toMatchObject({ supersteps: 2, kernel: options.tuning?.compile === false ? 'js' : 'wasm' });
  });

  test('a subset is visited alone, however it is given, and its blocks alone are read', () =>
    scanning(options, SUMS, async ({ arrays: { visits, degrees }, run }) => {
      const allBlocks = await run('count');
      const isIn = (v) => v >= 5000 && v < 5010;
      const list = Array.from({ length: 10 }, (_, i) => 5000 + i);
      for (const vertices of [list, { from: 5000, to: 5010 }, isIn]) {
        visits.fill(0);
        expect(await run('count', { vertices })).toBeLessThan(allBlocks / 2);
        expect(visits).toEqual(degrees.map((_, v) => Number(isIn(v))));
      }
      expect(await run('count', { vertices: [] })).toBe(0);
    }));

  test("a hub's blocks are one job unless it is split, and jobs are collected in order until that is refused", () =>
    scanning(options, SUMS, async ({ arrays: { degrees }, run }) => {
      const jobsOf = async (more, limit = Infinity) => {
        const jobs = [];
        await run('count', {
          ...more,
          collect: ({ from, to, total, parts }) => jobs.push([from, to, total, parts[0]]) < limit,
        });
        return jobs;
      };
      const hub = degrees.findIndex((degree) => degree > COUNT);
      const jobs = await jobsOf();
      expect(jobs.map(([from]) => from)).toEqual([0, ...jobs.slice(0, -1).map(([, to]) => to)]);
      expect(jobs).toContainEqual([hub, hub + 1, 3, 2]);
      expect(await jobsOf({ vertices: [hub], splitsHubs: true })).toEqual(
        [0, 1, 2].map((part) => [hub, hub + 1, 1, part]),
      );
      expect(await jobsOf({ serial: true })).toEqual(jobs);
      expect(await jobsOf({}, 2)).toEqual(jobs.slice(0, 2));
    }));

  test("over tiles, every edge is visited, and a subset skips tiles but none of its vertices' edges", () =>
    scanning(options, TILE_EDGES, async ({ arrays: { seen }, run }, _, degrees) => {
      expect(await run('count')).toBe(EDGES.length);
      expect(seen).toEqual(degrees);
      seen.fill(0);
      expect(await run('count', { vertices: { from: 9000, to: 9100 } })).toBeLessThan(EDGES.length);
      expect(seen.subarray(9000, 9100)).toEqual(degrees.subarray(9000, 9100));
    }));
});

test("a run's memory follows from the scan's arrays", () =>
  withGraph(folder, {}, (graph) => {
    const needed = (length) => {
      const scans = [{ ...SUMS, arrays: { large: { type: 'f64', per: 'thread', length } } }];
      return graph.memoryFor(defineAlgorithm({ name: 'large', needs: () => ({ scans }), run() {} }));
    };
    expect(needed(2 ** 25) - needed(2 ** 24)).toBe(2 ** 27);
  }));

test('nothing can be allocated in a scan, and one that the needs do not list is refused', async () => {
  await expect(scanning({}, SUMS, async (_, context) => context.allocate('u8'))).rejects.toThrow(/before or after/);
  await expect(scanning({}, { ...SUMS, view: 'simple' }, () => {}, [])).rejects.toThrow(/List it in "scans"/);
});

test('a visitor that does not compile is an error, and no fallback', async () => {
  const visitors = { outer: () => COUNT };
  await expect(scanning({}, defineScan({ arrays: {}, visitors }), () => {})).rejects.toThrow(
    /"outer" does not compile/,
  );
});
