/** @module-tag slow */

import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { convert } from '../../src/convert/convert.js';
import { defaultOut } from '../../src/convert/options.js';
import { verify } from '../../src/tiles/verify.js';
import { root, temporaryPaths } from '../support/files.js';
import { readBack, skewedPairs, withDataset } from './model.js';

const path = temporaryPaths();
const posix = process.platform !== 'win32';
const onWorkers = { threads: 2, tuning: { smallEdges: 0, blockSize: 1024, tileEdges: 2000, bucketEdges: 5000 } };

function edgeFile(edgeCount, vertexCount = 5000, seed = 1) {
  const file = path('edges.bin');
  writeFileSync(file, skewedPairs(edgeCount, vertexCount, seed));
  return file;
}

/** Resolves to what the child reported, or to null where it was killed. */
function inChild(input, options, { fault = {}, limit = '' } = {}) {
  const command = [
    process.execPath,
    join(root, 'test/convert/child.mjs'),
    input,
    JSON.stringify(options),
    JSON.stringify(fault),
  ];
  const [program, ...rest] = limit ? ['sh', '-c', `ulimit ${limit}; exec "$@"`, 'sh', ...command] : command;
  return new Promise((resolve, reject) => {
    execFile(program, rest, (error, stdout) => {
      if (error && error.signal !== 'SIGKILL') reject(error);
      else resolve(error ? null : JSON.parse(stdout));
    });
  });
}

async function edgeCountOf(out) {
  return (await verify(out)).edges;
}

function expectTidy(out) {
  expect(readdirSync(dirname(out))).toEqual([basename(out)]);
  expect(readdirSync(out).map((name) => name.split(/[-.]/)[0])).toEqual(['adjacency', 'manifest', 'tables', 'tiles']);
}

describe('the place of a dataset', () => {
  it.each([
    ['d/edges.bin', 'd/edges.tiles'],
    ['x.txt.gz', 'x.tiles'],
    ['road.v1.mtx', 'road.v1.tiles'],
    ['d/parts/', 'd/parts.tiles'],
    ['out.powergrid', 'out.powergrid.tiles'],
  ])('for %s is %s', (input, out) => {
    expect(defaultOut(input)).toBe(join(out));
  });

  it.each([{ out: undefined }, { order: 'spiral' }, { dedupe: 'mean' }, { threads: 0 }, { memory: 'lots' }])(
    'is untouched after the wrong option %j',
    async (wrong) => {
      const out = path('g.tiles');
      await expect(convert([[1, 2]], { out, ...wrong })).rejects.toMatchObject({ code: 'USAGE' });
      expect(readdirSync(dirname(out))).toEqual([]);
    },
  );

  it('is replaced only with force, even where the dataset is damaged', async () => {
    const out = path('g.tiles');
    mkdirSync(out);
    await convert([[1, 2]], { out });
    await expect(convert([[3, 4]], { out })).rejects.toThrow(/exists already.*force: true/);
    writeFileSync(join(out, 'manifest.json'), '');
    await convert([[3, 4]], { out, force: true });
    expect(readBack(out).ids).toEqual([3, 4]);
    expectTidy(out);
  });

  it('never costs the user a file', async () => {
    const file = path('manifest.json');
    writeFileSync(file, '{}');
    for (const out of [file, dirname(file)]) {
      await expect(convert([[1, 2]], { out, force: true })).rejects.toThrow(/not a Mosaic dataset/);
    }
    const { out } = await convert([[1, 2]], { out: path('g.tiles') });
    writeFileSync(join(out, 'notes.txt'), 'mine');
    await convert([[3, 4]], { out, force: true });
    expect([file, join(out, 'notes.txt')].map((kept) => readFileSync(kept, 'utf8'))).toEqual(['{}', 'mine']);
  });

  it('loses its old stripes when it is replaced, and shares a drive with others', async () => {
    const options = { out: path('g.tiles'), stripes: [path('drive')], force: true };
    const other = await convert([[1, 2]], { ...options, out: path('g.tiles') });
    await convert([[1, 2]], options);
    await convert([[3, 4]], options);
    expect(readdirSync(options.stripes[0])).toHaveLength(2);
    expect([other.out, options.out].flatMap((out) => readBack(out).ids)).toEqual([1, 2, 3, 4]);
  });

  it('holds one whole graph after several converts at once', async () => {
    const files = [100, 200, 300].map((count) => edgeFile(count));
    const out = path('g.tiles');
    const firsts = await Promise.all(files.map((file) => inChild(file, { out })));
    expect(firsts.flatMap(({ edges }) => edges ?? [])).toEqual([await edgeCountOf(out)]);
    const seconds = await Promise.all(
      files.flatMap((file) => [inChild, convert].map((run) => run(file, { out, force: true }))),
    );
    expect(seconds.map(({ edges }) => edges)).toEqual([100, 100, 200, 200, 300, 300]);
    expect([100, 200, 300]).toContain(await edgeCountOf(out));
    expectTidy(out);
  });
});

