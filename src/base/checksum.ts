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
