/**
 * One superstep's requests to change edges. They gather in a buffer, and a full one is sorted and written as a run.
 * The runs are then merged, so the order in which requests are applied depends neither on who made them nor on the buffer.
 */

import { ftruncateSync } from 'node:fs';
import { attempt, writeFully } from '../../../io/disk.js';
import type { ScratchFile } from '../../../io/scratch/scratch-file.js';
import type { Manifest } from '../../../tiles/manifest.js';
import { readStored } from '../../../tiles/stored-file.js';
import type { Execution } from '../../execution.js';
import { AMPLE_REQUESTS, LEAST_REQUESTS, REQUEST_BYTES } from './needs.js';
import { RECORD_BYTES, RequestBuffer } from './request-buffer.js';

/** A merge reads at least this many records of a run at a time, which bounds how many runs it takes. */
const LEAST_PIECE = 256;

/** The buffer's share of the memory that the run could do without. Messages and edges want the rest. */
const SPARE_SHARE = 1 / 8;

/** In records of the file. */
interface Run {
  from: number;
  to: number;
}

export class Requests {
  readonly buffer: RequestBuffer;
  /** Whether any addition so far has had a weight other than 1. */
  hasWeights = false;
  private readonly spare: RequestBuffer;
  private readonly undirected: boolean;
  private readonly vertexCount: number;
  private readonly openFile: () => ScratchFile;
  private file?: ScratchFile;
  private runs: Run[] = [];
  private count = 0;
  private written = 0;

  constructor(execution: Execution, { undirected, vertexCount }: Manifest) {
    const { arena, engine, plan } = execution;
    const spareBytes = Math.max(0, arena.plan.capacityBytes - plan.leastBytes);
    const capacity =
      engine.options.tuning?.bufferedChanges ??
      Math.min(AMPLE_REQUESTS, LEAST_REQUESTS + Math.floor((SPARE_SHARE * spareBytes) / REQUEST_BYTES));
    [this.buffer, this.spare] = [0, 0].map(() => new RequestBuffer(arena.take('f64', 2 * capacity)));
    this.undirected = undirected;
    this.vertexCount = vertexCount;
    const scratchFile = execution.scratchFiles();
    this.openFile = () => (this.file ??= scratchFile('the changes to edges'));
  }

  add(source: number, target: number, weight: number): void {
    if (weight !== 1) this.hasWeights = true;
    // -0 becomes 0, as in a dataset of whole weights.
    this.pushBothWays(source, target, weight + 0);
  }

  remove(source: number, target: number): void {
    this.pushBothWays(source, target, NaN);
  }

  /** Fills the buffer with the requests in their order, again and again, and yields how many it has. None remains after it. */
  *drain(): Generator<number> {
    if (this.runs.length === 0) {
      if (this.count > 0) yield this.sort();
      return;
    }
    this.spill();
    const { runs } = this;
    const mostRuns = Math.max(2, Math.floor(this.spare.capacity / LEAST_PIECE));
    while (runs.length > mostRuns) {
      const from = this.written;
      for (const count of this.merge(runs.splice(0, Math.min(mostRuns, runs.length - mostRuns + 1)))) {
        this.write(count);
        // The caller may pause here.
        yield 0;
      }
      runs.push({ from, to: this.written });
    }
    yield* this.merge(runs);
    const { fd, path } = this.openFile();
    attempt('write', path, () => ftruncateSync(fd));
    this.runs = [];
    this.written = 0;
  }

  private pushBothWays(source: number, target: number, weight: number): void {
    this.push(source, target, weight);
    if (this.undirected && source !== target) this.push(target, source, weight);
  }

  private push(source: number, target: number, weight: number): void {
    if (this.count === this.buffer.capacity) this.spill();
    this.buffer.put(this.count++, source, target, weight);
  }

  private sort(): number {
    const count = this.buffer.sort(this.count, this.spare, this.vertexCount);
    this.count = 0;
    return count;
  }

  private spill(): void {
    const from = this.written;
    this.write(this.sort());
    this.runs.push({ from, to: this.written });
  }

  private write(count: number): void {
    const { fd, path } = this.openFile();
    writeFully(fd, this.buffer.bytes(0, count), RECORD_BYTES * this.written, path);
    this.written += count;
  }

  /** Each run has a piece of `spare`, and a heap orders the runs by their first records there. */
  private *merge(runs: Run[]): Generator<number> {
    const { buffer, spare } = this;
    const piece = Math.floor(spare.capacity / runs.length);
    const [heads, ends] = [new Int32Array(runs.length), new Int32Array(runs.length)];
    const heap = Int32Array.from(runs.keys());
    let size = heap.length;

    const refill = (k: number): boolean => {
      const count = Math.min(piece, runs[k].to - runs[k].from);
      [heads[k], ends[k]] = [k * piece, k * piece + count];
      readStored(this.openFile(), spare.bytes(heads[k], count), RECORD_BYTES * runs[k].from);
      runs[k].from += count;
      return count > 0;
    };
    const siftDown = (from: number): void => {
      const k = heap[from];
      let at = from;
      for (let child = 2 * at + 1; child < size; child = 2 * at + 1) {
        if (child + 1 < size && spare.precedes(heads[heap[child + 1]], heads[heap[child]])) child++;
        if (!spare.precedes(heads[heap[child]], heads[k])) break;
        heap[at] = heap[child];
        at = child;
      }
      heap[at] = k;
    };
    const fill = (most: number): number => {
      let count = 0;
      for (; count < most && size > 0; siftDown(0)) {
        const k = heap[0];
        spare.copy(heads[k], buffer, count++);
        if (++heads[k] === ends[k] && !refill(k)) heap[0] = heap[--size];
      }
      return count;
    };

    for (const k of runs.keys()) refill(k);
    for (let at = (size >> 1) - 1; at >= 0; at--) siftDown(at);
    while (size > 0) yield fill(Math.min(buffer.capacity, LEAST_REQUESTS));
  }
}
