/**
 * How a traversal's lists of vertices lie in shared memory. Each edge processor has a *lane*: buckets that it alone
 * appends to, and buffers. A bucket is a chain of chunks from one pool, from its newest chunk back by `links`.
 *
 *   a lane's `lists`   SIZES × BUCKETS | NEWEST chunk × BUCKETS | LISTED in all | first FREE chunk | RESUME
 *   `control`          the first FRESH chunk of the pool | whether it has OVERFLOWED
 *
 * The bitmap `marks` says which vertices wait, and the lists only help to find them. So a vertex may be listed twice,
 * and where the pool overflows, the lists are made anew from the bitmap.
 */

export const CHUNK_SHIFT = 7;
export const CHUNK = 1 << CHUNK_SHIFT;

/** Vertices wait in the buckets up to FAR, by rising priority. One that has yet to apply its offers is in OFFERED. */
export const [FAR, OFFERED, BUCKETS] = [63, 64, 65];

export const [SIZES, NEWEST, LISTED] = [0, BUCKETS, 2 * BUCKETS];
/** RESUME is where in its batch a push goes on. */
export const [FREE, RESUME, LIST_WORDS] = [LISTED + 1, LISTED + 2, LISTED + 3];

/** Chunk 0 stands for none. */
export const [FRESH, OVERFLOWED] = [0, 1];

/** The places in `step`, which the host sets between stages. */
export const STEP = {
  /** A priority's bucket is (priority - BASE) × SCALE. */
  BASE: 0,
  SCALE: 1,
  /** What the frontier of a wave sends, and what that offers along any edge. */
  WAVE_SENT: 2,
  WAVE_OFFER: 3,
  /** No offer in this superstep is better. */
  BEST_OFFER: 4,
};

/** The places in a lane's `tally` of a stage. BEST_SENT is the fold of what the frontier sends. */
export const TALLY = { VERTICES: 0, EDGES: 1, MISSING: 2, BEST_SENT: 3, SINK: 4 };

/**
 * A stage is shared out as tickets. In `claims`, each lane has a cache line with its NEXT ticket and their END. A ticket is
 * a range of vertices, or a part of one of the chunks in `taken`, which has two numbers for each: the chunk and its length.
 */
export const [NEXT, END, CLAIM_WORDS] = [0, 1, 16];

/** log2 of the vertices in a range. A range has whole cache lines of every bitmap to itself. */
export const RANGE_SHIFT = 11;

/** A lane's buffers hold at least this many vertices. */
export const BUFFER_LENGTH = 1 << RANGE_SHIFT;

/** The stages over ranges of vertices, over the chunks that were taken, and over tiles. */
export const [START, RELIST, SNAPSHOT, BOTTOM_UP] = [0, 1, 2, 3];
export const [MEASURE, PUSH, APPLY, REFILE] = [4, 5, 6, 7];
export const [PULL, TRANSPOSE] = [8, 9];

/** The bits of START's argument. */
export const [INITS, ALL_WAIT] = [1, 2];
