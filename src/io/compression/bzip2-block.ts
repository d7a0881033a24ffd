/**
 * Decodes a block of bzip2. The compressor shortens runs of four or more bytes, sorts the block's rotations
 * (Burrows-Wheeler), moves each byte to the front of a list, counts the zeros that this leaves, and writes Huffman codes.
 *
 *     block: | CRC: 32 | 0: 1 | first rotation: 24 | bytes in use | tables: 3 | selectors: 15 | selectors | tables | codes |
 */

import type { Rotations } from './bzip2-rotations.js';

const MAX_CODE_BITS = 20;
/** Codes up to this length take one lookup. */
const LOOKUP_BITS = 10;
const SYMBOLS_PER_SELECTOR = 50;
const OUTPUT_BYTES = 1 << 18;
const MAX_REPEATS = 255;

/** CRC-32 with the highest bit first, which zlib does not have. */
const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  return crc;
});

function crcOf(bytes: Uint8Array, before: number): number {
  let crc = before;
  for (let i = 0; i < bytes.length; i++) crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ bytes[i]];
  return crc;
}

export class Damage extends Error {}

function ensure(holds: boolean, cause: string): void {
  if (!holds) throw new Damage(cause);
}

/** The 25 or more bits from bit `at` on, at the top of a word. Past the end they are zeros. */
function wordAt(bytes: Uint8Array, at: number): number {
  const i = at >>> 3;
  return ((bytes[i] << 24) | (bytes[i + 1] << 16) | (bytes[i + 2] << 8) | bytes[i + 3]) << (at & 7);
}

export class Bits {
  constructor(
    readonly bytes: Uint8Array,
    public at: number,
  ) {}

  read(count: number): number {
    if (count > 24) return (this.read(count - 16) << 16) | this.read(16);
    this.at += count;
    return wordAt(this.bytes, this.at - count) >>> (32 - count);
  }
}

/** A canonical Huffman code. An entry is a symbol × 32 + its code's length, and 0 stands for none. */
class Code {
  /** By the first LOOKUP_BITS of a code. */
  readonly short = new Uint16Array(1 << LOOKUP_BITS);
  /** The longer ones in order, each with where its range of MAX_CODE_BITS ends. */
  private readonly long: [end: number, entry: number][] = [];

  constructor(bits: Bits, symbolCount: number) {
    const entries: number[] = [];
    for (let length = bits.read(5); entries.length < symbolCount; ) {
      ensure(length >= 1 && length <= MAX_CODE_BITS, 'a code has no valid length');
      if (bits.read(1)) length += bits.read(1) ? -1 : 1;
      else entries.push(32 * entries.length + length);
    }
    const shift = MAX_CODE_BITS - LOOKUP_BITS;
    let start = 0;
    for (const entry of entries.sort((a, b) => (a & 31) - (b & 31))) {
      const end = start + (1 << (MAX_CODE_BITS - (entry & 31)));
      if ((entry & 31) <= LOOKUP_BITS) this.short.fill(entry, start >> shift, end >> shift);
      else this.long.push([end, entry]);
      start = end;
    }
  }

  findLong(word: number): number {
    const code = word >>> (32 - MAX_CODE_BITS);
    for (const range of this.long) if (code < range[0]) return range[1];
    throw new Damage('a code is unknown');
  }
}

function readBytesInUse(bits: Bits): Uint8Array {
  const used: number[] = [];
  const rows = bits.read(16);
  for (let row = 0; row < 16; row++) {
    const columns = rows & (0x8000 >> row) ? bits.read(16) : 0;
    for (let column = 0; column < 16; column++) if (columns & (0x8000 >> column)) used.push(16 * row + column);
  }
  ensure(used.length > 0, 'a block is empty');
  return Uint8Array.from(used);
}

