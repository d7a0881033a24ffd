/** The host's side of the lanes' lists, which `coprocessor/traversal/layout.ts` draws. It is used only between stages. */

import {
  CHUNK,
  CHUNK_SHIFT,
  FAR,
  FREE,
  FRESH,
  LISTED,
  NEWEST,
  OVERFLOWED,
  SIZES,
} from '../../coprocessor/traversal/layout.js';

export interface BucketArrays {
  pool: Int32Array;
  links: Int32Array;
  control: Int32Array;
  taken: Int32Array;
}

export class Buckets {
  /** The entries that have been taken. */
  takenCount = 0;
  /** Where each lane's chunks begin in `taken`, and at last their number. */
  readonly firstChunks: Int32Array;

  /** `lanes` has each lane's `lists`. */
  constructor(
    private readonly arrays: BucketArrays,
    private readonly lanes: Int32Array[],
  ) {
    this.firstChunks = new Int32Array(lanes.length + 1);
    this.clear();
  }

  /** The entries in all buckets. Some may be of vertices that no longer wait. */
  get count(): number {
    let count = 0;
    for (const lists of this.lanes) count += lists[LISTED];
    return count;
  }

  /** Whether an entry was dropped, so that the lists must be made anew. */
  get overflowed(): boolean {
    return this.arrays.control[OVERFLOWED] !== 0;
  }

  /** The lowest bucket that has an entry, or else FAR. */
  get lowest(): number {
    let bucket = 0;
    while (bucket < FAR && this.sizeOf(bucket) === 0) bucket++;
    return bucket;
  }

  sizeOf(bucket: number): number {
    let size = 0;
    for (const lists of this.lanes) size += lists[SIZES + bucket];
    return size;
  }

  clear(): void {
    for (const lists of this.lanes) lists.fill(0);
    this.arrays.control.fill(0)[FRESH] = 1;
    this.firstChunks.fill(0);
    this.takenCount = 0;
  }

  /** Takes the buckets from `first` to `last` for a stage. What was taken before is given back to its lanes. */
  take(first: number, last: number): void {
    this.release();
    const { links, taken } = this.arrays;
    let end = 0;
    for (let lane = 0; lane < this.lanes.length; lane++) {
      const lists = this.lanes[lane];
      for (let bucket = first; bucket <= last && lists[LISTED] > 0; bucket++) {
        const size = lists[SIZES + bucket];
        if (size === 0) continue;
        const start = end;
        end += (size + CHUNK - 1) >> CHUNK_SHIFT;
        for (let at = end - 1, chunk = lists[NEWEST + bucket]; at >= start; at--, chunk = links[chunk]) {
          taken[2 * at] = chunk;
          taken[2 * at + 1] = Math.min(CHUNK, size - (at - start) * CHUNK);
        }
        lists[SIZES + bucket] = 0;
        lists[LISTED] -= size;
        this.takenCount += size;
      }
      this.firstChunks[lane + 1] = end;
    }
  }

  /** Calls `visit` for the entries of a bucket, for as long as it returns true. */
  every(bucket: number, visit: (vertex: number) => boolean): boolean {
    const { pool, links } = this.arrays;
    for (const lists of this.lanes) {
      for (let at = lists[SIZES + bucket] - 1, chunk = lists[NEWEST + bucket]; at >= 0; at--) {
        if (!visit(pool[chunk * CHUNK + (at & (CHUNK - 1))])) return false;
        if ((at & (CHUNK - 1)) === 0) chunk = links[chunk];
      }
    }
    return true;
  }

  /** The newest entry of some lane's lowest bucket, which must not be empty. */
  any(): number {
    let lane = 0;
    while (this.lanes[lane][SIZES] === 0) lane++;
    return this.arrays.pool[this.lanes[lane][NEWEST] * CHUNK];
  }

  /** About `count` of the entries that were taken, evenly spread. */
  sample(count: number): number[] {
    const { pool, taken } = this.arrays;
    const stride = Math.max(1, this.takenCount / count);
    const vertices: number[] = [];
    for (let at = 0, place = stride / 2; at < 2 * this.firstChunks[this.lanes.length]; at += 2) {
      for (; place < taken[at + 1]; place += stride) vertices.push(pool[taken[at] * CHUNK + Math.floor(place)]);
      place -= taken[at + 1];
    }
    return vertices;
  }

  /** A chunk goes back to the lane that filled it, whose core may still have it in its cache. */
  private release(): void {
    const { links, taken } = this.arrays;
    for (let lane = 0; lane < this.lanes.length; lane++) {
      const lists = this.lanes[lane];
      for (let at = this.firstChunks[lane + 1] - 1; at >= this.firstChunks[lane]; at--) {
        links[taken[2 * at]] = lists[FREE];
        lists[FREE] = taken[2 * at];
      }
    }
    this.takenCount = 0;
  }
}
