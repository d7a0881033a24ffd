/** An open file of a dataset, and the errors that say it is damaged. */

import { closeSync, fstatSync, openSync } from 'node:fs';
import { checksum, requireNode } from '../base/checksum.js';
import { explainSystemError, MosaicError } from '../base/errors.js';
import { option } from '../base/option-names.js';
import { errorCode, readFully } from '../io/disk.js';

// Whatever reads or writes a dataset loads this module.
requireNode();

/** Plain data, so that every thread can read through the one descriptor. */
export interface StoredFile {
  path: string;
  fd: number;
}

/** A checksummed stretch of a file. */
export interface Section {
  position: number;
  bytes: number;
  crc: number;
}

const restore = () => `Restore it, or convert the graph again with ${option('force', true)}.`;

export const damaged = (path: string, cause: string): MosaicError =>
  new MosaicError('DATASET', `${path} is damaged: ${cause}. ${restore()}`);

export function requireChecksum(found: number, expected: number, path: string, position: number, bytes: number): void {
  if (found !== expected) throw damaged(path, `the ${bytes} bytes from byte ${position} fail their checksum`);
}

/** Opens a file that must be `bytes` long. */
export function openStored(path: string, bytes: number): StoredFile {
  let fd: number;
  try {
    fd = openSync(path, 'r');
  } catch (error) {
    if (errorCode(error) !== 'ENOENT') throw explainSystemError(error, 'read', path);
    throw new MosaicError('DATASET', `${path} is missing. ${restore()}`);
  }
  const { size } = fstatSync(fd);
  if (size === bytes) return { path, fd };
  closeSync(fd);
  throw damaged(path, `it has ${size} bytes and should have ${bytes}`);
}

/** Fills `into` from `position`. */
export function readStored({ path, fd }: StoredFile, into: Uint8Array, position: number): void {
  if (readFully(fd, into, position, path) < into.length)
    throw damaged(path, `it ends before byte ${position + into.length}`);
}

const MAX_PART_BYTES = 2 ** 30;

/** Reads a section a part at a time, and checks it after the last. A `buffer` that is too short for it is reused. */
export function* sectionParts(file: StoredFile, section: Section, buffer: Uint8Array): Generator<Uint8Array> {
  let found = 0;
  for (let done = 0; done < section.bytes; ) {
    const part = buffer.subarray(done % buffer.length).subarray(0, Math.min(MAX_PART_BYTES, section.bytes - done));
    readStored(file, part, section.position + done);
    found = checksum(part, found);
    done += part.length;
    yield part;
  }
  requireChecksum(found, section.crc, file.path, section.position, section.bytes);
}

export const bytesOf = (array: ArrayBufferView): Uint8Array =>
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
