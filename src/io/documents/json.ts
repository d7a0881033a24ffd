/**
 * Scans JSON where it lies in the buffer. Numbers stay as they are spelled, so ids of any length are exact. It also
 * takes the `NaN` and `Infinity` that Python writes.
 */

import { parseCanonical } from '../decimal.js';
import { COMMA, QUOTE, SPACE } from '../text/characters.js';
import { Cursor, MAX_DEPTH, tooDeep } from './cursor.js';
import type { Name } from './records.js';

export const OPEN_OBJECT = 0x7b;
export const OPEN_ARRAY = 0x5b;

/** In ASCII, each closing bracket comes two after its opening one. */
const closerOf = (opener: number): number => opener + 2;

const COLON = 0x3a;
const BACKSLASH = 0x5c;
const MINUS = 0x2d;

export const Kind = {
  missing: 0,
  number: 1,
  string: 2,
  escaped: 3,
  true: 4,
  false: 5,
  null: 6,
  array: 7,
  object: 8,
} as const;

const WORDS: [word: string, kind: number][] = [
  ['true', Kind.true],
  ['false', Kind.false],
  ['null', Kind.null],
  ['NaN', Kind.number],
  ['Infinity', Kind.number],
  ['-Infinity', Kind.number],
];

const ESCAPE = /^(?:["\\/bfnrt]|u[\da-fA-F]{4})/;

const isDigit = (byte: number): boolean => byte >= 0x30 && byte <= 0x39;

/** Where a value lies in the buffer. That of a string leaves out its quotes. */
export class Value {
  kind: number = Kind.missing;
  start = 0;
  end = 0;

  get isScalar(): boolean {
    return this.kind >= Kind.number && this.kind <= Kind.escaped;
  }
}

export class JsonCursor extends Cursor {
  /** Whether a value must end on the line on which it starts. */
  withinLine = false;
  private readonly unwanted = new Value();

  /** The next byte that is no white space. */
  peek(): number {
    const byte = this.bytes[this.at];
    if (byte > SPACE) return byte;
    return this.withinLine ? this.skipBlanks() : this.skipSpace();
  }

  /** Enters an object or an array, and returns whether it has a member. Ask `more` after each. */
  enter(opener: number): boolean {
    if (this.peek() !== opener) throw this.unexpected(opener === OPEN_ARRAY ? 'an array' : 'an object');
    this.at++;
    if (this.peek() !== closerOf(opener)) return true;
    this.at++;
    return false;
  }

  more(opener: number): boolean {
    const byte = this.peek();
    if (byte !== COMMA && byte !== closerOf(opener))
      throw this.unexpected(`a comma or ${opener === OPEN_ARRAY ? ']' : '}'}`);
    this.at++;
    return byte === COMMA;
  }

  /** Passes a member's key and its colon. */
  key(): string {
    const value = this.unwanted;
    this.passKey();
    return value.kind === Kind.string ? this.word(value.start, value.end) : this.spell(value);
  }

  /** Passes a whole value, which `depth` others enclose. */
  scan(depth: number, into = this.unwanted): Value {
    const byte = this.peek();
    const start = this.at;
    if (byte === QUOTE) return this.scanString(into);
    if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
      if (depth >= MAX_DEPTH) throw tooDeep(this.line);
      for (let more = this.enter(byte); more; more = this.more(byte)) {
        if (byte === OPEN_OBJECT) this.passKey();
        this.scan(depth + 1);
      }
      into.kind = byte === OPEN_ARRAY ? Kind.array : Kind.object;
    } else into.kind = isDigit(this.bytes[byte === MINUS ? start + 1 : start]) ? this.scanNumber() : this.scanWord();
    into.start = start;
    into.end = this.at;
    return into;
  }

  /** A string's text, nothing for null, and anything else as it is written. */
  spell({ kind, start, end }: Value): string {
    if (kind === Kind.missing || kind === Kind.null) return '';
    return kind === Kind.escaped ? JSON.parse(this.text(start - 1, end + 1)) : this.text(start, end);
  }

  /** The same, with no string made for a small whole number. */
  name(value: Value): Name {
    const number = value.end - value.start > 9 ? -1 : parseCanonical(this.bytes, value.start, value.end);
    return number >= 0 ? number : this.spell(value);
  }

  private passKey(): void {
    if (this.peek() !== QUOTE) throw this.unexpected('a key in double quotes');
    this.scanString(this.unwanted);
    if (this.peek() !== COLON) throw this.unexpected('a colon');
    this.at++;
  }

  private scanString(into: Value): Value {
    const { bytes } = this;
    let at = this.at + 1;
    into.kind = Kind.string;
    into.start = at;
    for (let byte = bytes[at]; byte !== QUOTE; byte = bytes[++at]) {
      if (byte >= SPACE && byte !== BACKSLASH) continue;
      if (byte !== BACKSLASH || !ESCAPE.test(bytes.toString('latin1', at + 1, Math.min(at + 6, this.end)))) {
        this.at = at;
        throw this.unexpected(byte === BACKSLASH ? 'a valid escape' : 'the quote that closes the string');
      }
      into.kind = Kind.escaped;
      at++;
    }
    into.end = at;
    this.at = at + 1;
    return into;
  }

  private scanNumber(): number {
    const { bytes } = this;
    if (bytes[this.at] === MINUS) this.at++;
    if (bytes[this.at] === 0x30) this.at++;
    else this.passDigits();
    if (bytes[this.at] === 0x2e) {
      this.at++;
      this.passDigits();
    }
    if ((bytes[this.at] | 0x20) === 0x65) {
      this.at += bytes[this.at + 1] === MINUS || bytes[this.at + 1] === 0x2b ? 2 : 1;
      this.passDigits();
    }
    return Kind.number;
  }

  private passDigits(): void {
    const { bytes } = this;
    let { at } = this;
    if (!isDigit(bytes[at])) throw this.unexpected('a digit');
    while (isDigit(bytes[at])) at++;
    this.at = at;
  }

  private scanWord(): number {
    for (const [word, kind] of WORDS) {
      let same = 0;
      while (same < word.length && this.bytes[this.at + same] === word.charCodeAt(same)) same++;
      if (same < word.length) continue;
      this.at += same;
      return kind;
    }
    throw this.unexpected('a value');
  }
}
