/**
 * One thread's way to paged state. A sparse tile may touch nearly every block, so fetching and reducing hold one run's page
 * at a time. A pass over the vertices holds one block of every array, and the usual kernels reach those through `shifts`.
 */

import { copyInto, type ElementType, type NumberArray } from '../../base/arrays.js';
import { DiskArray, readOnlyArray } from '../../io/scratch/disk-array.js';
import { instantiate } from '../../kernel/instantiate.js';
import { INTRINSICS } from '../../kernel/intrinsics.js';
import type { Calls, KernelOf } from '../../kernel/kernel.js';
import type { Side } from '../../tiles/tile.js';
import type { Chunks, VertexPass } from '../dense/chunk-passes.js';
import { PASS, POSITION, TILE } from '../jobs.js';
import type { ProgramPlan } from '../program-env.js';
import type { TileIndexes } from '../tile-source.js';
import { BLANK, DIRTY, type FrameSetup, Frames, pageOf } from './frames.js';
import { CURRENT, type pagingFunctions, readAtEnds, type sumKernel } from './kernels.js';
import { firstUseOf, type PageUses, RECEIVERS, SENDERS, timeOf } from './uses.js';

/** The first arrays. What is sent is the third, or without `send` the values. Columns and vectors follow. */
export const [VALUES, REDUCED] = [0, 1];

/** The names of a thread's arrays for a paged array's numbers on each side of a tile. */
export const fetchedName = (array: number, side: number): string => `${['senders', 'receivers'][side]}_${array}`;

/** What a pass over the vertices does with an array. One that it `clears` ends blank. */
export type Access = 'reads' | 'updates' | 'overwrites' | 'clears';

export interface PagingSetup {
  frames: FrameSetup;
  uses: PageUses;
  sums: KernelOf<typeof sumKernel>;
  sent: number;
  /** What is fetched for each tile. */
  fetches: { array: number; side: number; width: number }[];
  /** By pass and array. */
  accesses: Record<VertexPass, (Access | undefined)[]>;
  /** By name, the vectors on disk that `pull` may read. */
  vectors: Record<string, number>;
  /** By block, whether it has had an offer in this superstep. Null where a vertex may change without one. */
  offered: Uint8Array | null;
  /** Whether values are written at once, so that between passes their store is whole, for checkpoints and for `stop`. */
  writesThrough: boolean;
  /** The kernels' own arrays on each edge processor, and last on the main thread. */
  locals: Record<string, NumberArray>[];
}

type PagingCalls = Calls<ReturnType<typeof pagingFunctions>>;
type PassOver = (pass: VertexPass, chunk: number) => void;

export class Pager {
  readonly frames: Frames;
  private readonly local: Record<string, NumberArray>;
  /** The frames of the block that is open, by array. */
  private readonly pinned = new Map<number, number>();

  constructor(
    private readonly setup: PagingSetup,
    private readonly plan: ProgramPlan,
    thread: number,
    memory: WebAssembly.Memory | null,
  ) {
    this.frames = new Frames(setup.frames, instantiate(setup.sums, {}, memory).sumOf);
    this.local = setup.locals[thread];
  }

  /** What this thread's kernels get in place of the phase's own bindings. `params` are those that `pull` is sent. */
  bindings(params: object = {}) {
    const { local, plan } = this;
    const stores = this.setup.frames.arrays.map(({ store }) => ('fd' in store ? new DiskArray(store) : store));
    const readFar = (array: number, index: number) => {
      local.far[0] = stores[array].at(index) as number;
      return 0;
    };
    const vectors = Object.entries(this.setup.vectors).map(([name, array]) => {
      const [atSenders, atReceivers] = [SENDERS, RECEIVERS].map((side) => local[fetchedName(array, side)]);
      const env = { ...INTRINSICS, ...CURRENT, ...local, readFar, array, atSenders, atReceivers };
      return [name, readOnlyArray(plan.vertexCount, (index) => readAtEnds(env as never, index))];
    });
    return { ...local, readFar, params: { ...params, ...Object.fromEntries(vectors) } };
  }

  sideOf(job: Int32Array, { entry, sources, targets }: TileIndexes, ofSources: boolean): PagedSide {
    const firstRun = this.setup.uses.firstRuns[job[PASS]][job[TILE]] + (ofSources ? 0 : entry.sourceRunCount);
    const { runs, offsets } = ofSources ? sources : targets;
    return { runs, offsets, firstRun };
  }

  /** Gathers all that pulling over a tile reads, and returns what its senders send. */
  fetch(calls: PagingCalls, job: Int32Array, tile: TileIndexes, transposed: boolean): NumberArray {
    for (const { array, side, width } of this.setup.fetches) {
      const into = this.local[fetchedName(array, side)];
      const gather = calls[`gather_${this.setup.frames.arrays[array].type as Exclude<ElementType, 'u8' | 'u16'>}`];
      this.eachRun(this.sideOf(job, tile, (side === SENDERS) !== transposed), (run) =>
        this.withPage(job, array, run, undefined, (page) => {
          const [rows, local] = [page.subarray(run.firstRow * width), into.subarray(run.start * width)];
          if (run.offsets.length === 0) copyInto(local, rows.subarray(0, run.count * width));
          else gather(rows, run.offsets, local, width);
        }),
      );
    }
    return this.local[fetchedName(this.setup.sent, SENDERS)];
  }

