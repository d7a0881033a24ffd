/** Sorted files, the nearest vertices, and the best-known members of groups. */

import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cdlp, convert, degree, leiden, scc, sssp, wcc } from '../../../src/index.js';
import { edgeLists, idsOf, seeded, TINY } from '../../support/graphs.js';
import { runners } from '../../support/outcomes.js';

const { dataset, fresh, runOn } = runners();
const PAGED = { tuning: { views: TINY, firstWay: 1 } };
const sparse = edgeLists(undefined, { vertices: 40, edges: 50 });

async function lines(result, options) {
  const path = fresh('out.tsv');
  await result.save(path, options);
  return readFileSync(path, 'utf8').split('\n').slice(1, -1);
}

const byCell = (at, sign) => (a, b) => {
  const [x, y] = [a, b].map((line) => sign * Number(line.split('\t')[at]));
  return x < y ? -1 : Number(x > y);
};

test('a sorted file has the rows of the plain one: highest or nearest first, ties to the smallest id', async () => {
  await fc.assert(
    fc.asyncProperty(sparse, fc.boolean(), fc.nat(30), async (edges, isPaged, limit) => {
      const folder = await dataset(edges);
      for (const [algorithm, sort, compare] of [
        [degree, 'in', byCell(2, -1)],
        [sssp, 'distance', byCell(1, 1)],
        [wcc, 'component', byCell(1, -1)],
      ]) {
        const result = await runOn(folder, algorithm, { onNotice() {} }, isPaged ? PAGED : undefined);
        const plain = await lines(result, {});
        expect(await lines(result, { sort })).toEqual(plain.toSorted(compare));
        expect(await lines(result, { sort, limit })).toEqual(plain.toSorted(compare).slice(0, limit));
        expect(await lines(result, { limit })).toEqual(plain.slice(0, limit));
        if (algorithm !== sssp) continue;
        const reached = [...result].filter(([, distance]) => distance < Infinity);
        expect(result.top(limit, { nearest: true })).toEqual(reached.sort((a, b) => a[1] - b[1]).slice(0, limit));
        expect(result.top(1)[0][1]).toBe(Math.max(...result.values));
      }
    }),
    seeded(4),
  );
});

test('labels sort as numbers where they are, and large ids keep their digits', async () => {
  const ids = [1n, 2n, 3n, 4n, 5n, 6n].map((id) => 2n ** 63n + id);
  const labels = fresh('sizes.csv');
  writeFileSync(labels, `id,size\n${['9', 'b', '', '010', 'a'].map((size, i) => `${ids[i]},${size}\n`).join('')}`);
  const result = await runOn(await dataset(ids.map((id) => [id, id])), wcc, { labels });
  const found = (await lines(result, { sort: 'size' })).map((line) => line.split('\t')[0]);
  expect(found).toEqual([3, 0, 4, 1, 2, 5].map((i) => String(ids[i])));
  await expect(lines(result, { sort: 'sise' })).rejects.toThrow(
    /columns are id, component, size\. Did you mean "size"/,
  );
  await expect(lines(result, { limit: -1 })).rejects.toThrow(/limit/);
});

test('groups show their members of highest degree', async () => {
  await fc.assert(
    fc.asyncProperty(sparse, async (edges) => {
      const folder = await dataset(edges);
      const degreeOf = (id) => edges.flatMap((edge) => edge.slice(0, 2)).filter((end) => end === id).length;
      const ranked = idsOf(edges).sort((a, b) => degreeOf(b) - degreeOf(a));
      for (const [algorithm, way] of [[wcc], [wcc, PAGED], [scc], [cdlp], [leiden]]) {
        const result = await runOn(folder, algorithm, { onNotice() {} }, way);
        const { table, members } = result.summary(5);
        const wanted = table.rows.map(([label]) => ranked.filter((id) => result.get(id) === label).slice(0, 3));
        expect(members.map((group) => group.map(({ id }) => id))).toEqual(wanted);
      }
    }),
    seeded(3),
  );
});

test("a large graph's members are found after it is closed and replaced", async () => {
  const out = fresh('large.tiles');
  const star = (hub, first, count) => Array.from({ length: count }, (_, i) => [first + i, hub]);
  await convert([...star(290_000, 10, 40), ...star(200_000, 45, 20), ...star(7, 150_000, 2)], {
    out,
    vertices: 300_000,
  });
  const result = await runOn(out, wcc, {}, {});
  await convert([[1, 2]], { out, force: true });
  const members = result.summary(3).members.map((group) => group.map(({ id }) => id));
  expect(members).toEqual([[290_000, 200_000, 45], [7, 150_000, 150_001], [0]]);
  result.dispose();
  expect(result.summary(1).table.rows).toEqual([[10, 57]]);
});

test('groups whose labels have the same low bits keep their own members', async () => {
  const out = fresh('apart.tiles');
  const star = (first, hub) => [0, 1, 2, 3, 4].filter((i) => i !== hub).map((i) => [first + i, first + hub]);
  await convert([...star(0, 3), ...star(4096, 4), [8192, 8193]], { out, vertices: 8200 });
  const { members } = (await runOn(out, wcc, {}, {})).summary(2);
  expect(members.flat().map(({ id }) => id)).toEqual([3, 0, 1, 4100, 4096, 4097]);
});
