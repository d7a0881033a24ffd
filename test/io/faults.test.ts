/** The faults that users of other tools report, each with its right result. */

import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { edges, files, refusal } from './support.js';

const { load } = files();
const MTX = '%%MatrixMarket matrix coordinate pattern general\n';
const chain = (count) => Array.from({ length: count }, (_, i) => `${i} ${i + 1}\n`).join('');

describe('ids', () => {
  test.each([
    ['0 400000000', 'u32'],
    ['1 2', 'u32'],
    ['0 2147483648', 'u32'],
    ['4294967295 4294967296', 'i64'],
    ['9007199254740992 9007199254740993', 'i64'],
    ['-1 5', 'i64'],
    ['-9223372036854775808 9223372036854775807', 'i64'],
    ['9223372036854775808 18446744073709551615', 'u64'],
    ['1 18446744073709551616', 'text'],
    ['-9223372036854775809 1', 'text'],
    ['-1 9223372036854775808', 'text'],
    ['__proto__ constructor', 'text'],
    ['a#1 b', 'text'],
    ['007 7', 'text'],
    ['-0 +1', 'text'],
    ['- 1', 'text'],
  ])('%s is one edge, spelled exactly, as %s', async (row, kind) => {
    expect(await load(row)).toMatchObject({ edges: edges(row), kinds: new Set([kind]), declared: [], ranges: [] });
  });

  test('a word after a million numeric rows is an id like the others', async () => {
    const graph = await load(`${chain(1_000_000)}x 1\n`);
    expect(graph.plan.parts[0].task.scanner).toBeDefined();
    expect(graph.edges).toHaveLength(1_000_001);
    expect(graph.edges.slice(-2)).toEqual(edges('999999 1000000; x 1'));
  });
});

describe('bad rows', () => {
  test.each([
    ['1 2\n3\n4 5\n', /graph\.txt, line 2: .*1 field/],
    ['x\n1 2\n4 5\n', /line 1: .*1 field/],
    ['1 2 1\n3 4 abc\n5 6 1\n', /line 2: the weight "abc" is not a number/],
    ['# note\r\n1 2 1\r\n\r\n3 4 NaN\r\n5 6 1', /line 4: the weight "NaN"/],
    ['a,b\n,c\nd,a\n', /line 2: the id in column 1 is empty/],
    ['from,to\n"a\nb",c\nSmith, J,c\nd,e\n', /line 4: .*3 fields/],
    ['a,b\n"c"d,e\nb,a\n', /line 2: text follows a closing quote/],
  ])('%j is refused, or skipped and counted', async (text, message) => {
    expect(await refusal(load(text))).toMatch(message);
    const graph = await load(text, { skipBadRows: true });
    expect([graph.edges.length, graph.skipped]).toEqual([2, 1]);
    expect(graph.notices).toMatch(message);
  });

  test('a fault in a later part has its true line', async () => {
    const text = `# note\n${chain(5000)}7\n${chain(5000)}`.replaceAll('\n', '\r\n');
    expect(await refusal(load(text, { partBytes: 3000 }))).toMatch(/line 5002:/);
    const graph = await load(text, { partBytes: 3000, skipBadRows: true });
    expect(graph.plan.parts.length).toBeGreaterThan(20);
    expect(graph.notices).toMatch(/line 5002:/);
  });

  test('stray quotes never swallow rows', async () => {
    const options = { skipBadRows: true };
    expect(await refusal(load('a,b\n"c,d\ne,f\n', options))).toMatch(/line 2: a quote opens/);
    expect(await refusal(load('a,b\n"c,d\ne,f\n"g,h\n', options))).toMatch(/line 2: text follows/);
  });

  test.each(['1 2 3\n2 3 4 5\n3 1\n', '1 2 3 4 5 6\n2 3 4 5 6 7\n'])('%j names the format adjacency', async (text) => {
    expect(await refusal(load(text))).toContain("format: 'adjacency'");
  });

  test.each(['1 2 0.5\n2 3\n', '1 2 3\n1 3\n', 'Ann Lee Bo Wu\nCy Di\n', 'from to\n1 2\n2 3 4\n'])(
    '%j, which is no adjacency list, does not name that format',
    async (text) => expect(await refusal(load(text))).not.toContain('adjacency'),
  );

  test('skipping every row is an error that gives the first fault', async () => {
    const message = await refusal(load('1 2 x\n2 3 y\n', { skipBadRows: true }));
    expect(message).toMatch(/Every row was skipped.*line 1: the weight "x"/);
  });

  test('an empty column of weights gives none, however long the file, unless a later row has one', async () => {
    const text = `source,target,weight\n${chain(30_000).replaceAll(' ', ',').replaceAll('\n', ',\n')}`;
    const graph = await load(text);
    expect(graph.plan.parts[0].task.scanner).toBeDefined();
    expect([graph.edges.length, graph.edges[0], graph.weighted]).toEqual([30_000, ['0', '1'], false]);
    expect(graph.notices).toMatch(/"weight" is empty/);
    expect(await refusal(load(`${text}1,2,5\n`))).toMatch(/line 30002: this row has the weight "5"/);
  });

  test('a download that ends in zeros is refused', async () => {
    expect(await refusal(load(`${chain(2000)}5 6${'\0'.repeat(500)}`))).toMatch(/line 2001: there is a zero byte/);
  });
});

