/**
 * A checkpoint as stored: one file, which replaces the last by a rename once it is whole and synced.
 *
 *   "mosaic checkpoint 1\n"
 *   sections                 the arrays' bytes, little-endian, one after another
 *   contents                 JSON: what run it is of, how far that had come, and each section's length and CRC32
 *   u32, u32                 the length and the CRC32 of the contents
 */

import { closeSync, fstatSync, openSync } from 'node:fs';
import { type FileHandle, mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { bytesOf as elementBytes, viewOf } from '../../base/arrays.js';
import { checksum } from '../../base/checksum.js';
import { explainSystemError, MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import { attempt, errorCode, readFully, syncFolder, writeFully } from '../../io/disk.js';
import { readChunks, writeChunks } from '../../io/scratch/array-file.js';
import { DiskArray } from '../../io/scratch/disk-array.js';
import { bytesOf, type StoredFile } from '../../tiles/stored-file.js';

const VERSION = 1;
const MAGIC = 'mosaic checkpoint ';
const HEAD = Buffer.from(`${MAGIC}${VERSION}\n`);
const PIECE_BYTES = 1 << 24;
const FILE_PIECE_BYTES = 1 << 20;

/** An array, or the whole of an open file. Restoring gives a file its stored length, unless it `isArray`. */
export type Section = ArrayBufferView | DiskArray | (StoredFile & { isArray?: boolean });

/** How far a run has come. */
export interface Position {
  superstep: number;
  converged: boolean;
  /** Whatever else it needs to go on, such as aggregates. */
  numbers: number[];
  /** Set where the values are not those of any synchronous superstep. */
  asynchronous?: boolean;
  /** Set where `iterations` has taken the run past where it would have ended. */
  overran?: boolean;
}

export const checkpointPath = (folder: string): string => join(folder, 'checkpoint.mosaic');

export function sectionBytes(section: Section): number {
  if (section instanceof DiskArray) return section.length * elementBytes(section.file.type);
  return 'fd' in section ? fstatSync(section.fd).size : section.byteLength;
}

/** Yields a section's bytes in pieces, and where each lies in it. On disk they are pieces of one buffer, not yet filled. */
function* piecesOf(section: Section, bytes = sectionBytes(section)): Generator<[Uint8Array, number]> {
  const buffer = ArrayBuffer.isView(section) ? undefined : new Uint8Array(FILE_PIECE_BYTES);
  const step = buffer?.length ?? PIECE_BYTES;
  for (let at = 0; at < bytes; at += step) {
    const length = Math.min(step, bytes - at);
    const view = section as ArrayBufferView;
    yield [buffer?.subarray(0, length) ?? new Uint8Array(view.buffer, view.byteOffset + at, length), at];
  }
}

/** Fills a piece from a section on disk, or stores it there. The piece starts its buffer. */
export function transfer(section: Section, piece: Uint8Array, at: number, way: 'read' | 'write'): void {
  if (section instanceof DiskArray) {
    const { file } = section;
    const bytes = elementBytes(file.type);
    (way === 'read' ? readChunks : writeChunks)(
      file,
      at / bytes,
      viewOf(file.type, piece.buffer, 0, piece.length / bytes),
    );
  } else if ('fd' in section) (way === 'read' ? readFully : writeFully)(section.fd, piece, at, section.path);
}

/** Yields a section's bytes. Each piece lasts until the next. */
export function* contentsOf(section: Section, bytes?: number): Generator<Uint8Array> {
  for (const [piece, at] of piecesOf(section, bytes)) {
    transfer(section, piece, at, 'read');
    yield piece;
  }
}

async function append(file: FileHandle, bytes: Uint8Array): Promise<void> {
  for (let done = 0; done < bytes.length; ) done += (await file.write(bytes, done)).bytesWritten;
}

/** Writes a checkpoint. It calls `copied` once the sections may change again. */
export async function writeCheckpoint(folder: string, about: object, sections: Section[], copied: () => void) {
  const path = checkpointPath(folder);
  const partial = `${path}.part`;
  let file: FileHandle | undefined;
  try {
    await mkdir(folder, { recursive: true });
    // A new file, so that two runs that share the folder by mistake do not write into one.
    await rm(partial, { force: true });
    file = await open(partial, 'wx');
    await append(file, HEAD);
    const listed = sections.map((section) => ({ bytes: sectionBytes(section), crc: 0 }));
    for (const [i, section] of sections.entries()) {
      for (const piece of contentsOf(section, listed[i].bytes)) {
        listed[i].crc = checksum(piece, listed[i].crc);
        await append(file, piece);
      }
    }
    copied();
    const contents = Buffer.from(JSON.stringify({ ...about, sections: listed }));
    await append(file, Buffer.concat([contents, bytesOf(Uint32Array.of(contents.length, checksum(contents)))]));
    await file.sync();
    await file.close();
    await rename(partial, path);
    syncFolder(dirname(path));
  } catch (error) {
    await file?.close();
    await rm(partial, { force: true }).catch(() => {});
    throw explainSystemError(error, 'write', path);
  }
}

/** An open checkpoint whose contents have been checked. */
export class StoredCheckpoint<About> {
  readonly path: string;
  readonly about: About & { sections: { bytes: number; crc: number }[] };
  private readonly fd: number;

  /** Null where the folder has none. */
  static open<About>(folder: string): StoredCheckpoint<About> | null {
    const path = checkpointPath(folder);
    let fd: number;
    try {
      fd = openSync(path, 'r');
    } catch (error) {
      if (errorCode(error) === 'ENOENT') return null;
      throw explainSystemError(error, 'read', path);
    }
    try {
      return new StoredCheckpoint(path, fd);
    } catch (error) {
      closeSync(fd);
      throw error;
    }
  }

  private constructor(path: string, fd: number) {
    this.path = path;
    this.fd = fd;
    const { size } = attempt('read', path, () => fstatSync(fd));
    const head = this.read(0, HEAD.length + 8).toString('latin1');
    const version = head.startsWith(MAGIC) ? Number.parseInt(head.slice(MAGIC.length), 10) : NaN;
    if (version > VERSION) {
      const fault = `${path} is a checkpoint of format ${version}, and this version of Mosaic reads format ${VERSION}.`;
      throw new MosaicError('CHECKPOINT', `${fault} Update mosaic-graph, or run without ${option('resume')}.`);
    }
    if (!head.startsWith(HEAD.toString()) || size < HEAD.length + 8)
      throw this.damaged('it does not begin as a checkpoint does');
    const foot = this.read(size - 8, 8);
    const length = foot.readUint32LE(0);
    const contents = length <= Math.min(size - 8, PIECE_BYTES) ? this.read(size - 8 - length, length) : undefined;
    if (!contents?.length || checksum(contents) !== foot.readUint32LE(4))
      throw this.damaged('it is cut short, or its list of contents fails its checksum');
    this.about = JSON.parse(contents.toString());
  }

  /** Fills the sections. An array must have its stored length. */
  async restore(sections: Section[], pause: () => Promise<void>): Promise<void> {
    let position = HEAD.length;
    for (const [i, section] of sections.entries()) {
      const { bytes, crc } = this.about.sections[i] ?? {};
      if (bytes === undefined || ((!('fd' in section) || section.isArray) && bytes !== sectionBytes(section))) {
        const fault = `${this.path} holds state of another size than this program's.`;
        throw new MosaicError(
          'CHECKPOINT',
          `${fault} Give the program a new "version", and run without ${option('resume')}.`,
        );
      }
      let found = 0;
      for (const [piece, at] of piecesOf(section, bytes)) {
        readFully(this.fd, piece, position + at, this.path);
        found = checksum(piece, found);
        transfer(section, piece, at, 'write');
        await pause();
      }
      if (found !== crc) throw this.damaged(`the ${bytes} bytes from byte ${position} fail their checksum`);
      position += bytes;
    }
  }

  close(): void {
    closeSync(this.fd);
  }

  private read(position: number, bytes: number): Buffer {
    const buffer = Buffer.alloc(bytes);
    return buffer.subarray(0, readFully(this.fd, buffer, position, this.path));
  }

  private damaged(cause: string): MosaicError {
    const fix = `Run without ${option('resume')} to start from the beginning.`;
    return new MosaicError('CHECKPOINT', `${this.path} is damaged: ${cause}. ${fix}`);
  }
}
