/**
 * The adjacency stream: every vertex's out-neighbours, by source, in blocks that a reader can skip. The blocks lie
 * end to end and cover every vertex. One with more edges than a block holds has several blocks to itself.
 *
 *   degrees  bit-packed, for each source its edges in this block
 *   targets  bit-packed deltas, source by source and ascending within one
 *   type     one byte, the place in WEIGHT_TYPES of the narrowest type for this block's weights; zeros to 8 bytes
 *   weights  one for each edge; zeros to 8 bytes
 *
 * The block directory has five u32 for each block: first source, sources, edges, bytes and checksum.
 */

import { dataViewOf } from '../base/arrays.js';
import { checksum } from '../base/checksum.js';
import {
  maxPackedBytes,
  PACKING_SLACK_BYTES,
  pack,
  packDeltas,
  skipPacked,
  unpack,
  unpackDeltas,
} from './bit-packing.js';
import { firstNotBefore } from './search.js';
import { readStored, requireChecksum, type StoredFile } from './stored-file.js';
import { narrowestType, pad8, WEIGHT_ARRAYS, WEIGHT_BYTES, WEIGHT_TYPES, type WeightArray } from './tile.js';

export const BLOCK_EDGES = 8192;
export const BLOCK_SOURCES = 4096;
export const MAX_BLOCK_BYTES = pad8(maxPackedBytes(BLOCK_SOURCES) + maxPackedBytes(BLOCK_EDGES)) + 8 * BLOCK_EDGES;

const BLOCK_FIELDS = 5;
const READ_AHEAD_BYTES = 256 * 1024;

/**
 * Encodes a block at the start of `out`, which is aligned to 8 bytes, and adds its entry to `directory`.
 * Returns the part of `out` that it took.
 */
export function encodeBlock(
  block: { firstSource: number; degrees: Uint32Array; targets: Uint32Array; weights: Float64Array | null },
  out: Uint8Array<ArrayBuffer>,
  directory: number[],
): Uint8Array {
  const { degrees, targets, weights } = block;
  const view = dataViewOf(out);
  const typeAt = packDeltas(targets, 0, targets.length, view, pack(degrees, 0, degrees.length, view, 0));
  const type = weights ? narrowestType(weights) : 'none';
  const weightsAt = pad8(typeAt + 1);
  const stored = out.subarray(0, weightsAt + pad8(targets.length * WEIGHT_BYTES[type])).fill(0, typeAt);
  stored[typeAt] = WEIGHT_TYPES.indexOf(type);
  if (weights) new WEIGHT_ARRAYS[type](out.buffer, out.byteOffset + weightsAt, weights.length).set(weights);
  directory.push(block.firstSource, degrees.length, targets.length, stored.length, checksum(stored));
  return stored;
}

/** Into shared memory, `set` copies a byte at a time with atomic stores, and is several times slower than this. */
function copyWeights(from: WeightArray, into: WeightArray, at: number): void {
  for (let i = 0; i < from.length; i++) into[at + i] = from[i];
}

/** A reader of the stream, for one thread. */
export class AdjacencyStream {
  readonly blockCount: number;
  readonly firstSource: Uint32Array;
  readonly sourceCount: Uint32Array;
  readonly edgeCount: Uint32Array;
  /** Where each block starts in the file, and at last the file's length. */
  readonly position: Float64Array;
  readonly maxBlockEdges: number;
  /** From the file, so far. */
  bytesRead = 0;

  private readonly crc: Uint32Array;
  private readonly buffer = new Uint8Array(READ_AHEAD_BYTES + PACKING_SLACK_BYTES);
  private readonly view = dataViewOf(this.buffer);
  /** The blocks in the buffer are those from `heldFrom` up to `heldTo`. */
  private heldFrom = -1;
  private heldTo = -1;

