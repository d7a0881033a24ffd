/** The distinct vertices on one side of the tile that is being gathered. */

import { lowestBit } from '../tiles/id-map.js';
import type { Arena } from './arena.js';

export class VertexSet {
  /** A bit for each vertex. Every block starts at a whole word. */
  private readonly bitmap: Int32Array;
  private readonly blockWords: number;
  /** The set bits in the order they came, so that the last can be taken back. */
  private readonly added: Int32Array;
  size = 0;

  /** `capacity` is the most vertices that it ever holds, however briefly. */
  constructor(vertexCount: number, blockSize: number, capacity: number, arena: Arena) {
    this.blockWords = Math.ceil(Math.min(blockSize, vertexCount) / 32);
    this.bitmap = arena.zeros(Math.ceil(vertexCount / blockSize) * this.blockWords);
    this.added = arena.take(Int32Array, capacity + 1);
  }

  /** Adds the vertices of one block, whose offsets are the 16 bits at `shift` in each record's first word. */
  add(block: number, records: Int32Array, stride: number, shift: number): void {
    const { bitmap, added } = this;
    const firstBit = 32 * block * this.blockWords;
    let { size } = this;
    // No branch asks whether a vertex is new, as it would be mispredicted half the time.
    for (let at = 0; at < records.length; at += stride) {
      const bit = firstBit + ((records[at] >> shift) & 0xffff);
      const word = bitmap[bit >> 5];
      bitmap[bit >> 5] = word | (1 << bit);
      added[size] = bit;
      size += ~(word >> bit) & 1;
    }
    this.size = size;
  }

  /** Keeps the first `size` vertices that were added. */
  truncate(size: number): void {
    const { bitmap, added } = this;
    for (let i = size; i < this.size; i++) bitmap[added[i] >> 5] &= ~(1 << added[i]);
    this.size = size;
  }

  /** Removes a block's vertices, writes their ascending offsets from `into[from]`, and returns where they end. */
  drain(block: number, into: Uint16Array, from: number): number {
    const { bitmap, blockWords } = this;
    let end = from;
    for (let i = 0, at = block * blockWords; i < blockWords; i++, at++) {
      for (let word = bitmap[at]; word !== 0; word &= word - 1) into[end++] = 32 * i + lowestBit(word);
      bitmap[at] = 0;
    }
    this.size -= end - from;
    return end;
  }
}
