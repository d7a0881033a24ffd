import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/files.js';
import { PIPES, workplaces } from './mosaic.js';

const workplace = workplaces();

function lacks(name) {
  try {
    return !createRequire(import.meta.url).resolve(name);
  } catch {
    console.warn(`Skipping the example that needs ${name}: it is not installed.`);
    return true;
  }
}

async function printedBy(example) {
  const { node, names } = workplace();
  const { code, stdout, stderr } = await node(join(root, 'examples', example));
  expect({ code, stderr, left: names() }).toEqual({ code: 0, stderr: '', left: [] });
  return stdout.trimEnd().split('\n');
}

test('widest.mjs', async () => {
  const widths = await workplace({ 'pipes.csv': PIPES }).values(
    'run --source d',
    join(root, 'examples/widest.mjs'),
    'pipes.csv',
  );
  expect(widths).toEqual({ a: '9', b: '5', c: '3', d: 'Infinity' });
});

// The ranks in these two solve PageRank's linear system directly.
test('graphology.mjs', async () => {
  expect(await printedBy('graphology.mjs')).toEqual([
    'ada 0.0361 ada',
    'ben 0.0592 ada',
    'cleo 0.4499 ada',
    'dev 0.4186 ada',
    'eli 0.0361 eli',
  ]);
});

test.skipIf(lacks('@duckdb/node-api'))('duckdb.mjs', async () => {
  expect(await printedBy('duckdb.mjs')).toEqual(['FR 0.1946 CDG', 'GB 0.4027 LHR', 'US 0.4027 JFK']);
});
