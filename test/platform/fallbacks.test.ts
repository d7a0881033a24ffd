/** The command where Node or the system lacks something: it does without and says so, or names the cause and the fix. */

import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { convert, generate } from '../../src/index.js';
import { BIN, expectRefusal, workplaces } from '../cli/mosaic.js';
import { root } from '../support/files.js';

const TUNING = { blockSize: 512, tileVertices: 1024, tileEdges: 4096, compress: true };

/** Between them these use SIMD to decode, to apply and to pull, and read tiles for a view and for a plot. */
const SCRIPT = `
  import { createHash } from 'node:crypto';
  import { cpSync } from 'node:fs';
  import * as mosaic from '${pathToFileURL(root)}/dist/index.js';
  const [from, to] = process.argv.slice(2);
  const notices = [];
  const onNotice = (message) => notices.push(message);
  const tuning = ${JSON.stringify(TUNING)};
  if (from.endsWith('.txt')) await mosaic.convert(from, { out: to, tuning, onNotice });
  else cpSync(from, to, { recursive: true });
  const wide = mosaic.defineProgram({
    width: 4, identity: 0, init: (v) => v.order + v.lane, pull: (x) => x / 3, reduce: (a, b) => a + b, apply: (_, x) => x,
  });
  const graph = await mosaic.open(to, { threads: 2, tuning: { cacheBytes: 20000 } });
  const [hash, kernels] = [createHash('sha1'), new Set()];
  for (const [algorithm, options] of [[mosaic.pagerank, { iterations: 2 }], [wide, { iterations: 2 }], [mosaic.bfs], [mosaic.kcore]]) {
    const { values, kernel } = await graph.run(algorithm, { ...options, onNotice });
    hash.update(values);
    kernels.add(kernel);
  }
  await graph.plot(to + '.svg');
  await graph.close();
  console.log(JSON.stringify({ bits: hash.digest('hex'), kernels: [...kernels], notices, bytes: graph.info.bytes.total }));`;

const place = workplaces()({
  'runs.mjs': SCRIPT,
  'no-crc.cjs': "delete require('node:zlib').crc32;",
});

async function runs(command, from, to) {
  const { code, stdout, stderr } = await place.shell(`${command} runs.mjs ${from} ${to}`);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

let usual = {};
beforeAll(async () => {
  await generate('rmat', { out: place.path('g.txt'), scale: 11 });
  await convert(place.path('g.txt'), { tuning: TUNING });
  usual = await runs('"$NODE"', 'g.tiles', 'usual');
  expect(usual).toMatchObject({ kernels: ['wasm'], notices: [] });
});

test.runIf(process.arch === 'x64')('without SIMD, runs are compiled, give the same bits and say so once', async () => {
  const notices = [expect.stringContaining('no SIMD')];
  expect(await runs('"$NODE" --no-enable-sse4-1', 'g.txt', 'scalar')).toEqual({ ...usual, notices });
});

test('without WebAssembly, runs give the same bits and say so once', async () => {
  const notices = [expect.stringContaining('no WebAssembly')];
  expect(await runs('"$NODE" --jitless', 'g.txt', 'jitless')).toEqual({ ...usual, kernels: ['js'], notices });
});

describe("without lz4-napi's binding", () => {
  const node = 'NAPI_RS_NATIVE_LIBRARY_PATH=./absent.node "$NODE"';

  test('a compressed dataset gives the same results and the same plot', async () => {
    expect(await runs(node, 'g.tiles', 'unpacked')).toEqual(usual);
    const plotOf = (name) => readFileSync(place.path(`${name}.svg`), 'utf8').replaceAll(name, '');
    expect(plotOf('unpacked')).toBe(plotOf('usual'));
  });

  test('convert stores larger tiles, which give the same results, and says so once', async () => {
    const { bits, bytes, notices } = await runs(node, 'g.txt', 'plain');
    expect([bits, notices]).toEqual([usual.bits, [expect.stringMatching(/lz4-napi.*uncompressed/)]]);
    expect(bytes).toBeGreaterThan(usual.bytes);
  });
});

test('a Node without zlib.crc32 is told which versions have it, and the package admits only those', async () => {
  const advice = /lacks zlib\.crc32.*Use Node 22\.2 or later, or Node 20 from 20\.19 on/;
  expectRefusal(await place.node('-r', './no-crc.cjs', BIN, 'run', 'bfs', 'g.txt'), 1, advice);
  expect((await place.node('-r', './no-crc.cjs', 'runs.mjs')).stderr).toMatch(advice);
  // Deleting it leaves its name among the module's exports, where such a Node would refuse to link the bundle.
  expect(readFileSync(`${root}/dist/library/index.js`, 'utf8').match(/^import \{[^}]*\bcrc32\b/m)).toBeNull();
  expect(JSON.parse(readFileSync(`${root}/package.json`, 'utf8')).engines.node).toBe('^20.19 || >=22.2');
});

test.runIf(process.platform === 'linux').each([32, 36])(
  'with %d open files for 16 threads, the advice is to raise that limit',
  async (limit) => {
    const outcome = await place.shell(`ulimit -n ${limit}; mosaic run pagerank --tiles g.tiles --threads 16`);
    expectRefusal(outcome, 1, /too many files are open\. Raise the limit \(ulimit -n\) or use fewer threads/);
  },
);
