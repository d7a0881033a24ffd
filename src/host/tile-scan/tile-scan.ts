/** Hands out a phase's tiles along the curve, superstep after superstep: which of them, in what parts, and from where. */

import { decodeKernel } from '../../coprocessor/decode-kernel.js';
import { KIND, PART, PARTS, PASS, PREFETCHED_AT, STREAMED, TILE, TILE_JOB } from '../../coprocessor/jobs.js';
import { LOADED, storedBytes, type TileSetup } from '../../coprocessor/tile-source.js';
import type { Dataset } from '../../tiles/dataset.js';
import type { StoredTile } from '../../tiles/tile-directory.js';
import type { Execution } from '../execution.js';
import type { Dispatcher, Jobs } from '../threads/dispatcher.js';
import type { ThreadPlan } from '../threads/thread-plan.js';
import { Bands } from './bands.js';
import { Prefetcher, SECTOR_BYTES, sectorsFor } from './prefetcher.js';
import { type TileLimits, tileCacheKey, tileCacheOf, tileLimits, wholeCacheBytes } from './tile-cache.js';

export interface Route {
  dataset: Dataset;
  transposed: boolean;
}

export interface TileJob {
  pass: number;
  place: number;
  tile: StoredTile;
  part: number;
  parts: number;
  /** Set where it only folds what has been pulled, and so reads nothing. */
  folds?: boolean;
}

type TileTest = (tile: StoredTile, transposed: boolean) => boolean;

/** Each part fetches the tile's sources again, so a part has at least this many edges. */
const SPLIT_EDGES = 1 << 17;

const PREFETCH_DEPTH = 8;

/** Filling fresh memory with a tile costs more than streaming it this often from the page cache. */
export const FEW_PASSES = 3;

export class TileScan {
  readonly limits: TileLimits;
  /** Complete once `openCaches` has run. */
  readonly setup: TileSetup;
  private prefetcher?: Prefetcher;
  private fds: number[][] = [];
  private defers = false;
  private bands?: Bands;

  /** Takes the scan's buffers from the arena's stack. */
  constructor(
    private readonly execution: Execution,
    private readonly routes: Route[],
    private readonly weighted: boolean,
    readonly threads: ThreadPlan,
  ) {
    this.limits = tileLimits(this.datasets, weighted);
    const buffers = (count: number, bytes: number) =>
      Array.from({ length: count }, () => execution.arena.take('u8', bytes));
    this.setup = {
      decoder: execution.compile(decodeKernel()),
      passes: [],
      reads: buffers(threads.processorCount, this.limits.storedBytes),
      planes: buffers(threads.processorCount, this.limits.indexBytes),
      indexes: buffers(threads.slotCount, this.limits.indexBytes),
      prefetched: new Uint8Array(0),
    };
  }

  private get datasets(): Dataset[] {
    return [...new Set(this.routes.map(({ dataset }) => dataset))];
  }

  /** What caching every tile would take, beyond what is kept. */
  get wantedBytes(): number {
    const { arena } = this.execution;
    const missing = this.datasets.filter((dataset) => !arena.kept(tileCacheKey(dataset, this.weighted)));
    return missing.reduce((sum, dataset) => sum + wholeCacheBytes(dataset, this.weighted), 0);
  }

  /** The most that reading ahead takes. */
  get prefetchBytes(): number {
    return this.prefetchDepth * sectorsFor(this.limits.storedBytes) + 2 * SECTOR_BYTES;
  }

  /** How many jobs ahead it is reading tiles now. */
  get readsAhead(): number {
    return this.prefetcher?.active ? this.prefetchDepth : 0;
  }

  private get prefetchDepth(): number {
    return PREFETCH_DEPTH * Math.min(4, this.routes[0].dataset.tileFds.length);
  }

  /**
   * Gives the arena's spare room to prefetching and then to tiles. Call it when the phase has all else that it needs.
   * Unless the scan or a later run is sure to come back to them, tiles are cached only once they have been wanted often.
   */
  openCaches(returns = false, isOwn?: (dataset: Dataset, place: number) => boolean): void {
    const { arena, engine, stats } = this.execution;
    const { directIo, oneRun, tuning } = engine.options;
    this.defers = oneRun === true && !returns && !directIo;
    const bufferBytes = sectorsFor(this.limits.storedBytes);
    const count = Math.min(this.prefetchDepth, Math.floor((arena.spareBytes - 2 * SECTOR_BYTES) / bufferBytes));
    const key = `prefetch ${bufferBytes}`;
    const kept =
      arena.kept<Uint8Array>(key) ??
      (count > 1 ? arena.keep(key, (carve) => carve('u8', count * bufferBytes + SECTOR_BYTES)) : undefined);
    const buffers = kept?.subarray(-kept.byteOffset & (SECTOR_BYTES - 1)) ?? this.setup.prefetched;

    const direct = this.routes.map(({ dataset }) => (directIo && kept ? engine.directFds(dataset, buffers) : null));
    if (directIo && direct.includes(null)) {
      const cause = kept
        ? 'this platform or file system does not offer it'
        : 'the memory budget has no room for its buffers';
      this.execution.noticeOnce(`Tiles are read without direct I/O: ${cause}.`);
    }
    this.fds = this.routes.map(({ dataset }, pass) => direct[pass] ?? dataset.tileFds);
    const readsAhead = direct.some(Boolean) || (tuning?.prefetch ?? false);
    this.prefetcher = new Prefetcher(buffers, bufferBytes, readsAhead, stats.stages.reading);
    this.setup.prefetched = buffers;

    const shareBytes = this.wantedBytes > arena.spareBytes ? arena.spareBytes / this.datasets.length : Infinity;
    const roomBytes = Math.min(arena.plan.cacheBytes, shareBytes);
    // A dataset's second route finds the cache that its first has kept.
    for (const { dataset, transposed } of this.routes) {
      const cache = tileCacheOf(arena, dataset, this.weighted, roomBytes, isOwn?.bind(null, dataset));
      this.setup.passes.push({ cache, transposed });
    }
  }

