/** The side files of algorithms: a vector, priors, sets or a small matrix, in the same dialects as an edge list. */

import { MosaicError } from '../base/errors.js';
import type { Monitor } from '../base/monitor.js';
import { findIdColumn, ID_TABLE } from './formats/vertex-list.js';
import { sampleText } from './read/detect-text.js';
import { Opener } from './read/files.js';
import { type OnFields, readFields } from './table-fields.js';
import { BLANKS, TAB } from './text/characters.js';
import { type Dialect, findDialect } from './text/dialect.js';
import { LineFault } from './text/lines.js';
import { type DecimalMark, findDecimalMark, isNumber, numberFault, parseNumber } from './text/numbers.js';
import type { Sample } from './text/sample.js';

export interface TableOptions extends Monitor {
  /** Lets the fields after the id be any text, such as the name of a set. Their numbers are then NaN. */
  labels?: boolean;
  /** Reads only this many fields after the id, whatever the others hold. */
  valueCount?: number;
}

/** `fields` are those after the id, as they are spelled. */
export type OnVertexRow = (id: string, numbers: number[], line: number, fields: string[]) => void;

/** A matrix is held whole, so it has a limit. */
const MAX_MATRIX_CELLS = 1 << 22;

async function readTable(path: string, options: Monitor, prepare: (sample: Sample) => [Dialect, OnFields]) {
  const opener = new Opener(options);
  try {
    const sample = await sampleText(await opener.unwrap(path));
    const [dialect, onFields] = prepare(sample);
    for (const warning of dialect.warnings)
      options.onNotice?.(`${sample.origin.name}: ${warning.replace(/ If it is data.*/, '')}`);
    await readFields(sample, dialect, onFields, { advance: () => options.signal?.throwIfAborted() });
  } finally {
    opener.close();
  }
}

function toNumbers(fields: string[], mark: DecimalMark, line: number, labels = false): number[] {
  return fields.map((field) => {
    const number = parseNumber(field, mark);
    if (Number.isNaN(number) && !labels) throw new LineFault(line, `the value ${numberFault(field)}. Fix it.`);
    return number;
  });
}

/** The columns that hold values: not the labels of rows that pandas and R add, nor the empty ones of a spreadsheet. */
function valueColumns({ names, rows, width, delimiter }: Dialect): [first: number, end: number, mark: DecimalMark] {
  const first = names?.[0] === '' ? 1 : 0;
  const end = names?.findLastIndex(Boolean) ?? Math.max(0, ...rows.map((row) => row.filled)) - 1;
  const values = rows.flatMap((row) => row.fields.slice(1));
  return [first, Math.min(width, end + 1), findDecimalMark(values, delimiter)];
}

/** A small matrix of numbers, under an optional header. */
export async function readRows(path: string, options: Monitor = {}): Promise<number[][]> {
  const matrix: number[][] = [];
  await readTable(path, options, (sample) => {
    const dialect = findDialect(sample, { keys: [0], single: true, isHeader: () => false });
    const [first, end, mark] = valueColumns(dialect);
    const onFields: OnFields = (fields, line) => {
      if (matrix.push(toNumbers(fields.slice(first, end), mark, line)) * dialect.width <= MAX_MATRIX_CELLS) return;
      const advice = 'Check that it is the right file.';
      throw new MosaicError('LIMIT', `${path} has more than the limit of ${MAX_MATRIX_CELLS} numbers. ${advice}`);
    };
    return [dialect, onFields];
  });
  return matrix;
}

function vertexDialect(sample: Sample, labels: boolean): Dialect {
  const dialect = findDialect(sample, ID_TABLE);
  if (labels || dialect.width === 1 || dialect.names) return dialect;
  // Without a number among them, the words of each row are one id.
  const wordy = dialect.delimiter === BLANKS && !dialect.rows.some((row) => row.fields.some(isNumber));
  return findDialect(sample, wordy ? { ...ID_TABLE, delimiter: TAB } : { ...ID_TABLE, keys: [1] });
}

/** Streams rows of an id and its values, of which there may be none. The id is in the first column, unless a header names another. */
export function readVertexRows(path: string, onRow: OnVertexRow, options: TableOptions = {}): Promise<void> {
  return readTable(path, options, (sample) => {
    const dialect = vertexDialect(sample, options.labels ?? false);
    const [first, end, mark] = valueColumns(dialect);
    const named = findIdColumn(dialect.names ?? []);
    // An unnamed first column with one other is a pandas Series, whose labels are the ids.
    const idColumn = named >= 0 ? named : end > 2 ? first : 0;
    const values = [...Array(end).keys()].filter((column) => column >= first && column !== idColumn);
    // Under a header, a column of text may stand beside those of numbers.
    const numeric = values.filter((column) => dialect.rows.some(({ fields }) => isNumber(fields[column])));
    const usable = dialect.names && !options.labels && numeric.length > 0 ? numeric : values;
    const used = usable.slice(0, options.valueCount);
    const onFields: OnFields = (all, line) => {
      if (all[idColumn] === '') throw new LineFault(line, 'the id is empty. Fill it in.');
      const fields = used.map((column) => all[column]);
      onRow(all[idColumn], toNumbers(fields, mark, line, options.labels), line, fields);
    };
    return [dialect, onFields];
  });
}
