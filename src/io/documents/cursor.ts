/** A place in a text that is read from start to end, with enough bytes ahead that a parser need not wait within an item. */

import { formatBytes } from '../../base/memory.js';
import type { EdgeSink } from '../edges.js';
import { excerpt } from '../escape.js';
import { MAX_ROW_BYTES } from '../read/limits.js';
import type { RowWarning } from '../read/plan.js';
import type { Source } from '../read/source.js';
import { CR, decode, isBlank, isLineEnd, LF, skipBom, startsComment } from '../text/characters.js';
import { LineFault } from '../text/lines.js';

/** How deep the elements, lists or objects of a file may lie within each other. */
export const MAX_DEPTH = 256;

export const CUT_SHORT = 'It may be cut short: download or copy it again.';
export const DAMAGED = 'Fix the file, or if it is damaged, download or copy it again.';

export const tooDeep = (line: number): LineFault =>
  new LineFault(line, `the nesting is deeper than the limit of ${MAX_DEPTH} levels. ${DAMAGED}`, 'LIMIT');

/** Text that breaks its format's grammar. Where each line stands alone, it spoils only that line. */
export class SyntaxFault extends LineFault {
  constructor(
    line: number,
    readonly problem: string,
  ) {
    super(line, `${problem}. ${DAMAGED}`);
  }
}

/** The longest item, and the few bytes past it at which a parser looks. */
const AHEAD_BYTES = MAX_ROW_BYTES + 64;

const MAX_CACHED_WORD_BYTES = 32;

export class Cursor {
  at = 0;
  /** Where the bytes end. A zero lies there, so that no loop has to look for the end. */
  end = 0;
  line = 1;
  /** Whether the text ends at `end`. */
  ended = false;
  /** The first text that was not UTF-8. */
  legacy: RowWarning | undefined;
  private readonly words = new Array<string>(256).fill('');

  constructor(
    private readonly source: Source,
    readonly bytes: Buffer,
    private readonly sink: Pick<EdgeSink, 'advance'>,
  ) {}

  /** Whether `fill` is due before the next item. */
  get low(): boolean {
    return !this.ended && this.end - this.at < AHEAD_BYTES;
  }

  get done(): boolean {
    return this.ended && this.at >= this.end;
  }

  /** Moves the bytes that are left to the start of the buffer, and reads more. */
  async fill(): Promise<void> {
    const { bytes } = this;
    const first = this.end === 0;
    const kept = this.end - this.at;
    bytes.copyWithin(0, this.at, this.end);
    this.end = kept + (await this.source.read(bytes.subarray(kept, -1)));
    this.ended = this.end < bytes.length - 1;
    bytes[this.end] = 0;
    this.at = first ? skipBom(bytes, 0) : 0;
    this.sink.advance(this.source.takeConsumed());
  }

  /** Returns the next byte. */
  skipBlanks(): number {
    while (isBlank(this.bytes[this.at])) this.at++;
    return this.bytes[this.at];
  }

  /** Skips blanks and line ends, and returns the next byte. */
  skipSpace(): number {
    for (let byte = this.skipBlanks(); ; byte = this.skipBlanks()) {
      if (!isLineEnd(byte)) return byte;
      this.passLineEnd();
    }
  }

  /** Goes past blank lines and comments to the next row. Returns false if `fill` is due first, or the text has ended. */
  findRow(): boolean {
    while (!this.low) {
      this.at = skipBom(this.bytes, this.at);
      const byte = this.skipBlanks();
      if (this.done || this.low) break;
      if (isLineEnd(byte)) this.passLineEnd();
      else if (startsComment(this.bytes, this.at)) this.skipToLineEnd();
      else return true;
    }
    return false;
  }

  /** Reads the first bytes, and goes past any comments. */
  async start(): Promise<void> {
    do await this.fill();
    while (!this.findRow() && !this.done);
  }

  /** Refuses anything but white space from here on. */
  async finish(): Promise<void> {
    for (this.skipSpace(); this.low; this.skipSpace()) await this.fill();
    if (!this.done) throw this.unexpected('nothing more');
  }

  passLineEnd(): void {
    this.at += this.bytes[this.at] === CR && this.bytes[this.at + 1] === LF ? 2 : 1;
    this.line++;
  }

  /** Goes to the line's end, or to a zero byte. */
  skipToLineEnd(): void {
    const { bytes, at: start } = this;
    let at = start;
    while (bytes[at] > CR || !(bytes[at] === 0 || isLineEnd(bytes[at]))) at++;
    this.at = at;
    this.checkLength(start, 'the line');
  }

  /** Refuses an item that began at `start`, if it is too long. */
  checkLength(start: number, item: string): void {
    if (this.at - start > MAX_ROW_BYTES) throw this.tooLong(item);
  }

  /** The fault of finding something other than `wanted` here. */
  unexpected(wanted: string): LineFault {
    const { bytes, at, end, line } = this;
    if (this.done) return new LineFault(line, `the file ends where it should have ${wanted}. ${CUT_SHORT}`);
    if (at >= end) return this.tooLong('an item');
    if (bytes[at] === 0) return new LineFault(line, `there is a zero byte, so this is not text. ${DAMAGED}`);
    const [rest] = decode(bytes, at, Math.min(end, at + 24)).split(/[\r\n]/);
    const found = rest ? `there is ${excerpt(rest)}` : 'the line ends';
    return new SyntaxFault(line, `${found} where there should be ${wanted}`);
  }

  /** Some bytes as a string, from UTF-8 or else from Windows-1252. */
  text(start: number, end: number): string {
    const text = this.bytes.toString('utf8', start, end);
    if (!text.includes('\ufffd')) return text;
    const decoded = decode(this.bytes, start, end);
    if (decoded !== text) this.legacy ??= { count: 1, line: this.line, detail: excerpt(decoded) };
    return decoded;
  }

  /** Some bytes as a string. The keys of a file are few, so each is made only once. */
  word(start: number, end: number): string {
    const { bytes, words } = this;
    const length = end - start;
    const slot = (31 * length + 7 * bytes[start] + bytes[end - 1]) & 0xff;
    const known = words[slot];
    let same = known.length === length;
    for (let i = 0; same && i < length; i++) same = known.charCodeAt(i) === bytes[start + i] && bytes[start + i] < 0x80;
    if (same) return known;
    const word = decode(bytes, start, end);
    if (length <= MAX_CACHED_WORD_BYTES) words[slot] = word;
    return word;
  }

  private tooLong(item: string): LineFault {
    const problem = `${item} is longer than the limit of ${formatBytes(MAX_ROW_BYTES)}.`;
    return new LineFault(this.line, `${problem} Look for a quote or a bracket that is never closed.`, 'LIMIT');
  }
}
