import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import fc from 'fast-check';
import { asyncBufferFromFile, parquetReadObjects } from 'hyparquet';
import { describe, expect, test } from 'vitest';
import { exportGraph, msf, pagerank } from '../../src/index.js';
import { Dataset } from '../../src/tiles/dataset.js';
import { readManifest } from '../../src/tiles/manifest.js';
import { expectRefusal, workplaces } from '../cli/mosaic.js';
import { seeded, withGraph } from '../support/graphs.js';
import { exporters, graphs, IDS, rowsOf, WEIGHTS } from './graphs.js';

const { fresh, store, storeGraph, write } = exporters();
const { dense, sparse, signed, huge, awkward, broken, controls } = IDS;
const { none, whole, single, double } = WEIGHTS;

const hashOf = (tiles) => readManifest(tiles).contentHash;
const textOf = ({ path }) => readFileSync(path, 'utf8');

function fileWith(name, text) {
  const path = fresh(name);
  writeFileSync(path, text);
  return path;
}

describe('converting an export gives the same dataset', () => {
  test.each([
    ['tsv', [dense, signed, huge, awkward]],
    ['csv', [sparse, signed, huge, broken]],
    ['jsonl', [sparse, signed, huge, broken, controls]],
    ['parquet', [sparse, signed, huge, broken, controls]],
    ['graphml', [sparse, signed, huge, broken]],
    ['gexf', [sparse, signed, huge, broken]],
    ['bin', [dense, sparse], [none]],
    ['bin32w', [sparse], [whole, single]],
    ['bin64', [sparse, huge], [none]],
    ['bin64w', [sparse, huge], [whole, double]],
  ])('in %s', async (extension, ids, weights) => {
    const property = fc.asyncProperty(graphs(ids, weights), async (graph) => {
      const tiles = await storeGraph(graph);
      const { path, report } = await write(tiles, extension);
      expect(report).toMatchObject({ edges: graph.edges.length, bytes: readFileSync(path).length });
      const undirected = extension.startsWith('g') ? undefined : graph.undirected;
      expect(hashOf(await store(path, { undirected, eachRow: undefined }))).toBe(hashOf(tiles));
    });
    await fc.assert(property, seeded(4));
  });

  test('in mtx, graphml and gexf, with the vertices that have no edges', async () => {
    const file = fileWith(
      'in.mtx',
      '%%MatrixMarket matrix coordinate real symmetric\n6 6 4\n2 1 0.1\n2 1 0.1\n4 4 -2\n5 2 1e300\n',
    );
    const tiles = await store(file);
    for (const extension of ['mtx', 'graphml', 'gexf']) {
      const { path, notices } = await write(tiles, extension);
      expect([notices, hashOf(await store(path))]).toEqual([[], hashOf(tiles)]);
    }
  });

  test.each(['tsv', 'csv', 'jsonl', 'parquet', 'mtx', 'bin', 'graphml', 'gexf'])(
    'without edges, in %s',
    async (extension) => {
      const tiles = await store([]);
      expect(hashOf(await store((await write(tiles, extension)).path))).toBe(hashOf(tiles));
    },
  );

  test('with an edge that is spelled as the header is', async () => {
    const tiles = await store([['source', 'target']]);
    expect(textOf(await write(tiles, 'csv'))).toBe('Source,Target\nsource,target\n');
  });
});

