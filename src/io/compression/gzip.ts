/**
 * Unzips gzip (RFC 1952) a member at a time. zlib's own loop over the members ends without a word at a zero byte, and
 * at other bytes loses both its last output and its place.
 *
 *     member: | 1f 8b 08 | flags | time: u32 | level | system | optional fields | deflate data | CRC32 | length: u32 |
 */

import { promisify } from 'node:util';
import { createInflateRaw, gunzip as gunzipBuffer } from 'node:zlib';
import { checksum } from '../../base/checksum.js';
import { errorCode } from '../disk.js';
import type { Chunks, Input, TrailingBytes } from './input.js';

const MAGIC = Buffer.of(0x1f, 0x8b, 8);
const HEADER_BYTES = 10;
const TRAILER_BYTES = 8;
const Flag = { headerCrc: 2, extra: 4, name: 8, comment: 16, reserved: 0xe0 };

const OUTPUT_BYTES = 1 << 18;

/** How much of small members is unzipped in one call, and the most that it may unzip to. */
const BULK_INPUT_BYTES = 1 << 18;
const BULK_OUTPUT_BYTES = 1 << 22;

async function readHeader(input: Input): Promise<void> {
  const start = input.position;
  let crc = 0;
  const take = async (count: number) => {
    const bytes = await input.take(count);
    crc = checksum(bytes, crc);
    return bytes;
  };
  const damaged = () => input.fault(start, 'is damaged (the header of a member is not valid)');
  const header = await take(HEADER_BYTES);
  const flags = header[3];
  if (!MAGIC.equals(header.subarray(0, MAGIC.length)) || flags & Flag.reserved) throw damaged();
  if (flags & Flag.extra) await take((await take(2)).readUInt16LE());
  for (const flag of [Flag.name, Flag.comment]) {
    for (let ended = !(flags & flag); !ended; ) {
      await input.fill(1);
      const end = input.bytes.indexOf(0);
      ended = end >= 0;
      await take(ended ? end + 1 : Math.max(1, input.bytes.length));
    }
  }
  if (flags & Flag.headerCrc && (await input.take(2)).readUInt16LE() !== (crc & 0xffff)) throw damaged();
}

/** Inflates the deflate data that starts here, and leaves the input at its end. */
export async function* inflate(input: Input): Chunks {
  const start = input.position;
  const inflater = createInflateRaw({ chunkSize: OUTPUT_BYTES });
  const dropInflated = () => input.drop(start + inflater.bytesWritten - input.position);
  const feed = async () => {
    while (await input.fill(1)) {
      await new Promise((resolve) => inflater.write(input.bytes, resolve));
      if (inflater.destroyed) return;
      dropInflated();
      // The inflater leaves bytes only once its data has ended.
      if (input.bytes.length > 0) return;
    }
    inflater.end();
  };
  // Not awaited, as the last write may never be answered. The loop below meets any error.
  feed().catch((error) => inflater.destroy(error));
  try {
    yield* inflater;
    dropInflated();
  } catch (error) {
    const code = errorCode(error);
    if (code === 'Z_BUF_ERROR') throw input.cutShort();
    if (typeof code !== 'string' || !code.startsWith('Z_')) throw error;
    // zlib does not tell how far it came in the call that failed.
    const range = `between here and byte ${input.position + input.bytes.length}`;
    throw input.fault(start + inflater.bytesWritten, `is damaged (${(error as Error).message}, ${range})`);
  } finally {
    inflater.destroy();
  }
}

async function* readMember(input: Input): Chunks {
  const start = input.position;
  await readHeader(input);
  let [crc, length] = [0, 0];
  for await (const chunk of inflate(input)) {
    crc = checksum(chunk, crc);
    length += chunk.length;
    yield chunk;
  }
  const trailer = await input.take(TRAILER_BYTES);
  if (trailer.readUInt32LE(0) === crc && trailer.readUInt32LE(4) === length % 2 ** 32) return;
  throw input.fault(start, `is damaged (the member from here to byte ${input.position} does not match its checksum)`);
}

/**
 * Unzips whole members in one call, as a stream for each would make files of small members slow: those of bgzip, or of
 * a program that appends. Returns undefined, and takes nothing, if the next `count` bytes are anything else.
 */
async function readWholeMembers(input: Input, count: number): Promise<Buffer | undefined> {
  try {
    const options = { info: true, chunkSize: OUTPUT_BYTES, maxOutputLength: BULK_OUTPUT_BYTES };
    const result: unknown = await promisify(gunzipBuffer)(input.bytes.subarray(0, count), options);
    const { buffer, engine } = result as { buffer: Buffer; engine: { bytesWritten: number } };
    input.drop(engine.bytesWritten);
    return buffer;
  } catch {
    return undefined;
  }
}

/** Whether a header's bytes after its magic number are as writers set them. Text never has those. */
function hasHeaderFields(bytes: Buffer, at: number): boolean {
  const [level, system] = [bytes[at + 8], bytes[at + 9]];
  const isSystem = system <= 19 || system === 255;
  return bytes[at + 2] === MAGIC[2] && !(bytes[at + 3] & Flag.reserved) && [0, 2, 4].includes(level) && isSystem;
}

/** Whether a member starts here, even one that is cut or damaged. It must not pass for trailing bytes. */
function startsMember(bytes: Buffer, afterZero: boolean): boolean {
  const matches = MAGIC.filter((byte, i) => bytes[i] === byte).length;
  const lostFirstByte = afterZero && bytes[0] === MAGIC[1] && bytes[1] === MAGIC[2];
  return matches >= Math.min(2, bytes.length) || lostFirstByte || hasHeaderFields(bytes, 0);
}

/** Reads to the end. If a member follows after all, what lies before it is damage. */
async function readTrailing(input: Input): Promise<TrailingBytes> {
  const { position } = input;
  for (let more = true; more; ) {
    more = await input.fill(input.bytes.length + 1);
    const { bytes } = input;
    for (let at = bytes.indexOf(MAGIC); at >= 0; at = bytes.indexOf(MAGIC, at + 1)) {
      if (!hasHeaderFields(bytes, at)) continue;
      throw input.fault(
        position,
        `is damaged (other bytes lie between here and the member at byte ${input.position + at})`,
      );
    }
    input.drop(more ? Math.max(0, bytes.length - HEADER_BYTES) : bytes.length);
  }
  return { position, count: input.position - position };
}

/** Zeros between and after members are padding. Other bytes after the last member are noted as `input.trailing`. */
export async function* gunzip(input: Input): Chunks {
  yield* readMember(input);
  // Bytes are tried in bulk only once, so that failures cannot add up.
  for (let triedTo = 0; ; ) {
    const afterZero = (await input.dropZeros()) > 0;
    await input.fill(HEADER_BYTES);
    if (input.bytes.length === 0) return;
    if (!startsMember(input.bytes, afterZero)) {
      input.trailing = await readTrailing(input);
      return;
    }
    const { position } = input;
    if (position >= triedTo) await input.fill(BULK_INPUT_BYTES);
    const count = position < triedTo ? 0 : input.bytes.lastIndexOf(MAGIC);
    const bulk = count > 0 ? await readWholeMembers(input, count) : undefined;
    if (bulk) yield bulk;
    else {
      triedTo = Math.max(triedTo, position + count);
      yield* readMember(input);
    }
  }
}
