/**
 * Puts lists of edges in another order, and cuts them into jobs.
 *
 *   listTargets    a buffer for each thread | one for writing | slot 0 | slot 1, where lists are rewritten
 *
 * The new order is filled a *window* at a time, as large as a slot. Each window costs a pass over the source. Where there are
 * many, the source is first sorted within each window of its own, so that a later window reads only its own edges.
 */

import { HEADER, READER } from '../../coprocessor/scan/list-reader.js';
import { BLOCK_EDGES } from '../../tiles/adjacency.js';
import type { Context } from '../algorithm.js';
import type { Scan, ScanDefinition, ScanInputs } from '../scan/definition.js';
import { LEAST_JOB_SHARE, type ListScanDefinition, type ListShape, VERTEX_WORK, WINDOW } from './definition.js';
import { accumulate, listVertices } from './sort.js';

/** Up to this many windows, passes over the source cost less than sorting it twice. */
const FEW_WINDOWS = 3;

/** The chunks that the main thread moves between two pauses. */
const PAUSE_CHUNKS = 1024;

/** Jobs that run at once must be of one group. With `exact` none holds two, and otherwise small groups share a job. */
export interface Groups {
  of: ArrayLike<number>;
  exact?: boolean;
}

export class ListStore {
  /** The jobs of the lists that kernels read. */
  jobCount = 0;
  /** The edges that a slot holds. */
  readonly slotEdges: number;
  /** Where the buffer for writing lies. */
  readonly outputAt: number;
  private readonly lengths: Uint32Array;
  /** The vertices that have lists, and the slot of those. Without one, the source is the adjacency stream. */
  private count: number;
  private slot?: number;

  constructor(
    private readonly context: Context<unknown>,
    private readonly scan: Scan<ListScanDefinition>,
    readonly shape: ListShape,
  ) {
    const { bufferEdges, chunkEdges, slotCount } = shape;
    const { perThread, arrays } = scan;
    this.lengths = (arrays as { lengths?: Uint32Array }).lengths ?? arrays.degrees;
    for (const [thread, { listReader }] of perThread.entries()) listReader[READER.BUFFER_AT] = thread * bufferEdges;
    this.outputAt = perThread.length * bufferEdges;
    const room = arrays.listTargets.length - this.outputAt - bufferEdges;
    this.slotEdges = Math.floor(room / slotCount / chunkEdges) * chunkEdges;
    this.count = context.vertexCount;
  }

  /** The slot that the present lists leave free: its place, and its first file. */
  get free(): { slot: number; at: number; file: number } {
    const slot = this.slot === 0 ? this.shape.slotCount - 1 : 0;
    const at = this.outputAt + this.shape.bufferEdges + slot * this.slotEdges;
    return { slot, at, file: slot * this.shape.filesPerSlot };
  }

  /** Makes the lists a copy of the adjacency stream, in the order of these vertices. It leaves their positions in `starts`. */
  async copyStream(order: Uint32Array, hasWeights: boolean, groups?: Groups): Promise<void> {
    const { sequence, listHeader } = this.scan.arrays;
    [this.slot, this.count] = [undefined, order.length];
    listHeader[HEADER.HAS_WEIGHTS] = Number(hasWeights);
    await listVertices(this.context, sequence.subarray(0, order.length));
    const { free } = this;
    const edgeCount = await this.prepare(order, free.at);
    // The first window comes last, and stays.
    const windows = this.windowsOf(edgeCount);
    for (const [i, [low, high]] of windows.reverse().entries()) {
      await this.fill(low, high, free.at, i === 0);
      if (low > 0) await this.save(free.file, low, high, free.at);
    }
    this.install(free, Math.min(edgeCount, this.slotEdges));
    await this.setSequence(order, groups);
  }

