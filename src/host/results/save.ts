/** Writes a result with its labels, in the order and to the length that was asked for. */

import { Clock } from '../../base/clock.js';
import { checkCount, MosaicError } from '../../base/errors.js';
import { MIB } from '../../base/memory.js';
import { warn } from '../../base/monitor.js';
import { option } from '../../base/option-names.js';
import { nearestName } from '../../base/unknown-options.js';
import { excerpt, forTerminal } from '../../io/escape.js';
import { checkOutput, type OutputOptions, outputBytes, type Table, writeTable } from '../../io/output.js';
import { RecordSorter, SORT_BYTES } from '../../io/scratch/record-sort.js';
import { type Cell, RecordBuilder } from '../../io/scratch/records.js';
import { sliceRowsOf, valuesOf } from '../../io/write/table.js';
import type { IdMap } from '../../tiles/id-map.js';
import type { IdKind } from '../../tiles/manifest.js';
import type { ScratchSpace } from '../scratch.js';
import { claimName, type Field, fieldsOf, idField, type Source } from './fields.js';
import type { Labels } from './labels.js';
import { Highest } from './top.js';

export interface SaveOptions extends OutputOptions {
  /** The column to order the rows by: numbers from the highest, distances from the nearest, and text from A to Z. */
  sort?: string;
  /** Writes only so many of the first rows. */
  limit?: number;
}

/** What is written of a result. */
interface Saved {
  ids: IdMap;
  columns: Source[];
  rowCount: number | undefined;
  labels?: Labels;
  scratch?: ScratchSpace;
}

/** Up to this many of the first rows are found by their keys alone, and then fetched one by one. */
const PICKED_ROWS = 1 << 14;

/** The cells of labelled or sorted rows, until they are collected. */
const GARBAGE_BYTES = 24 * MIB;

const KEY_ROWS = 1 << 12;

/** Few enough that a slice's strings are collected in the young generation. */
const SLICE_CELLS = 1 << 12;

/** The memory that saving takes, however many rows there are. */
export const savingBytes = (path: string, idKind: IdKind, hasLabels: boolean, sorts: boolean): number =>
  Math.max(outputBytes(path, idKind), hasLabels || sorts ? GARBAGE_BYTES : 0) + (sorts ? SORT_BYTES : 0);

/** Refuses to sort by a column that is none of `names`. */
export function requireColumn(sort: string, names: string[]): void {
  if (names.includes(sort)) return;
  const guess = nearestName(sort, names);
  const known = `The columns are ${names.map(forTerminal).join(', ')}.${guess ? ` Did you mean ${excerpt(guess)}?` : ''}`;
  throw new MosaicError('USAGE', `There is no column ${excerpt(sort)} for ${option('sort')}. ${known}`);
}

function allFields({ ids, columns, rowCount, labels }: Saved): Field[] {
  const fields = columns.flatMap((column) => fieldsOf(column, ids));
  if (rowCount === undefined) return [idField(ids), ...fields, ...(labels?.fields(ids) ?? [])];
  const taken = new Set(fields.map(({ name }) => name));
  const added = fields.flatMap((field) => (field.orders && labels?.fields(ids, field)) || []);
  return [...fields, ...added.map((field) => ({ ...field, name: claimName(field.name, taken) }))];
}

async function pickRows(table: Table, { keys }: Field, limit: number, { pause }: Clock): Promise<Table> {
  const first = new Highest(limit, undefined, -1);
  for (let from = 0; from < table.rowCount; from += KEY_ROWS) {
    first.add(keys(from, Math.min(table.rowCount, from + KEY_ROWS)) as ArrayLike<number>, from);
    await pause();
  }
  const picked = first.rows();
  const slice = (from: number, to: number) => {
    const rows = picked.slice(from, to).map(([row]) => table.slice(row, row + 1).map((cells) => valuesOf(cells)[0]));
    return table.columns.map((_, column) => rows.map((row) => row[column]));
  };
  return { ...table, rowCount: picked.length, slice };
}

/** Whole rows go through the sorter, so that neither they nor their labels are ever read at random. Its slices must follow one another. */
async function sortRows(
  table: Table,
  { keys }: Field,
  sorter: RecordSorter,
  clock: Clock,
  report: (done: number) => void,
) {
  const record = new RecordBuilder();
  const sliceRows = sliceRowsOf(table, Math.ceil(SLICE_CELLS / table.columns.length));
  for (let from = 0; from < table.rowCount; from += sliceRows) {
    const to = Math.min(table.rowCount, from + sliceRows);
    report(from);
    const [sliceKeys, columns] = [keys(from, to), table.slice(from, to).map(valuesOf)];
    for (let row = 0; row < to - from; row++) {
      record.begin(sliceKeys[row]);
      for (const column of columns) record.add(column[row]);
      sorter.add(record.end());
    }
    await clock.pause();
  }
  const next = await sorter.sorted(clock.pause);
  const slice = (from: number, to: number) => {
    const columns = table.columns.map((): Cell[] => []);
    for (let row = 0; row < to - from; row++) next()?.readCells(columns, row);
    return columns;
  };
  return { ...table, slice };
}

/** `dataOf` throws once the result has been disposed. */
export async function save(dataOf: () => Saved, path: string, options: SaveOptions): Promise<void> {
  const { sort, limit = Infinity, formulaGuard } = options;
  if (formulaGuard !== undefined && !/\.csv$/i.test(path))
    warn(options, `${option('formulaGuard', formulaGuard)} has no effect, as only a .csv file is guarded.`);
  if (limit !== Infinity) checkCount('limit', limit, 0);
  const { ids, rowCount = ids.count, scratch, labels } = dataOf();
  const fields = allFields(dataOf());
  const table: Table = {
    columns: fields,
    rowCount,
    idType: ids.kind,
    textBytes: labels?.rowBytes,
    slice(from, to) {
      dataOf();
      return fields.map((field) => field.slice(from, to));
    },
  };
  const write = (rows: Table) =>
    writeTable(path, { ...rows, rowCount: Math.min(limit, rows.rowCount) }, options, ['sort', 'limit']);
  if (sort === undefined) return write(table);

  const names = fields.map(({ name }) => name);
  requireColumn(String(sort), names);
  checkOutput(path);
  const [field, clock] = [fields[names.indexOf(String(sort))], new Clock(options.signal)];
  if (limit <= PICKED_ROWS && !field.hasTextKeys) return write(await pickRows(table, field, limit, clock));
  const sorter = new RecordSorter(() => (scratch as ScratchSpace).open('the sorted rows'), { limit });
  const report = (done: number) =>
    options.onProgress?.({ stage: 'sorting rows', done, total: table.rowCount, unit: 'vertices' });
  try {
    await write(await sortRows(table, field, sorter, clock, report));
  } finally {
    sorter.close();
  }
}
