/** One thread's access to an array in a scratch file, by those methods of a typed array that need no more than a part of it. */

import { closeSync } from 'node:fs';
import { ARRAYS, type ElementType, elementOf, type NumberArray } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';
import { type ArrayFile, readChunks, writeChunks } from './array-file.js';

/** Numbers in memory or on disk. Code that takes either reads them with `at`, `subarray`, `findIndex` and `partsOf`. */
export type Numbers = NumberArray | DiskArray;

const PART_LENGTH = 1 << 16;
const CACHED_CHUNKS = 64;

export class DiskArray {
  readonly length: number;
  private readonly cache: { chunk: number; version: number; numbers: NumberArray }[] = [];
  private buffer?: NumberArray;
  private holders = 1;

  constructor(readonly file: ArrayFile) {
    this.length = file.length;
  }

  at(index: number): number | undefined {
    if (!(index >= 0 && index < this.length)) return undefined;
    const { chunkLength, versions } = this.file;
    const chunk = Math.floor(index / chunkLength);
    let cached = this.cache[chunk % CACHED_CHUNKS];
    if (cached?.chunk !== chunk || cached.version !== versions[chunk]) {
      cached ??= { chunk, version: 0, numbers: new ARRAYS[this.file.type](chunkLength) };
      cached.chunk = -1;
      this.load(chunk * chunkLength, cached.numbers);
      this.cache[chunk % CACHED_CHUNKS] = Object.assign(cached, { chunk, version: versions[chunk] });
    }
    return cached.numbers[index - chunk * chunkLength];
  }

  /** A copy, which lasts until the next call of this or of `set`. */
  subarray(from: number, to: number): NumberArray {
    const [first, chunks] = this.chunksOver(from, to);
    return this.load(first, chunks).subarray(from - first, to - first);
  }

  set(numbers: NumberArray, from: number): void {
    if (numbers.length > PART_LENGTH) {
      for (const [part, first] of partsOf(numbers)) this.set(part, from + first);
      return;
    }
    const [first, chunks] = this.chunksOver(from, from + numbers.length);
    if (chunks.length > numbers.length) this.load(first, chunks);
    chunks.set(numbers, from - first);
    writeChunks(this.file, first, chunks);
  }

  findIndex(test: (value: number) => boolean): number {
    for (const [part, first] of partsOf(this)) {
      const found = part.findIndex(test);
      if (found >= 0) return first + found;
    }
    return -1;
  }

  /** All of it, in memory. */
  slice(): NumberArray {
    return this.load(0, new ARRAYS[this.file.type](this.length));
  }

  /** Keeps the file until one more call of `release`. */
  hold(): this {
    this.holders++;
    return this;
  }

  release(): void {
    if (--this.holders > 0) return;
    this.cache.length = 0;
    closeSync(this.file.fd);
  }

  /** The place of the first chunk that a range touches, and room for all that it does. */
  private chunksOver(from: number, to: number): [first: number, room: NumberArray] {
    const { chunkLength, type } = this.file;
    const first = from - (from % chunkLength);
    const length = Math.min(this.length, Math.ceil(to / chunkLength) * chunkLength) - first;
    if (!this.buffer || this.buffer.length < length) this.buffer = new ARRAYS[type](length + 2 * chunkLength);
    return [first, this.buffer.subarray(0, length)];
  }

  private load(first: number, room: NumberArray): NumberArray {
    // The descriptor may be another file's by now.
    if (this.holders <= 0)
      throw new MosaicError(
        'USAGE',
        'These numbers lay on disk, and their run has ended or their result was disposed.',
      );
    const into = room.subarray(0, this.length - first);
    readChunks(this.file, first, into);
    return into;
  }
}

/** Undefined for anything that is no such array. */
export const typeOf = (numbers: unknown): ElementType | undefined =>
  numbers instanceof DiskArray ? numbers.file.type : elementOf(numbers);

/** Yields the numbers in order, in parts of whole rows of `width`, each with the row that it starts at. */
export function* partsOf(numbers: Numbers, width = 1): Generator<[part: NumberArray, firstRow: number]> {
  const rows = Math.ceil(PART_LENGTH / width);
  for (let row = 0; row * width < numbers.length; row += rows)
    yield [numbers.subarray(row * width, Math.min(numbers.length, (row + rows) * width)), row];
}

/**
 * Stands for an array where a user's JavaScript is given one that is not in memory. It has the methods of a plain array,
 * and cannot be written to.
 */
export function readOnlyArray(length: number, at: (index: number) => number | undefined): ArrayLike<number> {
  const indexOf = (key: string | symbol) => (typeof key === 'string' && Number.isInteger(+key) ? +key : -1);
  const holds = (key: string | symbol) => indexOf(key) >= 0 && indexOf(key) < length;
  return new Proxy<ArrayLike<number>>(Object.assign(Object.create(Array.prototype), { length }), {
    get: (target, key) => (holds(key) ? at(+(key as string)) : Reflect.get(target, key)),
    has: (target, key) => holds(key) || key in target,
    set() {
      throw new MosaicError('PROGRAM', 'A vector that is paged cannot be written to. Give the run more memory.');
    },
  });
}
