/**
 * Decompresses bzip2 a block at a time. pbzip2 and `cat` put several streams in one file. Blocks start at any bit.
 *
 *     stream: | BZh | block size in 100 kB: a digit | (BLOCK_MARK block)... | END_MARK | CRC of the CRCs: 32 | to a byte |
 */

import { Bits, Block, Damage } from './bzip2-block.js';
import { Rotations } from './bzip2-rotations.js';
import type { Chunks, Input } from './input.js';

const BLOCK_MARK = 0x314159265359;
const END_MARK = 0x177245385090;
const BLOCK_UNIT = 100_000;

/** The most that a block of `length` bytes takes: 20 bits for each, and its tables. */
const storedBytes = (length: number) => 2.5 * length + (1 << 16);

/** Reads from `bit` of the input on. What is read past the input's end may look like damage, or like nothing amiss. */
function readBits<T>(input: Input, bit: number, read: (bits: Bits) => T): [result: T, bit: number] {
  const bits = new Bits(input.bytes, bit);
  try {
    const result = read(bits);
    if (bits.at > 8 * input.bytes.length) throw input.cutShort();
    input.drop(bits.at >> 3);
    return [result, bits.at & 7];
  } catch (error) {
    throw bits.at > 8 * input.bytes.length ? input.cutShort() : error;
  }
}

async function* readStream(input: Input, rotations: Rotations): Chunks {
  let start = input.position;
  try {
    const header = /^BZh([1-9])$/.exec((await input.take(4)).toString('latin1'));
    if (!header) throw new Damage('other bytes follow its end');
    const maxLength = BLOCK_UNIT * Number(header[1]);
    for (let bit = 0, crc = 0; ; ) {
      start = input.position;
      await input.fill(storedBytes(maxLength));
      let block: Block | undefined;
      [block, bit] = readBits(input, bit, (bits) => {
        const mark = bits.read(24) * 2 ** 24 + bits.read(24);
        if (mark === BLOCK_MARK) return new Block(bits, rotations, maxLength);
        if (mark !== END_MARK) throw new Damage('no block starts here');
        if (bits.read(32) !== crc) throw new Damage('a stream does not match its checksum');
        bits.at = (bits.at + 7) & ~7;
        return undefined;
      });
      if (!block) return;
      yield* block.pieces();
      crc = ((crc << 1) | (crc >>> 31)) ^ block.declaredCrc;
    }
  } catch (error) {
    throw error instanceof Damage ? input.fault(start, `is damaged (${error.message})`) : error;
  }
}

export async function* bunzip2(input: Input): Chunks {
  const rotations = new Rotations(9 * BLOCK_UNIT);
  input.windowBytes = rotations.bytes + storedBytes(9 * BLOCK_UNIT);
  do {
    yield* readStream(input, rotations);
    await input.dropZeros();
  } while (input.bytes.length > 0);
}