  /** Brings the lists into the free slot in the order of these vertices, and calls `take` with each window's positions. */
  async eachWindow(
    order: Uint32Array,
    take: (low: number, high: number, isOnly: boolean) => Promise<void>,
  ): Promise<void> {
    const { slot } = this;
    const { at } = this.free;
    const windows = this.windowsOf(await this.prepare(order, at));
    for (const [low, high] of windows) {
      await this.fill(low, high, at, low === 0);
      await take(low, high, windows.length === 1);
    }
    this.slot = slot;
  }

  /** Makes the lists those that have been written with weights: to the free slot, or where they are `onDisk` to its files. `setSequence` must follow. */
  async adopt(edgeCount: number, onDisk: boolean): Promise<void> {
    const resident = Math.min(edgeCount, this.slotEdges);
    this.scan.arrays.listHeader[HEADER.HAS_WEIGHTS] = 1;
    this.install(this.free, resident);
    const chunkCount = onDisk ? Math.ceil(resident / this.shape.chunkEdges) : 0;
    for (let chunk = 0; chunk < chunkCount; chunk += PAUSE_CHUNKS) {
      this.scan.call.loadResident(chunk, Math.min(PAUSE_CHUNKS, chunkCount - chunk));
      await this.context.pause();
    }
  }

  private windowsOf(edgeCount: number): [low: number, high: number][] {
    const { slotEdges } = this;
    const length = Math.max(1, Math.ceil(edgeCount / slotEdges));
    return Array.from({ length }, (_, i) => [i * slotEdges, Math.min(edgeCount, (i + 1) * slotEdges)]);
  }

  /** Sets `starts` for an order, and returns the number of edges. */
  private async layOut(order: Uint32Array): Promise<number> {
    const { lengths } = this;
    const { starts } = this.scan.arrays;
    let total = 0;
    await this.context.inRanges(order.length, (from, to) => {
      let position = total;
      for (let place = from; place < to; place++) {
        starts[order[place]] = position;
        position += lengths[order[place]];
      }
      total = position;
    });
    return total;
  }

  private async prepare(order: Uint32Array, at: number): Promise<number> {
    const edgeCount = await this.layOut(order);
    if (edgeCount <= FEW_WINDOWS * this.slotEdges) return edgeCount;
    await this.sortWithinWindows(order, edgeCount, at);
    return this.layOut(order);
  }

  /** Leaves in the spare files each *run* of the source in the new order. A run is the lists that start in one window. */
  private async sortWithinWindows(order: Uint32Array, edgeCount: number, at: number): Promise<void> {
    const { context, lengths, slotEdges, shape } = this;
    const { starts } = this.scan.arrays;
    const sequence = this.scan.arrays.sequence.subarray(0, this.count);
    const windows = this.windowsOf(edgeCount);
    const [runEdges, runLists] = [0, 0].map(() => new Float64Array(windows.length + 2));
    const runOf = (vertex: number) => Math.floor(starts[vertex] / slotEdges);
    const eachVertex = (visit: (vertex: number) => void) =>
      context.inRanges(order.length, (from, to) => {
        for (let place = from; place < to; place++) visit(order[place]);
      });
    await this.layOut(sequence);
    await eachVertex((vertex) => {
      runEdges[runOf(vertex) + 1] += lengths[vertex];
    });
    accumulate(runEdges);
    const next = runEdges.slice();
    await eachVertex((vertex) => {
      const run = runOf(vertex);
      starts[vertex] = next[run];
      next[run] += lengths[vertex];
    });
    const spare = { slot: shape.slotCount, at, file: shape.slotCount * shape.filesPerSlot };
    for (const [low, high] of windows) {
      await this.fill(low, high, at, low === 0);
      await this.save(spare.file, low, high, at);
    }
    // A run may reach into later windows, so a list's new position does not say its run at once.
    const newRunOf = (vertex: number) => {
      let run = runOf(vertex);
      while (starts[vertex] < runEdges[run]) run--;
      return run;
    };
    await eachVertex((vertex) => runLists[newRunOf(vertex) + 1]++);
    accumulate(runLists);
    await eachVertex((vertex) => {
      sequence[runLists[newRunOf(vertex)]++] = vertex;
    });
    this.install(spare, 0);
    await this.setSequence(sequence);
  }