describe.skipIf(!posix)('a convert that fails', () => {
  it.each([true, false])('by SIGKILL at any point leaves the old or the new (replacing: %s)', async (replacing) => {
    const file = edgeFile(200);
    const out = path('g.tiles');
    const reset = (folder) => convert([[1, 2]], { out: folder, force: true });
    if (replacing) await reset(out);
    const { calls } = await inChild(file, { out, force: true });
    const outcomes = new Set();
    // Every call of the publishing, and some of the writing before it.
    const points = Array.from({ length: calls }, (_, i) => calls - i).filter((_, i) => i < 9 || i % 6 === 0);
    for (const killAtCall of points) {
      const folder = path('g.tiles');
      if (replacing) await reset(folder);
      expect(await inChild(file, { out: folder, force: true }, { fault: { killAtCall } })).toBeNull();
      outcomes.add(existsSync(folder) ? await edgeCountOf(folder) : 'none');
      await reset(folder);
      expectTidy(folder);
    }
    expect(outcomes).toEqual(new Set([200, replacing ? 1 : 'none']));
  });

  it.each([
    ['a full disk', {}, { limit: '-f 20' }, /Cannot write .*g\.tiles: the file would pass the size limit/],
    ['a full scratch disk', onWorkers, { limit: '-f 20' }, /Cannot write the scratch files in .*size limit/],
    ['a dead worker', onWorkers, { fault: { killWorkerIn: 'sorting' } }, /A worker thread died/],
  ])('by %s says so and keeps the old dataset', async (_, options, trouble, message) => {
    const { out } = await convert([[1, 2]], { out: path('g.tiles') });
    const outcome = await inChild(edgeFile(100_000), { ...options, out, force: true }, trouble);
    expect(outcome).toMatchObject({ code: 'SYSTEM', message: expect.stringMatching(message) });
    expect(await edgeCountOf(out)).toBe(1);
    expectTidy(out);
  });
});

describe('an abort', () => {
  const stages = ['reading', 'counting degrees', 'partitioning', 'sorting', 'splitting', 'tiling'];

  it.each(stages)('while %s leaves nothing', async (stage) => {
    const out = path('g.tiles');
    const controller = new AbortController();
    const onProgress = (progress) => progress.stage === stage && controller.abort(new Error('enough'));
    const options = { ...onWorkers, out, signal: controller.signal, onProgress };
    await expect(convert(edgeFile(50_000), options)).rejects.toThrow('enough');
    expect(readdirSync(dirname(out))).toEqual([]);
  });

  it('does not wait for an input that never ends', async () => {
    const stalled = { [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) };
    const options = { out: path('g.tiles'), signal: AbortSignal.timeout(20) };
    await expect(convert(stalled, options)).rejects.toMatchObject({ name: 'TimeoutError' });
  });
});

describe('resources', () => {
  it('of a small graph include no worker', async () => {
    expect(await inChild(edgeFile(1000), { out: path('g.tiles'), threads: 4 })).toMatchObject({
      edges: 1000,
      workers: 0,
    });
  });

  it.skipIf(!posix)('include few open files', async () => {
    const options = { ...onWorkers, threads: 4, out: path('g.tiles'), stripes: [path('a'), path('b')] };
    expect(await inChild(edgeFile(50_000), options, { limit: '-n 64' })).toMatchObject({ edges: 50_000, workers: 4 });
    withDataset(options.out, (dataset) => expect(dataset.tileFds).toHaveLength(2));
  });

  it('that cannot suffice are refused with a budget that does', async () => {
    const file = edgeFile(2_000_000, 1_000_000);
    const options = { out: path('g.tiles'), wholeProcess: true };
    const { code, message } = await inChild(file, { ...options, memory: '60M' });
    expect(code).toBe('LIMIT');
    const memory = /memory: '(\d+M)'/.exec(message)[1];
    expect(await inChild(file, { ...options, memory })).toMatchObject({ edges: 2_000_000 });
  });

  it('are checked before declared vertices are made', async () => {
    const options = { out: path('g.tiles'), vertices: 2e9, memory: '128M' };
    await expect(convert([[1, 2]], options)).rejects.toMatchObject({ code: 'LIMIT' });
  });
});
