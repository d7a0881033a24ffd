/** gzip files of several members, with padding, trailing bytes and damage, however they are cut into chunks. */

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { gunzip } from '../../src/io/compression/gzip.js';
import { Input } from '../../src/io/compression/input.js';
import { workplaces } from '../cli/mosaic.js';
import { root } from '../support/files.js';
import { edges, files, read, refusal } from './support.js';

const { load } = files();
const workplace = workplaces();
const fixture = (name) => join(root, 'test/fixtures/gzip', name);
const zeros = (count) => Buffer.alloc(count);
const joined = (...pieces) => Buffer.concat(pieces.map((piece) => Buffer.from(piece)));

const [A, B, C] = ['1 2\n', '2 3\n', '3 4\n'].map((text) => gzipSync(text));
const CHUNK_SIZES = [1, 2, 7, A.length - 8, A.length, A.length + 1, 1000];

async function unzip(bytes, chunkBytes) {
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
  }
  const input = new Input(chunks(), 'g.gz', 'gzip');
  let text = '';
  for await (const chunk of gunzip(input)) text += Buffer.from(chunk).toString('latin1');
  return { text, trailing: input.trailing };
}

const placeIn = (message) => Number(/^g\.gz, byte (\d+):/.exec(message)[1]);

test.each([
  ['zerogap.gz', '1 2; 2 3'],
  ['junk.gz', '1 2'],
])('%s gives its edges', async (name, expected) => {
  expect((await read(fixture(name))).edges).toEqual(edges(expected));
});

test.each([
  ['text', '1 2\n', {}],
  ['UTF-16', Buffer.from('\ufeff1 2\n', 'utf16le'), {}],
  ['binary', new Uint8Array(Uint32Array.of(1, 2).buffer), { format: 'bin32' }],
  ['Ligra', 'AdjacencyGraph 3 1 0 0 1 2', {}],
  ['Parquet', readFileSync(join(root, 'test/fixtures/parquet/dec20.parquet')), {}],
])('bytes after gzipped %s get a notice with their place', async (_, content, options) => {
  const member = gzipSync(content);
  const { notices } = await load(joined(member, 'garbage'), options);
  expect(notices).toContain(`byte ${member.length}: the gzip data has ended`);
});

describe.each(CHUNK_SIZES)('in chunks of %i bytes', (size) => {
  test('zeros between and after members are padding', async () => {
    for (const gap of [0, 1, 2, 30]) {
      const file = joined(A, zeros(gap), B, gzipSync(''), C, zeros(gap), A, zeros(gap));
      expect(await unzip(file, size)).toEqual({ text: '1 2\n2 3\n3 4\n1 2\n' });
    }
  });

  test('trailing bytes are reported with their place', async () => {
    for (const junk of ['x', '\n', '\x1fa', 'garbage, and more of it\n\0\0']) {
      for (const gap of [0, 3]) {
        const trailing = { position: 3 * A.length + gap, count: junk.length };
        expect(await unzip(joined(A, B, C, zeros(gap), junk), size)).toEqual({ text: '1 2\n2 3\n3 4\n', trailing });
      }
    }
  });

  test('a later member that is cut anywhere is an error at the cut', async () => {
    for (let length = 1; length < C.length; length++) {
      const file = joined(A, B, zeros(length % 2), C.subarray(0, length));
      const message = await refusal(unzip(file, size));
      expect(message).toContain('cut short');
      expect(placeIn(message)).toBe(file.length);
    }
  });

  test('a later member that is damaged anywhere is an error in that member', async () => {
    // The time, the level and the system are under no checksum.
    for (const at of [...B.keys()].filter((at) => at < 4 || at >= 10)) {
      for (const value of [B[at] ^ 0x42, ...(at === 0 ? [0] : [])]) {
        const damaged = Buffer.from(B).fill(value, at, at + 1);
        for (const after of ['', C]) {
          const place = placeIn(await refusal(unzip(joined(A, A, damaged, after), size)));
          expect(place).toBeGreaterThanOrEqual(2 * A.length);
          expect(place).toBeLessThanOrEqual(3 * A.length + after.length);
        }
      }
    }
  });

  test('other bytes between members are damage', async () => {
    const message = await refusal(unzip(joined(A, 'some other bytes', B), size));
    expect(message).toMatch(new RegExp(`byte ${A.length}: .*damaged.*member at byte ${A.length + 16}`));
  });

  test('the optional fields of a header are skipped', async () => {
    const header = joined(Buffer.from(B.subarray(0, 10)).fill(0x1e, 3, 4), [3, 0], 'x\0z', 'name\0', 'a comment\0');
    const member = joined(header, [crc32(header) & 255, (crc32(header) >> 8) & 255], B.subarray(10));
    expect(await unzip(joined(member, member), size)).toEqual({ text: '2 3\n2 3\n' });
  });
});

test('a member may hold what looks like the start of another, and small ones may unzip to much', async () => {
  const stored = gzipSync(B, { level: 0 });
  expect((await unzip(joined(A, A, stored), 1000)).text).toBe(`1 2\n1 2\n${B.toString('latin1')}`);
  const long = gzipSync('x'.repeat(3e6));
  expect((await unzip(joined(A, long, long, B), 1 << 16)).text).toHaveLength(6e6 + 8);
});

test.each([-1, 0, 1])('a gap may end %i bytes from the end of a chunk of the file', async (offset) => {
  const file = joined(A, zeros(2 ** 17 + offset - A.length), B, zeros(2 ** 16));
  expect(await load(file)).toMatchObject({ edges: edges('1 2; 2 3'), notices: '' });
});

test('a pipe is read past its gaps', async () => {
  const { shell } = workplace({ 'g.gz': joined(readFileSync(fixture('zerogap.gz')), zeros(70_000), C, 'junk') });
  const { stdout, stderr } = await shell('cat g.gz | mosaic run bfs - --source 1 --output -');
  expect(stdout).toMatch(/^4\t3$/m);
  expect(stderr).toContain('standard input, byte 70080: the gzip data has ended');
});
