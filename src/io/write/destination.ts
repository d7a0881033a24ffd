/** Where output goes: a file that appears whole, a device or pipe, or `-` for standard output. */

import { accessSync, constants, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { explainSystemError, MosaicError } from '../../base/errors.js';
import { attempt, errorCode, isWrittenInPlace, writeAtomically } from '../disk.js';

/** Appends bytes, which may be reused once the result has been awaited. */
export type Append = (data: ArrayBufferView) => void | Promise<void>;

/** Refuses a path that cannot be written, before any long work. */
export function checkDestination(path: string): void {
  if (path === '-' || isWrittenInPlace(path)) return;
  if (/[/\\]$/.test(path) || statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    throw new MosaicError('USAGE', `Cannot write ${path}: it is a folder. Name a file.`);
  }
  attempt('write', path, () => accessSync(dirname(path), constants.W_OK));
}

async function writeToStandardOutput(fill: (append: Append) => Promise<void>): Promise<void> {
  // A failed write also raises an event, a tick later, which without a listener would end the process.
  const ignore = () => {};
  process.stdout.once('error', ignore);
  await fill(
    ({ buffer, byteOffset, byteLength }) =>
      new Promise((resolve, reject) => {
        process.stdout.write(new Uint8Array(buffer, byteOffset, byteLength), (error) =>
          error ? reject(explainSystemError(error, 'write', 'standard output')) : resolve(),
        );
      }),
  );
  process.stdout.off('error', ignore);
}

/** Writes what `fill` appends. A reader that leaves early, as `head` does, ends the writing quietly. */
export async function writeTo(path: string, fill: (append: Append) => Promise<void>): Promise<void> {
  try {
    await (path === '-' ? writeToStandardOutput(fill) : writeAtomically(path, fill));
  } catch (error) {
    if (errorCode((error as Error | undefined)?.cause) !== 'EPIPE') throw error;
  }
}
