/** A thread's working memory. Freed arrays linger until a garbage collection, so every stage reuses this one buffer. */

import { type ArrayTypes, bytesOf, type ElementType, viewOf } from '../../base/arrays.js';
import { returnableBytes } from '../../base/garbage.js';
import { pad8 } from '../../tiles/tile.js';
import { COPY_BYTES, loopBuffer } from './compiled-loops.js';

interface ArrayType<Array> {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): Array;
  readonly BYTES_PER_ELEMENT: number;
}

export class BumpAllocator {
  private own = new ArrayBuffer(0);
  private buffer = this.own;
  /** Setting this back to an earlier value frees the arrays allocated since. */
  usedBytes = 0;

  /**
   * Frees every array, and makes room for `bytes`. Pages that are never touched cost nothing. The arrays of a graph that
   * `isSmall` lie where compiled loops reach them.
   */
  reset(bytes: number, isSmall = false): void {
    const reached = isSmall ? loopBuffer() : undefined;
    if (!reached && bytes > this.own.byteLength) this.own = new ArrayBuffer(returnableBytes(bytes));
    this.buffer = reached ?? this.own;
    this.usedBytes = reached ? COPY_BYTES : 0;
  }

  /** An uninitialised array. Where the buffer is used up, the array gets a buffer of its own. */
  take<Array>(Type: ArrayType<Array>, length: number): Array {
    const bytes = pad8(length * Type.BYTES_PER_ELEMENT);
    if (this.usedBytes + bytes > this.buffer.byteLength) return new Type(new ArrayBuffer(bytes), 0, length);
    this.usedBytes += bytes;
    return new Type(this.buffer, this.usedBytes - bytes, length);
  }

  zeros(length: number): Int32Array<ArrayBuffer> {
    return this.take(Int32Array<ArrayBuffer>, length).fill(0);
  }
}

/** Zeros in a buffer of their own, for one stage or a few. */
export const temporary = <Array>(Type: ArrayType<Array>, length: number): Array =>
  new Type(new ArrayBuffer(returnableBytes(length * Type.BYTES_PER_ELEMENT)), 0, length);

/** The same for all threads. */
export const sharedTemporary = <T extends ElementType>(type: T, length: number): ArrayTypes[T] =>
  viewOf(type, new SharedArrayBuffer(returnableBytes(length * bytesOf(type))), 0, length);
