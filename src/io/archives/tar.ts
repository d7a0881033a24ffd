/**
 * Reads a tar archive in one pass to its very end, where its compression has the checksum. Only then is it known what the
 * archive holds, so the members that may be wanted are copied out on the way. It takes ustar, pax and GNU headers.
 *
 *     header: | name: 100 | mode, owners: 24 | size: 12 | time: 12 | sum: 8 | type: 1 | link: 100 | ustar: 8 | owners,
 *               device: 80 | start of the name: 155 | 12 |, then the data, filled to a block. Two blocks of zeros end it.
 */

import { MosaicError } from '../../base/errors.js';
import { formatBytes } from '../../base/memory.js';
import type { Source } from '../read/source.js';
import { damaged, EntryCount, type Member, SPECIAL, stepsOf } from './member.js';
import { TAR_BLOCK_BYTES as BLOCK_BYTES, hasTarSum, tarNumber } from './signatures.js';

const ZEROS = Buffer.alloc(BLOCK_BYTES);
const BUFFER_BYTES = 1 << 20;

const SPARSE = { refusal: 'is stored as a sparse file. Unpack the archive first' };

/** What pax records and GNU's long names say of the next entry. */
interface Extension {
  path?: string;
  size?: number;
  sparse?: boolean;
}

/** A file that takes a member's bytes. */
export interface Copy {
  path: string;
  write(bytes: Uint8Array): void;
}

export interface TarOptions {
  name: string;
  /** Returns nothing for a member that is not wanted. */
  copyOf(steps: string[], size: number): Copy | undefined;
  /** Called between reads. */
  advance(): void;
}

/** Hands out a source's bytes in any sizes, from reads of one size. */
class Blocks {
  private readonly buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  private unread = this.buffer.subarray(0, 0);
  position = 0;

  constructor(
    private readonly source: Source,
    private readonly options: TarOptions,
  ) {}

  /** Up to `count` bytes, which hold until the next call. There are none only at the end. */
  async next(count: number): Promise<Buffer> {
    if (this.unread.length === 0) {
      this.unread = this.buffer.subarray(0, await this.source.read(this.buffer));
      this.options.advance();
    }
    const bytes = this.unread.subarray(0, count);
    this.unread = this.unread.subarray(count);
    this.position += bytes.length;
    return bytes;
  }

  /** Passes an entry's data and its filling. */
  async pass(size: number, write?: Copy['write']): Promise<void> {
    const end = this.position + size;
    const filledEnd = Math.ceil(end / BLOCK_BYTES) * BLOCK_BYTES;
    while (this.position < filledEnd) {
      const wanted = end - this.position;
      const bytes = await this.next(filledEnd - this.position);
      if (bytes.length === 0) throw this.cutShort();
      write?.(bytes.subarray(0, Math.max(0, wanted)));
    }
  }

  async readExtension(size: number): Promise<Buffer> {
    if (size > BUFFER_BYTES) {
      const problem = `${this.options.name} has a header of more than the limit of ${formatBytes(BUFFER_BYTES)}.`;
      throw new MosaicError('LIMIT', `${problem} Unpack it first.`);
    }
    const pieces: Buffer[] = [];
    await this.pass(size, (bytes) => pieces.push(Buffer.from(bytes)));
    return Buffer.concat(pieces);
  }

  cutShort(): MosaicError {
    return this.fault(this.position, 'is cut short (truncated)');
  }

  fault(position: number, cause: string): MosaicError {
    return damaged(`${this.options.name}, byte ${position}`, 'tar', cause);
  }
}

function textIn(field: Buffer): string {
  const end = field.indexOf(0);
  return field.toString('utf8', 0, end < 0 ? field.length : end);
}

function nameIn(header: Buffer): string {
  // GNU's own headers have times in the place of the name's start.
  const start = header.toString('latin1', 257, 263) === 'ustar\0' ? textIn(header.subarray(345, 500)) : '';
  return (start && `${start}/`) + textIn(header.subarray(0, 100));
}

/** Records such as `12 path=a.b\n`, each of which counts its own bytes. Returns nothing if they are not valid. */
function parsePax(bytes: Buffer): Extension | undefined {
  const extension: Extension = {};
  for (let at = 0; at < bytes.length; ) {
    const length = Number(/^\d+(?= )/.exec(bytes.toString('latin1', at, at + 10))?.[0]);
    const record = at + length <= bytes.length && /^\d+ ([^=]+)=(.*)\n$/s.exec(bytes.toString('utf8', at, at + length));
    if (!record) return undefined;
    const [, key, value] = record;
    if (key === 'size' && !/^\d{1,15}$/.test(value)) return undefined;
    if (key === 'size') extension.size = Number(value);
    if (key === 'path' || key === 'GNU.sparse.name') extension.path = value;
    if (key.startsWith('GNU.sparse.')) extension.sparse = true;
    at += length;
  }
  return extension;
}

/** The next header, past any zeros: `cat` joins archives with their ends between them. Returns nothing at the end. */
async function nextHeader(blocks: Blocks): Promise<Buffer | undefined> {
  for (let zeroBytes = 0; ; zeroBytes += BLOCK_BYTES) {
    const start = blocks.position;
    const header = await blocks.next(BLOCK_BYTES);
    const isZero = header.equals(ZEROS.subarray(0, header.length));
    if (header.length < BLOCK_BYTES) {
      if (isZero && zeroBytes >= 2 * BLOCK_BYTES) return undefined;
      throw blocks.cutShort();
    }
    if (isZero) continue;
    if (hasTarSum(header) && zeroBytes !== BLOCK_BYTES) return Buffer.from(header);
    throw blocks.fault(start, 'is damaged (a header does not match its checksum)');
  }
}

export async function readTar(source: Source, options: TarOptions): Promise<Member[]> {
  const blocks = new Blocks(source, options);
  const entries = new EntryCount(options.name);
  const members: Member[] = [];
  let extension: Extension = {};
  for (let header = await nextHeader(blocks); header; header = await nextHeader(blocks)) {
    const start = blocks.position - BLOCK_BYTES;
    const invalid = () => blocks.fault(start, 'is damaged (a header is not valid)');
    const type = String.fromCharCode(header[156]);
    const ownSize = tarNumber(header.subarray(124, 136));
    if (!Number.isSafeInteger(ownSize)) throw invalid();
    // These describe the next entry or the whole archive.
    if ('xXLKgV'.includes(type)) {
      const bytes = await blocks.readExtension(ownSize);
      const more = type === 'L' ? { path: textIn(bytes) } : 'xX'.includes(type) ? parsePax(bytes) : {};
      if (!more) throw invalid();
      extension = { ...extension, ...more };
      continue;
    }
    const { path = nameIn(header), size = ownSize, sparse = type === 'S' } = extension;
    extension = {};
    entries.add(path);
    const steps = stepsOf(path);
    if ('12346'.includes(type)) members.push({ steps, ...SPECIAL });
    else if (type === 'D' || path.endsWith('/')) await blocks.pass(type === '5' ? 0 : size);
    else if (sparse) {
      // GNU's map of the holes goes on in further blocks, for as long as a flag says so.
      for (let more = type === 'S' && header[482]; more; ) more = (await blocks.next(BLOCK_BYTES))[504];
      members.push({ steps, ...SPARSE });
      await blocks.pass(size);
    } else if (type === 'M') throw blocks.fault(start, 'is only a later volume of several');
    else if (type !== '5') {
      const copy = options.copyOf(steps, size);
      await blocks.pass(size, copy?.write);
      members.push({ steps, place: copy && { path: copy.path, size } });
    }
  }
  return members;
}
