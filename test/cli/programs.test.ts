/** @module-tag slow */

import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { root } from '../support/files.js';
import { BIN, expectRefusal, PIPES, valuesOf, workplaces } from './mosaic.js';

const workplace = workplaces();

const WIDEST = readFileSync(join(root, 'examples/widest.mjs'), 'utf8');
const WIDTHS = { a: 'Infinity', b: '5', c: '3', d: '0' };

const TYPED = `
import { defineProgram } from 'mosaic-graph';
export default defineProgram({
  monotone: true,
  identity: 0,
  init: (vertex, run) => (vertex.index === run.source ? Infinity : 0),
  pull(width: number, capacity: number): number {
    const narrower: boolean = capacity < width;
    return narrower ? capacity : (width as number);
  },
  reduce: (a: number, b: number) => Math.max(a, b),
  apply: (width, offered) => Math.max(width, offered),
});`;

/** A plain definition, on line 2 of which `fields` replace its own. */
const plain = (fields) =>
  `export default { identity: 0, init: () => 1, pull: (x) => x, reduce: (a, b) => a + b, apply: (x) => x,\n${fields} };`;

/** A folder in which mosaic-graph is installed. */
function project(files) {
  const place = workplace({ 'pipes.csv': PIPES, 'package.json': '{ "type": "module" }', ...files });
  mkdirSync(place.path('node_modules'));
  symlinkSync(root, place.path('node_modules/mosaic-graph'), 'junction');
  return place;
}

async function expectWidths({ node, path }, program, ...nodeFlags) {
  const flags = '--source a --threads 2 --json --output widths.tsv'.split(' ');
  const { stdout, stderr } = await node(...nodeFlags, BIN, 'run', program, 'pipes.csv', ...flags);
  expect(stderr).toBe('');
  expect(JSON.parse(stdout).kernel).toBe('wasm');
  expect(valuesOf(readFileSync(path('widths.tsv'), 'utf8'))).toEqual(WIDTHS);
}

describe.concurrent("a user's program runs as WebAssembly", () => {
  test('from .mjs', () => expectWidths(project({ 'widest.mjs': WIDEST }), './widest.mjs'));

  test('from TypeScript through tsx', () => {
    const tsx = pathToFileURL(join(root, 'node_modules/tsx/dist/loader.mjs')).href;
    return expectWidths(project({ 'widest.ts': TYPED }), 'widest.ts', '--import', tsx);
  });

  test('from TypeScript through tsc', async () => {
    const place = project({ 'widest.ts': TYPED });
    const flags = [
      '--strict',
      '--module',
      'nodenext',
      '--types',
      'node',
      '--typeRoots',
      join(root, 'node_modules/@types'),
    ];
    expect(await place.node(join(root, 'node_modules/typescript/bin/tsc'), ...flags, 'widest.ts')).toMatchObject({
      stdout: '',
    });
    await expectWidths(place, 'widest.js');
  });

  test('after minifying', () => {
    const place = project({ 'widest.ts': TYPED });
    buildSync({
      entryPoints: [place.path('widest.ts')],
      outfile: place.path('min.mjs'),
      minify: true,
      keepNames: true,
    });
    return expectWidths(place, 'min.mjs');
  });

  test('outside any project, and through a second module', () => {
    const files = { 'pipes.csv': PIPES, 'widest.mjs': WIDEST, 'main.mjs': "export { default } from './widest.mjs';" };
    return expectWidths(workplace(files), 'main.mjs');
  });
});

test('a Pregel program runs too', async () => {
  const { values } = workplace({ 'pipes.csv': PIPES });
  const [found, wanted] = [
    await values('run', join(root, 'examples/pregel-pagerank.mjs'), 'pipes.csv'),
    await values('run pagerank pipes.csv'),
  ];
  for (const id of 'abcd') expect(Number(found[id])).toBeCloseTo(Number(wanted[id]), 3);
});

describe.concurrent('parameters', () => {
  const files = {
    'pipes.csv': PIPES,
    'p.mjs':
      plain(`params: { startValue: 1, negate: true, top: { type: 'integer', default: 0, description: 'an addend' } },
      init: (_, { params }) => (params.negate ? -1 : 1) * params.startValue + params.top`),
  };

  test.each([
    ['run p.mjs pipes.csv', '-1'],
    ['run --start-value -7 p.mjs pipes.csv', '7'],
    ['run p.mjs pipes.csv --no-negate --param startValue=3', '3'],
    ['run p.mjs pipes.csv --top 5 --param top=20', '19'],
  ])('%s', async (line, value) => expect((await workplace(files).values(line)).a).toBe(value));

  test('are in the help, even one whose flag is taken', async () => {
    const { stdout } = await workplace(files).succeed('run p.mjs --help');
    for (const text of ['--start-value <x>', '--no-negate', '--param top=<n>  an addend'])
      expect(stdout).toContain(text);
  });
});

describe.concurrent('a faulty program gets one message', () => {
  test.each([
    ['throws on the host', plain('apply: (x) => x.y.z'), /p\.mjs, line 2: the program threw TypeError/],
    [
      'throws on a worker',
      plain('pull(x, w) { if (w === 9) throw new RangeError("nine"); return x; }'),
      /p\.mjs.*threw RangeError: nine/,
    ],
    ['throws no error', plain('init() { throw { why: 1 }; }'), /p\.mjs: the program threw { why: 1 }/],
    ['throws as it loads', '\n\nnull.x;', /p\.mjs, line 3: the program threw TypeError/],
    ['has wrong syntax', plain('init: () => ,'), /p\.mjs, line 2: SyntaxError/],
    ['uses an outer variable', `const k = 2; ${plain('pull: (x) => k * x')}`, /p\.mjs: .*outer variable "k"/],
    ['exports nothing', 'export const x = 1;', /p\.mjs: .*export default/],
  ])('that %s', async (_, text, message) => {
    const { mosaic, names } = workplace({ 'pipes.csv': PIPES, 'p.mjs': text });
    expectRefusal(await mosaic('run p.mjs pipes.csv --threads 2 --quiet'), 1, message);
    expect(names()).toEqual(['p.mjs', 'pipes.csv']);
  });

  test('from another copy of the package', async () => {
    const { mosaic, path, values } = workplace({
      'pipes.csv': PIPES,
      'widest.mjs': WIDEST,
      'p.mjs': WIDEST.replace('identity', 'identiy'),
    });
    for (const name of ['dist', 'package.json'])
      cpSync(join(root, name), path(`node_modules/mosaic-graph/${name}`), { recursive: true });
    symlinkSync(join(root, 'node_modules'), path('node_modules/mosaic-graph/node_modules'), 'junction');
    expectRefusal(await mosaic('run p.mjs pipes.csv'), 1, /^mosaic: p\.mjs: A program has no field "identiy"/);
    expect(await values('run widest.mjs pipes.csv --source a')).toEqual(WIDTHS);
  });
});
