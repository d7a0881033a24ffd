/** A file or pipe as a stream of bytes: decompressed, and from UTF-16 turned into UTF-8. */

import { closeSync, openSync } from 'node:fs';
import { Clock } from '../../base/clock.js';
import { MosaicError } from '../../base/errors.js';
import type { Chunks, TrailingBytes } from '../compression/input.js';
import type { Layer } from '../compression/layers.js';
import { attempt, errorCode, readFully } from '../disk.js';
import { FREE_EXPANSION_BYTES, MAX_EXPANSION } from './limits.js';
import { pipeChunks } from './pipes.js';

/** Where bytes come from, and what they are wrapped in. */
export interface Origin {
  /** The file that holds them: for a member of an archive, that archive or a scratch file. */
  path: string;
  /** What messages call it, and what its extension is taken from. */
  name: string;
  /** Its size on disk; 0 for a pipe. */
  size: number;
  pipe?: number;
  /** Where the `size` bytes of a zip's member start in the file. */
  offset?: number;
  /** The compressions that reading undoes, outermost first. */
  layers?: Layer[];
  /** All the compressions and archives that were found around it, outermost first. */
  wrappings?: string[];
  /** For what came out of another file, its share of what that file may expand to. */
  allowedBytes?: number;
  utf16?: 'utf-16le' | 'utf-16be';
  /** What follows the gzip data. A source that reads to the end notes it here, for the report on its part. */
  trailing?: TrailingBytes;
}

const CHUNK_BYTES = 1 << 16;

/** Whether the bytes on disk are the bytes to parse, so that a reader can start anywhere. */
export function isSeekable(origin: Origin): boolean {
  return origin.pipe === undefined && !origin.layers && !origin.utf16;
}

/** The most that an origin may expand to. Of a pipe, `size` is what has come so far. */
export function allowedBytesOf(origin: Origin, size = origin.size): number {
  return origin.allowedBytes ?? FREE_EXPANSION_BYTES + MAX_EXPANSION * size;
}

async function* fromUtf16(chunks: Chunks, { name, utf16 }: Origin): Chunks {
  const decoder = new TextDecoder(utf16, { fatal: true });
  try {
    for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
    decoder.decode();
  } catch (error) {
    if (errorCode(error) !== 'ERR_ENCODING_INVALID_ENCODED_DATA') throw error;
    const advice = 'Save it again as UTF-8.';
    throw new MosaicError('INPUT', `${name} starts as UTF-16 text, but is damaged or cut short. ${advice}`);
  }
}

export class Source {
  private readonly fd: number | undefined;
  private readonly chunks: Chunks | undefined;
  private readonly pause = new Clock().pause;
  private pending: Uint8Array = new Uint8Array(0);
  private position: number;
  private toSkip = 0;
  private consumed = 0;
  private reported = 0;
  private closed = false;

  /** With `peek`, a pipe can be read again later. */
  constructor(
    private readonly origin: Origin,
    start = 0,
    private readonly end = Infinity,
    peek = false,
  ) {
    this.position = start;
    if (origin.pipe === undefined) this.fd = attempt('read', origin.name, () => openSync(origin.path, 'r'));
    if (isSeekable(origin)) return;
    this.toSkip = start;
    this.chunks = origin.layers ? this.plainChunks(origin.layers, peek) : this.rawChunks(peek);
    if (origin.utf16) this.chunks = fromUtf16(this.chunks, origin);
  }

  /** Fills `into`, or less of it where the bytes end, and returns how many it got. */
  async read(into: Uint8Array): Promise<number> {
    await this.pause();
    const wanted = into.subarray(0, Math.min(into.length, this.end - this.position));
    let count = 0;
    if (this.chunks) count = await this.copyChunks(this.chunks, wanted);
    else if (this.fd !== undefined) {
      count = readFully(this.fd, wanted, this.position, this.origin.name);
      this.consumed += count;
    }
    this.position += count;
    return count;
  }

  /** The bytes taken from the disk or the pipe since the last call. */
  takeConsumed(): number {
    const count = this.consumed - this.reported;
    this.reported = this.consumed;
    return count;
  }

  get allowedBytes(): number {
    return allowedBytesOf(this.origin, Math.max(this.origin.size, this.consumed));
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    // Not awaited: a pipe may be silent for ever.
    this.chunks?.return(undefined).catch(() => {});
    if (this.fd !== undefined) closeSync(this.fd);
  }

  private async copyChunks(chunks: Chunks, into: Uint8Array): Promise<number> {
    let count = 0;
    while (count < into.length) {
      if (this.pending.length === 0) {
        const next = await chunks.next();
        if (next.done) break;
        this.pending = next.value.subarray(this.toSkip);
        this.toSkip -= next.value.length - this.pending.length;
      }
      const piece = this.pending.subarray(0, into.length - count);
      into.set(piece, count);
      count += piece.length;
      this.pending = this.pending.subarray(piece.length);
    }
    return count;
  }

  private async *plainChunks(layers: Layer[], peek: boolean): Chunks {
    const { decompress } = await import('../compression/decompress.js');
    const onTrailing = (trailing: TrailingBytes) => {
      this.origin.trailing = trailing;
    };
    const reading = { name: this.origin.name, peek, allowedBytes: () => this.allowedBytes, onTrailing };
    yield* layers.reduce((chunks, layer) => decompress(chunks, layer, reading), this.rawChunks(peek));
  }

  private async *rawChunks(peek: boolean): Chunks {
    const { pipe, name } = this.origin;
    for await (const chunk of pipe === undefined ? this.fileChunks() : pipeChunks(pipe, name, peek)) {
      this.consumed += chunk.length;
      yield chunk;
      // Padding and empty frames give no output, however long they are.
      await this.pause();
    }
  }

  private *fileChunks(): Generator<Uint8Array> {
    const { offset, size, name } = this.origin;
    const end = offset === undefined ? Infinity : offset + size;
    // The inflater reads ahead, and may ask for more after the file is closed.
    for (let position = offset ?? 0; position < end && this.fd !== undefined && !this.closed; position += CHUNK_BYTES) {
      const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - position));
      const count = readFully(this.fd, chunk, position, name);
      if (count === 0) return;
      yield chunk.subarray(0, count);
    }
  }
}

/** Opens a source for the length of one call. */
export async function withSource<T>(
  { origin, start, end, peek }: { origin: Origin; start?: number; end?: number; peek?: boolean },
  use: (source: Source) => Promise<T>,
): Promise<T> {
  const source = new Source(origin, start, end, peek);
  try {
    return await use(source);
  } finally {
    source.close();
  }
}
