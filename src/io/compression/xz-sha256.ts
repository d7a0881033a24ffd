/**
 * Reads xz streams that are checked by SHA-256, which XZ Embedded lacks. The decoder gets their blocks as one endless
 * stream without a check, and the hashes and each stream's index are verified here.
 *
 *     stream: | header | (block header | chunks of LZMA2 | 0 | padding | SHA-256)... | index | footer | zeros |
 */

import { createHash } from 'node:crypto';
import { checksum } from '../../base/checksum.js';
import type { Chunks, Input } from './input.js';

export const SHA256_CHECK = 10;
const HASH_BYTES = 32;

/** Gives bytes to the decoder, and yields all that they decode to. */
type Feed = (bytes: Uint8Array) => Generator<Uint8Array>;

const word = (number: number) => Buffer.from(Uint32Array.of(number).buffer);
const withCrc = (bytes: Buffer) => Buffer.concat([bytes, word(checksum(bytes))]);
const headerFor = (check: number) => Buffer.concat([Buffer.from('\xfd7zXZ\0', 'latin1'), withCrc(Buffer.of(0, check))]);
const varint = (number: number): number[] =>
  number < 128 ? [number] : [128 + (number % 128), ...varint(Math.floor(number / 128))];

/** The index and footer that a stream must end in. `sizes` has two for each block. */
function endFor(sizes: number[]): Buffer {
  const records = Buffer.from([0, ...varint(sizes.length / 2), ...sizes.flatMap(varint)]);
  const index = withCrc(Buffer.concat([records, Buffer.alloc(-records.length & 3)]));
  const fields = Buffer.concat([word(index.length / 4 - 1), Buffer.of(0, SHA256_CHECK)]);
  return Buffer.concat([index, word(checksum(fields)), fields, Buffer.from('YZ')]);
}

/** The length of the next chunk of LZMA2: the end, bytes as they are, or LZMA with or without its properties. */
async function chunkBytes(input: Input): Promise<number> {
  if (!(await input.fill(6))) throw input.cutShort();
  const { bytes } = input;
  if (bytes[0] < 0x80) return bytes[0] === 0 ? 1 : 3 + bytes.readUInt16BE(1) + 1;
  return (bytes[0] < 0xc0 ? 5 : 6) + bytes.readUInt16BE(3) + 1;
}

async function expect(input: Input, bytes: Buffer, cause: string): Promise<void> {
  const { position } = input;
  if (!bytes.equals(await input.take(bytes.length))) throw input.fault(position, `is damaged (${cause})`);
}

export async function* readHashedStreams(input: Input, feed: Feed): Chunks {
  yield* feed(headerFor(0));
  do {
    await expect(input, headerFor(SHA256_CHECK), 'other bytes follow its end');
    const sizes: number[] = [];
    while ((await input.fill(1)) && input.bytes[0] !== 0) {
      const start = input.position;
      const hash = createHash('sha256');
      let plainBytes = 0;
      for (let length = 4 * (input.bytes[0] + 1); ; length = await chunkBytes(input)) {
        for (const output of feed(await input.take(length))) {
          hash.update(output);
          plainBytes += output.length;
          yield output;
        }
        if (length === 1) break;
      }
      sizes.push(input.position - start + HASH_BYTES, plainBytes);
      yield* feed(await input.take((start - input.position) & 3));
      await expect(input, hash.digest(), 'a block fails its check');
    }
    await expect(input, endFor(sizes), 'its index does not match its blocks');
    await input.dropZeros();
  } while (input.bytes.length > 0);
}
