/** What planning an input yields, what it tells each reader, and what reading reports. */

import type { Monitor } from '../../base/monitor.js';
import type { Condition, LocatedCondition } from '../columns/conditions.js';
import type { Extent, Naming } from '../documents/records.js';
import type { ParquetTask } from '../parquet/task.js';
import type { DecimalMark } from '../text/numbers.js';
import type { Prefixes } from './prefixes.js';
import type { Origin } from './source.js';

export const BINARY_FORMATS = ['bin32', 'bin32w', 'bin64', 'bin64w'] as const;
export type BinaryFormat = (typeof BINARY_FORMATS)[number];

/** Each of these describes one whole graph. `json` is node-link JSON. */
const DOCUMENT_FORMATS = ['graphml', 'gexf', 'gml', 'pajek', 'json'] as const;

export const FORMATS = [
  ...BINARY_FORMATS,
  ...(['edges', 'adjacency', 'mtx', 'dimacs', 'metis', 'ligra', 'parquet'] as const),
  ...DOCUMENT_FORMATS,
  ...(['jsonl', 'ntriples'] as const),
] as const;

export type Format = (typeof FORMATS)[number];

/** The formats on which an option has an effect. A Parquet file always has a header. */
export const FORMATS_WITH: Record<'columns' | 'where' | 'header' | 'skipBadRows', readonly string[]> = {
  columns: ['edges', 'mtx', 'parquet', 'jsonl', ...DOCUMENT_FORMATS],
  where: ['edges', 'mtx', 'parquet', 'jsonl', 'ntriples'],
  header: ['edges', 'adjacency', 'parquet', 'jsonl'],
  skipBadRows: ['edges', 'mtx', 'dimacs', 'parquet', 'jsonl', 'ntriples', ...BINARY_FORMATS],
};

export interface InputOptions extends Monitor {
  /** By default it is detected from each file's content and name. */
  format?: Format;
  /** Source, target and perhaps weight, by name or by position from 1: `'3,5'` or `['from', 'to', 'km']`. */
  columns?: string | readonly (string | number)[];
  /** Whether the first row names the columns. By default it is detected from the content. */
  header?: boolean;
  /** Keeps the rows that meet all these conditions, each as `'amount >= 100'`. */
  where?: string | readonly string[];
  /** Skips rows that are no edge, and counts them. */
  skipBadRows?: boolean;
  /** Further vertices: a file with an id on each row, or N for the ids 0 to N-1. */
  vertices?: string | number;
  /** Sources and targets are separate sets of ids, which become L1, L2, ... and R1, R2, ... */
  bipartite?: boolean;
  /** The direction, if the user gave one. It overrides files and rows that disagree. */
  undirected?: boolean;

  /** Where to copy piped input of a format that cannot be read in one pass. */
  scratch?: string;
  /** The size of the parts that large files are cut into. */
  partBytes?: number;
  /** Where the records of each document lie, all in one scratch file. `planInput` gives the list, and closes the file. */
  parsed?: Extent[];
}

export interface InputDescription {
  format: Format;
  /** The format with what else was found, for people: `edges (gzip, comma-separated, header)`. */
  summary: string;
  /** Source, target and any weight, each by its name or else its position, where the format has columns. */
  columns?: string[];
  /** The other columns that hold anything, if there are some. */
  unusedColumns?: string[];
  /** What the input itself says, if it does. */
  direction?: 'directed' | 'undirected';
  weighted: boolean;
}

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
  /** What else to try where a weight is no number. */
  weightAdvice?: string;
  /** A column of weights that is empty in the first rows, and must be so in all. */
  emptyWeight?: number;
  /** A column that says how many parallel edges a row stands for. */
  count?: number;
  /** What a row must meet, each with its column's position. */
  conditions?: (Condition & { position: number })[];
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
  /** The row ends in a Python dictionary, as NetworkX writes it. */
  attributes?: boolean;
  /** Gephi's column Type, and whether the graph as a whole was found undirected. */
  type?: { column: number; undirected: boolean };
  /** The numeric scanner for these rows, as WebAssembly. */
  scanner?: Uint8Array<ArrayBuffer>;
}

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
  /** Whether the kind of edge stands between the vertex and its neighbours, as in SIF. */
  relations: boolean;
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

/** A document has been parsed already, into records. */
export interface DocumentTask {
  reader: 'document';
  records: Extent;
  naming: Naming;
  /** The keys from 1 to this are vertices, also where no node has them. */
  keyRange: number;
  nodeCount: number;
  /** What the nodes' keys and labels take. */
  nodeBytes: number;
  /** For each direction that an edge may state, whether it also stands for its mirror. */
  bothWays: boolean[];
  reversed: boolean;
  weighted: boolean;
  /** The first text that was not UTF-8. */
  legacy?: RowWarning;
  /** About how far the parsing has made the heap grow. */
  heapBytes: number;
}

