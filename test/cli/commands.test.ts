import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { usesAdjacency } from '../../src/host/forecast.js';
import * as api from '../../src/index.js';
import { FORMATS } from '../../src/io/input.js';
import { root } from '../support/files.js';
import { PIPES, start, valuesOf, workplaces } from './mosaic.js';

const workplace = workplaces();
const algorithms = Object.values(api).filter((value) => value.kind === 'algorithm');
const pipes = () => workplace({ 'pipes.csv': PIPES });

describe.concurrent('convert, info and generate', () => {
  test('a generated graph converts beside itself, and runs', async () => {
    const { succeed, json, names } = workplace();
    expect(await json('generate grid --scale 4 --out edges.bin')).toMatchObject({ edges: 48, bytes: 384 });
    expect(await succeed('convert edges.bin --quiet')).toMatchObject({ stdout: '', stderr: '' });
    const { rows } = await json('run bfs --tiles edges.tiles/ --source 0');
    expect(rows.map(({ vertices }) => vertices)).toEqual([1, 2, 3, 4, 3, 2, 1]);
    expect(names()).toEqual(['edges.bin', 'edges.tiles']);
  });

  test('convert says what it understood', async () => {
    const { succeed } = workplace({ 'trips.csv': 'km;to;from\n1;x;y\n2;x;y\n3;x;x\nbad\n' });
    const { stdout } = await succeed('convert --dedupe trips.csv --columns from,to,km --skip-bad-rows');
    for (const row of [
      /^format +edges .*semicolon/m,
      /^columns +source = from, target = to, weight = km$/m,
      /^direction +directed$/m,
      /^ids +strings$/m,
      /^vertices +2$/m,
      /^edges +2$/m,
      /^repeats +1, merged$/m,
      /^loops +1$/m,
      /^rows skipped +1$/m,
    ])
      expect(stdout).toMatch(row);
  });

  test("convert's flags reach the dataset that info describes", async () => {
    const { succeed, json, path } = workplace({ 'g.txt': '0 1\n1 2\n2 0\n' });
    await succeed('convert g.txt --no-header --vertices 5 --order row --no-adjacency --stripe one --stripe two');
    const info = await json('info --tiles g.tiles');
    expect(info).toMatchObject({ vertices: 5, edges: 3, order: 'row', adjacency: false });
    expect(info.bytesPerEdge).toBe(info.bytes.total / 3);
    expect(['one', 'two'].map((stripe) => readdirSync(path(stripe)).length)).toEqual([1, 1]);
    const { stdout } = await succeed('info --tiles g.tiles --plot g.svg');
    for (const { name } of algorithms) expect(stdout).toMatch(new RegExp(`^ +${name} +\\S`, 'm'));
    expect(readFileSync(path('g.svg'), 'utf8')).toContain('5 vertices, 3 edges');
    await succeed(`run pagerank --tiles g.tiles --memory ${info.memory.pagerank}`);
  });

  test('tools/convert.ts is the same command', async () => {
    const { path } = pipes();
    const args = ['--import', 'tsx', join(root, 'tools/convert.ts'), path('pipes.csv'), '--json'];
    const { stdout } = await start(process.execPath, args, { cwd: root }).ended;
    expect(JSON.parse(stdout)).toMatchObject({ out: path('pipes.tiles'), edges: 4 });
  });
});

