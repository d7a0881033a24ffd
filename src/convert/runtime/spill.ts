/**
 * Temporary bytes, by address: in a few scratch files that all threads share, or in memory for a small graph.
 * A file is unlinked as soon as it is open, so that even a killed process leaves nothing behind.
 */

import { close, openSync, unlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { explainSystemError } from '../../base/errors.js';
import { readFully, writeFully } from '../../io/disk.js';
import { bytesOf } from '../../tiles/stored-file.js';

/** Plain data, which can go to other threads once it has files. */
export interface Spill {
  /** Empty while it is in memory. */
  fds: number[];
  /** The spill's name in error messages. */
  name: string;
  pages: Uint8Array[];
  /** How much of each file is allocated. */
  ends: BigInt64Array;
}

/** Writes to one file wait for each other, so each thread has its own, up to this many. */
const MAX_SPILL_FILES = 8;

/** An address is a file's number times this, plus a position in it. */
const FILE_SPAN = 2 ** 48;
const PAGE_BYTES = 1 << 18;

export function createSpill(): Spill {
  return { fds: [], name: '', pages: [], ends: new BigInt64Array(new SharedArrayBuffer(8 * MAX_SPILL_FILES)) };
}

/** Gives a spill its files, and moves there what it holds. Addresses stay valid. */
export function moveToDisk(spill: Spill, folder: string, fileCount: number): void {
  spill.name = `the scratch files in ${dirname(folder)}`;
  try {
    while (spill.fds.length < Math.min(fileCount, MAX_SPILL_FILES)) {
      const path = join(folder, `spill-${Math.random().toString(36).slice(2)}`);
      spill.fds.push(openSync(path, 'wx+', 0o600));
      unlinkSync(path);
    }
  } catch (error) {
    throw explainSystemError(error, 'write', spill.name);
  }
  spill.pages.splice(0).forEach((page, i) => {
    writeSpill(spill, i * PAGE_BYTES, page);
  });
}

export const spillMemoryBytes = (spill: Spill): number => spill.pages.length * PAGE_BYTES;

/** The system takes a while to free a large file, so that goes on in the background. */
export async function closeSpill(spill: Spill): Promise<void> {
  spill.pages.length = 0;
  // The contents are no longer needed, so a failed close loses nothing.
  await Promise.allSettled(spill.fds.splice(0).map((fd) => promisify(close)(fd)));
}

/** Reserves `bytes` and returns their address. Different `hint`s lead to different files. */
export function allocate(spill: Spill, hint: number, bytes: number): number {
  const file = hint % Math.max(1, spill.fds.length);
  return file * FILE_SPAN + Number(Atomics.add(spill.ends, file, BigInt(bytes)));
}

function copyPages({ pages }: Spill, address: number, bytes: Uint8Array, writing: boolean): void {
  for (let done = 0; done < bytes.length; ) {
    const number = Math.floor((address + done) / PAGE_BYTES);
    const offset = (address + done) % PAGE_BYTES;
    const length = Math.min(PAGE_BYTES - offset, bytes.length - done);
    pages[number] ??= new Uint8Array(PAGE_BYTES);
    if (writing) pages[number].set(bytes.subarray(done, done + length), offset);
    else bytes.set(pages[number].subarray(offset, offset + length), done);
    done += length;
  }
}

function transfer(spill: Spill, address: number, array: ArrayBufferView, writing: boolean): void {
  const fd = spill.fds[Math.floor(address / FILE_SPAN)];
  if (fd === undefined) copyPages(spill, address, bytesOf(array), writing);
  else (writing ? writeFully : readFully)(fd, array, address % FILE_SPAN, spill.name);
}

export const writeSpill = (spill: Spill, address: number, array: ArrayBufferView): void =>
  transfer(spill, address, array, true);

export const readSpill = (spill: Spill, address: number, into: ArrayBufferView): void =>
  transfer(spill, address, into, false);