describe('a graph with a hub', { tags: ['slow'] }, () => {
  const edgesWith = (id) => Array.from({ length: 3000 }, (_, i) => [id(i % 3 ? 77 : i % 401), id((i * 7) % 997), i]);

  test.each([
    ['gaps', (n) => 3 * n],
    ['wide ids', (n) => n * 2 ** 33],
  ])('has the same bytes with its orders and its ids on disk: %s', async (_, id) => {
    const tiles = await store(edgesWith(id), { undirected: true, tuning: { blockSize: 64, tileEdges: 200 } });
    const dataset = Dataset.open(tiles);
    expect(dataset.isInOrder).toBe(false);
    dataset.close();
    const text = textOf(await write(tiles, 'tsv'));
    const rows = text.trimEnd().split('\n').slice(1);
    expect(
      rowsOf(
        rows.map((row) => row.split('\t')),
        true,
      ),
    ).toEqual(rowsOf(edgesWith(id), true));
    expect(textOf(await write(tiles, 'tsv', { onDisk: true }))).toBe(text);
  });

  test('keeps ids that are too long to spell once a tile, over several row groups', async () => {
    const edges = edgesWith((n) => `${n}`.padEnd(5000, 'é')).slice(0, 1000);
    const { path } = await write(await store(edges, { tuning: {} }), 'parquet');
    const rows = await parquetReadObjects({ file: await asyncBufferFromFile(path) });
    const short = (edge) => [...edge.slice(0, 2).map((id) => `${parseInt(id, 10)}/${id.length}`), edge[2]];
    expect(rowsOf(rows.map(Object.values).map(short))).toEqual(rowsOf(edges.map(short)));
  });

  test('leaves the old file as it was when it is stopped, or when a tile is damaged', async () => {
    const tiles = await store(
      edgesWith((n) => n),
      { tuning: { blockSize: 64, tileEdges: 200 } },
    );
    const [path, stop] = [fileWith('old.csv', 'old'), new AbortController()];
    const onProgress = ({ done }) => done > 1000 && stop.abort(new Error('enough'));
    await expect(exportGraph(tiles, path, { signal: stop.signal, onProgress })).rejects.toThrow('enough');
    const stored = `${tiles}/${readManifest(tiles).files.tiles[0].name}`;
    const bytes = readFileSync(stored);
    bytes[bytes.length >> 1] ^= 1;
    writeFileSync(stored, bytes);
    await expect(exportGraph(tiles, path)).rejects.toMatchObject({ code: 'DATASET' });
    expect([readdirSync(dirname(path)), textOf({ path })]).toEqual([['old.csv'], 'old']);
  });
});

