/** The host's side of a dense phase whose state is paged: its stores, its frames, and what happens to them between passes. */

import { bytesOf, type ElementType, type NumberArray, sharedArray, viewOf } from '../../base/arrays.js';
import type { VertexPass } from '../../coprocessor/dense/chunk-passes.js';
import type { VertexOptions } from '../../coprocessor/dense/vertex-kernels.js';
import { POSITION } from '../../coprocessor/jobs.js';
import { createFrames, DIRTY, pageOf, STORED } from '../../coprocessor/paging/frames.js';
import { CURRENT, READER_ENTRIES, readAtEnds, readInBlock, sumKernel } from '../../coprocessor/paging/kernels.js';
import { fetchedName, Pager, type PagingSetup, REDUCED, VALUES } from '../../coprocessor/paging/pager.js';
import { firstUseOf, RECEIVERS, SENDERS } from '../../coprocessor/paging/uses.js';
import type { PagedEntries } from '../../coprocessor/program-env.js';
import { DiskArray, type Numbers, typeOf } from '../../io/scratch/disk-array.js';
import { accessor, Declared, shifted } from '../../kernel/kernel.js';
import { traverses } from '../../program/traits.js';
import type { VertexColumn } from '../../tiles/columns.js';
import type { Phase } from '../phases/phase.js';
import { lengthOf, type Range } from '../ranks/ranks.js';
import type { Jobs } from '../threads/dispatcher.js';
import type { TileJob, TileScan } from '../tile-scan/tile-scan.js';
import { accessesOf, layOutPages, type PageLayout, TRANSFER_FRAMES } from './layout.js';
import { createUses, eachRunOf, planUses } from './page-uses.js';
import { ReadAhead } from './read-ahead.js';

/** A kernel reaches the frames as an array of each type. */
const framesName = (type: ElementType): string => `frames_${type}`;

export class PagedState {
  readonly layout: PageLayout;
  /** The blocks that this process passes over: all, or those that its rank owns. */
  readonly blocks: Range;
  /** These are there once `open` has run. */
  setup!: PagingSetup;
  pager!: Pager;
  private readAhead!: ReadAhead;
  private stores: Numbers[] = [];
  private locals: PagingSetup['locals'] = [];

  constructor(
    private readonly phase: Phase<Numbers>,
    private readonly options: VertexOptions,
  ) {
    const types = Object.entries(phase.pagedParams).map(([name, vector]) => [name, typeOf(vector)]);
    this.layout = layOutPages(phase.program, phase.plan, Object.fromEntries(types));
    this.blocks = phase.execution.engine.ranks?.blocksOf() ?? { first: 0, end: this.layout.blockCount };
  }

  get kernelOptions() {
    const fetched = this.layout.fetches.map(({ array }) => this.layout.arrays[array]);
    return { gathered: fetched.map(({ type }) => type), fetchesVectors: fetched.some(({ role }) => role === 'vector') };
  }

  /** What `open` takes from the arena at the least. */
  get leastBytes(): number {
    return this.leastFrames * this.layout.frameBytes;
  }

  private get leastFrames(): number {
    return this.layout.arrays.length + (this.phase.execution.engine.ranks ? TRANSFER_FRAMES : 0);
  }

  /** How the phase's kernels reach each paged array. */
  get entries(): PagedEntries {
    const { arrays, sent, fetches } = this.layout;
    const { vertexCount, blockShift, element } = this.phase.plan;
    const pinned = (array: number) => shifted(framesName(arrays[array].type), arrays[array].type, array);
    const fetched = (array: number, side: number) => {
      const isFetched = fetches.some((fetch) => fetch.array === array && fetch.side === side);
      // An end that `pull` does not read is never the current one.
      return new Declared({
        kind: 'array',
        name: isFetched ? fetchedName(array, side) : 'far',
        element: isFetched ? arrays[array].type : 'f64',
      });
    };
    const entries: PagedEntries = { arrays: { sent: pinned(sent) }, forEdges: {}, forVertices: {} };
    for (const [array, { role, name }] of arrays.entries()) {
      const own = { ...READER_ENTRIES, array };
      if (role !== 'vector') entries.arrays[name] = pinned(array);
      else {
        const ends = { atSenders: fetched(array, SENDERS), atReceivers: fetched(array, RECEIVERS) };
        entries.forEdges[name] = accessor(readAtEnds, { ...own, ...ends }, vertexCount);
        entries.forVertices[name] = accessor(readInBlock, { ...own, pinned: pinned(array), blockShift }, vertexCount);
      }
    }
    entries.arrays.targetValues = new Declared({ kind: 'array', name: fetchedName(VALUES, RECEIVERS), element });
    return entries;
  }

