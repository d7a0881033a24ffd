import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { parquetReadObjects } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { bfs, convert, defineProgram, degree, msf, wcc } from '../../../src/index.js';
import { seeded, withGraph } from '../../support/graphs.js';
import { runners, scattered } from '../../support/outcomes.js';

const { dataset, fresh, runOn } = runners();
const pairs = (...ids) => ids.slice(1).map((id, i) => [ids[i], id]);
const numbers = await dataset(pairs(1, 2, 3));
const words = await dataset(pairs('ann', 'bob', 'c\\d'));

function file(name, content) {
  const path = fresh(name);
  writeFileSync(path, content);
  return path;
}

async function label(folder, content, name = 'labels.txt') {
  const notices = [];
  const result = await runOn(folder, wcc, { labels: file(name, content), onNotice: (text) => notices.push(text) });
  const rows = [...result].map(([id]) => result.labels.map((column) => result.get(id, column)));
  return { result, notices, table: [result.labels, ...rows] };
}

async function saved(result, options = {}) {
  const path = fresh('out.jsonl');
  await result.save(path, options);
  return JSON.parse(`[${readFileSync(path, 'utf8').trim().replaceAll('\n', ',')}]`);
}

const NAMES = [['name'], ['A a'], [null], ['007']];
const UNNAMED = [['label'], ...NAMES.slice(1)];
const parquet = (columnData) => Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 1 }));

test.each([
  ['CSV', 'id,name\n3,007\n1,A a\n', NAMES],
  ['a spreadsheet', '\ufeffid;name;\r\n3;007;\r\n1;"A a";\r\n', NAMES],
  ['gzip', gzipSync('id\tname\n3\t007\n1\tA a'), NAMES],
  ['UTF-16', Buffer.from('\ufeffid\tname\n3\t007\n1\tA a\n', 'utf16le'), NAMES],
  ['ids in the second column', 'name,user\nA a,1\n007,3\n', NAMES],
  ["pandas's numbers of rows", ',user,name\n0,3,007\n1,1,A a\n', NAMES],
  ['blanks', '# pages\n3 007\n1 A a\n', UNNAMED],
  ['blanks and quotes', 'id name\n3 "007"\n1 "A a"\n', NAMES],
  ['no header', '1,A a\n3,007\n', UNNAMED],
  ['JSON Lines', '{"name":"007","id":3}\n\n{"id":1,"name":"A a"}\n{"id":2,"name":null}\n', NAMES],
  [
    'long numbers in JSON',
    '{"id":1,"n":12345678901234567891}\n{"id":2,"n":1.50}',
    [['n'], ['12345678901234567891'], ['1.50'], [null]],
  ],
  [
    'Parquet',
    parquet([
      { name: 'name', data: ['007', null, 'A a'] },
      { name: 'id', data: [3n, 2n, 1n] },
    ]),
    NAMES,
  ],
])('reads %s', async (_, content, wanted) => {
  expect((await label(numbers, content)).table).toEqual(wanted);
});

test.each([
  ['a header of unknown words', 'package,about\nbob,B\nann,A\n', [['about'], ['A'], ['B'], [null]]],
  ['no header', 'bob,B\nann,A\n', [['label'], ['A'], ['B'], [null]]],
  ['ids under "name"', 'id,name\n7,ann\n8,bob\n', [['label_id'], ['7'], ['8'], [null]]],
  ['our own escapes in ids alone', 'id\tpath\nc\\\\d\tC:\\new\n', [['path'], [null], [null], ['C:\\new']]],
  [
    'names that are taken',
    'id,component,x,x\nann,a,b,c\n',
    [['label_component', 'x', 'x_2'], ['a', 'b', 'c'], ...Array(2).fill([null, null, null])],
  ],
])('with string ids, reads %s', async (_, content, wanted) => {
  expect((await label(words, content)).table).toEqual(wanted);
});

