/** Compressed bytes on their way to a decoder, with their place in the file for messages. */

import { bufferOf } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';
import { byReader } from '../../base/option-names.js';

export type Chunks = AsyncGenerator<Uint8Array>;

/** The bytes after the last member that are not gzip. */
export interface TrailingBytes {
  position: number;
  count: number;
}

/** The advice for data that only the compressor's own program reads. */
export const unpackWith = (command: string): string =>
  byReader({
    library: `Unpack it first: ${command} FILE > UNPACKED`,
    command: `Unpack it, or pipe it in: ${command} FILE | mosaic convert - --out DIR`,
  });

export class Input {
  bytes: Buffer = Buffer.alloc(0);
  position = 0;
  /** The memory that the decoder has taken for what it may refer back to. It fills only as output is made. */
  windowBytes = 0;
  trailing?: TrailingBytes;

  constructor(
    private readonly chunks: Chunks,
    private readonly name: string,
    private readonly format: string,
  ) {}

  /** Reads until `bytes` holds `count`. Returns whether it does. */
  async fill(count: number): Promise<boolean> {
    const pieces = this.bytes.length > 0 ? [this.bytes] : [];
    let length = this.bytes.length;
    if (length >= count) return true;
    while (length < count) {
      const { done, value } = await this.chunks.next();
      if (done) break;
      pieces.push(bufferOf(value));
      length += value.length;
    }
    if (length > this.bytes.length) this.bytes = pieces.length > 1 ? Buffer.concat(pieces) : pieces[0];
    return length >= count;
  }

  drop(count: number): Buffer {
    const dropped = this.bytes.subarray(0, count);
    this.bytes = this.bytes.subarray(count);
    this.position += dropped.length;
    return dropped;
  }

  async take(count: number): Promise<Buffer> {
    if (await this.fill(count)) return this.drop(count);
    throw this.cutShort();
  }

  /** Returns how many there were. */
  async dropZeros(): Promise<number> {
    const start = this.position;
    while ((await this.fill(1)) && this.bytes[0] === 0) {
      let end = 1;
      while (end < this.bytes.length && this.bytes[end] === 0) end++;
      this.drop(end);
    }
    return this.position - start;
  }

  cutShort(): MosaicError {
    return this.fault(this.position + this.bytes.length, 'is cut short (truncated)');
  }

  fault(position: number, cause: string, advice = 'Download or compress the file again'): MosaicError {
    return new MosaicError('INPUT', `${this.name}, byte ${position}: the ${this.format} data ${cause}. ${advice}.`);
  }

  /** Refuses data that may be sound, and that the compressor's own `command` reads. */
  beyond(code: 'LIMIT' | 'SYSTEM', cause: string, command: string): MosaicError {
    return new MosaicError(code, `${this.name}: the ${this.format} data ${cause}. ${unpackWith(command)}.`);
  }

  /** Makes a decoder of WebAssembly, which this Node may lack, or have no address space for. */
  async start<T>(command: string, create: () => Promise<T>): Promise<T> {
    try {
      return await create();
    } catch (error) {
      const [reason] = (error as Error).message.split('\n');
      throw this.beyond('SYSTEM', `needs a decoder that could not be started (${reason})`, command);
    }
  }
}
