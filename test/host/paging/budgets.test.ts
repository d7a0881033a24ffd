/** @module-tag slow */

/** What a budget that is too small for the vertices does, with blocks of the real size, and a result that lies on disk. */

import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { collectGarbage } from '../../../src/base/garbage.js';
import { bfs, convert, defineAlgorithm, definePregel, kcore, pagerank, scc, wcc } from '../../../src/index.js';
import { temporaryPaths } from '../../support/files.js';
import { tinyDataset, withGraph } from '../../support/graphs.js';

const temporary = temporaryPaths();
const COUNT = 2 ** 23;

let folder = '';
beforeAll(async () => {
  // A star, among many vertices without edges.
  const ends = Uint32Array.from({ length: 120_000 }, (_, i) => (i % 2 ? 7 : (i * 2654435761) % COUNT));
  folder = (await convert(ends, { out: temporary('g.tiles'), vertices: COUNT, undirected: true, eachRow: true })).out;
});

async function runWithin(memory, runnable, options = {}) {
  const notices = [];
  const result = await withGraph(folder, { memory, onNotice: (text) => notices.push(text) }, (graph) =>
    graph.run(runnable, options),
  );
  return { result, notice: notices.join(), summary: result.summary(3) };
}

test.each([
  [
    pagerank,
    { iterations: 2 },
    /^The vertex state of pagerank .* paged through scratch files\. memory: '(\d+)M' would avoid that\.$/,
  ],
  [bfs, {}, /paged .* whole supersteps, which is slow on a graph of long diameter.* memory: '(\d+)M' would/],
  [wcc, {}, /vertex state of wcc .* long diameter.* memory: '(\d+)M' would/],
])('$name is paged under its least budget, and says which budget avoids that', async (runnable, options, message) => {
  const [least, enough] = await withGraph(folder, {}, (graph) =>
    [true, false].map((paging) => graph.memoryFor(runnable, options, { paging })),
  );
  const [paged, resident] = [await runWithin(least, runnable, options), await runWithin(enough, runnable, options)];
  expect([Number(message.exec(paged.notice)[1]) * 2 ** 20, resident.notice, resident.result.bytesPaged]).toEqual([
    enough,
    '',
    0,
  ]);
  expect([paged.result.kernel, paged.result.bytesPaged > 0, paged.summary]).toEqual(['wasm', true, resident.summary]);
  expect(Buffer.from(paged.result.values.buffer).equals(Buffer.from(resident.result.values.buffer))).toBe(true);
  paged.result.dispose();
});

test('wcc keeps to union-find while 4 bytes a vertex fit', async () => {
  const least = await withGraph(folder, {}, (graph) => graph.memoryFor(wcc));
  const { result, notice, summary } = await runWithin(least + 4 * COUNT, wcc);
  expect([result.supersteps, summary.facts]).toEqual([1, { components: COUNT - 60_000, largest: 60_001 }]);
  expect(notice).toMatch(/^The result of wcc does not fit/);
  result.dispose();
});

test('what needs random access is refused, with the budget that would do', async () => {
  const own = defineAlgorithm({ ...pagerank, run: (context) => pagerank.run(context) });
  for (const runnable of [kcore, scc, own, definePregel({ compute() {} })]) {
    const [least, enough] = await withGraph(folder, {}, (graph) =>
      [true, false].map((paging) => graph.memoryFor(runnable, {}, { paging })),
    );
    const refusal = { code: 'LIMIT', message: expect.stringContaining(`memory: '${enough / 2 ** 20}M'`) };
    await expect(runWithin('64M', runnable)).rejects.toMatchObject(refusal);
    expect(least).toBe(enough);
  }
});

test.skipIf(!existsSync('/proc/self/fd'))('a result on disk outlives its graph, and its files go with it', async () => {
  const home = temporary('');
  const small = await tinyDataset(
    `${home}/g.tiles`,
    Array.from({ length: 90 }, (_, i) => [i * 1e9, ((i * i) % 61) * 1e9]),
  );
  const linkOf = (fd) => (existsSync(`/proc/self/fd/${fd}`) ? readlinkSync(`/proc/self/fd/${fd}`) : '');
  const openFiles = () => readdirSync('/proc/self/fd').filter((fd) => linkOf(fd).startsWith(home)).length;
  const run = (tuning) => withGraph(small, { tuning, onNotice() {} }, (graph) => graph.run(bfs, { parents: true }));
  const saved = async (result) => {
    const path = temporary('out.csv');
    await result.save(path);
    return readFileSync(path, 'utf8');
  };

  const [resident, onDisk] = [await run({}), await run({ firstWay: 1, idPartBytes: 32 })];
  expect([openFiles(), readdirSync(home)]).toEqual([3, ['g.tiles']]);
  expect([await saved(onDisk), onDisk.get(4e9, 'parent')]).toEqual([
    await saved(resident),
    resident.get(4e9, 'parent'),
  ]);
  for (const result of [resident, onDisk, onDisk]) result[Symbol.dispose]();
  expect([openFiles(), resident.get(4e9)]).toEqual([0, expect.any(Number)]);
  for (const read of [() => onDisk.get(4e9), () => onDisk.top(), () => [...onDisk]]) expect(read).toThrow(/disposed/);

  await run({ firstWay: 1 }).then(() => {});
  expect(openFiles()).toBe(2);
  await expect.poll(() => [collectGarbage(Infinity), openFiles()][1]).toBe(0);
});
