/** Undoes one layer of compression, within its limits. A decoder loads only when a file needs it. */

import { checksum } from '../../base/checksum.js';
import { MosaicError } from '../../base/errors.js';
import { collectGarbage, collectRecentGarbage } from '../../base/garbage.js';
import { formatBytes, MIB } from '../../base/memory.js';
import { option } from '../../base/option-names.js';
import { FREE_EXPANSION_BYTES, MAX_EXPANSION } from '../read/limits.js';
import { type Chunks, Input, type TrailingBytes } from './input.js';
import { type Layer, WINDOW_SHARE } from './layers.js';

export interface Reading {
  name: string;
  /** Whether only the start is wanted, to plan by. */
  peek: boolean;
  /** The most that a layer may give. For a pipe it grows with what has come. */
  allowedBytes(): number;
  onTrailing(trailing: TrailingBytes): void;
}

/** Left to itself, V8 lets several times as many dead chunks pile up, and the C library then keeps their memory. */
const DEAD_CHUNKS_BYTES = 4 * MIB;

async function* stored(input: Input): Chunks {
  while (await input.fill(1)) yield input.drop(input.bytes.length);
}

async function* decode(input: Input, { kind, onThread = false }: Layer, peek: boolean): Chunks {
  switch (kind) {
    case 'stored':
      return yield* stored(input);
    case 'deflate':
      return yield* (await import('./gzip.js')).inflate(input);
    case 'gzip':
      return yield* (await import('./gzip.js')).gunzip(input);
    case 'bzip2':
      return yield* (await import('./bzip2.js')).bunzip2(input);
    case 'xz':
      return yield* (await import('./xz.js')).unxz(input);
    case 'zstd':
      return yield* (await import('./zstd.js')).unzstd(input, onThread && !peek);
  }
}

export function expandsTooFar(name: string): MosaicError {
  const limit = `${formatBytes(FREE_EXPANSION_BYTES)} and ${MAX_EXPANSION} times the size of the download`;
  return new MosaicError('LIMIT', `${name} expands past the limit of ${limit}. If it is sound, unpack it first.`);
}

function outgrowsWindow(name: string, windowBytes: number): MosaicError {
  const problem = `${name} has a window of about ${formatBytes(windowBytes)} further on, which is larger than at its start.`;
  const enough = `${Math.ceil(windowBytes / MIB) / WINDOW_SHARE}M`;
  return new MosaicError('LIMIT', `${problem} Give ${option('memory', enough)} or more, or unpack it first.`);
}

export async function* decompress(chunks: Chunks, layer: Layer, reading: Reading): Chunks {
  const { name, peek } = reading;
  const { expected } = layer;
  const input = new Input(chunks, name, expected ? 'zip' : layer.kind);
  const mismatch = () => input.fault(0, 'is damaged (the member does not match its checksum)');
  let [length, crc, collectedAt] = [0, 0, 0];
  try {
    for await (const chunk of decode(input, layer, peek)) {
      length += chunk.length;
      if (length > (expected?.bytes ?? length)) throw mismatch();
      if (length > reading.allowedBytes()) throw expandsTooFar(name);
      if (peek) layer.windowBytes = Math.max(layer.windowBytes, input.windowBytes);
      else if (Math.min(length, input.windowBytes) > layer.windowBytes) throw outgrowsWindow(name, input.windowBytes);
      if (expected) crc = checksum(chunk, crc);
      yield chunk;
      if (length < collectedAt + DEAD_CHUNKS_BYTES) continue;
      collectedAt = length;
      collectRecentGarbage();
    }
    if (expected && (crc !== expected.crc || length !== expected.bytes)) throw mismatch();
    if (input.trailing) reading.onTrailing(input.trailing);
    const filledBytes = Math.min(length, input.windowBytes);
    if (peek) layer.windowBytes = filledBytes;
    collectGarbage(filledBytes);
  } finally {
    // Not awaited: a pipe may be silent for ever.
    chunks.return(undefined).catch(() => {});
  }
}
