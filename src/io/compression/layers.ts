/** The kinds of compression, how each is recognised, and the memory that undoing one takes. */

import { type MemoryOptions, MIB, resolveBudget, WORKER_BYTES } from '../../base/memory.js';

export type Compression = 'gzip' | 'bzip2' | 'xz' | 'zstd';

/** One compression around a file's bytes. `stored` and `deflate` occur only in zip. */
export interface Layer {
  kind: Compression | 'stored' | 'deflate';
  /** The memory that is set aside for the decoder's window or dictionary. */
  windowBytes: number;
  /** Whether the decoder gets a thread of its own. */
  onThread?: boolean;
  /** What zip says of the bytes inside. */
  expected?: { crc: number; bytes: number };
}

/** The largest that the decoders take: those of `xz -9`, and of `zstd --long` and `--ultra -22`. */
export const MAX_WINDOW_BYTES = { xz: 64 * MIB, zstd: 128 * MIB };

/** A decoder's own tables and buffers. */
const DECODER_BYTES = 2 * MIB;

/** The window of xz at its default level, and of zstd up to level 19. */
const USUAL_WINDOW_BYTES = 8 * MIB;

/** A later frame may have a larger window than the first, and gets up to this share of the budget. */
export const WINDOW_SHARE = 1 / 16;

/** A thread for zstd is worth its start from this size of a file on, and its memory where this much is left beside the window. */
const [THREAD_FROM_BYTES, THREAD_ROOM_BYTES] = [4 * MIB, 256 * MIB];

const ZSTD_FRAME = /^\(\xb5\/\xfd/;
const SKIPPABLE_FRAME = /^[P-_]\*M\cX/;

/** Whether a frame's header and first block are as writers make them: no dictionary, and a block that holds something. */
function isLikelyZstd(bytes: Buffer): boolean {
  const start = bytes.toString('latin1', 0, 4);
  if (bytes.length < 12) return false;
  if (SKIPPABLE_FRAME.test(start))
    return ZSTD_FRAME.test(bytes.subarray(8 + bytes.readUInt32LE(4)).toString('latin1', 0, 4));
  const singleSegment = (bytes[4] >> 5) & 1;
  const at = 6 - singleSegment + [singleSegment, 2, 4, 8][bytes[4] >> 6];
  return (bytes[4] & 0x1b) === 0 && bytes.subarray(at, at + 3).some(Boolean);
}

/** `binary` says that the bytes may be binary records, whose first id can be a short magic number by chance. */
export function compressionOf(bytes: Buffer, binary: boolean): Compression | undefined {
  const start = bytes.toString('latin1', 0, 10);
  if (start.startsWith('\x1f\x8b')) return !binary || bytes[2] === 8 ? 'gzip' : undefined;
  if (start.startsWith('\xfd7zXZ\0')) return 'xz';
  if (/^BZh[1-9](?:1AY&SY|\cWrE8P\x90)/.test(start)) return 'bzip2';
  if (!ZSTD_FRAME.test(start) && !SKIPPABLE_FRAME.test(start)) return undefined;
  return !binary || isLikelyZstd(bytes) ? 'zstd' : undefined;
}

/** A look at the first bytes raises `windowBytes` to what the first frame takes. */
export function planLayer(kind: Layer['kind'], { memory }: MemoryOptions): Layer {
  if (kind !== 'xz' && kind !== 'zstd') return { kind, windowBytes: 0 };
  const { limitBytes } = resolveBudget({ memory });
  const windowBytes = Math.min(MAX_WINDOW_BYTES[kind], Math.max(USUAL_WINDOW_BYTES, WINDOW_SHARE * limitBytes));
  return { kind, windowBytes: windowBytes + DECODER_BYTES };
}

/** For a layer whose window is known. */
export function wantsThread({ kind, windowBytes }: Layer, storedBytes: number, { memory }: MemoryOptions): boolean {
  if (kind !== 'zstd' || storedBytes < THREAD_FROM_BYTES) return false;
  return resolveBudget({ memory }).limitBytes - windowBytes >= THREAD_ROOM_BYTES;
}

export function decoderBytes(layers: readonly Layer[] = []): number {
  return layers.reduce((sum, layer) => sum + layer.windowBytes + (layer.onThread ? WORKER_BYTES : 0), 0);
}
