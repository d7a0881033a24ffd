/** The stated limits of input. Past them a reader refuses, so that no file can make it take unbounded memory. */

/** One row of an edge list or a side file. Lines of adjacency lists and METIS files have no limit. */
export const MAX_ROW_BYTES = 1 << 20;

export const MAX_ID_BYTES = 1 << 16;

/** The comments and titles above the first row. */
export const MAX_PREAMBLE_BYTES = 1 << 23;

/** What a header or the option `vertices` may declare. */
export const MAX_DECLARED_VERTICES = 2 ** 32 - 2;
export const MAX_DECLARED_EDGES = 2 ** 48;
