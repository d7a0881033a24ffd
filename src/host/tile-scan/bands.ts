/**
 * Pulling in bands. A band is a range of target blocks. Its tiles run in curve order and never two at once, so the edge
 * processor that pulls over one can fold the results into the vertex state itself, with the same bits.
 *
 * No result then crosses between cores, and no reducer limits the run. That pays where a tile has few edges for each
 * target. It does not where hubs put much of the work into one band, or where tiles span many bands, as each band
 * fetches a tile's sources anew.
 */

import { BAND_END, BAND_JOB, BAND_START, FROM, KIND, TO } from '../../coprocessor/jobs.js';
import { cachedTile, type TileCache } from '../../coprocessor/tile-source.js';
import type { Dataset } from '../../tiles/dataset.js';
import type { StoredTile } from '../../tiles/tile-directory.js';
import type { Dispatcher } from '../threads/dispatcher.js';

/** Rough nanoseconds. */
const EDGE = 0.55;
const [FETCHED_SOURCE, DENSE_SOURCE] = [0.8, 0.2];
const REDUCED_TARGET = 0.9;
/** What a result costs more where another core folds it. */
const CROSSING = 0.6;
/** Jobs are larger in bands, so processors wait longer for the last. */
const IDLING = 1.12;

/** With more bands than edge processors, one that finishes a job finds another, and a slow core holds up no other. */
const BANDS_PER_PROCESSOR = 2;

/** A band's next job may fall to another core, whose cache is cold. So jobs are as long as the main thread can bear. */
const JOB_MS = 6;
const LEAST_JOBS_PER_BAND = 3;

/** What a tile, or some of its targets, cost. */
interface Work {
  place: number;
  cost: number;
}

interface Band {
  /** Its vertices. */
  start: number;
  end: number;
  /** In curve order. */
  tiles: Work[];
}

interface BandJob {
  band: Band;
  /** The places of its tiles. */
  from: number;
  to: number;
  /** The share of the band's cost that lies before it. */
  progress: number;
}

const costOf = (works: Work[]): number => works.reduce((sum, { cost }) => sum + cost, 0);

const fetchCost = ({ sourceCount, denseSources }: StoredTile): number =>
  sourceCount * (denseSources ? DENSE_SOURCE : FETCHED_SOURCE);

/** Calls `visit` for each tile's run of targets, with the cost of their edges and of folding their results. */
function eachRun(cache: TileCache, visit: (place: number, base: number, cost: number, targetCount: number) => void) {
  for (const place of cache.states.keys()) {
    const { groups, targets } = cachedTile(cache, place);
    const { runs } = targets;
    for (let run = 0, group = 0; run < runs.length; run += 2) {
      let edgeCount = 0;
      for (let left = runs[run + 1]; left > 0; group += 2) {
        edgeCount += groups[group] * groups[group + 1];
        left -= groups[group + 1];
      }
      visit(place, runs[run], EDGE * edgeCount + REDUCED_TARGET * runs[run + 1], runs[run + 1]);
    }
  }
}

/** Cuts the blocks into at most `count` bands of about equal cost. */
function cutBands({ tiles, manifest: { blockSize } }: Dataset, cache: TileCache, count: number): Band[] {
  const blockOf = (index: number) => Math.floor(index / blockSize);
  const costs = new Float64Array(1 + blockOf(tiles.reduce((most, tile) => Math.max(most, tile.lastTarget), 0)));
  eachRun(cache, (place, base, cost, targetCount) => {
    costs[blockOf(base)] += cost + (fetchCost(tiles[place]) * targetCount) / tiles[place].targetCount;
  });
  const total = costs.reduce((sum, cost) => sum + cost, 0);
  const bands: Band[] = [];
  let before = 0;
  const bandOf = Array.from(costs, (cost, block) => {
    const at = Math.min(count - 1, Math.floor((count * (before + cost / 2)) / total));
    before += cost;
    bands[at] ??= { start: block * blockSize, end: 0, tiles: [] };
    bands[at].end = Math.min(2 ** 31 - 1, (block + 1) * blockSize);
    return bands[at];
  });
  eachRun(cache, (place, base, cost) => {
    const works = bandOf[blockOf(base)].tiles;
    if (works.at(-1)?.place !== place) works.push({ place, cost: fetchCost(tiles[place]) });
    works[works.length - 1].cost += cost;
  });
  return bands.filter((band) => band.tiles.length > 0);
}

/** Cuts a band into at most `count` jobs of about equal cost. */
function jobsOf(band: Band, count: number): BandJob[] {
  const total = costOf(band.tiles);
  const jobs: BandJob[] = [];
  let before = 0;
  for (const { place, cost } of band.tiles) {
    if (before * count >= jobs.length * total) jobs.push({ band, from: place, to: 0, progress: before / total });
    jobs[jobs.length - 1].to = place + 1;
    before += cost;
  }
  return jobs;
}

export class Bands {
  /** Whether they should be quicker than the global reducers. */
  readonly pay: boolean;
  private readonly bands: Band[];
  /** The share of a superstep's time for which the costliest band runs. */
  private readonly busiest: number;
  private readonly modelledMs: number;

  /** Every tile must be cached. */
  constructor(dataset: Dataset, cache: TileCache, processorCount: number, reducerCount: number) {
    this.bands = cutBands(dataset, cache, BANDS_PER_PROCESSOR * processorCount);
    const costs = this.bands.map(({ tiles }) => costOf(tiles));
    const longest = Math.max(...costs);
    const inBands = Math.max(longest, costs.reduce((sum, cost) => sum + cost, 0) / processorCount);
    this.busiest = longest / inBands;
    this.modelledMs = inBands / 1e6;

    let [pulling, reducing] = [0, 0];
    for (const tile of dataset.tiles) {
      pulling += fetchCost(tile) + EDGE * tile.edgeCount;
      reducing += (REDUCED_TARGET + CROSSING) * tile.targetCount;
    }
    this.pay = IDLING * inBands < Math.max(reducing / reducerCount, (pulling + reducing) / processorCount);
  }

  /** Pulls over all tiles once, which is expected to take `expectedMs`. */
  run(dispatcher: Dispatcher, expectedMs = this.modelledMs): Promise<void> {
    const count = Math.max(LEAST_JOBS_PER_BAND, Math.ceil((this.busiest * expectedMs) / JOB_MS));
    const jobs = this.bands.flatMap((band) => jobsOf(band, count)).sort((a, b) => a.progress - b.progress);
    const running = new Set<Band>();
    return dispatcher.perform({
      count: jobs.length,
      gate: { busy: false, isOpen: (i) => !running.has(jobs[i].band) },
      describe(i, job) {
        const { band, from, to } = jobs[i];
        running.add(band);
        job[KIND] = BAND_JOB;
        job[FROM] = from;
        job[TO] = to;
        job[BAND_START] = band.start;
        job[BAND_END] = band.end;
      },
      consume: (i) => void running.delete(jobs[i].band),
    });
  }
}