  /** Takes the stores, and each thread's arrays. `sources` are the edge processors' buffers for what is sent. */
  takeArrays({ limits }: TileScan, sources: NumberArray[]): void {
    const { execution, values, pagedParams, view } = this.phase;
    const { arena, vertices } = execution;
    const { arrays, fetches } = this.layout;
    this.stores = arrays.map(({ role, name, type }, array) => {
      if (role === 'state') return array === VALUES ? values : execution.state(type, values.length, `"${name}"`);
      return role === 'vector' ? pagedParams[name] : vertices.numbers(name as VertexColumn, view);
    });
    const fetchedBy = (processor: number) =>
      fetches.map(({ array, side, width }, i) => [
        fetchedName(array, side),
        i === 0 ? sources[processor] : arena.take(arrays[array].type, width * limits.vertices),
      ]);
    this.locals = Array.from({ length: sources.length + 1 }, (_, thread) => ({
      ...Object.fromEntries(thread < sources.length ? fetchedBy(thread) : []),
      shifts: arena.take('i32', arrays.length),
      current: arena.take('i32', Object.keys(CURRENT).length).fill(-1),
      far: arena.take('f64', 1),
    }));
  }

  /** Gives the frames the room that is left, before the tile cache, and binds the main thread's arrays. A rank gets up to `windowFrames` for others' pages. */
  open(tiles: TileScan, windowFrames = 0): void {
    const { execution, plan, routes, program, params, bindings } = this.phase;
    const { arena, engine, stats } = execution;
    const { arrays, sent, fetches, blockCount, frameBytes } = this.layout;
    const { selective, fusesSend } = this.options;
    const memory = arena.take('u8', this.frameCount(tiles, windowFrames) * frameBytes);
    const frames = createFrames({
      arrays: this.stores.map((store, array) => ({
        type: arrays[array].type,
        pageLength: arrays[array].width * 2 ** plan.blockShift,
        store: store instanceof DiskArray ? store.file : store,
        blank: program.identity,
      })),
      ...{ blockCount, memory, frameBytes },
      // A rank takes its jobs in any order.
      lead: engine.ranks ? tiles.select().length : 2 * tiles.threads.slotCount,
    });
    const arrayUses = arrays.map((_, array) => ({
      sides: array === REDUCED ? [RECEIVERS] : fetches.flatMap((fetch) => (fetch.array === array ? fetch.side : [])),
      expires: array === sent && array !== VALUES && !(selective && fusesSend),
    }));
    const onDisk = [...arrays.entries()].filter(
      ([array, { role }]) => role === 'vector' && this.stores[array] instanceof DiskArray,
    );
    this.setup = {
      ...{ frames, sent, fetches },
      uses: createUses(arrayUses, routes, plan.blockShift, blockCount),
      sums: execution.compile(sumKernel()),
      accesses: accessesOf(this.layout, this.options),
      vectors: Object.fromEntries(onDisk.map(([array, { name }]) => [name, array])),
      offered: selective && fusesSend && traverses(program, params) ? sharedArray('u8', blockCount) : null,
      writesThrough: !engine.ranks,
      locals: this.locals,
    };
    planUses(this.setup.uses, routes, tiles.select());
    this.pager = new Pager(this.setup, plan, this.locals.length - 1, arena.memory);
    this.readAhead = new ReadAhead(frames, engine.options.tuning?.prefetch ?? false);
    Object.assign(bindings, this.locals[0], this.locals.at(-1));
    for (const { type } of arrays)
      bindings[framesName(type)] = viewOf(type, memory.buffer, memory.byteOffset, memory.length / bytesOf(type));
    arena.defer(() => {
      stats.bytesPaged += frames.movedBytes[0] + frames.movedBytes[1];
      return this.readAhead.idle();
    });
  }

  /** Comes before a pass over the tiles. It returns what paging adds to their jobs. */
  beforeTiles(jobs: TileJob[]): Pick<Jobs, 'describe'> {
    const { uses, offered, frames } = this.setup;
    planUses(uses, this.phase.routes, jobs);
    offered?.fill(0);
    this.rank((array, block) => firstUseOf(uses, array, block));
    const onSide = [SENDERS, RECEIVERS].map((side) =>
      [...uses.arrays.keys()].filter((array) => uses.arrays[array].sides.includes(side)),
    );
    this.readAhead.begin(jobs.length, (job) => {
      const pages: number[] = [];
      eachRunOf(uses, this.phase.routes, jobs[job], (run, side) => {
        for (const array of onSide[side]) pages.push(pageOf(frames, array, uses.blocks[run]));
      });
      return pages;
    });
    return {
      describe: (i, job) => {
        job[POSITION] = i;
        this.readAhead.reach(i);
      },
    };
  }

