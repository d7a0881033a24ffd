/** @module-tag slow */

/** Generated graphs read back as they were written, however the file is cut; damaged files end in a graph or a clear error. */

import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { MosaicError } from '../../src/base/errors.js';
import { planInput, readPart } from '../../src/io/input.js';
import { collector, files, read } from './support.js';

const { load, save } = files();
const check = (property, numRuns) => fc.assert(property, { seed: 5, numRuns });

const lineEnd = fc.constantFrom('\n', '\r\n', '\r');
const smallId = fc
  .integer({ min: 0, max: 32 })
  .chain((bits) => fc.integer({ min: 0, max: 2 ** bits - 1 }))
  .map(String);
const wideId = fc.bigInt({ min: -(2n ** 64n), max: 2n ** 65n }).map(String);
const numericId = fc.oneof(
  { arbitrary: smallId, weight: 30 },
  wideId,
  fc.constantFrom('4294967296', '9999999999', '00', '012345678'),
);
const weight = fc.oneof(smallId, fc.double({ noNaN: true }).map(String), fc.stringMatching(/^-?\d{1,9}\.\d{1,9}$/));

test('numeric rows in any layout read back exactly, in one part or many', async () => {
  const rows = fc.array(fc.tuple(numericId, numericId, weight, fc.constantFrom('x', '17', '50%')), {
    minLength: 30,
    maxLength: 90,
  });
  const order = fc.shuffledSubarray([0, 1, 2, 3], { minLength: 4 }).filter((columns) => columns[0] !== 3);
  const property = fc.asyncProperty(
    rows,
    order,
    fc.constantFrom(' ', '\t', ',', ', ', ';', '  '),
    lineEnd,
    async (rows, order, gap, end) => {
      const lines = [['source', 'target', 'weight', 'note'], ...rows].map((row) =>
        order.map((column) => row[column]).join(gap),
      );
      const file = save(lines.join(end));
      const expected = rows.map(([source, target, weight]) => [source, target, Number(weight)]);
      expect((await read(file)).edges).toEqual(expected);
      const cut = await read(file, { partBytes: 97 });
      expect(cut.plan.parts.length).toBeGreaterThan(1);
      expect(cut.plan.parts[0].task.scanner).toBeDefined();
      expect(cut.edges).toEqual(expected);
      expect(cut.advanced).toBe(cut.plan.totalBytes);
    },
  );
  await check(property, 80);
});

test('the scanner and the general reader agree on damaged rows', async () => {
  const junk = fc.string({ unit: fc.constantFrom(...'0019 \t,;:.-#%"e/\r\n'), maxLength: 12 });
  const layout = fc.record({
    gap: fc.constantFrom(' ', '\t', ',', ';', '::'),
    columns: fc.constantFrom('1,2', '1,2,3', '3,2', '2,3,1'),
    mark: fc.constantFrom('.', ','),
  });
  const property = fc.asyncProperty(
    layout,
    fc.array(fc.tuple(junk, fc.nat(6)), { maxLength: 40 }),
    async ({ gap, columns, mark }, damage) => {
      const row = ['1', '2', '3'].join(gap);
      const first = columns === '1,2,3' && gap !== ',' ? `${row}${mark}5` : row;
      const lines = damage.map(([text, at]) => row.slice(0, at) + text + row.slice(at));
      const file = save([...Array(200).fill(first), ...lines, ''].join('\n'));
      const { parts } = await planInput([file], { columns, skipBadRows: true, header: false, partBytes: 1000 });
      expect(parts[0].task.scanner).toBeDefined();
      const outcome = async (scanner) => {
        const { seen, sink } = collector();
        const whole = { ...parts[0], end: Infinity, task: { ...parts[0].task, scanner } };
        return readPart(whole, sink).then(
          (report) => [report, seen.edges],
          (error) => error.message,
        );
      };
      expect(await outcome(parts[0].task.scanner)).toEqual(await outcome(undefined));
    },
  );
  await check(property, 150);
});

test('any strings read back from quoted CSV, wherever it is cut', async () => {
  const id = fc
    .oneof(
      fc.string({ unit: 'binary', minLength: 1 }),
      fc.string({ unit: fc.constantFrom(...'a,"\n\r #'), minLength: 1 }),
    )
    .filter((text) => !text.includes('\0'));
  const property = fc.asyncProperty(
    fc.array(fc.tuple(id, id)),
    lineEnd,
    fc.integer({ min: 8, max: 200 }),
    async (rows, end, partBytes) => {
      const lines = rows.map((row) => row.map((field) => `"${field.replaceAll('"', '""')}"`).join(','));
      expect((await load(['source,target', ...lines].join(end), { partBytes, format: 'edges' })).edges).toEqual(rows);
    },
  );
  await check(property, 100);
});