  isLoaded({ pass, place }: TileJob): boolean {
    return Atomics.load(this.setup.passes[pass].cache.states, place) === LOADED;
  }

  /** The tiles for which `isActive` holds, whole and in order. */
  select(isActive: TileTest = () => true): TileJob[] {
    return this.routes.flatMap(({ dataset, transposed }, pass) =>
      dataset.tiles.flatMap((tile, place) =>
        isActive(tile, transposed) ? { pass, place, tile, part: 0, parts: 1 } : [],
      ),
    );
  }

  /**
   * Cuts by target the tiles that would leave processors idle: where there are too few, or where one would still be
   * running when the job queue's other slots have filled. Each target's fold stays whole, so no bit changes.
   */
  split(jobs: TileJob[]): TileJob[] {
    const { processorCount, slotCount } = this.threads;
    if (processorCount === 1) return jobs;
    const edgeCount = jobs.reduce((sum, { tile }) => sum + tile.edgeCount, 0);
    const fairEdges = Math.min(edgeCount / processorCount, (edgeCount / jobs.length) * (slotCount / processorCount));
    const partEdges = Math.max(fairEdges, this.execution.engine.options.tuning?.splitEdges ?? SPLIT_EDGES);
    return jobs.flatMap((job) => {
      const parts = Math.min(processorCount, Math.floor(job.tile.edgeCount / partEdges + 0.5));
      // Each part of a streamed tile reads all of it, which pays only where a processor would have nothing else to do.
      const cheap = this.isLoaded(job) || jobs.length < processorCount;
      if (parts < 2 || !cheap || this.routes[job.pass].transposed) return job;
      return Array.from({ length: parts }, (_, part) => ({ ...job, part, parts }));
    });
  }

  /** The bands in which all tiles can be pulled, once they are cached and where that pays. */
  inBands(): Bands | undefined {
    const { processorCount, reducerCount } = this.threads;
    const [{ cache, transposed }, ...others] = this.setup.passes;
    if (transposed || others.length > 0 || processorCount === 1) return undefined;
    if (cache.states.length === 0 || cache.states.some((state) => state !== LOADED)) return undefined;
    this.bands ??= new Bands(this.routes[0].dataset, cache, processorCount, reducerCount);
    return (this.execution.engine.options.tuning?.bands ?? this.bands.pay) ? this.bands : undefined;
  }

  private defersCaching(job: TileJob): boolean {
    const { deferrals } = this.setup.passes[job.pass].cache;
    if (!this.defers || job.folds || this.isLoaded(job) || deferrals[job.place] === FEW_PASSES) return false;
    deferrals[job.place]++;
    return true;
  }

  /** With a `feed`, that adds to the `jobs` as it goes. */
  async run(dispatcher: Dispatcher, jobs: TileJob[], more: Partial<Jobs> = {}): Promise<void> {
    const prefetcher = this.prefetcher as Prefetcher;
    prefetcher.begin(jobs, (i) => {
      const { pass, tile } = jobs[i];
      const bytes = storedBytes(tile, this.setup.passes[pass].cache.weightType);
      return jobs[i].folds || this.isLoaded(jobs[i]) ? null : { tile, fd: this.fds[pass][tile.file], bytes };
    });
    try {
      await dispatcher.perform({
        ...more,
        count: more.feed ? Infinity : jobs.length,
        gate: prefetcher,
        describe: (i, job) => {
          job[KIND] = TILE_JOB;
          job[PASS] = jobs[i].pass;
          job[TILE] = jobs[i].place;
          job[PART] = jobs[i].part;
          job[PARTS] = jobs[i].parts;
          job[PREFETCHED_AT] = prefetcher.placeOf(i);
          job[STREAMED] = Number(this.defersCaching(jobs[i]));
          more.describe?.(i, job);
        },
        consume(i, job, slot) {
          prefetcher.release(i);
          more.consume?.(i, job, slot);
        },
      });
    } finally {
      await prefetcher.end();
    }
  }
}

/** Returns a test for the tiles that have a sender in one of the marked chunks of `2 ** shift` vertices. */
export function hasActiveSender(marks: ArrayLike<number>, shift: number): TileTest {
  const before = new Uint32Array(marks.length + 1);
  for (let chunk = 0; chunk < marks.length; chunk++) before[chunk + 1] = before[chunk] + Math.sign(marks[chunk]);
  return (tile, transposed) => {
    const [first, last] = transposed ? [tile.firstTarget, tile.lastTarget] : [tile.firstSource, tile.lastSource];
    return before[(last >>> shift) + 1] > before[first >>> shift];
  };
}