test.each([
  ['graphml', ['a', 'b\x01'], /The id "b\\x01" has a control character, which XML cannot hold/],
  ['gexf', ['a', '\uffff'], /XML cannot hold/],
  ['tsv', ['a', 'b\nc'], /The id "b\\nc" has a line break/],
  ['mtx', ['1', '007'], /The id 007 cannot be written as Matrix Market/],
  ['mtx', [-1, 2], /The id -1 cannot/],
  ['mtx', [1, 2 ** 40], /would need a matrix of over/],
  ['bin', ['a', 'b'], /The id "a" cannot be written as bin32/],
  ['bin', [1, 2 ** 32], /does not fit the 32 bits of bin32. Export to .bin64./],
  ['bin', [1, 2, 0.1], /would round this graph's weights. Export to .bin64w./],
  ['xlsx', [1, 2], /does not say what to write/],
])('%s refuses the edge %j, and writes nothing', async (extension, edge, message) => {
  const path = fresh(`graph.${extension}`);
  await expect(exportGraph(await store([edge]), path)).rejects.toThrow(message);
  expect(existsSync(path)).toBe(false);
});

test.each([
  ['csv', [1, 2], { vertices: 5 }, {}, /leaves out the 3 vertices without any/],
  ['parquet', [1, 2], { undirected: true }, {}, /Convert it with undirected: true/],
  ['jsonl', [1, 2], {}, { values: 'ranks.tsv' }, /no place for attributes/],
  ['mtx', [0, 1], {}, {}, /every id is written one higher/],
  ['mtx', [1, 5], {}, {}, /3 numbers up to 5/],
  ['bin', [1, 2, 3], {}, {}, /Convert the file with format: 'bin32w'/],
  ['bin64', [1, 2, 3], {}, {}, /The weights are left out/],
  ['csv', ['=cmd', 'a'], {}, {}, /would run 1 id as a formula/],
  ['tsv', [1, 2], {}, { fromat: 'csv' }, /Did you mean "format"/],
])('%s warns of %j with %j and %j', async (extension, edge, stored, options, message) => {
  const { notices } = await write(await store([edge], stored), extension, options);
  expect(notices).toEqual([expect.stringMatching(message)]);
});

test('CSV guards formulas only when it is asked to', async () => {
  const tiles = await store([['=cmd', 'a']]);
  expect(textOf(await write(tiles, 'csv', { formulaGuard: true }))).toBe("source,target\n'=cmd,a\n");
  const unguarded = await write(tiles, 'csv', { formulaGuard: false });
  expect([textOf(unguarded), unguarded.notices]).toEqual(['source,target\n=cmd,a\n', []]);
});

describe('values', async () => {
  // biome-ignore format: an edge list
  const tiles = await store([[1, 2], [2, 3], [3, 4]]);

  test('get the narrowest type that holds each column, in any order of the rows', async () => {
    const values = fileWith(
      'values.csv',
      'id,count,share,far,code,big,name\n3,5,1,Infinity,007,18446744073709551615,"<C>"\n1,,0.5,2,12,1,A\n9,x,x,x,x,x,x\n1,x,x,x,x,x,x\n',
    );
    const written = await write(tiles, 'gexf', { values });
    const types = [...textOf(written).matchAll(/title="(\w+)" type="(\w+)"/g)].map(
      ([, name, type]) => `${name} ${type}`,
    );
    expect(types).toEqual(['count long', 'share double', 'far double', 'code string', 'big string', 'name string']);
    const labels = [...textOf(written).matchAll(/<node id="(\d)" label="(.*?)"/g)].map(
      ([, id, label]) => `${id} ${label}`,
    );
    expect(labels).toEqual(['1 A', '2 2', '3 &lt;C&gt;', '4 4']);
    expect(written.notices.join('\n')).toMatch(
      /1 row without a vertex, such as 9.*\n.*repeats an id.*\n.*no row for 2 /,
    );
  });

  test('bring their labels, from a result as from its file', async () => {
    const labels = fileWith('names.csv', 'id,name\n1,"tab\tand\nbreak \\n"\n2,=cmd\n3,"say ""hi"""\n');
    const result = await withGraph(tiles, {}, (graph) => graph.run(pagerank, { labels, onNotice() {} }));
    const text = textOf(await write(tiles, 'graphml', { values: result }));
    expect(text).toContain('<data key="d1">tab&#9;and&#10;break \\n</data>');
    for (const format of ['tsv', 'csv', 'jsonl', 'parquet']) {
      const values = fresh(`ranks.${format}`);
      await result.save(values, { sort: 'rank', onNotice() {} });
      expect([format, textOf(await write(tiles, 'graphml', { values }))]).toEqual([format, text]);
    }
  });

  test('are refused where they are of another graph, not by vertex, or unfit for XML', async () => {
    const refusal = (values) => expect(write(tiles, 'graphml', { values })).rejects;
    await refusal(fileWith('v.tsv', 'id\trank\n8\t1\n')).toThrow('only ids that are no vertices');
    await refusal(fileWith('v.jsonl', '{"id":1,"name":"\\u001b"}\n')).toThrow('a value of 1, has a control character');
    await refusal(await withGraph(tiles, {}, (graph) => graph.run(msf))).toThrow('has no values by vertex');
  });
});

describe.concurrent('the command', { tags: ['slow'] }, async () => {
  const { succeed, mosaic, json, path } = workplaces()({ 'e.csv': 'from,to,weight\na,b,0.5\n' });
  await succeed('convert e.csv');

  test('writes to standard output, in any format', async () => {
    const { stdout, stderr } = await succeed('export --tiles e.tiles --output -');
    expect([stdout, stderr]).toEqual(['source\ttarget\tweight\na\tb\t0.5\n', '']);
    const lines = await succeed('export --tiles e.tiles --output - --format jsonl');
    expect(lines.stdout).toBe('{"source":"a","target":"b","weight":0.5}\n');
  });

  test('adds the values of a run', async () => {
    await succeed('run sssp --tiles e.tiles --output d.parquet');
    expect(await json('export --tiles e.tiles --values d.parquet --output g.graphml')).toMatchObject({
      vertices: 2,
      edges: 1,
    });
    expect(textOf({ path: path('g.graphml') })).toContain('<node id="b"><data key="d0">0.5</data></node>');
  });

  test('writes Parquet, and refuses a budget that is too small', async () => {
    expect((await succeed('export --tiles e.tiles --output g.parquet')).stdout).toMatch(
      /^Wrote g.parquet: 1 edge among 2/,
    );
    expectRefusal(await mosaic('export --tiles e.tiles --output g.csv --memory 40M'), 1, /Give it --memory \d+M/);
  });
});