describe.concurrent('run', () => {
  test('prints a table, names the source that it chose, and leaves no file', async () => {
    const { succeed, names } = pipes();
    const { stdout, stderr } = await succeed('run sssp pipes.csv --top 2 --stripe .');
    expect(stdout).toBe(
      'From "a", 3 of 4 vertices are reached.\n\nfarthest  distance\nb                5\nc                2\n',
    );
    expect(stderr).toMatch(/The source is "a"/);
    expect(names()).toEqual(['pipes.csv']);
  });

  test('with --output prints no result, and still names the source', async () => {
    const { succeed, path } = pipes();
    expect(await succeed('run bfs pipes.csv --parents --output d.tsv')).toMatchObject({
      stdout: '',
      stderr: expect.stringMatching(/The source is "a"/),
    });
    expect(valuesOf(readFileSync(path('d.tsv'), 'utf8'))).toEqual({ a: '0', b: '1', c: '1', d: 'Infinity' });
  });

  test('--json prints one object, with exact ids and null for Infinity', async () => {
    const { succeed } = workplace({ 'big.txt': '9007199254740993 9007199254740992\n1 9007199254740993\n' });
    const { stdout, stderr } = await succeed('run sssp big.txt --source 9007199254740993 --target 1 --json --trace');
    const time = expect.any(Number);
    expect(JSON.parse(stdout)).toMatchObject({
      vertices: 3,
      edges: 2,
      converged: true,
      kernel: 'wasm',
      seconds: { convert: time, open: time, compute: time, output: time },
      stages: { edgeProcessors: { busy: time, waiting: time } },
      facts: { source: '9007199254740993', distance: null, path: null },
      trace: expect.arrayContaining([expect.objectContaining({ superstep: 1, activeVertices: 1 })]),
    });
    expect(stderr).toBe('');
  });

  test("an algorithm's flags may stand anywhere", async () => {
    const { values } = pipes();
    const wanted = await values('run pagerank pipes.csv --damping 0.5 --weighted');
    expect(await values('run --damping 0.5 --weighted --dedupe pagerank pipes.csv')).toEqual(wanted);
    expect(await values('run pagerank --param damping=0.5 --param weighted=true pipes.csv')).toEqual(wanted);
    expect(await values('run pagerank pipes.csv --damping 0.5')).not.toEqual(wanted);
  });

  test('--trace shows a row for each superstep', async () => {
    const { stderr } = await pipes().succeed('run pagerank pipes.csv --iterations 3 --trace --quiet');
    expect(stderr).toMatch(/^superstep +mode +active vertices +tiles +read +ms\n( +[123] +pull +4 +1 .*\n){3}$/);
  });

  test('goes on from a checkpoint, even of an input that is converted anew', async () => {
    const { succeed, values } = pipes();
    await succeed('run pagerank pipes.csv --iterations 4 --checkpoint saved --checkpoint-every 2');
    const resumed = await succeed(
      'run pagerank pipes.csv --iterations 6 --checkpoint saved --resume --trace --output -',
    );
    expect(resumed.stderr.match(/ pull /g).length).toBeLessThan(6);
    expect(valuesOf(resumed.stdout)).toEqual(await values('run pagerank pipes.csv --iterations 6'));
  });

  test("keeps a user's ids from acting on a terminal or in a spreadsheet", async () => {
    const { succeed, path } = workplace({ 'g.csv': 'from,to\nred\x1b[31m\u009b,=1+1\n' });
    for (const line of ['run pagerank g.csv', 'run bfs g.csv', 'run pagerank g.csv --json']) {
      const { stdout, stderr } = await succeed(line);
      expect(stdout).toContain('red\\');
      expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
    }
    await succeed('run wcc g.csv --output guarded.csv');
    await succeed('run wcc g.csv --output plain.csv --no-formula-guard');
    expect(readFileSync(path('guarded.csv'), 'utf8')).toContain("'=1+1");
    expect(readFileSync(path('plain.csv'), 'utf8')).not.toContain("'");
  });

  test('an empty graph gives an empty result', async () => {
    const { succeed, json } = workplace({ 'empty.txt': '' });
    expect((await succeed('run pagerank empty.txt --output -')).stdout).toBe('id\trank\n');
    expect(await json('run bfs empty.txt')).toMatchObject({ vertices: 0, edges: 0, rows: [] });
  });

  test('converts the adjacency stream only for what would use it', () => {
    const { pagerank, wcc, spmv, bfs, sssp } = api;
    expect([pagerank, wcc, spmv].map((algorithm) => usesAdjacency(algorithm))).toEqual([false, false, false]);
    expect([usesAdjacency(bfs), usesAdjacency(sssp), usesAdjacency(wcc, { iterations: 2 })]).toEqual([
      true,
      true,
      true,
    ]);
  });
});

describe.concurrent('help', () => {
  const { succeed, mosaic } = workplace();

  test('lists the algorithms and the formats', async () => {
    const { stdout } = await succeed('run --help');
    for (const { name, description } of algorithms)
      expect(stdout).toMatch(new RegExp(`^  ${name} +${description.slice(0, 4)}`, 'm'));
    for (const format of FORMATS) expect(stdout).toContain(format);
  });

  test.each([api.pagerank, api.bp])('offers each parameter of $name as a flag', async ({ name, params }) => {
    const { stdout } = await succeed(`run ${name} --help`);
    for (const param of Object.keys(params))
      expect(stdout).toContain(`  --${param.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)} `);
  });

  test.each(['convert', 'run', 'info', 'verify', 'generate', 'export'])(
    'of %s has examples, and its flags are in the manual',
    async (command) => {
      const { stdout } = await mosaic(`help ${command}`);
      expect(stdout).toContain(`Examples:\n  mosaic ${command} `);
      const manual = ['cli', 'converting', 'input', 'output', 'library', 'export']
        .map((page) => readFileSync(join(root, `docs/${page}.md`), 'utf8'))
        .join('');
      for (const [, flag] of stdout.matchAll(/^ {2}(--[\w-]+)/gm)) expect(manual).toContain(`\`${flag}`);
    },
  );
});
