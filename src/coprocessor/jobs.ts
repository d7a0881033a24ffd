/**
 * The layout of every job: which of its 32-bit words holds what. The host writes a job, and the edge processor that does
 * it may add to it.
 *
 *   KIND            FROM, TO                           further words
 *   TILE_JOB        its targets, by the processor      PASS TILE PART PARTS PREFETCHED_AT STREAMED; with paged state POSITION
 *   PULL_JOB        the same, on one of several ranks  those of a TILE_JOB; FIRST_BLOCK END_BLOCK PACKET
 *   FOLD_JOB                                           POSITION PACKET
 *   BAND_JOB        cached tiles                       BAND_START BAND_END
 *   VERTEX_JOB      chunks, or in a scan vertices      VERTEX_PASS
 *   SHARED_JOB      a scan's items, claimed one by one ORDERED
 *   REPEATED_JOB    the thread whose arrays it uses
 *   STAGE_JOB                                          PASS STAGE ARGUMENT
 *   ADJACENCY_JOB   adjacency blocks                   PASS; in a scan IN_SUBSET, and in a traversal CACHED_AT
 */

export const [TILE_JOB, BAND_JOB, VERTEX_JOB, STAGE_JOB, ADJACENCY_JOB, PULL_JOB, FOLD_JOB] = [0, 1, 2, 3, 4, 5, 6];
export const [SHARED_JOB, REPEATED_JOB] = [7, 8];

export const [KIND, FROM, TO] = [0, 1, 2];

/** Which of a phase's graphs: the stored one, or a view. */
export const PASS = 3;
export const TILE = 4;
/** The tile's targets are cut into PARTS of about equal edges, and this job does one. */
export const [PART, PARTS] = [5, 6];
/** Where in the prefetch buffers the stored tile lies, or -1. */
export const PREFETCHED_AT = 7;
/** From the host, that the tile is not to be cached yet. From the edge processor, that it was not in the cache. */
export const STREAMED = 8;
/** Its place among the jobs of its pass. */
export const POSITION = 9;
/** The vertex blocks of the rank that the results are for, and the packet that holds those. */
export const [FIRST_BLOCK, END_BLOCK, PACKET] = [10, 11, 12];

/** The targets of a band. No other thread touches them during the job. */
export const [BAND_START, BAND_END] = [4, 5];
/** A place in VERTEX_PASSES. */
export const VERTEX_PASS = 4;
/** Whether only the marked vertices are visited. */
export const IN_SUBSET = 4;
/** Whether an item waits for some of those before it. */
export const ORDERED = 4;

/** Where in the adjacency cache the first block's edges go. */
export const CACHED_AT = 4;

/** In a traversal: what is done with the vertices or the tile, and an integer whose meaning follows from that. */
export const [STAGE, ARGUMENT] = [9, 10];
/** In a scan: which function visits the edges, and from ARGUMENTS on its arguments. */
export const [VISITOR, ARGUMENTS] = [9, 10];
