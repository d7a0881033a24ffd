/** A table of labels in any format, and the choice of its column of ids. */

import { isNeo4jId, normalizeName } from '../columns/names.js';
import { findIdColumn } from '../formats/vertex-list.js';
import { isInteger } from '../text/dialect.js';

/** A missing value is null. `place` is the row's line, or in Parquet its number. */
export type OnCells = (cells: (string | null)[], place: number) => void;

export interface LabelSource {
  /** Of all columns. Undefined where the file has no header. */
  names: string[] | undefined;
  width: number;
  /** The first rows. */
  sample: (string | null)[][];
  unit: 'line' | 'row';
  /** The memory that reading takes. */
  readerBytes: number;
  /** What an id stands for, if the file is one that Mosaic wrote. */
  unspell?: (id: string) => string;
  /** `advance` is told of the bytes that have been read. */
  read(onCells: OnCells, advance: (bytes: number) => void): Promise<void>;
}

/** What helps to tell a header from a row, and the ids from the labels. */
export interface KnownIds {
  areNumbers: boolean;
  has(id: string): boolean;
}

/**
 * A column that is called `id` or the like comes first, and then the first. Another is taken only where the values say so.
 * Numbers meet by chance, so among those only the spelling counts.
 */
export function chooseIdColumn({ names = [], width, sample }: LabelSource, ids: KnownIds): number {
  const named = findIdColumn(names);
  const isPlain = named >= 0 && (normalizeName(names[named]) !== 'name' || isNeo4jId(names[named]));
  // pandas and R leave the column of row labels unnamed.
  const usual = names[0] === '' && width > 2 ? 1 : 0;
  const candidates = [isPlain ? named : usual, ...Array(width).keys()];
  const cellsOf = (column: number) => sample.map((row) => row[column] ?? '');
  if (ids.areNumbers)
    return candidates.find((column) => cellsOf(column).filter(isInteger).length > sample.length / 2) ?? candidates[0];
  const found = candidates.map((column, rank) => {
    const distinct = new Set(cellsOf(column));
    return rank === 0 || distinct.size > 0.9 * sample.length ? [...distinct].filter(ids.has).length : 0;
  });
  const most = Math.max(...found);
  return candidates[most > 2 * found[0] ? found.indexOf(most) : 0];
}