test('any text comes out as it went in', async () => {
  const unit = fc.constantFrom(...'07.,;"\'=\\n \t\n\r\x1b#é😀');
  const texts = fc.array(fc.string({ unit, maxLength: 6 }), { minLength: 3, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(texts, async (names) => {
      const rows = names.map((name, i) => `${i + 1},"${name.replaceAll('"', '""')}"\n`);
      const { result } = await label(numbers, `id,name\n${rows.join('')}`);
      expect((await saved(result)).map(({ name }) => name)).toEqual(names);
      const path = fresh('out.parquet');
      await result.save(path);
      const read = await parquetReadObjects({ file: new Uint8Array(readFileSync(path)).buffer });
      expect(read.map(({ name }) => name)).toEqual(names);
      result.dispose();
    }),
    seeded(20),
  );
});

test('says what it leaves out, and keeps the first of repeated rows', async () => {
  const { table, notices } = await label(numbers, 'id,name\n1,first\n9,ghost\n1,second\n02,zero\n');
  expect(table).toEqual([['name'], ['first'], [null], [null]]);
  expect(notices[0]).toMatch(/1 row repeats an id, such as 1\. The first/);
  expect(notices[1]).toMatch(/2 of 3 vertices .* 2 rows .* "9" in line 3/);
  expect((await label(numbers, 'id,name\n8,a\n')).notices).toEqual([expect.stringMatching(/no id.* is a vertex/)]);
});

test.each([
  ['', /is empty/],
  ['id\n1\n', /only one column/],
  ['id,a,b\n1,x,y\n2,x\n', /line 3: the row should have 3 fields/],
  ['id,a\n1,"x\n2,y\n', /line 2: a quote opens/],
  ['{"id":1,"a":2}\n{"id":', /line 2: this is not one object/],
  ['[{"id":1,"a":2}]', /is not a table/],
  ['PAR1\x15cut', /cannot be read as Parquet/],
])('%j is refused before the run', async (content, message) => {
  const onSuperstep = () => expect.unreachable();
  await expect(runOn(numbers, bfs, { labels: file('bad', content), onSuperstep })).rejects.toThrow(message);
});

test('summaries, paths and tables of edges have them too', async () => {
  const labels = file('names.csv', 'id,name\n1,one\n2,two\n');
  const run = (algorithm, options = {}) => runOn(numbers, algorithm, { labels, ...options });
  expect((await run(degree)).summary(1).table.rows).toEqual([[2, 2, 1, 1, 'two']]);
  expect((await run(wcc)).summary().members[0].map(({ name }) => name)).toEqual(['two', 'one', null]);
  expect((await run(bfs, { source: 1, target: 2 })).summary().table.rows.flat()).toEqual([1, 'one', 2, 'two']);
  expect(await saved(await run(msf), { sort: 'source' })).toEqual([
    { source: 2, target: 3, weight: 1, source_name: 'two', target_name: null },
    { source: 1, target: 2, weight: 1, source_name: 'one', target_name: 'two' },
  ]);
});

test('labels of many blocks are found in any order', async () => {
  const ids = scattered(6000);
  const out = fresh('path.tiles');
  await convert(pairs(...ids), { out });
  const nameOf = (id) => (id % 7 ? `${'x'.repeat(id === 1000 ? 40_000 : id % 50)}${id}` : null);
  const rows = ids.filter(nameOf).map((id) => `${id},${nameOf(id)}\n`);
  const result = await runOn(out, bfs, { source: ids[0], labels: file('many.csv', `id,name\n${rows.join('')}`) });
  expect(ids.filter((id) => result.get(id, 'name') !== nameOf(id))).toEqual([]);
  const wanted = ids.map((id, depth) => ({ id, depth, name: nameOf(id) }));
  expect(await saved(result, { sort: 'depth' })).toEqual(wanted);
  expect(await saved(result, { sort: 'depth', limit: 99 })).toEqual(wanted.slice(0, 99));
  result.dispose();
  expect(() => result.get(1, 'name')).toThrow(/disposed/);
});

test("a program's own parameter comes first", async () => {
  const own = defineProgram({
    params: { labels: 0 },
    identity: 0,
    init: (_, run) => run.params.labels,
    pull: (x) => x,
    reduce: (a, b) => a + b,
    apply: (x) => x,
  });
  const result = await withGraph(numbers, {}, (graph) => graph.run(own, { labels: 7 }));
  expect([result.get(1), result.labels]).toEqual([7, []]);
});
