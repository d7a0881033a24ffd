/** The stated limits of input. Past them a reader refuses, so that no file can make it take unbounded memory. */

/** One row of an edge list or a side file. Lines of adjacency lists and METIS files have no limit. */
export const MAX_ROW_BYTES = 1 << 20;

export const MAX_ID_BYTES = 1 << 16;

/** The comments and titles above the first row. */
export const MAX_PREAMBLE_BYTES = 1 << 23;

/** What a header or the option `vertices` may declare. */
export const MAX_DECLARED_VERTICES = 2 ** 32 - 2;
export const MAX_DECLARED_EDGES = 2 ** 48;

/** Compressions and archives around one file. A .gz in a .tar.gz in a .zip has four. */
export const MAX_WRAPPINGS = 4;

/** The entries of one archive, and the bytes of all their names. */
export const MAX_MEMBERS = 100_000;
export const MAX_NAMES_BYTES = 1 << 24;

/** A file may expand to these bytes, and this many times its size beyond them. One gzip cannot pass 1032 times. */
export const FREE_EXPANSION_BYTES = 1 << 28;
export const MAX_EXPANSION = 2000;
