/**
 * One thread's way to the decoded blocks of an adjacency stream. All threads share two arrays, for targets and weights:
 *
 *   a block's room for each edge processor | the stream's first blocks, as many as are cached, end to end
 *
 * A cached block is decoded by whoever first opens it. The rest are decoded each time, as a scan defeats any other rule.
 */

import { type AdjacencyStream, BLOCK_EDGES, BLOCK_SOURCES } from '../../tiles/adjacency.js';
import { Dataset, type SharedDataset } from '../../tiles/dataset.js';
import type { WeightArray } from '../../tiles/tile.js';
import { timed, type WorkerContext } from '../handler.js';
import { BYTES_READ, READING } from '../job-queue.js';

/** A job is a span: one block, or all the blocks of one hub. These are its words, and the first that a stage may use. */
export const FIRST_BLOCK = 0;
export const END_BLOCK = 1;
export const STAGE_WORDS = 2;

export interface BlockSetup {
  view: SharedDataset;
  targets: Uint32Array;
  weights: WeightArray | null;
  /** Where the cached blocks begin. */
  cacheStart: number;
  /** For each cached block, whether it is there yet. No two threads open the same block in one pass. */
  decoded: Uint8Array;
}

export class BlockReader {
  readonly stream: AdjacencyStream;
  private readonly setup: BlockSetup;
  private readonly timers: Float64Array;
  private readonly ownStart: number;
  private readonly starts: Int32Array;
  private readonly degrees = new Uint32Array(BLOCK_SOURCES);
  /** The block in this thread's own room. */
  private held = -1;

  constructor(setup: BlockSetup, { processor, timers }: Pick<WorkerContext, 'processor' | 'timers'>) {
    this.stream = Dataset.attach(setup.view).adjacency() as AdjacencyStream;
    this.setup = setup;
    this.timers = timers;
    this.ownStart = processor * BLOCK_EDGES;
    this.starts = new Int32Array(setup.decoded.length);
    for (let block = 0, at = setup.cacheStart; block < this.starts.length; at += this.stream.edgeCount[block++]) {
      this.starts[block] = at;
    }
  }

  /** Returns where a block's edges start. They stay there at least until this thread opens another. */
  open(block: number): number {
    const { decoded } = this.setup;
    if (block >= decoded.length) {
      if (block !== this.held) this.decode(block, this.ownStart);
      return this.ownStart;
    }
    if (!decoded[block]) this.decode(block, this.starts[block]);
    decoded[block] = 1;
    return this.starts[block];
  }

  private decode(block: number, at: number): void {
    const { stream, timers, setup } = this;
    const before = stream.bytesRead;
    timed(timers, READING, () => stream.read(block, this.degrees, setup.targets, setup.weights, at));
    timers[BYTES_READ] += stream.bytesRead - before;
    if (at === this.ownStart) this.held = block;
  }
}
