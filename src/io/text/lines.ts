/** Feeds a reader whole lines, and reports the faults of rows and ids by their line in the file. */

import { type ErrorCode, MosaicError } from '../../base/errors.js';
import { formatBytes } from '../../base/memory.js';
import { option } from '../../base/option-names.js';
import type { EdgeSink } from '../edges.js';
import { excerpt } from '../escape.js';
import type { IdList } from '../read/batcher.js';
import { MAX_ID_BYTES, MAX_ROW_BYTES } from '../read/limits.js';
import type { PartReport } from '../read/plan.js';
import { type Origin, type Source, withSource } from '../read/source.js';
import { type Workspace, withWorkspace } from '../read/workspace.js';
import { Content, CR, countLineEnds, decode, inspect, isLineEnd, LF } from './characters.js';

type ProgressSink = Pick<EdgeSink, 'advance'>;

/** Small enough to be parsed while it is still in the processor's cache. */
const CHUNK_BYTES = 1 << 18;

const UNCLOSED_QUOTE = 'a quote opens here and is never closed. Close it, and double any quote inside a field.';

/** A fault on a line that is counted from the start of a part. `readText` turns it into the user's error. */
export class LineFault extends Error {
  constructor(
    readonly line: number,
    message: string,
    readonly code: ErrorCode = 'INPUT',
  ) {
    super(message);
  }
}

export function lineError({ name }: Origin, line: number, message: string, code: ErrorCode = 'INPUT'): MosaicError {
  return new MosaicError(code, `${name}, line ${line}: ${message}`);
}

export function longRow(line: number): LineFault {
  const advice = `Look for a quote that is never closed, or check ${option('format')}.`;
  return new LineFault(line, `the row is longer than the limit of ${formatBytes(MAX_ROW_BYTES)}. ${advice}`, 'LIMIT');
}

export function longId(line: number): LineFault {
  const advice = `Shorten it, or check ${option('format')}.`;
  return new LineFault(line, `an id is longer than the limit of ${MAX_ID_BYTES} bytes. ${advice}`, 'LIMIT');
}

/** Counts a row of a kind that gets a warning, and keeps the first as an example. */
export function countWarning(report: PartReport, kind: keyof PartReport['warnings'], detail: () => string): void {
  report.warnings[kind] ??= { count: 0, line: report.lines + 1, detail: detail() };
  report.warnings[kind].count++;
}

/** Whether an id's bytes are UTF-8 already. What cannot be an id ends the reading, even if bad rows are skipped. */
export function checkId(bytes: Buffer, start: number, end: number, report: PartReport): boolean {
  if (end - start > MAX_ID_BYTES) throw longId(report.lines + 1);
  const content = inspect(bytes, start, end);
  if (content === Content.binary) {
    const advice = `If the file is damaged, copy it again; if it is binary, give ${option('format')}.`;
    throw new LineFault(report.lines + 1, `there is a zero byte, so this is not text. ${advice}`);
  }
  if (content === Content.legacy) countWarning(report, 'legacy', () => excerpt(decode(bytes, start, end)));
  return content === Content.utf8;
}

export function addIdAt(list: IdList, bytes: Buffer, start: number, end: number, report: PartReport): void {
  if (list.addDigits(bytes, start, end)) return;
  if (checkId(bytes, start, end, report)) list.addBytes(bytes, start, end);
  else list.addString(decode(bytes, start, end));
}

async function countLinesBefore(origin: Origin, end: number, sink: ProgressSink): Promise<number> {
  return withSource({ origin, end }, async (source) => {
    const bytes = new Uint8Array(CHUNK_BYTES);
    let count = 0;
    for (let before = 0, length = await source.read(bytes); length > 0; length = await source.read(bytes)) {
      count += countLineEnds(bytes.subarray(0, length), before);
      before = bytes[length - 1];
      sink.advance(0);
    }
    return count;
  });
}

/**
 * Opens a part of a text file with a workspace, and gives any fault its true line.
 * The lines above a later part are counted only once it has a fault.
 */
export async function readText<T>(
  part: { origin: Origin; start: number; end?: number; linesAbove?: number },
  sink: ProgressSink,
  read: (source: Source, workspace: Workspace) => Promise<T>,
  forScanner = false,
): Promise<T> {
  try {
    return await withWorkspace((workspace) => withSource(part, (source) => read(source, workspace)), forScanner);
  } catch (error) {
    if (!(error instanceof LineFault)) throw error;
    const above = part.linesAbove ?? (await countLinesBefore(part.origin, part.start, sink));
    throw lineError(part.origin, above + error.line, error.message, error.code);
  }
}

/** Where the last whole line ends. A CR at the very end is held back, as its LF may follow. */
export function wholeLinesEnd(bytes: Uint8Array, length: number): number {
  let end = bytes[length - 1] === CR ? length - 1 : length;
  while (end > 0 && !isLineEnd(bytes[end - 1])) end--;
  return end;
}

export interface LineReader {
  /** Takes the lines in the buffer up to `end`, and returns where it stopped: at `end`, or at a row left open. */
  take(end: number): number;
  /** The line that it has come to, from 1. */
  readonly line: number;
}

/** Runs a source through `buffer`, which must have room for the longest row and a chunk. */
export async function feedLines(source: Source, buffer: Buffer, reader: LineReader, sink: ProgressSink) {
  for (let kept = 0, last = false; !last; ) {
    let length = kept + (await source.read(buffer.subarray(kept, kept + CHUNK_BYTES)));
    last = length < kept + CHUNK_BYTES;
    if (last && length > 0 && buffer[length - 1] !== LF) buffer[length++] = LF;
    const end = last ? length : wholeLinesEnd(buffer, length);
    const taken = end > 0 ? reader.take(end) : 0;
    kept = length - taken;
    if (kept > MAX_ROW_BYTES) throw longRow(reader.line);
    if (last && kept > 0) throw new LineFault(reader.line, UNCLOSED_QUOTE);
    buffer.copyWithin(0, taken, length);
    sink.advance(source.takeConsumed());
  }
}
