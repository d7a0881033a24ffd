/** The first bytes of a file, from which its wrapping and format are detected, and the pieces that every plan has. */

import { MIB } from '../../base/memory.js';
import type { InputPart, Task } from './plan.js';
import { isSeekable, type Origin, withSource } from './source.js';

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

/** A reader's memory: the buffer, spelled ids if the input is text, and a stream's chunks until they are collected. */
export function readerBytesFor(origin: Origin, text: boolean): number {
  return (3 + (text ? 4 : 0) + (isSeekable(origin) ? 0 : 32)) * MIB;
}