describe('files that are cut or that contradict their header', () => {
  test.each([100, 50_000])('a .gz of %i rows', async (count) => {
    const zipped = gzipSync(chain(count));
    expect(await refusal(load(zipped.subarray(0, -9), { name: 'g.gz' }))).toMatch(/g\.gz, byte \d+: .*cut short/);
    zipped[zipped.length - 6] ^= 1;
    expect(await refusal(load(zipped, { name: 'g.gz' }))).toMatch(/damaged/);
  });

  test.each([
    [`${MTX}3 3 2\n1 2\n`, /declares 2 entries, but the file has only 1/],
    [`${MTX}3 3 1\n1 2\n2 3\n`, /declares 1 entries, but the file has 2/],
    [`${MTX}3 3 1\n0 2\n`, /line 3: the id "0" is 0, and this format counts from 1/],
    [`${MTX}2 3 1\n3 1\n`, /line 3: the id "3" is past the declared size of 2/],
    ['p sp 3 2\na 1 2 5\n', /declares 2 arcs, but the file has only 1/],
    ['p sp 3 1\na 1 4 5\n', /line 2: .*past the declared size/],
    ['% sym unweighted\n% 3 3 3\n1 2\n', /declares 3 edges/],
    ['AdjacencyGraph\n2\n2\n0\n1\n1\n', /fewer numbers than its header declares/],
    ['AdjacencyGraph\n2\n1\n0\n1\n1\n0\n', /line 7: there are more numbers/],
    ['AdjacencyGraph\n3\n2\n0\n2\n1\n0\n0\n', /line 6: the offset "1"/],
  ])('%j', async (text, message) => {
    expect(await refusal(load(text))).toMatch(message);
  });

  test.each([
    ['5 2\n2\n1 3\n', /lines for only 2/],
    ['3 3\n2\n1 3\n2\n', /declares 6 ends/],
    ['2 1\n2\n1\n1\n', /line 4: there are more lines/],
    ['2 1\n0\n1\n', /line 2: the neighbour "0"/],
    ['2 1 1\n2 5\n1\n', /line 3: the last neighbour has no weight/],
  ])('METIS %j', async (text, message) => {
    expect(await refusal(load(text, { name: 'g.graph' }))).toMatch(message);
  });

  test("SNAP's count draws a notice", async () => {
    expect((await load('# Nodes: 3 Edges: 2\n1 2\n')).notices).toMatch(/only 1 of the 2 edges/);
  });
});

