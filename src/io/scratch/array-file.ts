/** An array of numbers in a scratch file. It is read and written in whole chunks, each under a checksum that stays in memory. */

import { bytesOf, type ElementType, type NumberArray, sharedArray, viewOf } from '../../base/arrays.js';
import { chunkSum } from '../../base/checksum.js';
import { readFully, writeFully } from '../disk.js';
import { damagedScratch, type ScratchFile } from './scratch-file.js';

/** Few enough that reading one number at random takes microseconds. */
export const CHUNK_LENGTH = 4096;

export interface ArrayShape {
  /** Of 4 or 8 bytes. */
  type: ElementType;
  length: number;
  chunkLength: number;
  /** What a chunk holds until it is first written. */
  fill: number;
}

/** Plain data. Threads may use it at once, as long as none reads a chunk while another writes it. */
export interface ArrayFile extends ScratchFile, ArrayShape {
  sums: Int32Array;
  /** How often each chunk has been written. */
  versions: Uint32Array;
}

export function createArrayFile(file: ScratchFile, shape: ArrayShape): ArrayFile {
  const chunkCount = Math.ceil(shape.length / shape.chunkLength);
  return { ...file, ...shape, sums: sharedArray('i32', chunkCount), versions: sharedArray('u32', chunkCount) };
}

function wordsOf({ chunkLength }: ArrayFile, numbers: NumberArray, at: number): Int32Array {
  const bytes = numbers.BYTES_PER_ELEMENT;
  const length = Math.min(chunkLength, numbers.length - at);
  return viewOf('i32', numbers.buffer, numbers.byteOffset + at * bytes, (length * bytes) / 4);
}

/** Fills `into` from the place `first` on. Both of its ends are those of chunks. */
export function readChunks(file: ArrayFile, first: number, into: NumberArray, sumOf = chunkSum): void {
  const { chunkLength, sums, versions } = file;
  const bytes = bytesOf(file.type);
  const readBytes = readFully(file.fd, into, first * bytes, file.path);
  for (let at = 0, chunk = first / chunkLength; at < into.length; at += chunkLength, chunk++) {
    const words = wordsOf(file, into, at);
    if (versions[chunk] === 0) into.fill(file.fill, at, at + chunkLength);
    else if (at * bytes + words.byteLength > readBytes || sumOf(words) !== sums[chunk])
      throw damagedScratch(file, (first + at) * bytes, words.byteLength);
  }
}

/** Stores `numbers` from the place `first` on. Both of their ends are those of chunks. */
export function writeChunks(file: ArrayFile, first: number, numbers: NumberArray, sumOf = chunkSum): void {
  writeFully(file.fd, numbers, first * bytesOf(file.type), file.path);
  for (let at = 0, chunk = first / file.chunkLength; at < numbers.length; at += file.chunkLength, chunk++) {
    file.sums[chunk] = sumOf(wordsOf(file, numbers, at));
    file.versions[chunk]++;
  }
}
