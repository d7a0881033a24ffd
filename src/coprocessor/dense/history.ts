/**
 * One thread's passes over the history of the values' changes. That is a row of one f32 a vertex for each superstep of
 * the window, one row after another, in memory or else in a scratch file. The numbers are the same in both.
 */

import { readFully, writeFully } from '../../io/disk.js';
import type { CallsOf, KernelOf } from '../../kernel/kernel.js';
import { type historyKernel, WINDOW } from './history-kernels.js';

export type HistoryKernel = KernelOf<typeof historyKernel>;

/** The places in `cursor`: the row that the present superstep fills, and the scratch file's descriptor. */
export const [ROW, FD] = [0, 1];

export interface HistorySetup {
  /** Null where only the main thread works, which compiles it on first need. */
  kernel: HistoryKernel | null;
  /** Null where they lie in the file. */
  rows: Float32Array | null;
  cursor: Int32Array;
  /** For each edge processor, room for one chunk of each of the file's rows. */
  buffers: Float32Array[];
}

/** The file is made only when it is needed, after the threads have their setup, so they do not know its path. */
const FILE = "PageRank's scratch file";

export class HistoryPasses {
  private readonly buffer: Float32Array;
  private readonly stride: number;

  constructor(
    private readonly setup: HistorySetup,
    readonly calls: CallsOf<HistoryKernel>,
    private readonly vertexCount: number,
    processor: number,
  ) {
    this.buffer = setup.buffers[processor];
    this.stride = setup.rows ? vertexCount : this.buffer.length / WINDOW;
  }

  /** Applies a chunk and keeps its changes. It returns what `apply` does. */
  record(from: number, to: number, at: number): number {
    const { rows, cursor } = this.setup;
    const start = cursor[ROW] * this.vertexCount + from;
    const row = rows ? rows.subarray(start, start + to - from) : this.buffer.subarray(0, to - from);
    const changed = this.calls.record(row, from, to, at);
    if (!rows) writeFully(cursor[FD], row, 4 * start, FILE);
    return changed;
  }

  measure(from: number, to: number, at: number): void {
    this.calls.measure(this.rowsOf(from, to), this.stride, to - from, at);
  }

  propose(from: number, to: number, at: number): void {
    this.calls.propose(this.rowsOf(from, to), this.stride, from, to - from, at);
  }

  private rowsOf(from: number, to: number): Float32Array {
    const { setup, buffer, stride } = this;
    if (setup.rows) return setup.rows.subarray(from);
    for (let row = 0; row < WINDOW; row++) {
      const part = buffer.subarray(row * stride, row * stride + to - from);
      readFully(setup.cursor[FD], part, 4 * (row * this.vertexCount + from), FILE);
    }
    return buffer;
  }
}
