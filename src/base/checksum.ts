// A named import of crc32 would fail on a Node that lacks it, before `requireNode` could say why.
import zlib from 'node:zlib';
import { MosaicError } from './errors.js';

/** The CRC-32 of `bytes`, continued from `before`. Node's own forgets `before` when given some empty arrays. */
export const checksum = (bytes: Uint8Array, before = 0): number => (bytes.length ? zlib.crc32(bytes, before) : before);

/** Refuses a Node that Mosaic cannot run on. Of all that it uses, zlib.crc32 came last: in 20.15 and 22.2, and never in 21. */
export function requireNode(): void {
  if (typeof zlib.crc32 === 'function') return;
  const fault = `Node ${process.versions.node} lacks zlib.crc32, which Mosaic needs for its checksums.`;
  throw new MosaicError('SYSTEM', `${fault} Use Node 22.2 or later, or Node 20 from 20.19 on.`);
}

/**
 * The checksum of a chunk of a scratch file. CRC-32 would take longer than reading the chunk, and this has a SIMD form, in
 * coprocessor/paging/kernels.ts. Sixteen lanes each take every 16th word. No step loses a bit of its word or of the sum so
 * far, so a change to any one word shows.
 */
export function chunkSum(words: Int32Array): number {
  const mix = (sum: number, word: number) => {
    const product = Math.imul(sum ^ word, 0x2545f491);
    return (product << 13) | (product >>> 19);
  };
  const whole = words.length & -16;
  let total = 1;
  for (let lane = 0; lane < 16; lane++) {
    let sum = 1;
    for (let at = lane; at < whole; at += 16) sum = mix(sum, words[at]);
    total = mix(total, sum);
  }
  for (let at = whole; at < words.length; at++) total = mix(total, words[at]);
  return total;
}
