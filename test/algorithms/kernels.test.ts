/** The built-in algorithms' kernels are ordinary functions, which depend on nothing but their parameters. */

import { symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as algorithms from '../../src/algorithms/index.js';
import { COUNTERS, sift } from '../../src/algorithms/kcore/kernels.js';
import { root } from '../support/files.js';
import { bitsOf, edgeLists, seeded } from '../support/graphs.js';
import { runners } from '../support/outcomes.js';

const { fresh, dataset, runOn } = runners();

test("peeling's sift can be called as it is", () => {
  const counters = new Uint32Array(4).fill(5, COUNTERS.LEFT);
  const env = { ...COUNTERS, counters, left: Uint32Array.of(0, 1, 2, 3, 4), cores: Uint32Array.of(1, 7, 2, 4, 9) };
  expect(sift(env, 2)).toBe(4);
  expect(env.left.subarray(0, counters[COUNTERS.LEFT])).toEqual(Uint32Array.of(1, 3, 4));
});

test('every algorithm gives the same bits on the same path after a bundler has minified it', {
  tags: ['slow'],
}, async () => {
  const outfile = fresh('minified.mjs');
  const bundling = { bundle: true, minify: true, format: 'esm', platform: 'node', packages: 'external' };
  await build({ ...bundling, entryPoints: [join(root, 'src/index.ts')], outfile });
  symlinkSync(join(root, 'node_modules'), join(dirname(outfile), 'node_modules'), 'junction');
  const minified = await import(pathToFileURL(outfile).href);
  const [edges] = fc.sample(edgeLists(), seeded(1));
  const folders = [await dataset(edges), await dataset(edges, { bipartite: true })];
  for (const [name, algorithm] of Object.entries(algorithms)) {
    const folder = folders[Number(name === 'als')];
    const expected = await runOn(folder, algorithm);
    for (const compile of [true, false]) {
      const graph = await minified.open(folder, { tuning: { compile } });
      const result = await graph.run(minified[name]).finally(() => graph.close());
      expect(bitsOf(result), name).toEqual(bitsOf(expected));
      if (compile) expect(result.kernel, name).toBe(expected.kernel);
    }
  }
});
