/**
 * When each page is next used. In a pass over the tiles the time is a job's place in the pass, and in a pass over the
 * vertices it is the block. What comes in a later pass counts on from the end of this one.
 */

/** The side of a tile that an array is used on. Against the edges, a tile's targets are the senders. */
export const [SENDERS, RECEIVERS] = [0, 1];

export interface ArrayUse {
  /** Those on which a pass over the tiles uses it. */
  sides: number[];
  /** Whether the pass over the vertices that follows overwrites it. */
  expires: boolean;
}

export interface PageUses {
  arrays: ArrayUse[];
  /** For each pass of a superstep, where each tile's runs start in the next two: those of its sources, then its targets'. */
  firstRuns: Uint32Array[];
  /** By run. They are guessed from the tile directory, and whoever opens a tile puts its own right. */
  blocks: Uint16Array;
  /** By run, the next job that has its block on the same side, or -1. */
  nextJobs: Int32Array;
  /** The same for each side and block, from the start of the pass. */
  firstJobs: Int32Array[];
  /** One number. */
  jobCount: Int32Array;
}

/** What each run of a tile takes there. */
export const RUN_BYTES = 6;

/** The time of a page's use in `job`, or with -1 of its use after the last job. */
export const timeOf = ({ arrays, jobCount }: PageUses, array: number, block: number, job: number): number =>
  job >= 0 ? job : arrays[array].expires ? Infinity : jobCount[0] + block;

/** From the start of a pass over the tiles. */
export const firstUseOf = (uses: PageUses, array: number, block: number): number =>
  uses.arrays[array].sides.reduce(
    (first, side) => Math.min(first, timeOf(uses, array, block, uses.firstJobs[side][block])),
    timeOf(uses, array, block, -1),
  );
