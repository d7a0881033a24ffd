/**
 * The four binary layouts. A record is a source, a target and perhaps a weight, little-endian, with no padding:
 *
 *     bin32   u32 u32        bin64   u64 u64
 *     bin32w  u32 u32 f32    bin64w  u64 u64 f64
 */

import { MosaicError } from '../../base/errors.js';
import { option, optionChoices } from '../../base/option-names.js';
import { BATCH_EDGES, type EdgeSink, type IdBatch } from '../edges.js';
import { estimateBytes, type Head, PART_BYTES, partsAt, readerBytesFor, summarise } from '../read/head.js';
import type { BinaryFormat, BinaryTask, FilePlan, InputOptions, InputPart, PartReport } from '../read/plan.js';
import { BINARY_FORMATS } from '../read/plan.js';
import { isSeekable, type Origin, withSource } from '../read/source.js';
import { extensionOf, stripWrappings } from '../read/suffixes.js';
import { withWorkspace } from '../read/workspace.js';

export const LAYOUTS = {
  bin32: { idWords: 1, weighted: false, recordBytes: 8 },
  bin32w: { idWords: 1, weighted: true, recordBytes: 12 },
  bin64: { idWords: 2, weighted: false, recordBytes: 16 },
  bin64w: { idWords: 2, weighted: true, recordBytes: 24 },
} as const;

export function isBinaryFormat(format: string | undefined): format is BinaryFormat {
  return format !== undefined && Object.hasOwn(LAYOUTS, format);
}

/** The layout that `format` gives, or else the file's name. */
export function namedLayout(name: string, format = extensionOf(name)): BinaryFormat | undefined {
  return format === 'bin' ? 'bin32' : isBinaryFormat(format) ? format : undefined;
}

/** Lays out edges whose ids have 32 bits, and returns the bytes used of `into`. */
export function encodeRecords(format: BinaryFormat, ends: Uint32Array, weights: Uint8Array, into: ArrayBuffer) {
  if (format === 'bin32') return ends;
  const { idWords, weighted, recordBytes } = LAYOUTS[format];
  const view = new DataView(into, 0, (ends.length / 2) * recordBytes);
  if (idWords === 2) new Uint8Array(into).fill(0, 0, view.byteLength);
  for (let i = 0, at = 0; at < view.byteLength; i++, at += recordBytes) {
    view.setUint32(at, ends[2 * i], true);
    view.setUint32(at + 4 * idWords, ends[2 * i + 1], true);
    if (weighted && idWords === 1) view.setFloat32(at + 8, weights[i], true);
    else if (weighted) view.setFloat64(at + 16, weights[i], true);
  }
  return view;
}

/** Whether the first records have the marks of a layout: ids with small upper halves, weights of everyday size. */
function resembles(format: BinaryFormat, { bytes }: Head): boolean {
  const { idWords, weighted, recordBytes } = LAYOUTS[format];
  const count = Math.min(1024, Math.floor(bytes.length / recordBytes));
  const column = (word: number) =>
    Array.from({ length: count }, (_, i) => bytes.readUInt32LE(i * recordBytes + 4 * word));
  // The top word of a float between about 1e-12 and 1e12.
  const [least, most] = idWords === 1 ? [0x2b00_0000, 0x5400_0000] : [0x3d70_0000, 0x4270_0000];
  const isFloat = (word: number) => (word & 0x7fff_ffff) >= least && (word & 0x7fff_ffff) <= most;
  if (weighted) {
    const tops = column(3 * idWords - 1);
    if (!tops.some(isFloat) || !tops.every((word) => word === 0 || isFloat(word))) return false;
    return !column(idWords - 1).every(isFloat) || !column(2 * idWords - 1).every(isFloat);
  }
  if (idWords === 1 || count === 0) return false;
  const uppers = [...column(1), ...column(3)];
  const wideIds = count > 8 && Math.max(...column(0)) > 2 ** 31 && Math.max(...uppers) < 2 ** 12;
  return wideIds || uppers.every((word) => word === 0 || word === 0xffff_ffff);
}

/** The layout that a file seems to have, by its first records and its size. */
export function likelyLayout(head: Head): BinaryFormat | undefined {
  const size = head.whole ? head.bytes.length : isSeekable(head.origin) ? head.origin.size : 0;
  const candidates = ['bin32w', 'bin64w', 'bin64'] as const;
  return candidates.find((format) => size % LAYOUTS[format].recordBytes === 0 && resembles(format, head));
}

function partialRecord(name: string, format: BinaryFormat, size: number, likely?: BinaryFormat): MosaicError {
  const { recordBytes } = LAYOUTS[format];
  const others = likely ? [likely] : BINARY_FORMATS.filter((other) => size % LAYOUTS[other].recordBytes === 0);
  const extra = size % recordBytes;
  const problem = `the last record is partial, with ${extra} of the ${recordBytes} bytes of ${format}.`;
  const orElse = others.length > 0 ? `; if its layout is another, give ${optionChoices('format', others)}` : '';
  const advice = `If the file is cut short, copy it again${orElse}.`;
  return new MosaicError('INPUT', `${name}, byte ${size - extra}: ${problem} ${advice}`);
}

/** Stricter than `isText`, since ids can be any bytes: only printable ASCII, with something between fields. */
function isPlainText(bytes: Buffer): boolean {
  const text = bytes.toString('utf8', 0, 4096).slice(0, 1024);
  return /^[\P{Cc}\t\r\n]*$/u.test(text) && !text.includes('\ufffd') && /[\s,;]/.test(text);
}