  /** Comes before a pass over the vertices. It returns what to call as each block is reached. */
  beforeVertices(pass: VertexPass): (block: number) => void {
    const { uses, frames, offered } = this.setup;
    const accesses = this.setup.accesses[pass];
    const skips = (block: number) => pass === 'apply' && offered?.[block] === 0;
    const isRead = (array: number) => accesses[array] !== undefined && accesses[array] !== 'overwrites';
    for (const [array, access] of accesses.entries()) if (access === 'overwrites' && !offered) this.forget(array);
    this.rank((array, block) =>
      isRead(array) && !skips(block) ? block : frames.blockCount + firstUseOf(uses, array, block),
    );
    const read = [...accesses.keys()].filter(isRead);
    this.readAhead.begin(frames.blockCount, (block) =>
      skips(block) ? [] : read.map((array) => pageOf(frames, array, block)),
    );
    return (block) => this.readAhead.reach(block);
  }

  /** Empties an array's frames, as its pages are about to be overwritten, or have been in their store. */
  forget(array: number, { first, end } = this.blocks): void {
    const { frames } = this.setup;
    const { table, pages, states, nextUses } = frames;
    for (let page = pageOf(frames, array, first); page < pageOf(frames, array, end); page++) {
      const frame = table[page];
      if (frame >= 0) [table[page], pages[frame], states[frame], nextUses[frame]] = [STORED, -1, STORED, Infinity];
    }
  }

  /** Between passes, brings an array's store up to date. */
  async flush(array: number): Promise<void> {
    const { frames } = this.setup;
    for (let block = this.blocks.first; block < this.blocks.end; block++) {
      const frame = frames.table[pageOf(frames, array, block)];
      if (frame >= 0 && frames.states[frame] === DIRTY) this.pager.frames.writeThrough(frame);
      await this.phase.execution.clock.pause();
    }
  }

  /** Between passes, runs `use` on one page. `state` is DIRTY or BLANK where that makes it so. */
  withBlock<T>(array: number, block: number, use: (page: NumberArray) => T, state?: number): T {
    return this.pager.frames.holding(pageOf(this.setup.frames, array, block), 0, -Infinity, state, use);
  }

  /** Reads an array between passes, through the frames. */
  reader(array: number): Pick<DiskArray, 'at' | 'findIndex'> {
    const { pageLength } = this.setup.frames.arrays[array];
    const { first, end } = this.blocks;
    const withBlock = <T>(block: number, use: (page: NumberArray) => T) => this.withBlock(array, block, use);
    return {
      at: (at) => withBlock(Math.floor(at / pageLength), (page) => page[at % pageLength]),
      findIndex(test) {
        for (let block = first; block < end; block++) {
          const found = withBlock(block, (page) => page.findIndex(test));
          if (found >= 0) return block * pageLength + found;
        }
        return -1;
      },
    };
  }

  /** Sets the next use of every frame, as a pass starts its own time. */
  private rank(nextUseOf: (array: number, block: number) => number): void {
    const { pages, nextUses, blockCount } = this.setup.frames;
    // A caller's own vector may have been written to since the pass before.
    for (const [array, { role }] of this.layout.arrays.entries())
      if (role === 'vector' && !(this.stores[array] instanceof DiskArray))
        this.forget(array, { first: 0, end: blockCount });
    for (const [frame, page] of pages.entries())
      if (page >= 0) nextUses[frame] = nextUseOf(Math.floor(page / blockCount), page % blockCount);
  }

  private frameCount(tiles: TileScan, windowFrames: number): number {
    const { arena, engine, plan } = this.phase.execution;
    const { arrays, frameBytes } = this.layout;
    const roomBytes = arena.stackRoomBytes;
    // A page of other memory comes more cheaply than a tile, so there the tiles get up to half.
    const tileBytes = plan.needs.isPaged ? 0 : tiles.wantedBytes;
    const leftBytes = Math.min(tiles.prefetchBytes + tileBytes, roomBytes / (plan.needs.isPaged ? 8 : 2));
    const fitting = Math.floor((roomBytes - leftBytes) / frameBytes);
    const wanted = arrays.length * lengthOf(this.blocks) + windowFrames;
    return Math.max(this.leastFrames, Math.min(fitting, wanted, engine.options.tuning?.frames ?? Infinity));
  }
}
