/** What makes the command start quickly: precompiled code, which must suit any graph, and a cache of V8's bytecode. */

import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { convert, generate } from '../../src/index.js';
import { root } from '../support/files.js';
import { workplaces } from './mosaic.js';

const workplace = workplaces();

const manifestOf = (folder: string) => JSON.parse(readFileSync(join(folder, 'manifest.json'), 'utf8'));

test.concurrent.each([
  ['', {}, {}],
  ['--undirected', {}, { undirected: true }],
  ['--undirected --dedupe', { scale: 17, edgeFactor: 1 }, { undirected: true, dedupe: true }],
  ['--dedupe sum', { weights: true }, { dedupe: 'sum' }],
] as const)('compiled loops store what the library does in JavaScript: %s', async (flags, shape, options) => {
  const place = workplace();
  await generate('rmat', { out: place.path('g.txt'), scale: 11, seed: 5, ...shape });
  const { stdout, stderr } = await place.shell(`NODE_DEBUG=mosaic mosaic convert g.txt --json ${flags}`);
  const { out, repeats, loops } = await convert(place.path('g.txt'), {
    ...options,
    out: place.path('plain'),
    onNotice() {},
  });
  expect(stderr).not.toContain('no precompiled');
  expect(JSON.parse(stdout)).toMatchObject({ repeats, loops });
  expect(manifestOf(place.path('g.tiles'))).toEqual(manifestOf(out));
});

test.concurrent('the usual algorithms are precompiled for a graph that the build has not seen', async () => {
  const place = workplace();
  await generate('grid', { out: place.path('g.txt'), scale: 17, weights: true });
  await convert(place.path('g.txt'));
  for (const algorithm of ['pagerank', 'bfs', 'sssp', 'wcc']) {
    const { stdout, stderr } = await place.shell(
      `NODE_DEBUG=mosaic mosaic run ${algorithm} --tiles g.tiles --threads 2 --json`,
    );
    // Where this fails, a kernel has a constant that should be late, or tools/precompile.mjs lacks a kind of graph.
    expect(stderr).not.toContain('no precompiled');
    expect(JSON.parse(stdout).kernel).toBe('wasm');
  }
});

test.concurrent('a cache of bytecode that is absent, damaged or stale is replaced, and one that is sound is kept', async () => {
  const place = workplace();
  for (const name of ['package.json', 'dist/cli']) cpSync(join(root, name), place.path(name), { recursive: true });
  const bundle = place.path('dist/cli/command.js');
  const cache = `${bundle}.${process.version}-${process.platform}-${process.arch}.cache`;
  const help = async () => (await place.shell('NODE_OPTIONS= "$NODE" dist/cli/bin.js --help')).stdout;
  const change = (path: string, edit: (text: string) => string) =>
    writeFileSync(path, edit(readFileSync(path, 'latin1')), 'latin1');

  rmSync(cache);
  const usual = await help();
  const { ino } = statSync(cache);
  expect(usual).toContain('on a laptop');
  expect([await help(), statSync(cache).ino]).toEqual([usual, ino]);

  change(cache, (text) => text.replace('on a laptop', 'on a LAPTOP'));
  expect(await help()).toBe(usual);
  expect(statSync(cache).ino).not.toBe(ino);

  change(bundle, (text) => text.replace('on a laptop', 'on a tablet'));
  expect(await help()).toContain('on a tablet');

  // Permissions would not hinder root.
  rmSync(cache);
  mkdirSync(cache);
  const files = readdirSync(place.path('dist/cli'));
  expect(await help()).toContain('on a tablet');
  expect(readdirSync(place.path('dist/cli'))).toEqual(files);
});
