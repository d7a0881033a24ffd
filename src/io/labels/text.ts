/** Labels in delimited text, and in JSON Lines. */

import { isIdName } from '../columns/names.js';
import { ID_TABLE } from '../formats/vertex-list.js';
import { readerBytesFor } from '../read/head.js';
import { readFields, unspellerOf } from '../table-fields.js';
import { BLANKS, decode, nextLine, skipBom, TAB } from '../text/characters.js';
import { type Dialect, findDialect } from '../text/dialect.js';
import { feedLines, LineFault, readText } from '../text/lines.js';
import { isNumber } from '../text/numbers.js';
import { contentOf, type Sample } from '../text/sample.js';
import type { KnownIds, LabelSource } from './source.js';

/** A field as pandas and spreadsheets write one that holds a quote, also between tabs. */
const QUOTED_QUOTES = /^"[^"]*(?:""[^"]*)+"$/;

const LABEL_NAME = /^(?:label|title|description)$/i;

/** Labels are words, as a header is. So the first row is a header where it has a usual name, or neither a number nor a vertex. */
function dialectOf(sample: Sample, ids: KnownIds): Dialect {
  const guess = findDialect(sample, ID_TABLE);
  const top = guess.names ?? guess.rows[0]?.fields;
  if (!top || (guess.names && (top[0] === '' || ID_TABLE.isHeader(top, 0)))) return guess;
  const isNamed = isIdName(top[0]) || (!isNumber(top[0]) && top.slice(1).some((name) => LABEL_NAME.test(name)));
  const isRow = !isNamed && top.some((field) => isNumber(field) || ids.has(field));
  if (isRow !== Boolean(guess.names)) return guess;
  return findDialect(sample, { ...ID_TABLE, delimiter: guess.delimiter, header: !isRow });
}

export function delimitedLabels(sample: Sample, ids: KnownIds): LabelSource {
  const dialect = dialectOf(sample, ids);
  const { names, delimiter, rows } = dialect;
  const unspell = unspellerOf(sample, dialect);
  // Without a header, all the words after the id are one label.
  const width = delimiter === BLANKS && !names ? 2 : dialect.width;
  const unquote = (field: string) => (QUOTED_QUOTES.test(field) ? field.slice(1, -1).replaceAll('""', '"') : field);
  const keepsQuotes = delimiter === TAB && unspell !== undefined;
  return {
    ...{ names, width, unspell, unit: 'line' },
    sample: rows.map(({ fields }) => fields),
    readerBytes: readerBytesFor(sample.origin, true),
    read: (onCells, advance) =>
      readFields(
        sample,
        { ...dialect, width },
        keepsQuotes ? (fields, line) => onCells(fields.map(unquote), line) : onCells,
        { advance },
        true,
      ),
  };
}

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** The values of the object on a line, each as it is spelled, so that no number loses a digit. Undefined for anything else. */
function parseObject(line: string): Map<string, string | null> | undefined {
  try {
    const plain = JSON.parse(line);
    if (plain?.constructor === Array || typeof plain !== 'object') return undefined;
    const spelled = JSON.parse(line.replace(STRING_OR_NUMBER, (token) => (token[0] === '"' ? token : `"${token}"`)));
    const textOf = (key: string) => (typeof spelled[key] === 'string' ? spelled[key] : JSON.stringify(plain[key]));
    return new Map(Object.keys(plain).map((key) => [key, plain[key] === null ? null : textOf(key)]));
  } catch {
    return undefined;
  }
}

/** The columns are the keys of the first lines. Undefined where the file does not start with an object. */
export function jsonLabels(sample: Sample): LabelSource | undefined {
  const lines = contentOf(sample);
  if (lines[0]?.text[0] !== '{' || !parseObject(lines[0].text)) return undefined;
  const objects = lines.flatMap(({ text }) => parseObject(text) ?? []);
  const names = [...new Set(objects.flatMap((object) => [...object.keys()]))];
  const cellsOf = (object: Map<string, string | null>) => names.map((name) => object.get(name) ?? null);
  const read: LabelSource['read'] = (onCells, advance) =>
    readText({ origin: sample.origin, start: 0, linesAbove: 0 }, { advance }, (source, { input }) => {
      const reader = {
        line: 1,
        take(end: number): number {
          for (let at = 0; at < end; at = nextLine(input, at), reader.line++) {
            const text = decode(input, skipBom(input, at), nextLine(input, at));
            const object = parseObject(text);
            if (object) onCells(cellsOf(object), reader.line);
            else if (text.trim()) throw new LineFault(reader.line, 'this is not one object of JSON. Fix the line.');
          }
          return end;
        },
      };
      return feedLines(source, input, reader, { advance });
    });
  const readerBytes = readerBytesFor(sample.origin, true);
  return { names, width: names.length, sample: objects.map(cellsOf), unit: 'line', readerBytes, read };
}