  /** Folds the results of the local ids from `from` up to `to`, in the blocks that a global reducer `owns`. */
  reduce(calls: PagingCalls, job: Int32Array, part: ReducedPart, owns: (block: number) => boolean): void {
    const [{ side, results, from, to }, { width }] = [part, this.plan];
    this.eachRun(side, (run) => {
      const [first, end] = [Math.max(from, run.start), Math.min(to, run.start + run.count)];
      if (first >= end || !owns(run.block)) return;
      if (this.setup.offered) this.setup.offered[run.block] = 1;
      this.withPage(job, REDUCED, run, DIRTY, (page) => {
        const offsets = run.offsets.subarray(first - run.start, end - run.start);
        calls.reduceRun(page.subarray(run.firstRow * width), offsets, results.subarray(first * width), end - first);
      });
    });
  }

  /** Makes a pass over chunks hold each one's block. A block's chunks must come in order, on one thread. */
  overBlocks({ chunkVertices, changes }: Omit<Chunks, 'plan'>, passOver: PassOver): PassOver {
    const blockChunks = 2 ** this.plan.blockShift / chunkVertices;
    const { offered } = this.setup;
    return (pass, chunk) => {
      const block = Math.floor(chunk / blockChunks);
      if (pass === 'apply' && offered?.[block] === 0) {
        changes[chunk] = 0;
        return;
      }
      const ofBlock = changes.subarray(block * blockChunks, (block + 1) * blockChunks);
      try {
        if (chunk % blockChunks === 0) this.open(pass, block);
        passOver(pass, chunk);
        if (chunk % blockChunks < ofBlock.length - 1) return;
        this.close(pass, block, pass !== 'apply' || ofBlock.some((count) => count > 0));
      } catch (error) {
        // Other threads may be waiting for these frames.
        this.release(() => [Infinity]);
        throw error;
      }
    };
  }

  private open(pass: VertexPass, block: number): void {
    const { frames, local, pinned } = this;
    const accesses = this.setup.accesses[pass];
    for (const [array, access] of accesses.entries()) if (access) pinned.set(array, -1);
    frames.reserve(pinned.size);
    for (const array of pinned.keys()) {
      const overwrites = accesses[array] === 'overwrites' || pass === 'init';
      const frame = frames.pin(pageOf(frames.setup, array, block), block, overwrites && accesses[array] !== 'reads');
      pinned.set(array, frame);
      local.shifts[array] = frames.shiftTo(frame);
    }
    local.current[CURRENT.BLOCK] = block;
  }

  private close(pass: VertexPass, block: number, changed: boolean): void {
    const { accesses, uses, frames, offered, writesThrough } = this.setup;
    const writes = (array: number) => accesses[pass][array] !== 'reads';
    if (writesThrough && changed && this.pinned.has(VALUES) && writes(VALUES))
      this.frames.writeThrough(this.pinned.get(VALUES) as number);
    this.release((array) => {
      if (accesses[pass][array] === 'clears') return [Infinity, BLANK];
      const isDirty = writes(array) && (array === VALUES ? changed && !writesThrough : changed || !offered);
      return [frames.blockCount + firstUseOf(uses, array, block), isDirty ? DIRTY : undefined];
    });
  }

  private release(leave: (array: number) => [nextUse: number, state?: number]): void {
    for (const [array, frame] of this.pinned) if (frame >= 0) this.frames.unpin(frame, ...leave(array));
    this.frames.unreserve(this.pinned.size);
    this.pinned.clear();
  }

  private withPage(
    job: Int32Array,
    array: number,
    run: Run,
    state: number | undefined,
    use: (page: NumberArray) => void,
  ) {
    const nextUse = timeOf(this.setup.uses, array, run.block, run.nextJob);
    this.frames.holding(pageOf(this.setup.frames, array, run.block), job[POSITION], nextUse, state, use);
  }

  private eachRun({ runs, offsets, firstRun }: PagedSide, visit: (run: Run) => void): void {
    const { blocks, nextJobs } = this.setup.uses;
    for (let pair = 0, start = 0, at = firstRun; pair < runs.length; start += runs[pair + 1], pair += 2, at++) {
      const [block, count] = [runs[pair] >>> this.plan.blockShift, runs[pair + 1]];
      const firstRow = runs[pair] - block * 2 ** this.plan.blockShift;
      blocks[at] = block;
      visit({ block, start, count, firstRow, offsets: offsets.subarray(start, start + count), nextJob: nextJobs[at] });
    }
  }
}

/** `firstRun` is the place of its first run among the uses. */
export interface PagedSide extends Side {
  firstRun: number;
}

interface ReducedPart {
  side: PagedSide;
  results: NumberArray;
  from: number;
  to: number;
}

/** `count` local ids from `start` on. They are the rows of a block at `offsets`, or else those from `firstRow` on. */
interface Run {
  block: number;
  start: number;
  count: number;
  firstRow: number;
  offsets: Uint16Array;
  nextJob: number;
}
