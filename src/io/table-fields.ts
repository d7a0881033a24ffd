/** Streams the rows of a side file as text, once its dialect is known. */

import type { EdgeSink } from './edges.js';
import { findIdColumn } from './formats/vertex-list.js';
import { BLANKS, COMMA, decode, nextLine, SPACE, skipBlanks, skipBom, startsComment, TAB } from './text/characters.js';
import type { Dialect } from './text/dialect.js';
import { feedLines, LineFault, readText } from './text/lines.js';
import type { Sample } from './text/sample.js';
import { OPEN_QUOTE, Splitter } from './text/splitter.js';
import { splitTsv, unescapeTsv, unguard } from './write/spelling.js';

export type OnFields = (fields: string[], line: number) => void;

/** Whether a file starts as our own output does: on its first line, with the plain name of the id column. */
function isOwnOutput({ lines }: Sample, { names, delimiter }: Dialect): boolean {
  if (!names || findIdColumn(names) !== 0) return false;
  return lines[0].text === names.join(String.fromCharCode(delimiter));
}

/** What undoes the escapes or the apostrophes of our own output, in a file that may be one. */
export function unspellerOf(sample: Sample, dialect: Dialect): ((field: string) => string) | undefined {
  if (!isOwnOutput(sample, dialect)) return undefined;
  return dialect.delimiter === TAB ? unescapeTsv : dialect.delimiter === COMMA ? unguard : undefined;
}

function createLineReader(bytes: Buffer, sample: Sample, dialect: Dialect, onFields: OnFields, isProse: boolean) {
  const { delimiter, width } = dialect;
  const splitter = new Splitter(bytes, delimiter);
  // Our TSV has no quotes and no padding, so those belong to the id.
  const exact = delimiter === TAB && isOwnOutput(sample, dialect);
  const unspell = isProse ? undefined : unspellerOf(sample, dialect);

  /** Between blanks, the last field is the rest of the line, and may be nothing. */
  function splitProse(start: number, next: number): string[] {
    const fields = splitter.texts().slice(0, width);
    if (splitter.count < width) return fields.length === width - 1 ? [...fields, ''] : fields;
    const first = splitter.starts[width - 1];
    const isQuoted = first > start && bytes[first - 1] > SPACE;
    if (!isQuoted || splitter.count > width) fields[width - 1] = decode(bytes, first - Number(isQuoted), next).trim();
    return fields;
  }

  const reader = {
    line: dialect.first.number,
    take(end: number): number {
      let at = 0;
      while (at < end) {
        const start = exact ? at : skipBom(bytes, at);
        const first = skipBlanks(bytes, start);
        const comment = startsComment(bytes, first);
        const next = exact || comment ? nextLine(bytes, start) : splitter.split(start, end);
        if (next === OPEN_QUOTE) break;
        let fields: string[];
        if (exact) fields = splitTsv(decode(bytes, start, next));
        else if (comment)
          fields = dialect.names && bytes[first + 1] > SPACE && splitter.split(start, next) > 0 ? splitter.texts() : [];
        else if (splitter.malformed)
          throw new LineFault(reader.line, 'text follows a closing quote. Double any quote inside a field.');
        else fields = isProse && delimiter === BLANKS ? splitProse(start, next) : splitter.texts();
        const skipped = comment ? fields.length !== width : fields.every((field) => field.trim() === '');
        if (!skipped) onFields(unspell ? fields.map(unspell) : fields, reader.line);
        reader.line += exact || comment ? 1 : splitter.lines;
        at = next;
      }
      return at;
    },
  };
  return reader;
}

/** With `isProse`, fields may hold spaces in any dialect, and a backslash or an apostrophe in one is a character. */
export function readFields(
  sample: Sample,
  dialect: Dialect,
  onFields: OnFields,
  sink: Pick<EdgeSink, 'advance'>,
  isProse = false,
): Promise<void> {
  const { width } = dialect;
  const checkWidth: OnFields = (fields, line) => {
    if (fields.length < width || (fields.length > width && fields.slice(width).some(Boolean)))
      throw new LineFault(line, `the row should have ${width} fields, and has ${fields.length}. Fix it.`);
    onFields(fields, line);
  };
  return readText({ origin: sample.origin, start: dialect.first.start, linesAbove: 0 }, sink, (source, { input }) =>
    feedLines(source, input, createLineReader(input, sample, dialect, checkWidth, isProse), sink),
  );
}