  private async fill(low: number, high: number, at: number, isFirst: boolean): Promise<void> {
    const { scan, lengths } = this;
    const { listWindow, starts } = scan.arrays;
    listWindow[WINDOW.LOW] = low;
    listWindow[WINDOW.HIGH] = high;
    listWindow[WINDOW.WINDOW_AT] = at;
    if (this.slot !== undefined) return scan.share('placeJob', 0, this.jobCount, { args: [Number(isFirst)] });
    const isOnly = isFirst && low === 0 && high < this.slotEdges;
    const vertices = isOnly ? undefined : (v: number) => starts[v] < high && starts[v] + lengths[v] > low;
    await scan.run('placeBlock', { args: [BLOCK_EDGES], vertices, splitsHubs: true, silent: true });
  }

  private async save(file: number, low: number, high: number, at: number): Promise<void> {
    const { chunkEdges } = this.shape;
    const hasWeights = this.scan.arrays.listHeader[HEADER.HAS_WEIGHTS];
    for (let from = low, step = PAUSE_CHUNKS * chunkEdges; from < high; from += step) {
      this.scan.call.saveEdges(file, hasWeights, from / chunkEdges, Math.min(step, high - from), at + from - low);
      await this.context.pause();
    }
  }

  /** Has kernels read the lists of a slot from now on. */
  private install(where: ListStore['free'], resident: number): void {
    const { arrays, perThread } = this.scan;
    const { listHeader } = arrays;
    this.slot = where.slot;
    listHeader[HEADER.RESIDENT_AT] = where.at;
    listHeader[HEADER.RESIDENT] = resident;
    listHeader[HEADER.FILE] = where.file;
    for (const { listReader } of perThread) listReader[READER.END_CHUNK] = listReader[READER.LAST_WANTED] = 0;
  }

  /** Says whose the lists are, and cuts them into jobs. Those follow from the lists alone, under any threads and memory. */
  async setSequence(order: Uint32Array, groups?: Groups): Promise<void> {
    const { lengths } = this;
    const { jobWork } = this.shape;
    const { sequence, jobFirsts, jobStarts, after } = this.scan.arrays;
    sequence.set(order);
    this.count = order.length;
    const leastWork = groups?.exact ? 0 : jobWork * LEAST_JOB_SHARE;
    const cursor = { job: -1, work: Infinity, position: 0, group: -1, earlierJobs: 0 };
    await this.context.inRanges(this.count, (from, to) => {
      let { job, work, position, group, earlierJobs } = cursor;
      for (let place = from; place < to; place++) {
        const vertex = sequence[place];
        const startsGroup = groups !== undefined && groups.of[vertex] !== group;
        const startsJob = work >= (startsGroup ? leastWork : jobWork);
        if (startsJob) {
          jobFirsts[++job] = place;
          jobStarts[job] = position;
          work = 0;
        }
        if (startsGroup) {
          group = groups.of[vertex];
          earlierJobs = startsJob ? job : job + 1;
        }
        if (startsJob || startsGroup) after[job] = Math.min(job, earlierJobs);
        work += VERTEX_WORK + lengths[vertex];
        position += lengths[vertex];
      }
      Object.assign(cursor, { job, work, position, group, earlierJobs });
    });
    this.jobCount = cursor.job + 1;
    jobFirsts[this.jobCount] = this.count;
    jobStarts[this.jobCount] = cursor.position;
  }
}

/** As `context.scan`, for a definition from `defineListScan`. */
export function withLists<D extends ScanDefinition & { shape: ListShape }, T>(
  context: Context<unknown>,
  definition: D,
  work: (scan: Scan<D>, lists: ListStore) => Promise<T>,
  inputs?: ScanInputs,
): Promise<T> {
  const storeOf = (scan: unknown) => new ListStore(context, scan as Scan<ListScanDefinition>, definition.shape);
  return context.scan(definition, (scan) => work(scan, storeOf(scan)), inputs);
}
