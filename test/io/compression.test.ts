/** bzip2, xz and zstd as their own programs write them: whole, joined, cut, and against the limits. */

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { convert } from '../../src/convert/convert.js';
import { readHead, unzipHead } from '../../src/io/read/head.js';
import { withSource } from '../../src/io/read/source.js';
import { stripWrappings } from '../../src/io/read/suffixes.js';
import { readRows } from '../../src/io/table-input.js';
import { root } from '../support/files.js';
import { randomFrom } from '../support/random.js';
import { lacksPackers, packer, piped, randomRows } from './packing.js';
import { edges, files, read, refusal } from './support.js';

const { load, path, save } = files();
const MIB = 2 ** 20;
const KINDS = ['bzip2', 'xz', 'zstd'];
const joined = (...pieces) => Buffer.concat(pieces.map((piece) => Buffer.from(piece)));

/** Passes what a file unwraps to, a piece at a time. */
async function stream(bytes, onPiece, options = {}) {
  const file = save(bytes);
  const { origin } = await unzipHead(await readHead({ path: file, name: 'g', size: bytes.length }), false, options);
  await withSource({ origin }, async (source) => {
    const piece = Buffer.alloc(MIB);
    for (let count = await source.read(piece); count > 0; count = await source.read(piece))
      onPiece(piece.subarray(0, count));
  });
  return origin;
}

async function unwrap(bytes, options = {}) {
  const pieces = [];
  await stream(bytes, (piece) => pieces.push(Buffer.from(piece)), options);
  return Buffer.concat(pieces);
}

function noise(length, skew = 1) {
  const random = randomFrom(length);
  return Buffer.from(new Uint8Array(length).map(() => 256 * random() ** skew));
}

test('suffixes of wrappings are stripped, and no others', () => {
  const names = ['x.tar.gz', 'x.TGZ', 'x.csv.zip', 'x.el.zst', 'x.tar.bz2', 'x.gz.txt', 'tar'];
  expect(names.map(stripWrappings)).toEqual(['x', 'x', 'x.csv', 'x.el', 'x', 'x.gz.txt', 'tar']);
});

