/**
 * An application that is bundled with esbuild, on a graph that is converted and run on workers.
 * @module-tag slow
 */

import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { beforeAll, expect, test } from 'vitest';
import { generate } from '../../src/index.js';
import { workplaces } from '../cli/mosaic.js';
import { root } from '../support/files.js';

const APP = `
  import { createHash } from 'node:crypto';
  import * as mosaic from 'mosaic-graph';
  const halves = mosaic.defineProgram({
    identity: 0,
    init: (vertex) => vertex.order,
    pull(value) {
      const half = (x) => x / 2;
      return half(value);
    },
    reduce: (a, b) => a + b,
    apply: (_, sum) => sum,
  });
  async function main([input, out]) {
    const notices = [];
    const onNotice = (message) => notices.push(message);
    const tuning = { smallEdges: 0, compress: true, blockSize: 256, tileVertices: 512 };
    await mosaic.convert(input, { out, threads: 1, tuning, onNotice });
    const graph = await mosaic.open(out, { threads: 1, tuning: { hostWorks: false } });
    const [hash, kernels] = [createHash('sha1'), []];
    for (const algorithm of [mosaic.pagerank, mosaic.sssp, mosaic.wcc, mosaic.kcore, mosaic.cdlp, mosaic.lcc, halves]) {
      const result = await graph.run(algorithm, algorithm === halves ? { iterations: 2 } : { onNotice });
      hash.update(result.values);
      kernels.push(result.kernel);
    }
    await graph.close();
    console.log(JSON.stringify({ bits: hash.digest('hex'), kernels, notices }));
  }
  main(process.argv.slice(2));`;

const workplace = workplaces();
const project = workplace({ 'app.mjs': APP });
const input = project.path('g.txt');

async function run(place, file) {
  const { code, stdout, stderr } = await place.node(file, input, `${file}.tiles`);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

const bundle = (outfile, options) =>
  build({
    entryPoints: [project.path('app.mjs')],
    outfile,
    bundle: true,
    platform: 'node',
    format: outfile.endsWith('.cjs') ? 'cjs' : 'esm',
    minify: true,
    keepNames: true,
    logLevel: 'error',
    ...options,
  });

let unbundled = {};
beforeAll(async () => {
  mkdirSync(project.path('node_modules'));
  symlinkSync(root, project.path('node_modules/mosaic-graph'), 'junction');
  await generate('rmat', { out: input, scale: 10 });
  unbundled = await run(project, 'app.mjs');
});

test.each(['external.mjs', 'external.cjs'])('the documented recipe works as %s', async (name) => {
  const [, external] = /^npx esbuild .* --external:(\S+)/m.exec(readFileSync(join(root, 'docs/library.md'), 'utf8'));
  await bundle(project.path(name), { external: [external] });
  expect(await run(project, name)).toEqual(unbundled);
});

test('a bundle that holds Mosaic takes the workers of the installed package', async () => {
  await bundle(project.path('whole.cjs'));
  expect(await run(project, 'whole.cjs')).toEqual(unbundled);
});

test("a bundle that has only another build's workers within reach runs on one thread, and says how to bundle", async () => {
  const elsewhere = workplace();
  for (const name of ['package.json', 'dist/workers/engine.cjs'])
    cpSync(join(root, name), elsewhere.path(`node_modules/mosaic-graph/${name}`));
  await bundle(elsewhere.path('alone.mjs'));
  const notices = [
    expect.stringMatching(/bundler.*--external:mosaic-graph.*one thread/),
    expect.stringContaining('lz4-napi'),
  ];
  expect(await run(elsewhere, 'alone.mjs')).toEqual({ ...unbundled, notices });
});
