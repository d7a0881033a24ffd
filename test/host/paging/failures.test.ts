/** A paged run that is killed, or whose scratch disk is too small, fills or goes wrong. */

import { spawnSync } from 'node:child_process';
import fs, { mkdirSync, readdirSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import * as mosaic from '../../../src/index.js';
import { root, temporaryPaths } from '../../support/files.js';
import { bitsOf, onWorkers, seeded, tinyDataset, withGraph } from '../../support/graphs.js';
import { programsOf } from './programs.mjs';

const { pagerank } = mosaic;
const RUNNABLES = { ...mosaic, ...programsOf(mosaic) };
const PAGED = { tuning: { firstWay: 1, frames: 3 } };
const COUNT = 1500;
const temporary = temporaryPaths();

let folder = '';
beforeAll(async () => {
  // A ring with short cuts, which converges slowly, and a hub.
  const edges = Array.from({ length: COUNT }, (_, v) => [
    [v, (v + 1) % COUNT, 1 + (v % 3)],
    [v, (v + 40 + (v % 5)) % COUNT, 2],
    ...(v % 9 ? [] : [[v, 700, 1]]),
  ]).flat();
  folder = await tinyDataset(temporary('g.tiles'), edges, {
    tuning: { blockSize: 64, tileVertices: 200, tileEdges: 300 },
  });
});

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

function emptyFolder() {
  const scratch = temporary('scratch');
  mkdirSync(scratch);
  return scratch;
}

function runApart(task, shell = '') {
  const command = [process.execPath, join(root, 'test/host/paging/child.mjs'), JSON.stringify({ folder, ...task })];
  return spawnSync('sh', ['-c', `${shell} exec "$@"`, 'sh', ...command], { encoding: 'utf8' });
}

async function run(open, runnable, options) {
  const notices = [];
  const result = await withGraph(folder, { ...open, onNotice: (text) => notices.push(text) }, (graph) =>
    graph.run(runnable, options),
  );
  return { bits: bitsOf(result), notices: notices.join() };
}

describe.skipIf(process.platform === 'win32')('in a process of its own', () => {
  test.each([
    ['pagerank', { tolerance: 1e-9 }, PAGED, {}],
    ['pagerank', { tolerance: 1e-9 }, {}, PAGED],
    ['sssp', {}, PAGED, {}],
    ['sssp', {}, {}, onWorkers(2, 2, PAGED.tuning)],
    ['whole vectors, and state on edges', { iterations: 20, x: Array(COUNT).fill(0.5) }, PAGED, {}],
    [
      'wide, of f32, against the edges',
      { iterations: 20 },
      onWorkers(2, 1, PAGED.tuning),
      { tuning: { firstWay: 1, frames: 20 } },
    ],
  ])('%s that was killed resumes to the same bits under another budget (%#)', async (name, options, first, second) => {
    const whole = await run({}, RUNNABLES[name], options);
    const property = fc.asyncProperty(fc.noBias(fc.integer({ min: 4, max: 16 })), async (killAt) => {
      const [checkpoint, scratch] = [temporary('checkpoint'), emptyFolder()];
      const task = {
        name,
        open: { ...first, scratch },
        options: { ...options, checkpoint, checkpointEvery: 1 },
        killAt,
      };
      expect([runApart(task).signal, readdirSync(scratch)]).toEqual(['SIGKILL', []]);
      const resumed = await run(second, RUNNABLES[name], { ...options, checkpoint, resume: true });
      expect(resumed).toEqual({ bits: whole.bits, notices: expect.stringMatching(/Resuming after superstep/) });
    });
    await fc.assert(property, seeded(1, JSON.stringify(first).length));
  });

  test('a scratch disk that fills is named, and the last checkpoint stays', async () => {
    const [checkpoint, scratch] = [temporary('checkpoint'), emptyFolder()];
    await run(PAGED, pagerank, { iterations: 3, checkpoint });
    const options = { iterations: 6, checkpoint, resume: true };
    const { stdout } = runApart(
      { name: 'pagerank', open: { ...onWorkers(2, 1, PAGED.tuning), scratch }, options },
      'ulimit -f 16;',
    );
    expect(stdout).toMatch(
      /^SYSTEM Cannot write the scratch file of .* in .*scratch: the file would pass the size limit/,
    );
    expect([readdirSync(scratch), readdirSync(checkpoint)]).toEqual([[], ['checkpoint.mosaic']]);
    const resumed = await run(PAGED, pagerank, options);
    expect(resumed).toEqual({
      ...(await run({}, pagerank, { iterations: 6 })),
      notices: expect.stringMatching(/after superstep 3/),
    });
  });
});

test('a scratch disk that is too small is refused before any superstep', async () => {
  vi.spyOn(fs, 'statfsSync').mockReturnValue({ type: 0, blocks: 1000, bavail: 10, bsize: 4096 });
  syncBuiltinESMExports();
  const onSuperstep = vi.fn();
  await expect(run(PAGED, pagerank, { iterations: 2, onSuperstep })).rejects.toMatchObject({
    code: 'LIMIT',
    message: expect.stringMatching(/^Paging the state of pagerank needs about 58.6 KiB .* 40.0 KiB free.*scratch/),
  });
  expect(onSuperstep).not.toHaveBeenCalled();
});

test.each([
  ['alone', PAGED],
  ['on workers', onWorkers(3, 2, PAGED.tuning)],
])('a page that has changed on disk is an error %s, and the last checkpoint stays', async (_, open) => {
  const [checkpoint, scratch] = [temporary('checkpoint'), emptyFolder()];
  const opened = vi.spyOn(fs, 'openSync');
  syncBuiltinESMExports();
  const scratchFds = () =>
    opened.mock.calls.flatMap(([path], i) => (`${path}`.startsWith(scratch) ? opened.mock.results[i].value : []));
  const onSuperstep = ({ superstep }) => {
    if (superstep === 4) for (const fd of scratchFds()) fs.writeSync(fd, Buffer.of(0xa5), 0, 1, 5001);
  };
  const options = { iterations: 8, checkpoint, checkpointEvery: 3 };
  await expect(run({ ...open, scratch }, pagerank, { ...options, onSuperstep })).rejects.toMatchObject({
    code: 'SYSTEM',
    message: expect.stringMatching(/bytes from byte \d+ of the scratch file of .* fail their checksum/),
  });
  for (const fd of scratchFds()) expect(() => fs.fstatSync(fd)).toThrow(/EBADF/);
  expect(readdirSync(scratch)).toEqual([]);
  const resumed = await run(open, pagerank, { ...options, resume: true });
  expect(resumed).toEqual({
    ...(await run({}, pagerank, { iterations: 8 })),
    notices: expect.stringMatching(/after superstep 3/),
  });
});