describe.skipIf(lacksPackers())('compression', () => {
  const rows = randomRows(10_000);

  const runs = [...Array(600).keys()].map((length) => Buffer.alloc(length, length));
  const content = joined(rows.text, noise(150_000), noise(50_000, 30), ...runs, Buffer.alloc(MIB, 7));

  test.each([
    'bzip2 -1',
    'bzip2 -9',
    'xz -0 --check=crc32',
    'xz -1 --check=none',
    'xz -1 --check=sha256 --block-size=100000',
    'xz -1 -T2 --block-size=100000',
    'zstd -1 --no-check',
    'zstd --long',
  ])('%s gives back any bytes', async (command) => {
    for (const bytes of [content, ...['a', 'aaaa', 'abc'.repeat(5000), ''].map((text) => joined(text))])
      expect((await unwrap(piped(command, bytes))).equals(bytes)).toBe(true);
  });

  describe.each(KINDS)('%s', (kind) => {
    const pack = (content) => piped(`${kind} -1`, content);

    test('serves every format, whatever the name', async () => {
      expect(await load(pack(rows.text))).toMatchObject({
        edges: rows.edges,
        summary: `edges (${kind}, space-separated)`,
      });
      const cases = [
        [Buffer.from('\ufeff1 2\n', 'utf16le'), 'g', '1 2'],
        [new Uint8Array(Uint32Array.of(1, 2).buffer), 'g.bin', '1 2'],
        [new Uint8Array(Uint32Array.of(1, 2, 0x4000_0000).buffer), 'g.bin32w.xz', '1 2 2'],
        ['WeightedAdjacencyGraph 3 1 0 0 1 2 7', 'g', '1 2 7'],
      ];
      for (const [content, name, expected] of cases)
        expect((await load(pack(content), { name })).edges).toEqual(edges(expected));
      const parquet = join(root, 'test/fixtures/parquet/dec20.parquet');
      expect((await load(pack(readFileSync(parquet)))).edges).toEqual((await read(parquet)).edges);
      expect((await load('1 2\n', { vertices: save(pack('5\n6\n')) })).declared).toEqual(['5', '6']);
      expect(await readRows(save(pack('1 2\n3 4\n')))).toEqual([
        [1, 2],
        [3, 4],
      ]);
    });

    test('joined streams are one file, and zeros are padding', async () => {
      const [a, b, empty] = ['1 2\n2', ' 3\n', ''].map(pack);
      const file = joined(a, empty, Buffer.alloc(8), b, Buffer.alloc(70_000));
      expect(await load(file)).toMatchObject({ edges: edges('1 2; 2 3'), notices: '' });
      expect(await refusal(load(joined(a, b, 'and some other bytes')))).toMatch(/other bytes follow its end/);
    });

    test('a later stream that is cut anywhere is an error', async () => {
      const [a, b] = ['1 2\n', '2 3\n'].map(pack);
      for (let length = 1; length < b.length; length++)
        expect(await refusal(load(joined(a, b.subarray(0, length))))).toMatch(/cut short/);
    });

    test('a wrong checksum at the very end is an error', async () => {
      const file = pack(rows.text);
      // xz's check stands before its index and footer.
      const at = file.length - (kind === 'xz' ? 17 + 4 * file.readUInt32LE(file.length - 8) : 2);
      expect(await refusal(load(file.fill(file[at] ^ 1, at, at + 1)))).toMatch(/damaged.*check/);
    });
  });

  test('skippable frames of zstd are skipped, as pzstd writes them', async () => {
    const skippable = (length) => joined(new Uint8Array(Uint32Array.of(0x184d2a50, length).buffer), noise(length));
    const record = piped('zstd', new Uint8Array(Uint32Array.of(1, 2).buffer));
    const file = joined(skippable(4), record, skippable(300_000), record, skippable(0));
    expect((await load(file, { format: 'bin32' })).edges).toEqual(edges('1 2; 1 2'));
  });

  test('a large zstd file is decoded on a thread, with the same checks', async () => {
    const large = joined(createHash('shake128', { outputLength: 4 * MIB }).digest(), Buffer.alloc(9 * MIB), rows.text);
    const file = piped('zstd -1', large);
    expect((await stream(file, () => {})).layers[0].onThread).toBe(true);
    expect((await unwrap(file)).equals(large)).toBe(true);
    expect(await refusal(unwrap(file.subarray(0, -1)))).toMatch(/cut short/);
    expect(await refusal(unwrap(file.fill(file[MIB] ^ 1, MIB, MIB + 1)))).toMatch(/checksum/);
  });

  test('binary ids may start as zstd does', async () => {
    for (const first of [0xfd2fb528, 0x184d2a50]) {
      const graph = await load(new Uint8Array(Uint32Array.of(first, 0, 0, 1).buffer), { name: 'g.bin' });
      expect(graph.edges).toEqual(edges(`${first} 0; 0 1`));
    }
  });

  test('binary records whose compression is damaged at its start are not read as they are', async () => {
    const file = Buffer.alloc(64);
    piped('zstd', new Uint8Array(8)).copy(file);
    expect(await refusal(load(file.fill(0, 0, 1), { name: 'g.bin.zst' }))).toMatch(/does not start as a \.zst file/);
  });

  test('a file beside its compressed copy is not read twice', async () => {
    const folder = packer(path)({ 'g.txt': '1 2\n' }, 'zstd g.txt')('');
    expect(await refusal(read(folder), 'USAGE')).toMatch(/one file twice: g\.txt, g\.txt\.zst/);
    const gzipped = await read(packer(path)({ 'g.txt': '1 2\n' }, 'gzip -k g.txt')(''));
    expect(gzipped.notices).toMatch(/g\.txt\.gz may be a copy/);
  });

  test('a window counts against the budget, or is refused', async () => {
    const options = { memory: '100M', out: path('tiles') };
    const wide = piped('zstd --long=27', rows.text);
    expect(await refusal(convert(save(wide), options), 'LIMIT')).toMatch(/needs about 1\d\d\.0 MiB/);
    expect((await convert(save(piped('zstd --long=27', '1 2\n')), options)).edges).toBe(1);
    expect(await refusal(load(piped('zstd --long=28', '1 2\n')), 'LIMIT')).toMatch(/128.0 MiB.*zstd -dc --long=31/);
    const xz = (size) => piped(`xz --lzma2=preset=0,dict=${size}MiB`, rows.text);
    expect((await load(xz(64), { memory: '100M' })).plan.readerBytes).toBeGreaterThan(80 * MIB);
    expect(await refusal(load(xz(96)), 'LIMIT')).toMatch(/64.0 MiB.*xz -dc/);
  });

  test('a larger window further on needs a budget that has room for it', async () => {
    const file = joined(piped('zstd', Buffer.alloc(MIB)), piped('zstd --long=25', Buffer.alloc(20 * MIB)));
    const [, memory] = /memory: '(\w+)'/.exec(await refusal(unwrap(file, { memory: '100M' }), 'LIMIT'));
    expect(await unwrap(file, { memory })).toHaveLength(21 * MIB);
  });

  test('expansion and nesting have limits, which one row many times over does not reach', async () => {
    const member = piped('zstd', '1 2\n'.repeat(4 * MIB));
    let length = 0;
    const count = (piece) => {
      length += piece.length;
    };
    await stream(joined(member, member), count);
    expect(length).toBe(32 * MIB);
    const bomb = gzipSync(joined(...Array(1000).fill(member)));
    expect(await refusal(stream(bomb, count), 'LIMIT')).toMatch(/expands past the limit/);
    expect(length).toBeLessThan(320 * MIB);
    const nested = piped('xz -0 | xz -0 | bzip2 | zstd', '1 2\n');
    expect((await load(nested)).summary).toBe('edges (xz, xz, bzip2, zstd, space-separated)');
    expect(await refusal(load(gzipSync(nested)), 'LIMIT')).toMatch(/deeper than the limit of 4/);
  });
});
