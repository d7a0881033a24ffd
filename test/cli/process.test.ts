/**
 * The command as a process: signals, limits, pipes and terminals.
 * @module-tag slow
 */

import { spawnSync } from 'node:child_process';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { progressLine } from '../../src/cli/progress.js';
import { PIPES, workplaces } from './mosaic.js';

const workplace = workplaces();
const linux = process.platform === 'linux';
const patiently = { timeout: 60_000, interval: 20 };

describe.skipIf(process.platform === 'win32')('as a process', () => {
  const graph = workplace();
  const ranking = 'run pagerank --iterations 3 --threads 2 --json';
  let ranks = [];

  beforeAll(async () => {
    await graph.succeed('generate rmat --scale 17 --out edges.bin');
    await graph.succeed('convert edges.bin');
    ranks = (await graph.json(`${ranking} --tiles edges.tiles`)).rows;
  });

  test.each([
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ])('%s stops a run, which cleans up', async (signal, code) => {
    const { child, printed, ended } = graph.launch(
      'run pagerank edges.bin --iterations 1e9 --threads 2 --trace --output r.tsv',
    );
    await vi.waitFor(() => expect(printed.stderr).toContain('pull'), patiently);
    child.kill(signal);
    expect(await ended).toMatchObject({ code, stdout: '', stderr: expect.not.stringMatching(/mosaic:|Error/) });
    expect(graph.names()).toEqual(['edges.bin', 'edges.tiles']);
  });

  test('Ctrl-C stops a convert that waits for its input', async () => {
    const { launch, names } = workplace();
    const { child, ended } = launch('convert - --out g.tiles');
    child.stdin.write('1 2\n');
    await vi.waitFor(() => expect(names()).not.toEqual([]), patiently);
    child.kill('SIGINT');
    expect(await ended).toEqual({ code: 130, stdout: '', stderr: '' });
    expect(names()).toEqual([]);
  });

  test('Ctrl-C stops a program that never returns on the edge processors', async () => {
    const { launch, names } = workplace({
      'pipes.csv': PIPES,
      'p.mjs': `export default { identity: 0, init: () => (console.error('started'), 1), reduce: (a, b) => a + b, apply: (x) => x,
        pull(x, w) { while (w === 9 && process.getBuiltinModule('worker_threads').threadId > 0); return x; } };`,
    });
    const { child, printed, ended } = launch('run p.mjs pipes.csv --threads 2');
    await vi.waitFor(() => expect(printed.stderr).toContain('started'), patiently);
    setTimeout(() => child.kill('SIGINT'), 1000);
    expect((await ended).code).toBe(130);
    expect(names()).toEqual(['p.mjs', 'pipes.csv']);
  });

  test('the memory that info names is enough for a run that must first build a view', async () => {
    const { memory } = await graph.json('info --tiles edges.tiles');
    await graph.succeed(`run kcore --tiles edges.tiles --memory ${memory.kcore}`);
  });

  test('64 open files are enough', async () => {
    const { stdout, stderr } = await graph.shell(`ulimit -n 64; mosaic ${ranking} edges.bin`);
    expect(stderr).toBe('');
    expect(JSON.parse(stdout).rows).toEqual(ranks);
  });

  test.skipIf(!linux)(
    'without address space for WebAssembly, a run gives the same bits in JavaScript and says so',
    async () => {
      const { stdout, stderr } = await graph.shell(`ulimit -v 6000000; mosaic ${ranking} edges.bin`);
      const { kernel, rows } = JSON.parse(stdout);
      expect(rows).toEqual(ranks);
      // Node 24 can do without the guard pages, and then has no need to fall back.
      if (Number.parseInt(process.versions.node, 10) < 24) expect(kernel).toBe('js');
      expect(stderr).toMatch(kernel === 'js' ? /WebAssembly.*JavaScript/ : /^$/);
    },
  );

  test.each([
    'run wcc --tiles edges.tiles --output -',
    'run pagerank --tiles edges.tiles --iterations 1 --top 20000',
    'generate uniform --out -',
  ])('%s is quiet on a closed pipe', async (line) => {
    const outcome = await graph.shell(`set -o pipefail; mosaic ${line} | head -n 1`);
    expect(outcome).toEqual({ code: 0, stdout: expect.stringMatching(/^.+\n$/), stderr: '' });
  });

  test.skipIf(!linux)('a full disk under standard output is a failure', async () => {
    const outcome = await graph.shell('mosaic info --tiles edges.tiles > /dev/full');
    expect(outcome).toMatchObject({ code: 1, stderr: expect.stringMatching(/^mosaic: .*disk is full.*\n$/) });
  });

  test('reads standard input', async () => {
    const { stdout } = await graph.shell(`mosaic generate rmat --scale 17 --out - | mosaic ${ranking} -`);
    expect(JSON.parse(stdout).rows).toEqual(ranks);
  });

  // util-linux's `script` lends a terminal.
  test.skipIf(spawnSync('script', ['--version']).status !== 0)(
    'the progress bar shows on a terminal only, and is erased',
    async () => {
      const { shell } = workplace({
        'pipes.csv': PIPES,
        'slow.mjs': `export default { name: 'slow', identity: 0, init: () => 0, pull: (x) => x, reduce: (a, b) => a + b,
        apply: (x) => (Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30), x + 1) };`,
      });
      const command = '"$NODE" "$BIN" run slow.mjs pipes.csv --iterations 6';
      const [shown, quiet, piped] = await Promise.all(
        [`script -qec '${command}' /dev/null`, `script -qec '${command} --quiet' /dev/null`, `${command} 2>&1`].map(
          shell,
        ),
      );
      expect(shown.stdout).toMatch(/slow [█░]+ +\d+% .*supersteps\/s, \d+ s left/);
      expect(shown.stdout).toContain('\r\x1b[Kid  value');
      for (const { stdout } of [quiet, piped]) expect(stdout).toMatch(/^[^%█]*id {2}value/);
    },
  );
});

test('the progress line gives the rate and the time left, and never wraps', () => {
  const progress = { stage: 'tiling', done: 25e6, total: 100e6, unit: 'edges' };
  expect(progressLine(progress, 1e6, 80)).toBe(
    `tiling ${'█'.repeat(6)}${'░'.repeat(18)}  25%  25M edges, 1M edges/s, 1 min 15 s left`,
  );
  expect(progressLine({ stage: 'reading', done: 2048, unit: 'bytes' }, 0, 80)).toBe('reading  2.0 KiB');
  for (let columns = 1; columns < 90; columns++)
    expect(progressLine(progress, 1e6, columns).length).toBeLessThan(columns);
});
