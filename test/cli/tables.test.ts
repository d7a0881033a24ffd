/** Several algorithms, labels and sorting, from the command line. */

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import * as algorithms from '../../src/algorithms/index.js';
import { expectedColumns } from '../../src/cli/columns.js';
import { runners } from '../support/outcomes.js';
import { expectRefusal, PIPES, workplaces } from './mosaic.js';

const constant = (params, value) =>
  `export default { params: ${params}, identity: 0, init: (_, { params }) => ${value}, pull: (x) => x, reduce: (a, b) => a + b, apply: (x) => x };`;

const { json, mosaic, path, succeed, values } = workplaces()({
  'pipes.csv': PIPES,
  'names.csv': 'id,name\na,=1+1\nb,"\x1b[2J\nb"\nc,007\n',
  'wcc,x.mjs': constant('{ level: 1 }', 'params.level'),
  'own.mjs': constant(
    '{ limit: 0, sort: 0, labels: 0, saveGraph: 0, hops: 0 }',
    'Object.values(params).reduce((a, b) => a + b)',
  ),
});

test('several algorithms and programs make one sorted table with names', async () => {
  await succeed(
    'run --sort distance sssp,wcc,x.mjs,scc pipes.csv --source b --level 3 --labels names.csv --limit 3 --output top.csv',
  );
  expect(readFileSync(path('top.csv'), 'utf8')).toBe(
    `id,distance,value,component,name\nb,0,3,b,"\x1b[2J\nb"\nc,3,3,c,007\na,Infinity,3,a,'=1+1\n`,
  );
});

test('the summary and --json name the best-known members', async () => {
  const { stdout } = await succeed('run wcc,scc pipes.csv --labels names.csv');
  expect(stdout).toContain('The graph has no cycles.');
  expect(stdout).toContain('=1+1, \\x1b[2J\\nb, 007');
  expect(stdout).not.toContain('\x1b');
  const { facts, rows, parts } = await json('run wcc,scc pipes.csv --labels names.csv --top 1');
  expect(facts).toEqual({ wcc: { components: 1, largest: 4 }, scc: { components: 4, largest: 1, cyclic: 0 } });
  expect(rows).toEqual([{ id: 'a', wcc_component: 'a', scc_component: 'a', name: '=1+1' }]);
  expect(parts.wcc.rows[0].members[2]).toEqual({ id: 'c', name: '007' });
});

test("a program's own parameters keep their flags", async () => {
  expect((await values('run own.mjs pipes.csv --limit 1 --sort 2 --labels 4 --save-graph 8 --hops 16')).d).toBe('31');
});

test.each([
  [
    'pagerank,wcc absent.csv --labels names.csv --sort nam --output -',
    2,
    /The columns are id, rank, component, name\./,
  ],
  ['pagerank absent.csv --labels missing.csv', 1, /missing\.csv/],
  ['wcc,msf absent.csv', 2, /msf gives a table of its own/],
])('run %s is refused before the input is read', async (line, code, message) => {
  expectRefusal(await mosaic(`run ${line}`), code, message);
});

const { dataset, fresh, runOn } = runners();
const folder = await dataset([[1, 2, 5]]);

test.each(Object.entries(algorithms))('the columns of %s are known beforehand', async (name, runnable) => {
  const params = name === 'bfs' ? { parents: true } : {};
  const file = fresh('result.tsv');
  await (await runOn(folder, runnable, { params, onNotice() {} })).save(file);
  const header = readFileSync(file, 'utf8').split('\n')[0].split('\t');
  expect(expectedColumns([{ name, runnable, options: { params } }], [])).toEqual(header);
});
