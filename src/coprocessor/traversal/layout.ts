/**
 * How a traversal's lists of vertices lie in shared memory. Each edge processor has a *lane*: buckets that it alone
 * appends to, and buffers. A bucket is a chain of chunks from one pool, from its newest chunk back by `links`.
 *
 *   a lane's `lists`   SIZES of its buckets | their NEWEST chunks | LISTED in all | its first FREE chunk | RESUME | its LANE
 *   a lane's `claims`  its NEXT ticket | their END | where its chunks end in `taken`
 *   `taken`            for each chunk that a stage works on, the chunk and its length
 *   `control`          the first FRESH chunk of the pool | whether it has OVERFLOWED | on a line of their own, a burst's GATE
 *                      and how many threads are AWAITED at its start
 *
 * The bitmap `marks` says which vertices wait, and the lists only help to find them. So a vertex may be listed twice,
 * and where the pool overflows, the lists are made anew from the bitmap. Chunk 0 stands for none.
 */

/** Vertices wait in the buckets up to FAR, by rising priority. One that has yet to apply its offers is in OFFERED. */
export const [FAR, OFFERED, BUCKETS] = [63, 64, 65];

export const LISTS = {
  CHUNK_SHIFT: 7,
  CHUNK: 128,
  FAR,
  OFFERED,
  SIZES: 0,
  NEWEST: BUCKETS,
  LISTED: 2 * BUCKETS,
  FREE: 2 * BUCKETS + 1,
  /** Where in its batch a push goes on. */
  RESUME: 2 * BUCKETS + 2,
  LANE: 2 * BUCKETS + 3,
  LIST_WORDS: 160,
  NEXT: 0,
  END: 1,
  TAKEN_END: 2,
  CLAIM_WORDS: 16,
  FRESH: 0,
  OVERFLOWED: 1,
  GATE: 16,
  AWAITED: 17,
  CONTROL_WORDS: 32,
  /** log2 of the vertices in a range, which has whole cache lines of every bitmap to itself. A lane's buffers hold one. */
  RANGE_SHIFT: 11,
};

/** The places in `step`, which is written only between stages. */
export const STEP = {
  /** A priority's bucket is (priority - BASE) × SCALE. */
  BASE: 0,
  SCALE: 1,
  /** What the frontier of a wave sends, and what that offers along any edge. */
  WAVE_SENT: 2,
  WAVE_OFFER: 3,
  /** No offer in this superstep is better. */
  BEST_OFFER: 4,
  /** The entries that have been taken, how many were wanted, and log2 of those in a ticket. */
  TAKEN: 5,
  WANTED: 6,
  GRAIN_SHIFT: 7,
  /** Of the last frontier. */
  MEAN_DEGREE: 8,
  /** Of all frontiers so far. Their sum is the *work*. */
  SENT_VERTICES: 9,
  SENT_EDGES: 10,
  /** The work when BASE was set. */
  WINDOW_WORK: 11,
  /** A burst ends where no SUPERSTEPS_LEFT are, at BURST_WORK, or where a superstep's work or the waiting vertices pass a bound. */
  SUPERSTEPS_LEFT: 12,
  BURST_WORK: 13,
  LEAST_WORK: 14,
  MOST_WORK: 15,
  MOST_WAITING: 16,
  /** In a burst, the last bucket that a lane may drain by itself, or -1. */
  HORIZON: 17,
  /** With a priority, the edges that a superstep should have. */
  STEP_EDGES: 18,
};

/** The places in a lane's `tally` of a stage. BEST_SENT is the fold of what the frontier sends. */
export const TALLY = { VERTICES: 0, EDGES: 1, MISSING: 2, BEST_SENT: 3, SINK: 4, TALLY_WORDS: 16 };

/** The stages before MEASURE are over ranges of vertices, and those from PULL on over tiles. The rest are over `taken`. */
export const STAGES = {
  START: 0,
  RELIST: 1,
  SNAPSHOT: 2,
  BOTTOM_UP: 3,
  FIRST_SOURCES: 4,
  MEASURE: 5,
  PUSH: 6,
  BURST: 7,
  APPLY: 8,
  REFILE: 9,
  PULL: 10,
  TRANSPOSE: 11,
};

/** The bits of START's argument. */
export const START_FLAGS = { INITS: 1, ALL_WAIT: 2 };

/** A lane stops claiming after this many vertices and edges, so that the main thread can let its event loop turn. */
export const JOB_WORK = 1 << 18;
