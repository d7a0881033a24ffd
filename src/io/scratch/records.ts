/**
 * Rows of numbers and text, each under a key, as bytes that can be sorted and kept in a scratch file.
 *
 *   record   u32 its length, a multiple of 4 | u32 the key's length | the key | cells
 *   key      8 bytes or more, which compare as the keys do: numbers, then text, then none
 *   cell     a tag; then nothing for null, an f64 for a number, and a u32 length and UTF-8 for text or a bigint
 */

import { dataViewOf } from '../../base/arrays.js';
import type { Id } from '../edges.js';

export type Cell = Id | null;

/** NaN counts as null. */
export type Key = number | string | null;

const KEY_AT = 8;

/** The start of a key that every record has, and that is compared as two words. */
const PREFIX_BYTES = 8;

const [NULL, NUMBER, TEXT, BIGINT] = [0, 1, 2, 3];

/** Both are above the bytes of Infinity. Text has the two low bytes of its word to itself. */
const [TEXT_KEY, NO_KEY] = [0xfff8_0000, 0xffff_0000];

/** A record somewhere in some bytes. */
export class RecordView {
  at = 0;
  view: DataView;

  constructor(public bytes: Buffer) {
    this.view = dataViewOf(bytes);
  }

  get length(): number {
    return this.view.getUint32(this.at, true);
  }

  /** The first word of the key. */
  get high(): number {
    return this.view.getUint32(this.at + KEY_AT);
  }

  get low(): number {
    return this.view.getUint32(this.at + KEY_AT + 4);
  }

  /** Whether the key goes on after those two words. */
  get hasLongKey(): boolean {
    return this.keyEnd > this.at + KEY_AT + PREFIX_BYTES;
  }

  /** The key, where it is a number from 0 up. */
  get number(): number {
    numberBytes.setUint32(0, this.high ^ 0x8000_0000);
    numberBytes.setUint32(4, this.low);
    return numberBytes.getFloat64(0);
  }

  /** Below 0 where this one's key comes first. */
  compare(other: RecordView): number {
    const difference = this.high - other.high || this.low - other.low;
    if (difference !== 0 || !(this.hasLongKey || other.hasLongKey)) return difference;
    return this.bytes.compare(other.bytes, other.at + KEY_AT, other.keyEnd, this.at + KEY_AT, this.keyEnd);
  }

  /** Returns where the copy ends. For a few words this loop is quicker than a call into Buffer. */
  copyTo(into: DataView, to: number): number {
    const { view, at, length } = this;
    for (let i = 0; i < length; i += 4) into.setInt32(to + i, view.getInt32(at + i, true), true);
    return to + length;
  }

  /** Puts a cell into each of `columns`, at `row`. */
  readCells(columns: Cell[][], row: number): void {
    const { bytes, view } = this;
    let at = this.keyEnd;
    for (const column of columns) {
      const tag = bytes[at++];
      if (tag === NULL) column[row] = null;
      else if (tag === NUMBER) {
        column[row] = view.getFloat64(at, true);
        at += 8;
      } else {
        const start = at + 4;
        at = start + view.getUint32(at, true);
        const text = bytes.toString('utf8', start, at);
        column[row] = tag === TEXT ? text : BigInt(text);
      }
    }
  }

  private get keyEnd(): number {
    return this.at + KEY_AT + this.view.getUint32(this.at + 4, true);
  }
}

const numberBytes = new DataView(new ArrayBuffer(8));

/** Makes one record after another in the same bytes: `begin`, `add` for each cell, and `end`. */
export class RecordBuilder extends RecordView {
  private filled = 0;

  constructor() {
    super(Buffer.allocUnsafeSlow(1 << 10));
  }

  begin(key: Key): void {
    this.filled = KEY_AT;
    if (typeof key === 'number' && !Number.isNaN(key)) {
      const { view } = this;
      // Adding 0 turns -0 into 0. The bits of a negative number fall as it rises, so they are flipped.
      view.setFloat64(KEY_AT, key + 0);
      const flip = view.getInt32(KEY_AT) >> 31;
      view.setInt32(KEY_AT, view.getInt32(KEY_AT) ^ (flip | 0x8000_0000));
      view.setInt32(KEY_AT + 4, view.getInt32(KEY_AT + 4) ^ flip);
    } else {
      this.view.setUint32(KEY_AT, typeof key === 'string' ? TEXT_KEY : NO_KEY);
      this.view.setUint32(KEY_AT + 4, 0);
      this.filled += 2;
      if (typeof key === 'string') this.putText(key);
    }
    this.filled = Math.max(this.filled, KEY_AT + PREFIX_BYTES);
    this.view.setUint32(4, this.filled - KEY_AT, true);
  }

  add(cell: Cell): void {
    this.reserve(9);
    if (cell === null) this.bytes[this.filled++] = NULL;
    else if (typeof cell === 'number') {
      this.bytes[this.filled] = NUMBER;
      this.view.setFloat64(this.filled + 1, cell, true);
      this.filled += 9;
    } else {
      this.bytes[this.filled] = typeof cell === 'string' ? TEXT : BIGINT;
      this.filled += 5;
      const start = this.filled;
      this.putText(String(cell));
      this.view.setUint32(start - 4, this.filled - start, true);
    }
  }

  end(): RecordView {
    this.view.setUint32(0, (this.filled + 3) & -4, true);
    return this;
  }

  private putText(text: string): void {
    this.reserve(3 * text.length);
    this.filled += this.bytes.write(text, this.filled);
  }

  /** With room for the padding too. */
  private reserve(length: number): void {
    if (this.filled + length + 4 <= this.bytes.length) return;
    const grown = Buffer.allocUnsafeSlow(2 * (this.filled + length));
    this.bytes.copy(grown);
    [this.bytes, this.view] = [grown, dataViewOf(grown)];
  }
}
