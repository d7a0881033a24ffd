/**
 * --memory bounds the resident memory of the whole command, on inputs that would take more without it.
 * @module-tag slow
 */

import { appendFileSync, writeFileSync } from 'node:fs';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { MIB } from '../../src/base/memory.js';
import { MPIS } from '../cluster/launchers.js';
import { BIN, workplaces } from './mosaic.js';

/** Linux starts a child's maxRSS at its parent's, so there the peak comes from /proc. */
const REPORT_PEAK = `
  const fs = require('node:fs');
  if (require('node:worker_threads').isMainThread) process.on('exit', () => {
    const status = process.platform === 'linux' ? fs.readFileSync('/proc/self/status', 'latin1') : '';
    fs.writeSync(2, 'peak ' + (/VmHWM:\\s*(\\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS) + '\\n');
  });`;

const { cwd, json, node, path, succeed } = workplaces()({ 'peak.cjs': REPORT_PEAK, 'few.txt': '1 2\n2 19999999\n' });

/** `start` runs Node with the arguments that it is given, once or as several ranks. */
async function expectWithin(budgetMib, line, start = node) {
  const flags = ['--memory', `${budgetMib}M`, '--json'];
  const { code, stdout, stderr } = await start('-r', './peak.cjs', BIN, ...line.split(' '), ...flags);
  expect(code, stderr).toBe(0);
  const report = JSON.parse(stdout);
  const peaksMib = [...stderr.matchAll(/peak (\d+)/g)].map(([, kib]) => (kib * 1024) / MIB);
  expect(peaksMib).toHaveLength(report.ranks?.length ?? 1);
  expect(Math.min(...peaksMib)).toBeGreaterThan(30);
  expect(Math.max(...peaksMib)).toBeLessThanOrEqual(budgetMib);
  return report;
}

function saveParquet(name, columnCount, rowCount, rowGroupSize) {
  const columnData = Array.from({ length: columnCount }, (_, column) => ({
    name: ['source', 'target'][column] ?? `other${column}`,
    data: new Int32Array(rowCount).map((_, row) => Math.imul(row, 0x9e3779b1 + 2e6 * column) >>> 16),
    type: 'INT32',
    encoding: 'PLAIN',
    nullable: false,
  }));
  const options = { columnData, rowGroupSize, codec: 'UNCOMPRESSED', statistics: columnCount > 2 };
  writeFileSync(path(name), Buffer.from(parquetWriteBuffer(options)));
}

// Each conversion asks for more threads than its budget has room for.
test('binary records are converted, and the dataset is run on', async () => {
  await succeed('generate uniform --scale 17 --edge-factor 64 --out g.bin');
  expect(await expectWithin(128, 'convert g.bin --undirected --out g.tiles --threads 4')).toMatchObject({
    vertices: 2 ** 17,
  });
  await expectWithin(136, 'run kcore --tiles g.tiles --threads 1 --output cores.tsv');
});

test('lists and messages that take more than the least budget lie on disk, with the same results', async () => {
  await succeed('generate communities --scale 19 --out planted.bin');
  await succeed('convert planted.bin --undirected --dedupe');
  const { memory } = await json('info --tiles planted.tiles --threads 2');
  for (const job of ['leiden', 'betweenness --samples 8', 'bp --iterations 2']) {
    const line = `run ${job} --tiles planted.tiles --threads 2`;
    const [bounded, free] = [await expectWithin(memory[job.split(' ')[0]] / MIB, line), await json(line)];
    expect([bounded.facts, bounded.rows]).toEqual([free.facts, free.rows]);
    expect(bounded.bytesRead, job).toBeGreaterThan(2 * free.bytesRead);
  }
});

test('vertices that take more than the budget are converted, and paged', async () => {
  const converted = await expectWithin(160, 'convert few.txt --vertices 20000000 --out many.tiles');
  const { facts, bytesPaged, kernel } = await expectWithin(160, 'run pagerank --tiles many.tiles --iterations 1');
  expect([converted.vertices, kernel, bytesPaged > 8 * 2e7, facts.change > 0]).toEqual([2e7, 'wasm', true, true]);
  const { memory, memoryWithoutPaging } = await json('info --tiles many.tiles');
  expect(memory.pagerank).toBeLessThanOrEqual(160 * 2 ** 20);
  expect(memoryWithoutPaging.pagerank).toBeGreaterThan(24 * 2e7);
  expect(memoryWithoutPaging.kcore).toBe(memory.kcore);
});

describe.each(MPIS)('under $name', (mpi) => {
  test.skipIf(mpi.absent)('each rank keeps to its own budget, and pages what that does not hold', async () => {
    await succeed('convert few.txt --vertices 20000000 --out many.tiles --force');
    const line = 'run pagerank --tiles many.tiles --iterations 2 --mpi';
    const { bytesPaged } = await expectWithin(176, line, (...args) => mpi.run(2, args, { cwd }));
    expect(bytesPaged).toBeGreaterThan(8 * 1e7);
  });
});

test('text is converted', async () => {
  await succeed('generate uniform --scale 17 --weights --out g.txt');
  expect(await expectWithin(128, 'convert g.txt --out text.tiles --threads 4')).toMatchObject({ edges: 2 ** 21 });
});

test('Parquet of 1,200 row groups and 32 columns is converted', async () => {
  saveParquet('wide.parquet', 32, 2400, 2);
  expect(await expectWithin(112, 'convert wide.parquet --out wide.tiles')).toMatchObject({ edges: 2400 });
});

test('Parquet of one large row group is converted, with a small heap', async () => {
  saveParquet('tall.parquet', 2, 2e6, 2e6);
  const report = await expectWithin(128, 'convert tall.parquet --out tall.tiles --threads 4', (...args) =>
    node('--max-old-space-size=24', ...args),
  );
  expect(report).toMatchObject({ edges: 2e6 });
});

test('labels that are larger than the budget are joined, sorted and written', async () => {
  const about = 'word '.repeat(900);
  writeFileSync(path('names.csv'), 'id,about\n');
  for (let part = 0; part < 60; part++)
    appendFileSync(
      path('names.csv'),
      Array.from({ length: 1000 }, (_, i) => `${60 * i + part},${about}${part}\n`).join(''),
    );
  writeFileSync(path('one.txt'), '7 59999\n');
  await succeed('convert one.txt --vertices 60000');
  const line = 'run degree,wcc --tiles one.tiles --labels names.csv --sort degree --output named.parquet';
  const { rows } = await expectWithin(232, line);
  expect(rows[1]).toMatchObject({ id: 59_999, component: 7, about: `${about}59` });
});
