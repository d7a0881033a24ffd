/**
 * Lists a zip archive with yauzl. Its members are read in place, and checked as they are. No checksum covers the
 * directory itself, so it is held against the members' own headers, and must end where its count says.
 */

import { isUtf8 } from 'node:buffer';
import { closeSync, openSync } from 'node:fs';
import type { Entry } from 'yauzl';
import { Clock } from '../../base/clock.js';
import { MosaicError } from '../../base/errors.js';
import { throughGate } from '../../base/loading.js';
import type { MemoryOptions } from '../../base/memory.js';
import type { Monitor } from '../../base/monitor.js';
import { type Layer, planLayer } from '../compression/layers.js';
import { attempt, readFully } from '../disk.js';
import { excerpt, forTerminal } from '../escape.js';
import type { Origin } from '../read/source.js';
import { damaged, EntryCount, type Member, SPECIAL, stepsOf } from './member.js';

type OnRead = (error: Error | null, count: number) => void;

const METHODS: Record<number, Layer['kind']> = { 0: 'stored', 8: 'deflate', 12: 'bzip2', 93: 'zstd', 95: 'xz' };
const OTHER_METHODS: Record<number, string> = { 9: 'Deflate64', 14: 'LZMA', 98: 'PPMd' };

/** The records that may follow the directory: its end, that of zip64, and a signature. */
const AFTER_DIRECTORY = ['PK\x05\x06', 'PK\x06\x06', 'PK\x05\x05'];

const ENCRYPTED = 'is encrypted, which Mosaic does not read. Unpack it with its password first';

/** Unix keeps a file's mode in the upper half of the attributes. These types are devices and links. */
const [UNIX, SPECIAL_TYPES] = [3, [0o02, 0o06, 0o12]];

function describe(entry: Entry, path: string, offset: number, options: MemoryOptions): Omit<Member, 'steps'> {
  const { compressionMethod: method, compressedSize: size } = entry;
  if (entry.versionMadeBy >> 8 === UNIX && SPECIAL_TYPES.includes(entry.externalFileAttributes >>> 28)) return SPECIAL;
  if (entry.isEncrypted()) return { refusal: ENCRYPTED };
  const kind = METHODS[method];
  if (!kind) {
    const name = OTHER_METHODS[method] ?? `method ${method}`;
    return { refusal: `is compressed with ${name}, which Mosaic does not read. Unpack the archive first` };
  }
  const expected = { crc: entry.crc32, bytes: entry.uncompressedSize };
  return { place: { path, offset, size, layers: [{ ...planLayer(kind, options), expected }] } };
}

/** Members that share their bytes could multiply them without limit. */
function checkApart(spans: [start: number, end: number][]): void {
  spans.sort(([a], [b]) => a - b);
  if (spans.some(([start], i) => i > 0 && start < spans[i - 1][1])) throw new Error('its members overlap');
}

function explain(error: unknown, name: string): unknown {
  if (error instanceof MosaicError) return error;
  const { message } = error as Error;
  if (/encryption/.test(message)) return new MosaicError('INPUT', `${name} ${ENCRYPTED}.`);
  if (/multi-disk/.test(message)) return damaged(name, 'zip', 'is damaged, or is only the last piece of several');
  if (/^(?:End of central|Invalid comment)/.test(message))
    return damaged(name, 'zip', 'is cut short (truncated), or damaged at its end');
  return damaged(name, 'zip', `is damaged (${forTerminal(message)})`);
}

/** `origin` is a plain file. */
export async function listZip(origin: Origin, options: MemoryOptions & Monitor): Promise<Member[]> {
  const { default: yauzl } = await throughGate(() => import('yauzl'));
  const { path, name: archive, size } = origin;
  const fd = attempt('read', archive, () => openSync(path, 'r'));
  const readAt = (into: Uint8Array, position: number) => (position < size ? readFully(fd, into, position, archive) : 0);
  const { pause } = new Clock(options.signal);
  try {
    // yauzl's own reader ends the process on an offset past 2^53.
    const reader = new (class extends yauzl.RandomAccessReader {
      override read(into: Buffer, start: number, length: number, position: number, done: OnRead): void {
        done(null, readAt(into.subarray(start, start + length), position));
      }
    })();
    // With its own decoding, yauzl refuses a whole archive for a name such as ../x.
    const zip = await yauzl.fromRandomAccessReaderPromise(reader, size, { autoClose: false, decodeStrings: false });
    const entries = new EntryCount(archive);
    entries.expect(zip.entryCount);
    const members: Member[] = [];
    const spans: [number, number][] = [];
    for await (const entry of zip.eachEntry()) {
      await pause();
      const { fileNameRaw: raw, generalPurposeBitFlag: flags, extraFields } = entry;
      // macOS and Info-ZIP write UTF-8 without saying so.
      const name = isUtf8(raw) ? raw.toString() : yauzl.getFileNameLowLevel(flags, raw, extraFields, false);
      entries.add(name);
      const { fileName, fileDataStart } = await zip.readLocalFileHeaderPromise(entry);
      const [own, listed] = [fileName, raw].map((bytes) => stepsOf(bytes.toString('latin1')).join('/'));
      if (own !== listed) throw new Error(`the member ${excerpt(name)} has another name in its own header`);
      spans.push([entry.relativeOffsetOfLocalHeader, fileDataStart + entry.compressedSize]);
      const isFolder = /[/\\]$/.test(name) && entry.uncompressedSize === 0;
      if (!isFolder) members.push({ steps: stepsOf(name), ...describe(entry, path, fileDataStart, options) });
    }
    const mark = Buffer.alloc(4);
    readAt(mark, Number(zip.readEntryCursor));
    if (!AFTER_DIRECTORY.includes(mark.toString('latin1'))) throw new Error('its directory has more than it counts');
    checkApart(spans);
    return members;
  } catch (error) {
    options.signal?.throwIfAborted();
    throw explain(error, archive);
  } finally {
    closeSync(fd);
  }
}
