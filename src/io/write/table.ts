/** A result on its way to a file. */

import { bufferOf } from '../../base/arrays.js';
import type { Id, IdBatch } from '../edges.js';

export interface TableColumn {
  name: string;
  /** An integer column may hold Infinity, for a vertex that was not reached. */
  kind: 'id' | 'float' | 'integer' | 'text';
}

/** Numbers or ids, one for each row. An id may be null, as for a vertex with no parent. */
export type Values = ArrayLike<Id | null>;

export type ColumnSlice = Values | IdBatch;

export interface Table {
  columns: readonly TableColumn[];
  rowCount: number;
  idType: 'number' | 'bigint' | 'string';
  /** The usual length of a row's text, where that may be long. */
  textBytes?: number;
  /** Each column's values for the rows from `from` up to `to`. They need only last until the next call. */
  slice(from: number, to: number): readonly ColumnSlice[];
}

const SLICE_TEXT_BYTES = 1 << 19;

/** Fewer rows than `wanted`, where their text would take much memory. */
export const sliceRowsOf = ({ textBytes = 0 }: Table, wanted: number): number =>
  Math.min(wanted, Math.ceil(SLICE_TEXT_BYTES / textBytes));

export function valuesOf(slice: ColumnSlice): Values {
  if (!('kind' in slice)) return slice;
  if (slice.kind !== 'text') return slice.ids;
  const { ends } = slice;
  const bytes = bufferOf(slice.bytes);
  return Array.from(ends, (end, i) => bytes.toString('utf8', i === 0 ? 0 : ends[i - 1], end));
}

/** Yields the rows in slices of at most `sliceRows`, and reports each once it has been written. */
export type Slices = (sliceRows: number) => AsyncIterable<Values[]>;
