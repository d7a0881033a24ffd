import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { edges, files, refusal } from '../support.js';

const { load } = files();

const lines = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

describe('rows of JSON', () => {
  const ROWS = [
    { when: '2024-01-05', to: 'b', from: 'a', weight: 2, tags: [{ from: 'x' }] },
    { from: 'é"', to: 7, when: '2024-02-05', weight: '0.5' },
  ];

  test.each([
    ['lines', lines(ROWS)],
    ['lines from Windows', `\ufeff\r\n${lines(ROWS).replaceAll('\n', '\r\n\r\n').trim()}`],
    ['gzipped lines', gzipSync(lines(ROWS))],
    ['one array', JSON.stringify(ROWS)],
    ['an indented array', JSON.stringify(ROWS, null, 2)],
    ['indented rows', ROWS.map((row) => JSON.stringify(row, null, 2)).join('\n')],
  ])('%s', async (_, text) => {
    const found = await load(text);
    expect(found).toMatchObject({
      format: 'jsonl',
      columns: ['from', 'to', 'weight'],
      unusedColumns: ['when', 'tags'],
    });
    expect(found.edges).toEqual(edges('a b 2; é" 7 0.5'));
    expect((await load(text, { columns: 'to,from', where: 'when < 2024-02' })).edges).toEqual(edges('b a'));
  });

  test.each([
    ['[1, 2]\n[2, 3]\n', '1 2; 2 3'],
    ['[1, 2]', '1 2'],
    ['[[1, 2, 0.5], [2, 3]]', '1 2 0.5; 2 3 1'],
    ['[["a", "b", {"weight": 3}], ["b", "c", {}]]', 'a b 3; b c 1'],
    ['["target", "source"]\n["a", "b"]\n', 'b a'],
    ['{"source": 18446744073709551615, "target": 9007199254740993}', '18446744073709551615 9007199254740993'],
    ['{"source": 1, "target": 2, "links": [3]}\n{"source": 2, "target": 3, "links": []}\n', '1 2; 2 3'],
  ])('%j', async (text, expected) => {
    expect((await load(text)).edges).toEqual(edges(expected));
  });

  test('an empty array is a graph without edges', async () => {
    expect(await load('[]\n')).toMatchObject({ format: 'jsonl', edges: [] });
  });

  test('parts share a file, a weight may first come late, and a fault has its line', async () => {
    const rows = Array.from({ length: 3000 }, (_, i) => ({ source: i, target: i + 1 }));
    const text = lines([...rows, { source: 0, target: 0, weight: 5 }]);
    const found = await load(text, { partBytes: 10_000 });
    expect(found.plan.parts.length).toBeGreaterThan(5);
    expect(found.edges.map(([source, target, weight = 1]) => [+source, +target, weight])).toEqual([
      ...rows.map(({ source, target }) => [source, target, 1]),
      [0, 0, 5],
    ]);
    expect(await refusal(load(`${text}{"source": 1}\n`, { partBytes: 10_000 }))).toMatch(
      /line 3002: the target is missing/,
    );
  });

  test.each([
    ['{"source": null, "target": 2}', /source is missing/],
    ['{"source": "", "target": 2}', /source is empty/],
    ['{"source": {"id": 1}, "target": 2}', /no number or string/],
    ['{"source": "\\udc00", "target": 2}', /half of a surrogate/],
    ['{"source": 1, "target": 2, "weight": NaN}', /"NaN", which is not a number/],
    ['{"source": 1, "target": 2', /line ends where there should be a comma or }/],
    ['{"source": 01, "target": 2}', /should be a comma/],
    ['{"source": "\\q", "target": 2}', /valid escape/],
    ['[1, 2]', /not an object/],
  ])('%s is a bad row', async (row, message) => {
    const good = '{"source": 1, "target": 2}\n';
    const text = `${good}${row}\n${good}`;
    expect(await refusal(load(text))).toMatch(new RegExp(`line 2: .*${message.source}.*skipBadRows`));
    expect(await load(text, { skipBadRows: true })).toMatchObject({ skipped: 1, edges: edges('1 2; 1 2') });
  });

  test('a first line may be bad too, but a last line that breaks off is never skipped', async () => {
    const good = '{"source": 1, "target": 2}\n';
    expect(await load(`{"source": 1, "ta\n${good}`, { skipBadRows: true })).toMatchObject({ skipped: 1 });
    expect(await refusal(load(`${good}{"source": 1, "ta`, { skipBadRows: true }))).toMatch(/line 2: .*cut short/);
  });

  test('an unknown column lists the known ones', async () => {
    expect(await refusal(load(lines(ROWS), { where: 'x = 1' }), 'USAGE')).toMatch(/"when", "to", "from"/);
  });
});

describe('N-Triples', () => {
  const TRIPLES = String.raw`# people
<http://e/a> <http://e/knows> <http://e/\u00E9> .
<http://e/é>	<http://e/likes>	_:b.1. # a blank node
<http://e/c> <http://e/name> "C \" <x> ."@en-GB .
<http://e/c><http://e/age>"41"^^<http://e/int>.
_:b.1 <http://e/knows> <http://e/a> <http://e/graph> .
`;

  test('resources are vertices, and a literal only declares its subject', async () => {
    const found = await load(TRIPLES);
    expect(found).toMatchObject({ format: 'ntriples', declared: ['<http://e/c>'] });
    expect(found.edges).toEqual(edges('<http://e/a> <http://e/é>; <http://e/é> _:b.1; _:b.1 <http://e/a>'));
    expect(found.notices).toMatch(/^2 triples gave no edge/);
  });

  test.each(['predicate = http://e/likes', 'predicate = <http://e/likes>', 'subject = http://e/é'])(
    '%s',
    async (where) => {
      expect(await load(TRIPLES, { where })).toMatchObject({ declared: [], edges: edges('<http://e/é> _:b.1') });
    },
  );

  test('the ids are those of the same file read as a table', async () => {
    const text = '<http://e/a> <http://e/p> <http://e/b> .\n<http://e/b> <http://e/p> _:c .\n';
    const table = await load(text, { columns: '1,3' });
    expect(table.format).toBe('edges');
    expect((await load(text)).edges).toEqual(table.edges);
  });

  test.each([
    '<a:a> <a:p> <a:b>',
    '<a:a> <a:p> <a:b c> .',
    '"a" <a:p> <a:b> .',
    '<a:a> <a:p> "b .',
    '<a:\\n> <a:p> <a:b> .',
  ])('%s is a bad row', async (row) => {
    expect(await refusal(load(`${TRIPLES}${row}\n`))).toMatch(/line 7: .*skipBadRows/);
    expect((await load(`${TRIPLES}${row}\n`, { skipBadRows: true })).skipped).toBe(1);
  });
});
