/**
 * A *packet* is a tile's results for one rank, with all that folding them takes. So the rank that folds it need not be the one
 * that has pulled it, nor ever read the tile.
 *
 *   header    the words below
 *   results   a row for each receiver
 *   runs      as in a tile's side
 *   offsets   the same, where the side has any
 */

import { bytesOf, copyInto, type NumberArray, viewOf } from '../../base/arrays.js';
import { pad8 } from '../../tiles/tile.js';
import type { QueuePlan } from '../job-queue.js';
import type { PagedSide } from '../paging/pager.js';
import type { ProgramPlan } from '../program-env.js';

/** The last two say what pulling it took. */
const [RECEIVERS, FIRST_RUN, RUN_WORDS, OFFSETS, EDGES, MICROSECONDS] = [0, 1, 2, 3, 4, 5];

/** The results start on a cache line. */
const HEADER_BYTES = 64;

/** The most that the packet of a side takes. */
export const packetBytes = ({ vertices, runs }: { vertices: number; runs: number }, rowBytes: number): number =>
  HEADER_BYTES + pad8(vertices * rowBytes) + 8 * runs + 2 * vertices;

/** One for each edge processor, and one that waits to be folded. */
export const leastPackets = ({ processorCount }: QueuePlan): number => processorCount + 1;

export class Packet {
  /** Where a tile is pulled to, by local id. */
  readonly results: NumberArray;
  private readonly header: Uint32Array;

  constructor(
    readonly room: Uint8Array,
    private readonly plan: Pick<ProgramPlan, 'element' | 'width'>,
  ) {
    const { buffer, byteOffset, length } = room;
    const numbers = Math.floor((length - HEADER_BYTES) / bytesOf(plan.element));
    this.header = viewOf('u32', buffer, byteOffset, MICROSECONDS + 1);
    this.results = viewOf(plan.element, buffer, byteOffset + HEADER_BYTES, numbers);
  }

  get edges(): number {
    return this.header[EDGES];
  }

  get pullMs(): number {
    return this.header[MICROSECONDS] / 1000;
  }

  /** What is sent of it. */
  get bytes(): Uint8Array {
    const { offsets } = this.contents().side;
    return this.room.subarray(0, offsets.byteOffset + offsets.byteLength - this.room.byteOffset);
  }

  /** Keeps the results of a side's local ids from `from` up to `to`, which are whole runs. */
  seal({ runs, offsets, firstRun }: PagedSide, from: number, to: number, edges: number, pullMs: number): void {
    const { width } = this.plan;
    let [first, end] = [0, 0];
    for (let start = 0; start < to; start += runs[end + 1], end += 2) if (start < from) first += 2;
    const kept = offsets.subarray(from, to);
    this.header.set([to - from, firstRun + first / 2, end - first, kept.length, edges, 1000 * pullMs]);
    if (from > 0) this.results.copyWithin(0, from * width, to * width);
    const { side } = this.contents();
    side.runs.set(runs.subarray(first, end));
    copyInto(side.offsets, kept);
  }

  contents() {
    const { header, results, plan } = this;
    const runsAt = results.byteOffset + pad8(header[RECEIVERS] * plan.width * results.BYTES_PER_ELEMENT);
    const runs = viewOf('u32', results.buffer, runsAt, header[RUN_WORDS]);
    const offsets = viewOf('u16', results.buffer, runsAt + runs.byteLength, header[OFFSETS]);
    return { side: { runs, offsets, firstRun: header[FIRST_RUN] }, results, from: 0, to: header[RECEIVERS] };
  }
}