  constructor(
    private readonly file: StoredFile,
    directory: Uint32Array,
  ) {
    this.blockCount = directory.length / BLOCK_FIELDS;
    const field = () => new Uint32Array(this.blockCount);
    [this.firstSource, this.sourceCount, this.edgeCount, this.crc] = [field(), field(), field(), field()];
    this.position = new Float64Array(this.blockCount + 1);
    this.maxBlockEdges = 0;
    for (let block = 0, at = 0; at < directory.length; block++, at += BLOCK_FIELDS) {
      this.firstSource[block] = directory[at];
      this.sourceCount[block] = directory[at + 1];
      this.edgeCount[block] = directory[at + 2];
      this.position[block + 1] = this.position[block] + directory[at + 3];
      this.crc[block] = directory[at + 4];
      this.maxBlockEdges = Math.max(this.maxBlockEdges, directory[at + 2]);
    }
  }

  /** The first block that holds a vertex. */
  blockOf(vertexIndex: number): number {
    const { firstSource, sourceCount } = this;
    return firstNotBefore(this.blockCount, (block) => firstSource[block] + sourceCount[block] <= vertexIndex);
  }

  /**
   * Checks and decodes a block. Each source's degree within it goes to any `degrees` from 0; its targets and weights go
   * to their arrays from `at`. In a dataset without weights, each is 1.
   */
  read(
    block: number,
    degrees: Uint32Array | null,
    targets: Uint32Array,
    weights: WeightArray | null,
    at: number,
  ): void {
    const start = this.check(block);
    const count = this.edgeCount[block];
    const sources = this.sourceCount[block];
    const targetsAt = degrees ? unpack(this.view, start, degrees, 0, sources) : skipPacked(this.view, start, sources);
    const typeAt = unpackDeltas(this.view, targetsAt, targets, at, at + count);
    if (!weights) return;
    const type = WEIGHT_TYPES[this.buffer[typeAt]];
    if (type === 'none') weights.fill(1, at, at + count);
    else copyWeights(new WEIGHT_ARRAYS[type](this.buffer.buffer, pad8(typeAt + 1), count), weights, at);
  }

  /** Says that the blocks from `from` up to `to` will be read, so that few requests can bring them. */
  expect(from: number, to: number): void {
    if (to - from > 1 && (from < this.heldFrom || from >= this.heldTo)) this.load(from, to - from);
  }

  /** Brings a block into the buffer, checks it, and returns where it starts there. */
  check(block: number): number {
    if (block < this.heldFrom || block >= this.heldTo) this.load(block);
    const start = this.position[block] - this.position[this.heldFrom];
    const bytes = this.position[block + 1] - this.position[block];
    const found = checksum(this.buffer.subarray(start, start + bytes));
    requireChecksum(found, this.crc[block], this.file.path, this.position[block], bytes);
    return start;
  }

  /** Reads twice as far ahead each time a scan runs off the buffer's end, and not at all after a jump. */
  private load(block: number, wanted = block === this.heldTo ? 2 * (this.heldTo - this.heldFrom) : 1): void {
    const { position } = this;
    const last = Math.min(this.blockCount, block + wanted);
    let end = block + 1;
    while (end < last && position[end + 1] - position[block] <= READ_AHEAD_BYTES) end++;
    const bytes = position[end] - position[block];
    this.heldTo = -1;
    readStored(this.file, this.buffer.subarray(0, bytes), position[block]);
    this.bytesRead += bytes;
    this.heldFrom = block;
    this.heldTo = end;
  }
}

/** Decoded edges. `spans` has two numbers for each vertex: where its edges start, and how many it has. */
export interface AdjacencyLists {
  spans: Uint32Array;
  targets: Uint32Array;
  weights: WeightArray | null;
}

/**
 * Decodes the blocks from `from` up to `to`, end to end from `at` on, and only then sets where their vertices' edges
 * start. The range must have all of a hub's blocks or none.
 */
export function decodeLists(
  stream: AdjacencyStream,
  from: number,
  to: number,
  lists: AdjacencyLists,
  at: number,
): void {
  const { spans, targets, weights } = lists;
  stream.expect(from, to);
  for (let block = from, start = at; block < to; start += stream.edgeCount[block++])
    stream.read(block, null, targets, weights, start);
  setStarts(spans, stream.firstSource[from], stream.firstSource[to - 1] + stream.sourceCount[to - 1], at);
}

function setStarts(spans: Uint32Array, from: number, to: number, at: number): void {
  for (let vertex = from, start = at | 0; vertex < to; vertex++) {
    spans[2 * vertex] = start;
    start = (start + spans[2 * vertex + 1]) | 0;
  }
}
