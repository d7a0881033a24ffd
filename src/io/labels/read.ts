/** Reads a table of labels: an id on each row, and text beside it. */

import { MosaicError } from '../../base/errors.js';
import type { MemoryOptions } from '../../base/memory.js';
import type { Monitor } from '../../base/monitor.js';
import { excerpt } from '../escape.js';
import { openingOf, refuseForeignText } from '../formats/foreign-text.js';
import { sampleText } from '../read/detect-text.js';
import { Opener } from '../read/files.js';
import { readHead } from '../read/head.js';
import { isSeekable, type Origin } from '../read/source.js';
import { extensionOf } from '../read/suffixes.js';
import { chooseIdColumn, type KnownIds, type LabelSource } from './source.js';
import { delimitedLabels, jsonLabels } from './text.js';

export interface LabelTable extends Pick<LabelSource, 'unit' | 'readerBytes'> {
  /** What messages call the file. */
  name: string;
  /** The header of the ids, where there is one. */
  idName: string | undefined;
  /** Of the labels. They need not differ. */
  names: string[];
  read(onRow: (id: string, labels: (string | null)[], place: number) => void): Promise<void>;
}

/** For a look at a file before there is a graph. */
export const NO_IDS: KnownIds = { areNumbers: false, has: () => false };

/** The start of JSON or GraphML. */
const DOCUMENT = /^(?:\{\s*"|\[\s*[{[]|<graphml)/;

async function sourceOf(origin: Origin, opener: Opener, ids: KnownIds, monitor: Monitor): Promise<LabelSource> {
  const head = await readHead(origin);
  if (head.bytes.toString('latin1', 0, 5) === 'PAR1\x15' || extensionOf(origin.name) === 'parquet') {
    const { parquetLabels } = await import('./parquet.js');
    return parquetLabels(isSeekable(origin) ? origin : await opener.spool(origin), monitor);
  }
  const sample = await sampleText(origin);
  const json = jsonLabels(sample);
  if (json) return json;
  const start = { ...sample, whole: false };
  refuseForeignText(start);
  if (!DOCUMENT.test(openingOf(start))) return delimitedLabels(sample, ids);
  const advice = 'Give labels as delimited text, as Parquet, or as JSON Lines with one object on each line.';
  throw new MosaicError('INPUT', `${origin.name} is not a table. ${advice}`);
}

/** A result's id may have been escaped, or guarded against spreadsheets. */
function idIn(cell: string | null, { unspell }: LabelSource, ids: KnownIds): string {
  const id = cell ?? '';
  const meant = unspell?.(id) ?? id;
  return meant === id || ids.has(id) ? id : meant;
}

/** Reads the ids of a table that is laid out as a result, or is Parquet or JSON Lines. Returns false for any other file. */
export async function readResultIds(
  origin: Origin,
  opener: Opener,
  ids: KnownIds,
  monitor: Monitor,
  onId: (id: string) => void,
) {
  if (!/^(?:PAR1\cU|\{\s*"|id[\t,])/.test((await readHead(origin)).bytes.toString('latin1', 0, 16))) return false;
  const source = await sourceOf(origin, opener, ids, monitor);
  const column = chooseIdColumn(source, ids);
  const take = ({ [column]: cell }: (string | null)[]) => cell && onId(idIn(cell, source, ids));
  await source.read(take, () => monitor.signal?.throwIfAborted());
  return true;
}

/** Opens a file for the length of one call. */
export async function withLabelTable<T>(
  path: string,
  ids: KnownIds,
  options: Monitor & MemoryOptions & { scratch?: string },
  use: (table: LabelTable) => Promise<T>,
): Promise<T> {
  const opener = new Opener(options);
  try {
    const origin = await opener.unwrap(path);
    const source = await sourceOf(origin, opener, ids, options);
    const { names: header, width, unit, readerBytes } = source;
    const idColumn = chooseIdColumn(source, ids);
    // Neither the numbers of rows that pandas and R add are labels, nor the empty columns of a spreadsheet.
    const isBlank = (column: number) =>
      header?.[column] === '' && (column === 0 || source.sample.every((row) => !row[column]));
    const columns = [...Array(width).keys()].filter((column) => column !== idColumn && !isBlank(column));
    if (columns.length === 0) {
      const found = source.sample.length + (header?.length ?? 0) === 0 ? 'is empty' : 'has only one column';
      const first = header?.[0] ?? source.sample[0]?.[0];
      const fault = `${origin.name} ${found}${first ? `, which starts with ${excerpt(first)}` : ''}.`;
      throw new MosaicError('INPUT', `${fault} Labels need a column of ids, and at least one other.`);
    }
    const names = columns.map((column, i) => header?.[column] || (columns.length > 1 ? `label${i + 1}` : 'label'));

    let done = 0;
    const advance = (bytes: number) => {
      options.signal?.throwIfAborted();
      done += bytes;
      options.onProgress?.({ stage: 'reading labels', done, total: origin.size || undefined, unit: 'bytes' });
    };
    const read: LabelTable['read'] = (onRow) =>
      source.read((cells, place) => {
        const labels = columns.map((column) => cells[column]);
        onRow(idIn(cells[idColumn], source, ids), labels, place);
      }, advance);
    return await use({ name: origin.name, idName: header?.[idColumn], names, unit, readerBytes, read });
  } finally {
    opener.close();
  }
}
