/** Temporary files that have no name once they are open, so that even a killed process leaves none behind. */

import { openSync, unlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import { attempt, makeScratch } from '../disk.js';

/** Plain data, so that every thread can use the one descriptor. */
export interface ScratchFile {
  fd: number;
  /** What messages call it. */
  path: string;
  /** A folder on its disk. */
  folder: string;
}

export type OpenScratch = (contents: string) => ScratchFile;

/** `beside` and `scratch` are those of `makeScratch`. `contents` says what the file is for. */
export function openScratchFile(contents: string, beside: string, scratch?: string): ScratchFile {
  const place = makeScratch(beside, scratch);
  const [folder, name] = [dirname(place.path), join(place.path, 'scratch')];
  const path = `the scratch file of ${contents} in ${folder}`;
  try {
    const fd = attempt('write', path, () => openSync(name, 'wx+', 0o600));
    unlinkSync(name);
    return { fd, path, folder };
  } finally {
    place.remove();
  }
}

export function damagedScratch({ path }: ScratchFile, position: number, bytes: number): MosaicError {
  const fault = `The ${bytes} bytes from byte ${position} of ${path} fail their checksum.`;
  return new MosaicError('SYSTEM', `${fault} The disk may be failing. Choose another with ${option('scratch')}.`);
}