/** The code for each SYMBOLS_PER_SELECTOR symbols. */
function readCodes(bits: Bits, symbolCount: number): Code[] {
  const order = [...Array(bits.read(3)).keys()];
  const selectors = new Uint8Array(bits.read(15));
  for (let i = 0; i < selectors.length; i++) {
    let place = 0;
    while (place < order.length && bits.read(1)) place++;
    ensure(place < order.length, 'a table is unknown');
    const table = order[place];
    for (; place > 0; place--) order[place] = order[place - 1];
    order[0] = selectors[i] = table;
  }
  const codes = order.map(() => new Code(bits, symbolCount));
  return Array.from(selectors, (table) => codes[table]);
}

/** Puts the last byte of each sorted rotation into `links`, and returns how many there are. */
function readLastColumn(bits: Bits, links: Int32Array): number {
  const recent = readBytesInUse(bits);
  const endSymbol = recent.length + 1;
  const codes = readCodes(bits, endSymbol + 1);
  const { bytes } = bits;
  let { at } = bits;
  let length = 0;
  let runDigit = 0;
  for (const code of codes) {
    const { short } = code;
    for (let left = SYMBOLS_PER_SELECTOR; left > 0; left--) {
      const word = wordAt(bytes, at);
      const entry = short[word >>> (32 - LOOKUP_BITS)] || code.findLong(word);
      const symbol = entry >> 5;
      bits.at = at += entry & 31;
      if (symbol === endSymbol) return length;
      let end = length + 1;
      if (symbol < 2) {
        // The symbols 0 and 1 are the digits 1 and 2 of a run's length in base 2, lowest first.
        end = length + ((symbol + 1) << runDigit++);
      } else {
        runDigit = 0;
        const byte = recent[symbol - 1];
        if (symbol > 32) recent.copyWithin(1, 0, symbol - 1);
        else for (let place = symbol - 1; place > 0; place--) recent[place] = recent[place - 1];
        recent[0] = byte;
      }
      if (end > links.length) throw new Damage('a block is too long');
      while (length < end) links[length++] = recent[0];
    }
  }
  throw new Damage('a block has no end');
}

/** A block gives its bytes in pieces, as its runs may make it fifty times as long. */
export class Block {
  readonly declaredCrc: number;
  private readonly text: Uint8Array;
  private at = 0;
  private last = 0;
  private runLength = 0;
  private crc = -1;

  /** `maxLength` is what the stream allows a block. The block lasts until `rotations` is used again. */
  constructor(bits: Bits, rotations: Rotations, maxLength: number) {
    this.declaredCrc = bits.read(32);
    ensure(bits.read(1) === 0, 'a block is randomised');
    const first = bits.read(24);
    const length = readLastColumn(bits, rotations.links.subarray(0, maxLength));
    ensure(first < length, 'a block starts past its end');
    this.text = rotations.restore(length, first);
  }

  *pieces(): Generator<Uint8Array> {
    while (this.at < this.text.length) {
      const piece = Buffer.allocUnsafe(Math.min(OUTPUT_BYTES, 2 * this.text.length) + MAX_REPEATS);
      const filled = piece.subarray(0, this.expandRuns(piece));
      this.crc = crcOf(filled, this.crc);
      ensure(this.at < this.text.length || ~this.crc === this.declaredCrc, 'a block does not match its checksum');
      yield filled;
    }
  }

  /** Four equal bytes are followed by the count of further ones. Returns how much of `piece` is filled. */
  private expandRuns(piece: Buffer): number {
    const { text } = this;
    let { at, last, runLength } = this;
    let length = 0;
    while (at < text.length && length < piece.length - MAX_REPEATS) {
      const byte = text[at++];
      if (runLength === 4) {
        for (let copies = byte; copies > 0; copies--) piece[length++] = last;
        runLength = 0;
      } else {
        // One more if the byte is the last one again, and otherwise 1. A branch would often be mispredicted.
        runLength = (runLength & (((byte ^ last) - 1) >> 31)) + 1;
        piece[length++] = last = byte;
      }
    }
    this.at = at;
    this.last = last;
    this.runLength = runLength;
    return length;
  }
}
