/** The first bytes of a file, from which its wrapping, format and dialect are detected. */

import { MIB } from '../../base/memory.js';
import type { InputPart } from './plan.js';
import { isSeekable, type Origin, withSource } from './source.js';
import type { Task } from './tasks.js';

const HEAD_BYTES = 1 << 16;

/** Small enough to share among threads evenly, and large enough that opening a part costs nothing. */
export const PART_BYTES = 32 * MIB;

/** Text shrinks to about a third under gzip. */
const GZIP_RATIO = 3.2;

export interface Head {
  origin: Origin;
  bytes: Buffer;
  /** Whether these are all the bytes. */
  whole: boolean;
}

export function readHead(origin: Origin, length = HEAD_BYTES): Promise<Head> {
  return withSource({ origin, peek: true }, async (source) => {
    const bytes = Buffer.allocUnsafeSlow(length);
    const count = await source.read(bytes);
    return { origin, bytes: bytes.subarray(0, count), whole: count < length };
  });
}

/** The head under any gzip wrapping. `binary` says that the magic number may be an id by chance. */
export async function unzipHead(head: Head, binary: boolean): Promise<Head> {
  const { bytes, origin } = head;
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return head;
  const ambiguous = binary && !/\.gz$/i.test(origin.path);
  if (ambiguous && bytes[2] !== 8) return head;
  try {
    return await readHead({ ...origin, gzip: true });
  } catch (error) {
    if (ambiguous) return head;
    throw error;
  }
}

function utf16Kind(bytes: Buffer): Origin['utf16'] {
  if (bytes[0] === 0xff && bytes[1] === 0xfe && (bytes[2] !== 0 || bytes[3] !== 0)) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // With no mark, it is UTF-16 where nearly every pair of bytes is a zero beside a printable character.
  const pairCount = Math.min(bytes.length >> 1, 512);
  const isPrintable = (code: number) => (code >= 0x20 && code < 0x7f) || (code >= 9 && code <= 13);
  let little = 0;
  let big = 0;
  for (let i = 0; i < pairCount; i++) {
    if (isPrintable(bytes.readUInt16LE(2 * i))) little++;
    if (isPrintable(bytes.readUInt16BE(2 * i))) big++;
  }
  if (pairCount < 3 || Math.max(little, big) < 0.75 * pairCount) return undefined;
  return little > big ? 'utf-16le' : 'utf-16be';
}

/** The head as UTF-8, if it is UTF-16. */
export async function decodeHead(head: Head): Promise<Head> {
  const utf16 = utf16Kind(head.bytes);
  return utf16 ? readHead({ ...head.origin, utf16 }) : head;
}

/** Whether bytes are text in UTF-8 or a code page. An id may hold a stray control character. */
export function isText(bytes: Buffer): boolean {
  const sample = bytes.subarray(0, 4096);
  let controls = 0;
  for (const byte of sample) if (byte < 9 || (byte > 13 && byte < 0x1a)) controls++;
  return controls < Math.max(2, sample.length / 32);
}

/** About how many bytes there are to parse. */
export function estimateBytes({ origin, bytes, whole }: Head): number {
  if (whole) return bytes.length;
  return Math.max(bytes.length, (origin.size * (origin.gzip ? GZIP_RATIO : 1)) / (origin.utf16 ? 2 : 1));
}

/** The parts that run from each of `starts` to the next, the last one to the end. */
export function partsAt(origin: Origin, starts: number[], task: Task, linesAbove = 0): InputPart[] {
  return starts.map((start, i) => {
    const end = starts[i + 1] ?? Infinity;
    const bytes = isSeekable(origin) ? Math.min(end, origin.size) - start : origin.size;
    const mainThread = origin.pipe !== undefined;
    return { origin, start, end, linesAbove: i === 0 ? linesAbove : undefined, bytes, mainThread, task };
  });
}

/** A format's name, followed by the wrappings and whatever else was found. */
export function summarise(format: string, origin: Origin, ...traits: (string | false | undefined)[]): string {
  const all = [origin.gzip && 'gzip', origin.utf16 && 'UTF-16', ...traits].filter(Boolean);
  return all.length > 0 ? `${format} (${all.join(', ')})` : format;
}
