/** The first rows of a Parquet file as text, from which the columns are chosen as they are for a text file. */

import { Clock } from '../../base/clock.js';
import { MIB } from '../../base/memory.js';
import { ChunkReader } from './chunk-reader.js';
import { loadCodec } from './codecs.js';
import { type Chunk, readRowGroups } from './footer.js';
import { type LoadPage, pageStarts, pagesOf, wholePages } from './pages.js';
import type { FlatColumn, GroupRange } from './task.js';
import { FileFault, type OpenFile } from './thrift.js';
import { textReader } from './values.js';

const SAMPLE_ROWS = 256;

/** A column of whole documents should not fill the memory. */
const MAX_VALUE_BYTES = 256;

/** Planning comes before the budget is checked, so it must fit in what every budget keeps in reserve. */
const MAX_PAGE_BYTES = 8 * MIB;

/** Stops early at a page that is too large or cannot be read. Damage matters only in a column that is chosen. */
async function firstValues(file: OpenFile, column: FlatColumn, chunk: Chunk, count: number): Promise<string[]> {
  const readValue = textReader(column, MAX_VALUE_BYTES);
  const decompress = await loadCodec(chunk.codec);
  const whole = wholePages(file, chunk, column, decompress, MAX_PAGE_BYTES);
  const read = (loadPage: LoadPage) => {
    const reader = new ChunkReader(column, pagesOf(file, chunk), loadPage, readValue);
    const values: string[] = [];
    try {
      while (values.length < count) values.push(String(reader.next() ?? ''));
    } catch (error) {
      if (!(error instanceof FileFault)) throw error;
    }
    return values;
  };
  // Writers fill a dictionary in the order of the rows, so the starts of the pages nearly always suffice.
  const first = read(pageStarts(file, chunk, decompress, whole));
  const second = first.length < count ? read(whole) : [];
  return second.length > first.length ? second : first;
}

/**
 * The first rows, from the first pages alone: numbers in decimal, dates and timestamps as ISO text, and nulls as ''.
 * A cell is also '' in a nested column, and where its page is too large or cannot be read.
 */
export async function firstRows(
  file: OpenFile,
  groups: GroupRange,
  columns: readonly (FlatColumn | undefined)[],
  signal?: AbortSignal,
): Promise<string[][]> {
  const { pause } = new Clock(signal);
  const flat = columns.filter((column) => column !== undefined);
  const places = [...columns.keys()].filter((place) => columns[place]);
  const rows: string[][] = [];
  for (const { rowCount, chunks } of readRowGroups(file, groups, flat)) {
    const added = Array.from({ length: Math.min(rowCount, SAMPLE_ROWS - rows.length) }, () => columns.map(() => ''));
    for (const [i, chunk] of chunks.entries()) {
      const values = await firstValues(file, flat[i], chunk, added.length);
      for (const [row, value] of values.entries()) added[row][places[i]] = value;
      await pause();
    }
    if (rows.push(...added) === SAMPLE_ROWS) break;
  }
  return rows;
}
