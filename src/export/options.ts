/** What `exportGraph` takes and returns. */

import type { MemoryOptions } from '../base/memory.js';
import type { Monitor } from '../base/monitor.js';
import type { Result } from '../host/results/result.js';

/** `bin` is `bin32`, or `bin32w` for a graph with weights. */
export type ExportFormat =
  | ('tsv' | 'csv' | 'jsonl' | 'parquet' | 'mtx' | 'graphml' | 'gexf')
  | ('bin' | 'bin32' | 'bin32w' | 'bin64' | 'bin64w');

export interface ExportOptions extends Monitor, MemoryOptions {
  /** A result, or the path of a table by id. In GraphML and GEXF its columns become attributes of the vertices. */
  values?: string | Result<unknown>;
  /** By default, that of the file's extension, and TSV for standard output. */
  format?: ExportFormat;
  /** In CSV, puts an apostrophe before each id that a spreadsheet would run as a formula. By default such ids get a warning. */
  formulaGuard?: boolean;
  /** A folder for temporary files. By default they lie beside the dataset. */
  scratch?: string;
  /** @internal Leaves the orders and numeric ids on disk, whatever the budget. */
  onDisk?: boolean;
}

export interface ExportReport {
  output: string;
  format: ExportFormat;
  /** Of the graph, whether or not the format keeps those without edges. */
  vertices: number;
  /** An undirected edge counts once. */
  edges: number;
  bytes: number;
}
