/** Every algorithm's result has the columns and the facts that docs/algorithms.md lists, in the library as in a file. */

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as algorithms from '../../src/algorithms/index.js';
import { root } from '../support/files.js';
import { runners } from '../support/outcomes.js';

const { dataset, runOn, fresh } = runners();
const folder = await dataset([
  [1, 2],
  [2, 3],
  [3, 1],
  [3, 4],
  [5, 6],
]);

const ratings = await dataset([[1, 2, 5]]);
const PARAMS = { als: { rank: 2 }, fastrp: { dimensions: 2 } };

const [, section] = /^## Columns and facts\n(.*?)^## /ms.exec(readFileSync(join(root, 'docs/algorithms.md'), 'utf8'));
const namesIn = (cell) => [...cell.matchAll(/`(\w+)`/g)].map(([, name]) => name);
const rows = section.split('\n').map((line) => line.split('|').slice(1, 4).map(namesIn));

test.each(Object.entries(algorithms))('%s', async (name, algorithm) => {
  const [, columns, facts] = rows.find(([names]) => names?.includes(name));
  const result = await runOn(name === 'als' ? ratings : folder, algorithm, PARAMS[name]);
  expect(Object.keys(result.facts).sort()).toEqual(facts.sort());
  expect(result.facts).toMatchObject(result.summary().facts ?? {});
  expect(result.columns).toEqual(columns);
  for (const column of columns) expect(result.column(column)).toHaveLength(result.length);
  const file = fresh('result.tsv');
  await result.save(file);
  expect(readFileSync(file, 'utf8').split('\n')[0].replace(/^id\t/, '').split('\t')).toEqual(columns);
});

test('the facts of components and paths', async () => {
  const { wcc, scc, bfs, sssp } = algorithms;
  expect((await runOn(folder, wcc)).facts).toEqual({ components: 2, largest: 4 });
  expect((await runOn(folder, scc)).facts).toEqual({ components: 4, largest: 3, cyclic: 1 });
  expect((await runOn(folder, bfs, { source: 1 })).facts).toEqual({ source: 1, reached: 4, maxDepth: 3 });
  expect((await runOn(folder, sssp, { source: 5 })).facts).toEqual({ source: 5, reached: 2 });
});

test("bp's beliefs can be read by state, and all at once", async () => {
  const result = await runOn(folder, algorithms.bp, { priors: { 5: [3, 1] } });
  expect(result.get(5, 'belief0')).toBeCloseTo(0.75, 12);
  expect(result.get(5)).toEqual([result.get(5, 'belief0'), result.column('belief1')[4]]);
  expect(result.column('belief')).toBe(result.values);
  expect(result.values).toHaveLength(12);
});
