/** What a plan tells each format's reader. A task is plain data, so that it can go to a worker. */

import type { FileMetaData } from 'hyparquet';
import type { DecimalMark } from '../text/numbers.js';

/** The positions of a table's columns, from 0. */
export interface Columns {
  source: number;
  target: number;
  /** -1 where there is none. */
  weight: number;
}

/** With a target of -1, each row declares a vertex. */
export interface RowTask extends Columns {
  reader: 'rows';
  delimiter: number;
  /** The usual count of fields, and the least and most that a row may have. */
  width: number;
  minFields: number;
  maxFields: number;
  decimalMark: DecimalMark;
  skipBadRows: boolean;
  /** What else to try where a row has too few or too many fields. */
  raggedAdvice?: string;
  /** The header's names for the two ends, to know it again where files were joined. */
  endNames?: [string, string];
  /** What to do with a line such as `#a,b`, which has the shape of a row. */
  markedRows?: 'read' | 'report';
  /** Ids are whole numbers from 1 to these, for the source and for the target. */
  bounds?: [number, number];
  /** The letter that starts a DIMACS row. */
  tag?: number;
  /** Each entry off the diagonal also stands for its mirror, negated. */
  skew?: boolean;
  /** Sources and targets are numbered apart. */
  bipartite?: boolean;
  /** The row ends in a Python dictionary, as NetworkX writes it. */
  attributes?: boolean;
  /** Gephi's column Type, and whether the graph as a whole was found undirected. */
  type?: { column: number; undirected: boolean };
  /** The numeric scanner for these rows, as WebAssembly. */
  scanner?: Uint8Array<ArrayBuffer>;
}

export const BINARY_FORMATS = ['bin32', 'bin32w', 'bin64', 'bin64w'] as const;
export type BinaryFormat = (typeof BINARY_FORMATS)[number];

export interface BinaryTask {
  reader: 'binary';
  format: BinaryFormat;
  skipBadRows: boolean;
}

export interface AdjacencyTask {
  reader: 'adjacency';
  separator: number;
  /** Whether the vertex is followed by a colon, as in `1: 2 3`. */
  colon: boolean;
}

export interface MetisTask {
  reader: 'metis';
  vertexCount: number;
  /** How many numbers on each line describe the vertex itself. */
  leading: number;
  weighted: boolean;
}

export interface LigraTask {
  reader: 'ligra';
  vertexCount: number;
  edgeCount: number;
  weighted: boolean;
}

export interface ParquetTask {
  reader: 'parquet';
  /** The file's metadata, with this part's row group alone. */
  metadata: FileMetaData;
  /** Source, target and any weight. */
  columns: string[];
  rowsAbove: number;
  skipBadRows: boolean;
}

interface RangeTask {
  reader: 'range';
  first: number;
  count: number;
}

export type Task = BinaryTask | RowTask | AdjacencyTask | MetisTask | LigraTask | ParquetTask | RangeTask;
