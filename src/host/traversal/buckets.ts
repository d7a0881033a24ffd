/** The host's view of the lanes' lists, which `coprocessor/traversal/layout.ts` draws. It is used only between stages. */

import type { SchedulerCalls, SharedArrays } from '../../coprocessor/traversal/kernel.js';
import { LISTS, STEP } from '../../coprocessor/traversal/layout.js';

const { CHUNK, CLAIM_WORDS, FRESH, LIST_WORDS, LISTED, NEWEST, OVERFLOWED, SIZES, TAKEN_END } = LISTS;

export class Buckets {
  /** `take` takes the buckets from one to another for a stage. */
  constructor(
    private readonly arrays: SharedArrays,
    readonly take: SchedulerCalls['take'],
  ) {}

  /** The entries in all buckets. Some may be of vertices that no longer wait. */
  get count(): number {
    const { allLists } = this.arrays;
    let count = 0;
    for (let at = LISTED; at < allLists.length; at += LIST_WORDS) count += allLists[at];
    return count;
  }

  get takenCount(): number {
    return this.arrays.step[STEP.TAKEN];
  }

  /** Whether an entry was dropped, so that the lists must be made anew. */
  get overflowed(): boolean {
    return this.arrays.control[OVERFLOWED] !== 0;
  }

  clear(): void {
    const { allLists, claims, control } = this.arrays;
    allLists.fill(0);
    for (let lane = 0; lane * LIST_WORDS < allLists.length; lane++) allLists[lane * LIST_WORDS + LISTS.LANE] = lane;
    claims.fill(0);
    control.fill(0)[FRESH] = 1;
  }

  /** Calls `visit` for the entries of a bucket, until it returns false. It returns whether it got to their end. */
  every(bucket: number, visit: (vertex: number) => unknown): boolean {
    const { allLists, pool, links } = this.arrays;
    for (let own = bucket; own < allLists.length; own += LIST_WORDS) {
      for (let at = allLists[own + SIZES] - 1, chunk = allLists[own + NEWEST]; at >= 0; at--) {
        if (visit(pool[chunk * CHUNK + (at % CHUNK)]) === false) return false;
        if (at % CHUNK === 0) chunk = links[chunk];
      }
    }
    return true;
  }

  /** An entry of bucket 0, which must not be empty. */
  any(): number {
    const { allLists, pool } = this.arrays;
    let own = 0;
    while (allLists[own + SIZES] === 0) own += LIST_WORDS;
    return pool[allLists[own + NEWEST] * CHUNK];
  }

  /** About `count` of the entries that were taken, evenly spread. */
  sample(count: number): number[] {
    const { pool, taken, claims } = this.arrays;
    const stride = Math.max(1, this.takenCount / count);
    const vertices: number[] = [];
    for (let at = 0, place = stride / 2; at < 2 * claims[claims.length - CLAIM_WORDS + TAKEN_END]; at += 2) {
      for (; place < taken[at + 1]; place += stride) vertices.push(pool[taken[at] * CHUNK + Math.floor(place)]);
      place -= taken[at + 1];
    }
    return vertices;
  }
}
