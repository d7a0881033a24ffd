/** Writes a table as TSV, CSV or JSON Lines, straight into bytes. */

import { putUint32 } from '../decimal.js';
import { forTerminal } from '../escape.js';
import { escapeTsv, quoteCsv } from './spelling.js';
import type { Slices, Table, Values } from './table.js';

export type TextFormat = 'tsv' | 'terminal' | 'csv' | 'jsonl';

/** Few enough that a slice's strings are collected in the young generation. */
const SLICE_CELLS = 1 << 12;

/** Room for any number and its quotes. */
const NUMBER_BYTES = 32;

interface Style {
  header: string;
  /** What stands before each column's value, and after the last. */
  separators: string[];
  spell(id: string): string;
  json: boolean;
}

function styleOf(format: TextFormat, names: string[], guard: (id: string) => string): Style {
  if (format === 'jsonl') {
    const separators = [...names.map((name, i) => `${i === 0 ? '{' : ','}${JSON.stringify(name)}:`), '}\n'];
    return { header: '', separators, spell: JSON.stringify, json: true };
  }
  const spellers = {
    csv: (id: string) => quoteCsv(guard(id)),
    tsv: escapeTsv,
    terminal: (id: string) => forTerminal(escapeTsv(id)),
  };
  const spell = spellers[format];
  const delimiter = format === 'csv' ? ',' : '\t';
  const separators = [...names.map((_, i) => (i === 0 ? '' : delimiter)), '\n'];
  return { header: `${names.map(spell).join(delimiter)}\n`, separators, spell, json: false };
}

class TextBuffer {
  private bytes = Buffer.allocUnsafeSlow(1 << 16);
  private view = new DataView(this.bytes.buffer);
  private at = 0;

  put(text: string): void {
    this.reserve(3 * text.length);
    const { bytes, at } = this;
    // For short ASCII, this loop is several times quicker than a call into Buffer.
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code >= 0x80) {
        this.at += bytes.write(text, at);
        return;
      }
      bytes[at + i] = code;
    }
    this.at += text.length;
  }

  /** The shortest digits that read back as the same double. */
  putNumber(value: number): void {
    if (Object.is(value, -0)) this.put('-0');
    else if (!Number.isFinite(value)) this.put(String(value));
    // String() gives the same digits, but keeps them in a cache in the old generation, where they pile up.
    else if (value >>> 0 !== value) this.put(JSON.stringify(value));
    else {
      this.reserve(NUMBER_BYTES);
      this.at = putUint32(this.view, this.at, value);
    }
  }

  take(): Uint8Array {
    const taken = this.bytes.subarray(0, this.at);
    this.at = 0;
    return taken;
  }

  private reserve(length: number): void {
    if (this.at + length <= this.bytes.length) return;
    const grown = Buffer.allocUnsafeSlow(2 * (this.at + length));
    this.bytes.copy(grown);
    this.bytes = grown;
    this.view = new DataView(grown.buffer);
  }
}

/** `asStrings` marks the columns whose ids are spelled as strings even where a slice holds numbers. */
function putRows(out: TextBuffer, columns: Values[], asStrings: boolean[], { separators, spell, json }: Style): void {
  for (let row = 0; row < columns[0].length; row++) {
    for (let column = 0; column < columns.length; column++) {
      const value = columns[column][row];
      out.put(separators[column]);
      if (value === null) out.put(json ? 'null' : '');
      else if (asStrings[column]) out.put(spell(String(value)));
      else if (typeof value !== 'number') out.put(String(value));
      else if (json && !Number.isFinite(value)) out.put('null');
      else out.putNumber(value);
    }
    out.put(separators[columns.length]);
  }
}

export async function* encodeText(table: Table, slices: Slices, format: TextFormat, guard: (id: string) => string) {
  const names = table.columns.map(({ name }) => name);
  const style = styleOf(format, names, guard);
  // Most JSON parsers would round a number past 2^53.
  const stringIds = table.idType === 'string' || (style.json && table.idType === 'bigint');
  const asStrings = table.columns.map(({ kind }) => kind === 'text' || (kind === 'id' && stringIds));
  const out = new TextBuffer();
  out.put(style.header);
  yield out.take();
  for await (const columns of slices(Math.ceil(SLICE_CELLS / table.columns.length))) {
    putRows(out, columns, asStrings, style);
    yield out.take();
  }
}