test('lists longer than the buffers read back in every format', async () => {
  const count = 150_000;
  const lists = [Array.from({ length: count - 1 }, (_, i) => i + 1), ...Array.from({ length: count - 1 }, () => [0])];
  const pairs = (base) => lists.flatMap((list, i) => list.map((other) => `${i + base},${other + base}`)).join(' ');
  const offsets = lists.map((_, i) => (i === 0 ? 0 : count - 2 + i));
  const cases = [
    [0, 'adjacency', lists.map((list, i) => [i, ...list].join(' ')).join('\r\n')],
    [
      1,
      'metis',
      `${count} ${count - 1}\r\n${lists.map((list) => list.map((other) => other + 1).join(' ')).join('\r\n')}`,
    ],
    [0, 'ligra', ['AdjacencyGraph', count, 2 * count - 2, offsets, lists].flat(2).join('\n')],
  ];
  for (const [base, format, text] of cases) {
    for (const content of [text, gzipSync(text, { level: 1 })]) {
      expect((await load(content, { format, partBytes: 500_000 })).edges.join(' ') === pairs(base), format).toBe(true);
    }
  }
});

test('quoted rows that straddle the buffers read back', async () => {
  const rows = Array.from({ length: 80_000 }, (_, i) => [`a\n${i}`, `${'é'.repeat(i % 40)}"`]);
  const text = rows.map(([source, target]) => `"${source}","${target}""\r\n`).join('');
  expect((await load(text, { partBytes: 100_000 })).edges.join() === rows.join()).toBe(true);
});

const parquet = parquetWriteBuffer({
  columnData: [
    { name: 'src', data: [1n, 2n, 3n] },
    { name: 'dst', data: ['a', 'b', 'a'] },
  ],
});

test.each([
  ['g.txt', '# note\n1 2 0.5\n2 3 1e3\n3 1 7\n'],
  ['g.csv', 'Source,Target,Type,Weight\n"a,b",c,Directed,1\nc,"d""",Undirected,"2,5"\n'],
  ['g.edgelist', "a b {'weight': 2}\nb c {}\n"],
  ['out.g', '% bip positive\n% 2 2 2\n1 2 1\n2 1 3\n'],
  ['g.mtx', '%%MatrixMarket matrix coordinate real skew-symmetric\n3 3 2\n2 1 0.5\n3 1 -2\n'],
  ['g.gr', 'c note\np sp 3 2\na 1 2 5\na 2 3 6\n'],
  ['g.graph', '3 2 11\n1 2 5\n1 1 5 3 6\n1 2 6\n'],
  ['g.ligra', 'WeightedAdjacencyGraph\n3\n2\n0\n1\n2\n1\n2\n5\n6\n'],
  ['g.adj', 'a: "b" c\nb: a # why\nd:\n', 'adjacency'],
  ['g.gz', gzipSync('1 2\n2 3\n')],
  ['utf16.txt', Buffer.from('\ufeff1 2\n2 3\n', 'utf16le')],
  ['g.bin', Buffer.from(Float32Array.of(0, 0, 1, 0, 0, 2).buffer), 'bin32w'],
  ['g.parquet', Buffer.from(parquet)],
])('mutations of %s end in a graph or a clear error', async (name, content, format = undefined) => {
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('0199 \t\n\r,;"#%-.')));
  const edit = fc.tuple(fc.nat(), fc.nat(3), fc.array(byte, { maxLength: 3 }));
  let refused = 0;
  const property = fc.asyncProperty(
    fc.array(edit, { minLength: 1, maxLength: 3 }),
    fc.boolean(),
    async (edits, skipBadRows) => {
      const bytes = [...Buffer.from(content)];
      for (const [at, removed, added] of edits) bytes.splice(at % bytes.length, removed, ...added);
      const outcome = await load(Buffer.from(bytes), { name, format, skipBadRows }).catch((error) => error);
      if (!(outcome instanceof Error)) {
        expect(outcome.edges.flat()).not.toContain('');
        return;
      }
      refused++;
      expect(outcome).toBeInstanceOf(MosaicError);
      expect(outcome.message).toContain(name);
      expect(outcome.message).not.toMatch(/\p{Cc}/u);
    },
  );
  await check(property, Number(process.env.MUTATIONS ?? 200));
  expect(refused).toBeGreaterThan(0);
});
