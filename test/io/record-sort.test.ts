import { ftruncateSync, writeSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RecordSorter } from '../../src/io/scratch/record-sort.js';
import { RecordBuilder } from '../../src/io/scratch/records.js';
import { openScratchFile } from '../../src/io/scratch/scratch-file.js';
import { temporaryPaths } from '../support/files.js';
import { seeded } from '../support/graphs.js';

const beside = temporaryPaths()('beside');

async function sorted(rows, options, onAdded = (_) => {}) {
  const files = [];
  const open = () => files[files.push(openScratchFile('a test', beside)) - 1];
  const [sorter, record] = [new RecordSorter(open, options), new RecordBuilder()];
  try {
    for (const [key, ...cells] of rows) {
      record.begin(key);
      for (const cell of cells) record.add(cell);
      sorter.add(record.end());
    }
    onAdded(files[0]);
    const next = await sorter.sorted(async () => {});
    const columns = [[], []];
    for (let row = 0, found = next(); found && row < (options.limit ?? Infinity); found = next())
      found.readCells(columns, row++);
    return { rows: columns[0].map((cell, row) => [cell, columns[1][row]]), fileCount: files.length };
  } finally {
    sorter.close();
  }
}

const classOf = (key) => (typeof key === 'string' ? 1 : key === null || Number.isNaN(key) ? 2 : 0);
const compare = ([a], [b]) =>
  classOf(a) - classOf(b) ||
  [a < b ? -1 : Number(a > b), Buffer.from(`${a}`).compare(Buffer.from(`${b}`)), 0][classOf(a)];

const text = fc.string({ unit: fc.constantFrom('a', 'b', 'é', '😀', 'abcdef'), maxLength: 4 });
const keys = fc.oneof(fc.double(), fc.constantFrom(0, -0, 1, Infinity, -Infinity, NaN, null), text);
const cells = fc.oneof(fc.double(), fc.bigInt(), fc.constantFrom(null, 'long'.repeat(5000)), text);

test('gives the order of a stable sort, in memory, in one merge and in several', async () => {
  const options = fc.record({
    bufferBytes: fc.constantFrom(64, 1024, 1 << 17, 1 << 21),
    limit: fc.constantFrom(undefined, 7),
  });
  const fileCounts = new Set();
  await fc.assert(
    fc.asyncProperty(fc.array(fc.tuple(keys, cells), { maxLength: 120, size: 'max' }), options, async (pairs, how) => {
      const rows = pairs.map((pair, place) => [...pair, place]);
      const found = await sorted(rows, how);
      const wanted = rows.toSorted(compare).slice(0, how.limit);
      expect(found.rows).toEqual(wanted.map((row) => row.slice(1)));
      fileCounts.add(Math.min(2, found.fileCount));
    }),
    seeded(40),
  );
  expect(fileCounts).toEqual(new Set([0, 1, 2]));
});

test.each([
  ['changed', ({ fd }) => writeSync(fd, 'x', 30)],
  ['cut', ({ fd }) => ftruncateSync(fd, 50)],
])('a scratch file that was %s is an error', async (_, damage) => {
  const rows = Array.from({ length: 50 }, (_, i) => [-i, i, 'text']);
  await expect(sorted(rows, { bufferBytes: 512 }, damage)).rejects.toThrow(/fail their checksum/);
});