describe('limits', () => {
  test.each([
    ['a long first row', `${'x'.repeat(3e6)} 1\n`, /line 1: the row is longer/],
    ['a long later row', `${chain(100)}${'x'.repeat(3e6)} 1\n`, /line 101: the row is longer/],
    ['a quote left open', `a,b\n"c,d\n${'e,f\n'.repeat(1e6)}`, /line 2: .*quote/],
    ['a long id', `a b\n${'x'.repeat(70_000)} b\n`, /line 2: an id is longer/],
    ['endless comments', '# note\n'.repeat(2e6), /comments and blank lines/],
    ['declared vertices', `${MTX}99999999999 1 0\n`, /declares 99999999999 vertices/],
    ['declared edges', 'p sp 1 999999999999999999\n', /edges, and the limit/],
  ])('%s', async (_, text, message) => {
    expect(await refusal(load(text), 'LIMIT')).toMatch(message);
  });
});

describe('other kinds of file', () => {
  const tar = Buffer.alloc(1024).fill('graph.txt', 0, 9).fill('ustar', 257, 262);
  const zip = (name) =>
    Buffer.concat([
      Buffer.from('PK\x03\x04\x14\0'),
      Buffer.alloc(20),
      Buffer.of(name.length, 0, 0, 0),
      Buffer.from(name),
    ]);

  test.each([
    [gzipSync(tar), /tar archive is damaged/],
    [zip('graph.txt'), /zip archive is cut short/],
    [zip('[Content_Types].xml'), /\.xlsx.*CSV/],
    ['<?xml version="1.0"?>\n<rdf xmlns="x">\n', /XML other than GraphML.*CSV/],
    [Buffer.from([0x04, 0x22, 0x4d, 0x18, 0, 0]), /LZ4.*lz4 -dc/],
    ['<!DOCTYPE html>\n<html>', /web page/],
    ['digraph {\n1 -> 2\n}', /Graphviz/],
    ['(1, 2)\n(2, 3)\n', /tuples/],
    ['Id,Label\n1,a\n', /table of nodes.*"vertices"/],
    ['1 -> 2\n2 -> 3\n', /arrows.*columns: \[1, 3\]/],
    ['1 <- 2\n2 <- 3\n', /arrows.*columns: \[3, 1\]/],
    ['1 -> 2\n2 <- 3\n', /arrows\. They differ/],
    ['personId:ID(Person),age:int\n1,30\n', /table of nodes/],
    ['0 1 0 0\n1 0 1 1\n0 1 0 0\n0 1 0 0\n', /adjacency matrix/],
    [',a,b\na,0,2.5\nb,1,0\n', /adjacency matrix/],
    [`${'0.0,1.0,'.repeat(199)}0.0,1.0\n`.repeat(400), /adjacency matrix/],
    ['(0, 0) (0, 1) 1.5\n(0, 1) (1, 1) 2\n', /tuples, which hold the delimiter.*tabs/],
    ['(0, 0) (0, 1) {}\n', /id holds spaces.*tabs/],
    ['Ann Lee Bo Wu {}\n', /id holds spaces.*tabs/],
    ["Ann Bo {}\nBo Cy Wu {'weight': 2}\n", /line 2: .*id holds spaces/],
    ['Source,Target,Type\n1,2,Directed\n2,3,Mixed\n', /line 3: the type "Mixed"/],
    [`% sym positive\n${'1 2 1\n'.repeat(300)}1 3 0.5\n`, /line 302: the count of parallel edges "0.5"/],
    ['%%MatrixMarket matrix array real general\n1 1\n5\n', /dense/],
    ['%%MatrixMarket matrix coordinate complex general\n1 1 1\n1 1 2 3\n', /complex.*columns: \[1, 2\]/],
    [Uint32Array.of(1, 2, 2, 3), /not text.*format: 'bin32'/],
  ])('case %# is refused by name', async (content, message) => {
    expect(await refusal(load(content))).toMatch(message);
  });
});
