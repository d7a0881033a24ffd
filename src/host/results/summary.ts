import type { Id } from '../../program/program.js';

/** What `mosaic run` prints where no output file is asked for. */
export interface Summary {
  lines: string[];
  table?: { header: string[]; rows: unknown[][] };
  /** Where the table's rows are components or communities: for each, its vertices of highest degree, with any labels. */
  members?: { id: Id; [label: string]: Id | null }[][];
  /** The lines' figures, for `--json`. A built-in algorithm's are among its result's `facts` too. */
  facts?: Record<string, unknown>;
}
