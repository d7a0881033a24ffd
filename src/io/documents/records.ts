/**
 * The scratch file of parsed documents. A document may give its direction, its weights or its names after its edges, so
 * it is parsed once, into records, and those are read when all is known.
 *
 *     block:  | length: u32 | records |
 *     record: | flags: u8 | line: f64 | name | name | weight: f64, if flagged |
 *     name:   | length: u32 | UTF-8 |  or  | 0: u32 | number: u32 |
 *
 * An edge's names are those of its source and its target. A node's are its key and its label.
 */

import { dataViewOf } from '../../base/arrays.js';
import { readFully, writeFully } from '../disk.js';
import { MAX_ID_BYTES } from '../read/limits.js';
import type { ScratchFile } from '../scratch/scratch-file.js';

/** A number is below 2^32, and stands for its decimal spelling. */
export type Name = string | number;

/** What an edge says of its own direction. A `mutual` edge goes both ways, and leaves a directed graph directed. */
export const Direction = { unstated: 0, directed: 1, undirected: 2, mutual: 3 } as const;
export type Direction = (typeof Direction)[keyof typeof Direction];

/** How a node's key and label, and an edge's ends, give the ids. */
export type Naming =
  /** The labels are the ids, and edges give them. An edge may bring a new vertex. */
  | 'labels'
  /** The keys are the ids, and edges give those of nodes. */
  | 'keys'
  /** Edges give the keys of nodes, whose labels are the ids. Nodes with one label are one vertex. */
  | 'merged labels'
  /** The same if no two labels are equal, and otherwise as `keys`. */
  | 'distinct labels';

export const DIRECTION_BITS = 3;
export const WEIGHTED = 4;
export const NODE = 8;

const LINE_BYTES = 8;
const BLOCK_BYTES = 1 << 18;

/** A block is written once it is past its size, by at most one record. */
const BUFFER_BYTES = BLOCK_BYTES + 2 * MAX_ID_BYTES + 64;

/** Some bytes of a scratch file. */
export interface Extent {
  file: ScratchFile;
  start: number;
  end: number;
}

/** Where the name that starts at `at` ends. */
export const nameEnd = (view: DataView, at: number): number => at + 4 + (view.getUint32(at, true) || 4);

const CANONICAL = /^(?:0|[1-9]\d{0,9})$/;

export class RecordWriter {
  private readonly bytes = Buffer.allocUnsafe(BUFFER_BYTES);
  private readonly view = dataViewOf(this.bytes);
  private at = 4;

  /** `extent` grows with each block. */
  constructor(private readonly extent: Extent) {}

  /** Returns how many bytes the two names take. */
  write(flags: number, line: number, first: Name, second: Name, weight?: number): number {
    this.bytes[this.at] = weight === undefined ? flags : flags | WEIGHTED;
    this.view.setFloat64(this.at + 1, line, true);
    this.at += 1 + LINE_BYTES;
    const nameBytes = this.writeName(first) + this.writeName(second);
    if (weight !== undefined) {
      this.view.setFloat64(this.at, weight, true);
      this.at += 8;
    }
    if (this.at >= BLOCK_BYTES) this.flush();
    return nameBytes;
  }

  flush(): void {
    const { extent } = this;
    this.view.setUint32(0, this.at, true);
    writeFully(extent.file.fd, this.bytes.subarray(0, this.at), extent.end, extent.file.path);
    extent.end += this.at;
    this.at = 4;
  }

  private writeName(name: Name): number {
    const { view, at } = this;
    if (typeof name === 'number' || (CANONICAL.test(name) && Number(name) < 2 ** 32)) {
      view.setUint32(at, 0, true);
      view.setUint32(at + 4, Number(name), true);
    } else view.setUint32(at, this.bytes.write(name, at + 4), true);
    this.at = nameEnd(view, at);
    return this.at - at;
  }
}

/** Goes through the records. The places of names are in `bytes`. */
export class RecordReader {
  readonly bytes = Buffer.allocUnsafe(BUFFER_BYTES);
  readonly view = dataViewOf(this.bytes);
  flags = 0;
  first = 0;
  second = 0;
  namesEnd = 0;
  private at = 0;
  private end = 0;

  /** Loads one block after another, and yields its size. */
  *blocks({ file, start, end }: Extent): Generator<number> {
    for (let position = start; position < end; position += this.end) {
      readFully(file.fd, this.bytes.subarray(0, end - position), position, file.path);
      this.at = 4;
      this.end = this.view.getUint32(0, true);
      yield this.end;
    }
  }

  /** Goes to the block's next record, if it has one. */
  next(): boolean {
    if (this.at >= this.end) return false;
    this.flags = this.bytes[this.at];
    this.first = this.at + 1 + LINE_BYTES;
    this.second = nameEnd(this.view, this.first);
    this.namesEnd = nameEnd(this.view, this.second);
    this.at = this.namesEnd + (this.flags & WEIGHTED ? 8 : 0);
    return true;
  }

  get line(): number {
    return this.view.getFloat64(this.first - LINE_BYTES, true);
  }

  get weight(): number {
    return this.flags & WEIGHTED ? this.view.getFloat64(this.namesEnd, true) : 1;
  }
}
