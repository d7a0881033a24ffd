/** Works out from the order of a pass's jobs when each block is next used. coprocessor/paging/uses.ts has the outcome. */

import { sharedArray } from '../../base/arrays.js';
import { type ArrayUse, type PageUses, RECEIVERS, SENDERS } from '../../coprocessor/paging/uses.js';
import type { Route, TileJob } from '../tile-scan/tile-scan.js';

/** The blocks of a stretch of the curve are consecutive unless some have no edges, so this guess is nearly always right. */
function guessBlocks(into: Uint16Array, first: number, last: number): void {
  for (let run = 0; run < into.length; run++)
    into[run] = first + Math.round((run * (last - first)) / (into.length - 1 || 1));
}

export function createUses(arrays: ArrayUse[], routes: Route[], blockShift: number, blockCount: number): PageUses {
  let runCount = 0;
  const firstRuns = routes.map(({ dataset: { tiles } }) => {
    const firsts = sharedArray('u32', tiles.length);
    for (const [place, tile] of tiles.entries()) {
      firsts[place] = runCount;
      runCount += tile.sourceRunCount + tile.targetRunCount;
    }
    return firsts;
  });
  const blocks = sharedArray('u16', runCount);
  for (const [pass, { dataset }] of routes.entries()) {
    for (const [place, tile] of dataset.tiles.entries()) {
      const own = blocks.subarray(firstRuns[pass][place]).subarray(0, tile.sourceRunCount + tile.targetRunCount);
      guessBlocks(
        own.subarray(0, tile.sourceRunCount),
        tile.firstSource >>> blockShift,
        tile.lastSource >>> blockShift,
      );
      guessBlocks(own.subarray(tile.sourceRunCount), tile.firstTarget >>> blockShift, tile.lastTarget >>> blockShift);
    }
  }
  const firstJobs = [SENDERS, RECEIVERS].map(() => sharedArray('i32', blockCount).fill(-1));
  return {
    arrays,
    firstRuns,
    blocks,
    nextJobs: sharedArray('i32', runCount),
    firstJobs,
    jobCount: sharedArray('i32', 1),
  };
}

/** Visits each of a job's runs with the side that it is on. */
export function eachRunOf(uses: PageUses, routes: Route[], job: TileJob, visit: (run: number, side: number) => void) {
  const { sourceRunCount, targetRunCount } = job.tile;
  const first = uses.firstRuns[job.pass][job.place];
  for (let run = 0; run < sourceRunCount + targetRunCount; run++)
    visit(first + run, run < sourceRunCount !== routes[job.pass].transposed ? SENDERS : RECEIVERS);
}

export function planUses(uses: PageUses, routes: Route[], jobs: TileJob[]): void {
  const { blocks, nextJobs, firstJobs } = uses;
  uses.jobCount[0] = jobs.length;
  for (const side of firstJobs) side.fill(-1);
  for (let job = jobs.length - 1; job >= 0; job--) {
    eachRunOf(uses, routes, jobs[job], (run, side) => {
      nextJobs[run] = firstJobs[side][blocks[run]];
      firstJobs[side][blocks[run]] = job;
    });
  }
}
