/** The first bytes of a file, from which its wrapping and format are detected, and the pieces that every plan has. */

import { MosaicError } from '../../base/errors.js';
import { type MemoryOptions, MIB } from '../../base/memory.js';
import { compressionOf, decoderBytes, planLayer, wantsThread } from '../compression/layers.js';
import { MAX_WRAPPINGS } from './limits.js';
import type { InputPart, Task } from './plan.js';
import { isSeekable, type Origin, withSource } from './source.js';
import { stripWrappings } from './suffixes.js';

const HEAD_BYTES = 1 << 16;

/** Small enough to share among threads evenly, and large enough that opening a part costs nothing. */
export const PART_BYTES = 32 * MIB;

/** Compression shrinks text to about a third. */
const COMPRESSION_RATIO = 3.2;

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

/** The wrappings of an origin, with one more inside them. */
export function wrappedIn({ name, wrappings = [] }: Origin, kind: string): string[] {
  if (wrappings.length < MAX_WRAPPINGS) return [...wrappings, kind];
  const problem = `${name} is nested deeper than the limit of ${MAX_WRAPPINGS} compressions and archives`;
  throw new MosaicError('LIMIT', `${problem} (${[...wrappings, kind].join(', ')}). Unpack the outer ones first.`);
}

/** The head under all compression. `binary` says that a magic number may be an id by chance. */
export async function unzipHead(head: Head, binary: boolean, options: MemoryOptions = {}): Promise<Head> {
  for (let isNamed = stripWrappings(head.origin.name) !== head.origin.name; ; isNamed = false) {
    const { bytes, origin, whole } = head;
    const ambiguous = binary && !isNamed;
    const kind = compressionOf(bytes, ambiguous);
    if (!kind) return head;
    const layer = planLayer(kind, options);
    const layers = [...(origin.layers ?? []), layer];
    try {
      head = await readHead({ ...origin, layers, wrappings: wrappedIn(origin, kind) });
    } catch (error) {
      if (ambiguous && kind === 'gzip') return head;
      throw error;
    }
    layer.onThread = wantsThread(layer, origin.pipe && !whole ? Infinity : origin.size, options);
  }
}

/** About how many bytes there are to parse. */
export function estimateBytes({ origin, bytes, whole }: Head): number {
  if (whole) return bytes.length;
  const size = (origin.layers ?? []).reduce(
    (so, layer) => layer.expected?.bytes ?? so * COMPRESSION_RATIO,
    origin.size,
  );
  return Math.max(bytes.length, size / (origin.utf16 ? 2 : 1));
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
  const all = [...(origin.wrappings ?? []).toReversed(), origin.utf16 && 'UTF-16', ...traits].filter(Boolean);
  return all.length > 0 ? `${format} (${all.join(', ')})` : format;
}

/** A reader's memory: the buffer, spelled ids if the input is text, a stream's chunks until they are collected, and its decoders. */
export function readerBytesFor(origin: Origin, text: boolean): number {
  const streamBytes = isSeekable(origin) ? 0 : Math.max(32 * MIB, 16 * MIB + decoderBytes(origin.layers));
  return (3 + (text ? 4 : 0)) * MIB + streamBytes;
}
