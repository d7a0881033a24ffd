/** tar and zip as their own programs write them: which members are the graph, how to name one, and what is refused. */

import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { convert } from '../../src/convert/convert.js';
import { readRows } from '../../src/io/table-input.js';
import { workplaces } from '../cli/mosaic.js';
import { root } from '../support/files.js';
import { lacksPackers, packer, randomRows } from './packing.js';
import { edges, files, read, refusal } from './support.js';

const { load, path } = files();
const pack = packer(path);
const workplace = workplaces();

const MATRIX = '%%MatrixMarket matrix coordinate pattern general\n3 3 1\n1 2\n';
const PARTS = { 'g/part-0.csv': 'from,to\n1,2\n', 'g/part-1.csv': 'from,to\n2,3\n' };

async function datasetOf(input) {
  const { out } = await convert(input, { out: path('tiles'), onNotice() {} });
  return readdirSync(out).map((name) => readFileSync(join(out, name), 'base64'));
}

describe.skipIf(lacksPackers())('archives', () => {
  test('every packing gives the dataset of the plain file', async () => {
    const scripts = [
      ...['-cf', '-czf', '-cjf', '-cJf', '--zstd -cf', '--format=pax -cf', '--format=v7 -cf'].map(
        (how) => `tar ${how} a g`,
      ),
      ...['', '-0', '-fz', '-Z bzip2'].map((how) => `zip -r ${how} a.zip g; mv a.zip a`),
      'zip - - < g/e.txt | cat > a',
      'gzip g/e.txt; zip -r a.zip g; mv a.zip a',
      'xz g/e.txt; tar -cJf a ./g',
      'zip -r g.zip g; tar -czf a g.zip',
      'tar -czf g.tgz g; zip a.zip g.tgz; mv a.zip a',
    ];
    const contents = { 'g/e.txt': randomRows(7000).text, 'g/README': 'About it.' };
    const expected = await datasetOf(pack(contents, '')('g/e.txt'));
    for (const script of scripts) expect(await datasetOf(pack(contents, script)('a')), script).toEqual(expected);
  });

  test.each(['tar -cz g', 'tar -cj g', 'tar -c g | zstd', 'zip -qr - g | cat'])(
    '%s may be piped in',
    async (script) => {
      const { shell } = workplace();
      const { stdout } = await shell(
        `cd ${pack(PARTS, '')('')}; ${script} | mosaic run bfs - --source 1 --output -; ls -A`,
      );
      expect(stdout).toMatch(/^3\t2\ng\n$/m);
    },
  );

  describe.each([
    ['tar', 'tar -czf ../a.pack .'],
    ['zip', 'zip -qry ../a.pack .'],
  ])('in %s', (kind, script) => {
    const archive = (contents, before = '') =>
      pack(contents, `${before}\n${script}`)('../a.pack').replace('packed/../', '');

    test.each([
      ['Spark', { ...PARTS, 'g/_SUCCESS': '', 'g/.part-0.csv.crc': '\0' }, '1 2; 2 3'],
      ['Hive', { 'd=a/part-9f3c01aa.c000.gz': gzipSync('1 2\n'), 'd=b/part-77b2e0d1.c000': '2 3\n' }, '1 2; 2 3'],
      ['split', { xaa: '1 2\n', xab: '2 3\n' }, '1 2; 2 3'],
      ['KONECT', { 'g/out.g': '% asym\n1 2\n', 'g/meta.g': 'name: g\n', 'g/ent.g.name': 'a\nb\n' }, '1 2'],
      ['Network Repository', { 'g.edges': '1,2\n', 'readme.html': '<html>', '__MACOSX/._g.edges': '\0' }, '1 2'],
      ['SuiteSparse, with one matrix', { 'G/G.mtx': MATRIX, 'G/G_nodename.txt': 'a\nb\nc\n' }, '1 2'],
      ['a long name', { [`${'é'.repeat(90)}/${'n'.repeat(120)}.txt`]: '1 2\n' }, '1 2'],
    ])('the graph is found as in a folder: %s', async (_, contents, expected) => {
      for (const input of [archive(contents), pack(contents, '')('')])
        expect(await read(input)).toMatchObject({ edges: edges(expected), notices: '' });
    });

    test('a Graphalytics pair is found, also from one half', async () => {
      const file = archive({
        'g.v': '1\n9\n',
        'g.e': '1 2\n',
        'g.properties': 'graph.g.directed = false\n',
        'g-BFS': '1 0\n',
      });
      for (const input of [file, `${file}/g.e`, `${file}/g.v`])
        expect(await read(input)).toMatchObject({ edges: edges('1 2'), declared: ['1', '9'], direction: 'undirected' });
    });

    test('side matrices are never merged, and the error shows a path that works', async () => {
      const contents = { 'G/G.mtx': MATRIX, 'G/G_b.mtx': MATRIX, 'G/G_nodename.txt': 'a\nb\nc\n' };
      for (const input of [archive(contents), pack(contents, '')('')]) {
        const [, example] = /G\.mtx, G_b\.mtx\. Name one, as in (.*)\.$/.exec(await refusal(read(input), 'USAGE'));
        expect((await read(example)).edges).toEqual(edges('1 2'));
      }
    });

    test('files that are not parts are merged only on request', async () => {
      const file = archive({ 'karate.txt': '1 2\n', 'dolphins.txt': '2 3\n' });
      expect(await refusal(read(file), 'USAGE')).toMatch(
        /dolphins\.txt, karate\.txt\. Name one.*a\.pack\/ to read them all/,
      );
      for (const input of [`${file}/`, [`${file}/dolphins.txt`, `${file}/karate.txt`]])
        expect((await read(input)).edges).toEqual(edges('2 3; 1 2'));
      expect(await refusal(read(`${file}/zebras.txt`))).toMatch(/no .*zebras\.txt.*holds .*karate\.txt/);
      expect(await refusal(read(`${file}/karate.txt/x`))).toMatch(/karate\.txt is a file/);
    });

    test('tables about the vertices are left out with a warning, and can be named', async () => {
      const file = archive({ 'g/git_edges.csv': '1,2\n', 'g/git_target.csv': '1,0\n7,1\n', 'g/citing.txt': 'Cite.' });
      const graph = await read(file, { vertices: `${file}/g/git_target.csv` });
      expect(graph).toMatchObject({ edges: edges('1 2'), declared: ['1', '7'] });
      expect(graph.notices).toMatch(
        /took g\/git_edges\.csv as the graph, and did not read g\/citing\.txt, g\/git_target/,
      );
      expect(await readRows(`${file}/g/git_edges.csv`)).toEqual([[1, 2]]);
      expect(await readRows(archive({ 'm.txt': '3 4\n' }))).toEqual([[3, 4]]);
      expect(await refusal(readRows(file), 'USAGE')).toMatch(/several files/);
    });

    test('a member has the format of its own name and content', async () => {
      const parquet = join(root, 'test/fixtures/parquet/dec20.parquet');
      expect((await read(archive({ g: readFileSync(parquet) }))).edges).toEqual((await read(parquet)).edges);
      const graph = await read(archive({ 'g.bin.gz': gzipSync(new Uint8Array(Uint32Array.of(1, 2).buffer)) }));
      expect(graph).toMatchObject({ edges: edges('1 2'), summary: expect.stringContaining(`bin32 (gzip, ${kind}`) });
    });

    test('links are not followed', async () => {
      const outside = pack({ 'x.txt': '8 9\n' }, '')('x.txt');
      const file = archive({ 'g.txt': '1 2\n' }, `ln -s ${outside} latest`);
      expect(await read(file)).toMatchObject({ edges: edges('1 2'), notices: expect.stringContaining('(latest)') });
      for (const input of [
        `${file}/latest`,
        archive({}, `ln -s ${outside} g`),
        archive(PARTS, `ln -s ${outside} g/part-2.csv`),
      ])
        expect(await refusal(read(input))).toMatch(/is a link or a device/);
    });

    test('names are escaped in messages', async () => {
      expect(await refusal(read(archive({ 'g\x1b[2J': '1 2\n3\n4 5\n' })))).toContain('a.pack/g\\x1b[2J, line 2');
      expect(await refusal(read(archive({ 'g\x1b': '', h: '' })), 'USAGE')).not.toContain('\x1b');
    });

    test('an archive without a graph, or beside what came out of it, is refused', async () => {
      expect(await refusal(read(archive({ README: 'None.' })))).toMatch(/no files of edges, but only README/);
      const folder = pack({ 'g.txt': '1 2\n' }, `${script}; mv ../a.pack .`)('');
      expect(await refusal(read(folder), 'USAGE')).toMatch(/an archive among other files/);
    });
  });

  test("the manual's example works", async () => {
    const [, example] = /^```bash\n(.*?)^```/ms.exec(readFileSync(join(root, 'docs/archives.md'), 'utf8'));
    const contents = { 'edges.csv': '1,2\n', 'web/web.mtx': MATRIX, 'web/web_b.mtx': MATRIX };
    const at = pack(contents, 'zstd edges.csv; tar -cjf download.tar.bz2 edges.csv; tar -czf web.tar.gz web');
    const { code, stderr } = await workplace().shell(`set -e; cd ${at('')}\n${example}`);
    expect(code, stderr).toBe(0);
  });

  test('nothing is written by the path of a member', async () => {
    const at = pack({ 'in/g.txt': '1 2\n' }, "cd in; tar -P --transform 's,^,../../../,' -cf a.tar g.txt; rm g.txt");
    const graph = await read(at('in/a.tar'), { scratch: at('in/scratch') });
    expect(graph.edges).toEqual(edges('1 2'));
    expect(readdirSync(at('..'), { recursive: true }).sort()).toEqual([
      'packed',
      'packed/in',
      'packed/in/a.tar',
      'packed/in/scratch',
    ]);
  });

  test('a tar that is cut at any block is an error, compressed or not', async () => {
    const whole = readFileSync(pack(PARTS, 'tar -b1 -cf a g')('a'));
    for (let length = 512; length < whole.length; length += 512) {
      for (const cut of [whole.subarray(0, length), gzipSync(whole.subarray(0, length))])
        expect(await refusal(load(cut))).toMatch(/tar archive is cut short/);
    }
    expect(await refusal(load(Buffer.from(whole).fill(0, 1536, 2048)))).toMatch(/damaged/);
  });

  test('damage after the member that is named is an error', async () => {
    const at = pack({ 'a.txt': '1 2\n', 'b.txt': randomRows(120_000).text }, 'tar -cf - a.txt b.txt | zstd -1 > whole');
    const cut = pack({ cut: readFileSync(at('whole')).subarray(0, -2) }, '')('cut');
    expect(await refusal(read(`${cut}/a.txt`))).toMatch(/zstd data is cut short/);
  });

  test('joined tars are one, and a later file replaces one of its name', async () => {
    const at = pack(PARTS, 'tar -cf a g; printf "from,to\\n5,6\\n" > g/part-1.csv; tar -c g/part-1.csv >> a');
    expect(await read(at('a'))).toMatchObject({
      edges: edges('1 2; 5 6'),
      notices: expect.stringContaining('more than once'),
    });
  });

  test('a zip is held to its checksums and to its count of members', async () => {
    const whole = readFileSync(pack(PARTS, 'zip -0 a.zip g/*')('a.zip'));
    const changed = (at, value) => load(Buffer.from(whole).fill(value, at, at + 1));
    expect(await refusal(changed(whole.indexOf('2,3'), '4'))).toMatch(/part-1\.csv.*checksum/);
    expect(await refusal(changed(whole.length - 12, 1))).toMatch(/more than it counts/);
    expect(await refusal(changed(whole.lastIndexOf('part-1'), '_'))).toMatch(/another name/);
  });

  test('encrypted zips and Office files are refused by name', async () => {
    expect(await refusal(read(pack(PARTS, 'zip -r -P secret a.zip g')('a.zip')))).toMatch(/is encrypted/);
    const sheet = pack({ 'xl/book.xml': '<a/>', '[Content_Types].xml': '<a/>' }, 'zip a.zip xl/* ?Content*');
    expect(await refusal(read(sheet('a.zip')))).toMatch(/Excel workbook/);
  });

  test('nesting, entries and declared expansion have limits', async () => {
    const nested = pack({ 0: '1 2\n' }, 'for i in 0 1 2 3 4; do tar -cf $((i + 1)) $i; done');
    expect((await read(`${nested('4')}/3/2`)).edges).toEqual(edges('1 2'));
    expect(await refusal(read(nested('5')), 'LIMIT')).toMatch(/deeper than the limit of 4/);
    const zip = readFileSync(pack({ g: '1 2\n'.repeat(99) }, 'zip a.zip g')('a.zip'));
    zip.writeUInt32LE(2 ** 31, zip.indexOf('PK\x01\x02') + 24);
    expect(await refusal(load(zip), 'LIMIT')).toMatch(/expands past the limit/);
    const zip64 = readFileSync(pack({ g: '1 2\n' }, 'zip -fz a.zip g')('a.zip'));
    zip64.writeUInt32LE(100_001, zip64.indexOf('PK\x06\x06') + 32);
    expect(await refusal(load(zip64), 'LIMIT')).toMatch(/limit of 100000 entries/);
  });

  test("SciPy's matrices, packed by Python, give the edges of the plain list", async (context) => {
    const python = ['/usr/bin/python3', 'python3'].find((name) => spawnSync(name, ['-c', 'import scipy']).status === 0);
    context.skip(!python, 'SciPy is absent');
    const program = `
import scipy.io, scipy.sparse, shutil
scipy.io.mmwrite('G/G.mtx', scipy.sparse.coo_matrix(([0.5, 2, 3], ([0, 1, 2], [1, 2, 0]))))
for kind in ['gztar', 'bztar', 'xztar', 'zip']: shutil.make_archive('G', kind, '.', 'G')`;
    const at = pack({ 'make.py': program, plain: '1 2 0.5\n2 3 2\n3 1 3\n' }, `mkdir G; ${python} make.py`);
    const expected = await datasetOf(at('plain'));
    for (const name of ['G.tar.gz', 'G.tar.bz2', 'G.tar.xz', 'G.zip'])
      expect(await datasetOf(at(name))).toEqual(expected);
  });
});