/** Any bytes are records, so only its name shows that a file is a compressed one whose first bytes are damaged. */
function doubtUnwrapped({ name, layers }: Origin, format: BinaryFormat, options: InputOptions): void {
  const suffix = name.slice(stripWrappings(name).length);
  if (suffix === '' || layers?.some((layer) => !layer.expected)) return;
  const problem = `${name} does not start as a ${suffix} file does, so it may be damaged.`;
  // Browsers unzip a .gz and keep its name.
  if (options.format || /^\.gz$/i.test(suffix)) options.onNotice?.(`${problem} It is read as plain ${format}.`);
  else throw new MosaicError('INPUT', `${problem} If it holds plain records, give ${option('format', format)}.`);
}

export function planBinary(head: Head, format: BinaryFormat, options: InputOptions): FilePlan {
  const { origin } = head;
  const { recordBytes, weighted } = LAYOUTS[format];
  if (isPlainText(head.bytes)) {
    const advice = `For an edge list give ${option('format', 'edges')}.`;
    throw new MosaicError('INPUT', `${origin.name} is text, not ${format} records. ${advice}`);
  }
  doubtUnwrapped(origin, format, options);
  const likely = resembles(format, head) ? undefined : likelyLayout(head);
  const starts = [0];
  if (isSeekable(origin)) {
    if (origin.size % recordBytes !== 0) throw partialRecord(origin.name, format, origin.size, likely);
    const step = Math.ceil((options.partBytes ?? PART_BYTES) / recordBytes) * recordBytes;
    for (let start = step; start < origin.size; start += step) starts.push(start);
  }
  if (likely) {
    const advice = `If it is, give ${option('format', likely)}.`;
    options.onNotice?.(`${origin.name} is read as ${format}, but looks like ${likely}. ${advice}`);
  }
  return {
    description: { format, summary: summarise(format, origin), weighted },
    parts: partsAt(origin, starts, { reader: 'binary', format, skipBadRows: options.skipBadRows ?? false }),
    estimatedEdges: Math.ceil(estimateBytes(head) / recordBytes),
    readerBytes: readerBytesFor(origin, false),
  };
}

/** Moves the weights out of records and closes up the ids, dropping edges whose weight is NaN. Returns the rest. */
function splitWeights(records: Uint8Array, idWords: number, weights: Float64Array, onNaN: (index: number) => void) {
  const { buffer, byteOffset, length } = records;
  const words = new Uint32Array(buffer, byteOffset, length / 4);
  const Floats = idWords === 1 ? Float32Array : Float64Array;
  const floats = new Floats(buffer as ArrayBuffer, byteOffset, words.length / idWords);
  let kept = 0;
  for (let i = 0; 3 * i < floats.length; i++) {
    const weight = floats[3 * i + 2];
    if (Number.isNaN(weight)) {
      onNaN(i);
      continue;
    }
    for (let word = 0; word < 2 * idWords; word++) words[2 * idWords * kept + word] = words[3 * idWords * i + word];
    weights[kept++] = weight;
  }
  return kept;
}

/** The first `count` ids in `records`, narrowed in place where all of them fit 32 bits. */
function idsOf({ buffer, byteOffset }: Uint8Array, count: number, idWords: number): IdBatch {
  const words = new Uint32Array(buffer, byteOffset, count * idWords);
  if (idWords === 1) return { kind: 'u32', ids: words };
  let upper = 0;
  for (let i = 1; i < words.length; i += 2) upper |= words[i];
  if (upper < 0) return { kind: 'u64', ids: new BigUint64Array(buffer, byteOffset, count) };
  if (upper > 0) return { kind: 'i64', ids: new BigInt64Array(buffer, byteOffset, count) };
  for (let i = 0; i < count; i++) words[i] = words[2 * i];
  return { kind: 'u32', ids: words.subarray(0, count) };
}

export function readBinary(part: InputPart, { format, skipBadRows }: BinaryTask, sink: EdgeSink): Promise<PartReport> {
  const { idWords, weighted, recordBytes } = LAYOUTS[format];
  const { name } = part.origin;
  const report: PartReport = { rows: 0, lines: 0, warnings: {} };
  const onNaN = (index: number) => {
    const line = report.lines + index + 1;
    if (!skipBadRows) {
      const where = `${name}, byte ${part.start + (line - 1) * recordBytes}`;
      const advice = `Check ${option('format')}, or give ${option('skipBadRows', true)} to skip such records.`;
      throw new MosaicError('INPUT', `${where}: the weight of this record is NaN. ${advice}`);
    }
    report.warnings.bad ??= { count: 0, line, detail: 'the weight is NaN' };
    report.warnings.bad.count++;
  };
  return withWorkspace(({ input, weights }) =>
    withSource(part, async (source) => {
      const room = input.subarray(0, BATCH_EDGES * recordBytes);
      for (let length = await source.read(room); length > 0; length = await source.read(room)) {
        if (length % recordBytes) throw partialRecord(name, format, part.start + report.lines * recordBytes + length);
        const count = weighted ? splitWeights(room.subarray(0, length), idWords, weights, onNaN) : length / recordBytes;
        if (count > 0) sink.edges(idsOf(room, 2 * count, idWords), weighted ? weights.subarray(0, count) : null);
        report.rows += count;
        report.lines += length / recordBytes;
        sink.advance(source.takeConsumed());
      }
      return report;
    }),
  );
}