export interface JsonRowTask {
  reader: 'json';
  /** A row on each line, rows of any lines one after another, or one array of rows. */
  layout: 'lines' | 'values' | 'array';
  /** Of the source, the target, the weight and each condition's cell: keys in objects, or positions in arrays. */
  keys: (string | number)[];
  /** Whether the first array names the columns. */
  header: boolean;
  /** Whether a row without a weight is a bad one. Otherwise it weighs 1. */
  needsWeight: boolean;
  conditions: LocatedCondition[];
  skipBadRows: boolean;
}

export interface TripleTask {
  reader: 'triples';
  conditions: LocatedCondition[];
  skipBadRows: boolean;
}

interface RangeTask {
  reader: 'range';
  first: number;
  count: number;
}

/** What a part tells its format's reader. It is plain data, so that it can go to a worker. */
export type Task =
  | BinaryTask
  | RowTask
  | AdjacencyTask
  | MetisTask
  | LigraTask
  | ParquetTask
  | DocumentTask
  | JsonRowTask
  | TripleTask
  | RangeTask;

/** A piece of the input that one thread reads. It can be cloned. */
export interface InputPart {
  origin: Origin;
  /** The bytes to read, counted after unzipping and decoding. `end` is Infinity for all that follow. */
  start: number;
  end: number;
  /** The lines above `start`, where planning saw them all. */
  linesAbove?: number;
  /** About how much `advance` will report; 0 for a pipe. */
  bytes: number;
  /** A pipe can be read only once, and only on the thread that planned it. */
  mainThread: boolean;
  prefixes?: Prefixes;
  task: Task;
}

/** Rows of one kind that get one warning together. */
export interface RowWarning {
  count: number;
  /** The first one's line or row, from 1 at the start of the part. */
  line: number;
  detail: string;
}

export interface PartReport {
  /** Rows or records that gave an edge. */
  rows: number;
  /** Those among `rows` that did not meet a condition, and so were left out. */
  filtered?: number;
  /** Triples that gave no edge, as their object is a literal. */
  literals?: number;
  /** What the reader has to say of its part as a whole. */
  notice?: string;
  lines: number;
  warnings: Partial<Record<'bad' | 'legacy' | 'commentLike' | 'repeatedHeader' | 'trailing', RowWarning>>;
}

/** What a header said, for the files that follow without one. */
export type Header = { names: string[]; delimiter: number };

/** What the files before this one showed. */
export interface Earlier {
  /** The last header. */
  header?: Header;
  /** The columns that were taken for each shape of table, so that all the parts of one table are read alike. */
  guesses: Map<string, Columns>;
}

/** The plan for one file. */
export interface FilePlan {
  description: InputDescription;
  parts: InputPart[];
  estimatedEdges: number;
  /** The whole-number ids that the file declares. */
  declared?: { first: number; count: number };
  /** How many of them are sources and targets, where the file could be bipartite. */
  sides?: [sources: number, targets: number];
  /** Whether the file says that its sources and targets are numbered apart. */
  bipartite?: boolean;
  /** The names that a header gives to the sets of the sources and the targets. */
  idSpaces?: [source: string | undefined, target: string | undefined];
  /** The two ends, for a message, where their names suggest that they are numbered apart. */
  twoKinds?: string;
  /** Whether the file says that no row mirrors another. */
  eachRow?: boolean;
  /** The ids of the first edges, where they need not be numbers. */
  sampledIds?: string[];
  header?: Header;
  delimiter?: number;
  readerBytes: number;
  /** Compares the number of rows, good and bad, with what the file declares. It may throw, or return a notice. */
  check?(rowCount: number): string | undefined;
}

export interface InputPlan {
  description: InputDescription;
  parts: InputPart[];
  /** Whether the files say that no row mirrors another. */
  eachRow: boolean;
  /** What some parts put before their ids. */
  prefixes: string[];
  /** The sum of the parts' bytes. It leaves out pipes, whose size is not known. */
  totalBytes: number;
  estimatedEdges: number;
  /** The most vertices that a header or the options declare, so that too many can be refused before reading. */
  declaredVertices: number;
  /** The memory that one `readPart` needs. */
  readerBytes: number;
  /** What planning has left resident, where it parsed documents. */
  residentBytes?: number;
  /**
   * Takes a report for each part, in the parts' order, and checks the counts that the files declare.
   * The warnings from reading are returned, and not passed to `onNotice`.
   */
  finish(reports: readonly PartReport[]): { skippedRows: number; notices: string[] };
  /** Releases pipes and scratch files. Call it last, whatever happened. */
  close(): void;
}
