/** The binary layouts, Parquet, and edges in memory. */

import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { isMemoryInput, readMemoryInput } from '../../src/io/memory-input.js';
import { collector, edges, files, refusal } from './support.js';

const { load } = files();

function records(format, rows) {
  const wide = format.startsWith('bin64');
  const fields = rows.flatMap(([source, target, weight]) => [
    wide ? BigUint64Array.of(BigInt(source), BigInt(target)) : Uint32Array.of(source, target),
    ...(format.endsWith('w') ? [(wide ? Float64Array : Float32Array).of(weight)] : []),
  ]);
  return Buffer.concat(fields.map((field) => Buffer.from(field.buffer)));
}

const ring = (count) => Array.from({ length: count }, (_, i) => [`${i}`, `${(i + 1) % count}`, 1 + i / 4]);
const name = 'g.bin';

describe('binary records', () => {
  test.each(['bin32', 'bin32w', 'bin64', 'bin64w'])('%s reads back whole, cut and gzipped', async (format) => {
    const rows = [...ring(500), [format.includes('64') ? '18446744073709551615' : '4294967295', '7', -0.5]];
    const expected = { edges: rows.map((row) => row.slice(0, format.endsWith('w') ? 3 : 2)), notices: '' };
    expect(await load(records(format, rows), { format })).toMatchObject(expected);
    expect(await load(records(format, rows), { format, partBytes: 100 })).toMatchObject(expected);
    expect(await load(gzipSync(records(format, rows)), { format })).toMatchObject(expected);
  });

  test.each(['bin32w', 'bin64', 'bin64w'])('%s read as bin32 is named', async (format) => {
    for (const count of [2, 3, 6, 999, 1000]) {
      const said = await load(records(format, ring(count)), { name }).then(
        (graph) => graph.notices,
        (error) => error.message,
      );
      expect(said).toContain(`format: '${format}'.`);
    }
  });

  test('a partial record, text and NaN are refused with their place', async () => {
    const cut = records('bin32', ring(5)).subarray(0, -3);
    for (const content of [cut, gzipSync(cut)])
      expect(await refusal(load(content, { name }))).toMatch(/byte 32: .*partial/);
    expect(await refusal(load('1 2\n3 4\n', { name }))).toMatch(/is text.*format: 'edges'/);
    const bad = records('bin32w', [...ring(3), [1, 2, NaN], [8, 9, 1]]);
    expect(await refusal(load(bad, { format: 'bin32w', partBytes: 24 }))).toMatch(/byte 36: .*NaN/);
    const graph = await load(bad, { format: 'bin32w', skipBadRows: true });
    expect(graph).toMatchObject({ edges: [...ring(3), ['8', '9', 1]], skipped: 1 });
  });

  test.each([0x088b1f, 0xfeff, 0x04034b50, 0x31524150])('the id %i is no magic number', async (id) => {
    expect((await load(Uint32Array.of(id, 1, 2, 3), { name })).edges).toEqual(edges(`${id} 1; 2 3`));
  });
});

describe('Parquet', () => {
  const parquet = (columns) =>
    Buffer.from(
      parquetWriteBuffer({
        columnData: Object.entries(columns).map(([name, data]) => ({ name, data })),
        rowGroupSize: 2,
      }),
    );

  test('columns go by name, by position or as requested, a row group at a time', async () => {
    const file = parquet({ weight: [0.5, 1, 2], to: ['a', 'b', 'c'], from: [1n, -2n, 2n ** 62n] });
    for (const content of [file, gzipSync(file)]) {
      const graph = await load(content);
      expect(graph).toMatchObject({ format: 'parquet', edges: edges('1 a 0.5; -2 b 1; 4611686018427387904 c 2') });
      expect(graph.plan.parts).toHaveLength(2);
    }
    expect((await load(file, { columns: 'to,3' })).edges[0]).toEqual(['a', '1']);
    expect((await load(parquet({ x: [1], y: [2], note: ['z'] }))).edges).toEqual(edges('1 2'));
  });

  test('a null and a cut file are refused', async () => {
    const file = parquet({ src: [1, 2, 3], dst: [2, 3, null] });
    expect(await refusal(load(file))).toMatch(/row 3: the target is missing/);
    expect(await load(file, { skipBadRows: true })).toMatchObject({ edges: edges('1 2; 2 3'), skipped: 1 });
    expect(await refusal(load(file.subarray(0, -5)))).toMatch(/cut short/);
  });
});

describe('edges in memory', () => {
  const gather = async (input) => {
    const { seen, sink } = collector();
    expect(await readMemoryInput(input, sink)).toBe(seen.edges.length);
    expect(seen.advanced).toBe(seen.edges.length);
    return seen.edges;
  };
  async function* slowly() {
    yield { source: 'a', target: 2n };
    yield [2, 'é', 0.5];
  }

  test.each([
    [Uint32Array.of(1, 2, 2, 4294967295), '1 2; 2 4294967295'],
    [Int32Array.of(-1, 2), '-1 2'],
    [BigUint64Array.of(2n ** 64n - 1n, 0n), '18446744073709551615 0'],
    [{ sources: ['a'], targets: Float64Array.of(2 ** 53 - 1), weights: [3] }, 'a 9007199254740991 3'],
    [new Set([[1, 2]]), '1 2'],
    [slowly(), 'a 2 1; 2 é 0.5'],
  ])('case %# is read', async (input, expected) => {
    expect(isMemoryInput(input)).toBe(true);
    expect(await gather(input)).toEqual(edges(expected));
  });

  test('paths are not edges', () => {
    expect(['a.txt', ['a.txt', 'b.txt'], new URL('file:///a')].map(isMemoryInput)).toEqual([false, false, false]);
  });

  test('many edges arrive in order', async () => {
    const rows = ring(140_000);
    expect((await gather(rows)).join() === rows.join()).toBe(true);
  });

  test.each([
    [Uint32Array.of(1, 2, 3), /3 ids/],
    [{ sources: [1], targets: [] }, /lengths are 1, 0/],
    [
      [
        [1, 2],
        [1.5, 2],
      ],
      /index 1: the source 1.5 is not a whole number/,
    ],
    [[[2 ** 53, 1]], /past 2\^53/],
    [[[1]], /the target is missing/],
    [[[1, 2, NaN]], /the weight is NaN/],
    [[['\ud800', 1]], /surrogate/],
    [[1, 2], /neither/],
    [Buffer.from('1 2\n'), /Buffer/],
  ])('bad case %# is refused', async (input, message) => {
    expect(await refusal(gather(input))).toMatch(message);
  });
});
