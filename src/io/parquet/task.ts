/** What planning tells the reader of a Parquet part. */

import type { ParquetType } from 'hyparquet';
import type { Condition } from '../columns/conditions.js';

/** What a column's stored values stand for. `fixed` is binary of one length, and `other` is no id and no weight. */
export type Meaning =
  | 'signed'
  | 'unsigned'
  | 'float'
  | 'decimal'
  | 'boolean'
  | 'date'
  | 'timestamp'
  | 'text'
  | 'json'
  | 'binary'
  | 'fixed'
  | 'uuid'
  | 'other';

/** A column that has one value, or a null, in each row. */
export interface FlatColumn {
  name: string;
  /** Its place among the chunks of a row group, in which a nested column has one for each of its leaves. */
  leaf: number;
  type: ParquetType;
  /** The length of each stored value; 0 where that varies. */
  valueBytes: number;
  optional: boolean;
  meaning: Meaning;
  /** The digits after the point of a decimal, or of a timestamp in seconds. */
  scale: number;
}

/** Neighbouring row groups. The reader takes their metadata from the footer, one at a time. */
export interface GroupRange {
  /** Where the first one's metadata starts in the file. */
  position: number;
  count: number;
}

export interface ParquetTask {
  reader: 'parquet';
  groups: GroupRange;
  /** Source, target and any weight, and then the column of each condition. */
  columns: FlatColumn[];
  conditions: Condition[];
  rowsAbove: number;
  skipBadRows: boolean;
}
