/** The bytes of a file on their way out. */

import { dataViewOf } from '../base/arrays.js';
import { putUint32 } from '../io/decimal.js';

/** What is gathered before it is written. */
export const PIECE_BYTES = 1 << 19;

/** `copy` and `putUint32` write whole words, and may pass their end by this much. */
const SLACK_BYTES = 4;

export class Bytes {
  length = 0;
  private bytes = Buffer.allocUnsafeSlow(1 << 10);
  private view = dataViewOf(this.bytes);

  /** Text that is written often, and so is worth encoding once. */
  static of(text: string): Bytes {
    const bytes = new Bytes();
    bytes.putText(text);
    return bytes;
  }

  putText(text: string): void {
    this.reserve(3 * text.length);
    const { bytes, length } = this;
    let ascii = 0;
    // On a few characters this is quicker than a call into Buffer.
    if (text.length < 32)
      for (; ascii < text.length && text.charCodeAt(ascii) < 0x80; ascii++)
        bytes[length + ascii] = text.charCodeAt(ascii);
    this.length += ascii === text.length ? ascii : bytes.write(text, length);
  }

  /** The shortest digits that read back as the same number. */
  putDecimal(value: number | bigint): void {
    if (typeof value === 'number' && value >>> 0 === value) {
      this.reserve(10);
      this.length = putUint32(this.view, this.length, value);
      // String() keeps its results in a cache in the old generation, where they pile up.
    } else this.putText(Number.isFinite(value) ? JSON.stringify(value) : String(value));
  }

  /** Little-endian, in two's complement. */
  putInteger(value: number | bigint, size: 4 | 8): void {
    this.reserve(8);
    const { view, length } = this;
    if (typeof value === 'bigint') view.setBigUint64(length, value, true);
    else {
      view.setUint32(length, value, true);
      view.setUint32(length + 4, Math.floor(value / 2 ** 32), true);
    }
    this.length += size;
  }

  putFloat(value: number, size: 4 | 8): void {
    this.reserve(size);
    if (size === 4) this.view.setFloat32(this.length, value, true);
    else this.view.setFloat64(this.length, value, true);
    this.length += size;
  }

  copy(from: Bytes, start = 0, end = from.length): void {
    this.reserve(end - start);
    const [source, target] = [from.view, this.view];
    for (let at = start, to = this.length; at < end; at += 4, to += 4)
      target.setInt32(to, source.getInt32(at, true), true);
    this.length += end - start;
  }

  /** Empties it, and returns what it held. That lasts until more is put in. */
  take(): Uint8Array {
    const taken = this.bytes.subarray(0, this.length);
    this.length = 0;
    return taken;
  }

  /** Makes room for so many more bytes. Pages that are never touched cost nothing. */
  reserve(more: number): void {
    if (this.length + more + SLACK_BYTES > this.bytes.length) this.grow(2 * (this.length + more + SLACK_BYTES));
  }

  private grow(capacity: number): void {
    const grown = Buffer.allocUnsafeSlow(capacity);
    grown.set(this.bytes.subarray(0, this.length));
    [this.bytes, this.view] = [grown, dataViewOf(grown)];
  }
}
