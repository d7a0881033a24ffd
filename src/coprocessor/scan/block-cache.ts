/**
 * One thread's way to the decoded blocks of an adjacency stream. All threads share two arrays, for targets and weights:
 *
 *   a buffer of one block for each edge processor | the blocks from the first that is wanted, as many as are cached, end to end
 *
 * A second stream has the same again, behind that. A cached block is decoded by whoever first opens it.
 * The rest are decoded each time, as a scan defeats any other rule.
 */

import { type AdjacencyStream, BLOCK_EDGES } from '../../tiles/adjacency.js';
import { Dataset, type SharedDataset } from '../../tiles/dataset.js';
import type { WeightArray } from '../../tiles/tile.js';
import { timed, type WorkerContext } from '../handler.js';
import { BYTES_READ, READING } from '../job-queue.js';

export interface BlockCacheSetup {
  view: SharedDataset;
  targets: Uint32Array;
  weights: WeightArray | null;
  /** Where this stream's part of the two arrays starts. */
  base: number;
  /** For each edge processor, the block in its buffer, or -1. */
  buffered: Int32Array;
  firstBlock: number;
  /** For each cached block, whether it is there yet. No two threads open the same block in one pass. */
  decoded: Uint8Array;
}

export class BlockCache {
  readonly stream: AdjacencyStream;
  private readonly starts: Int32Array;

  constructor(
    private readonly setup: BlockCacheSetup,
    private readonly worker: Pick<WorkerContext, 'processor' | 'timers'>,
  ) {
    this.stream = Dataset.attach(setup.view).adjacency() as AdjacencyStream;
    this.starts = new Int32Array(setup.decoded.length);
    let at = setup.base + setup.buffered.length * BLOCK_EDGES;
    for (let i = 0; i < this.starts.length; at += this.stream.edgeCount[setup.firstBlock + i++]) this.starts[i] = at;
  }

  /** Returns where a block's edges start. They stay there at least until this thread opens another. */
  open(block: number): number {
    const { decoded, buffered, firstBlock, base } = this.setup;
    const cached = block - firstBlock;
    if (cached < decoded.length) {
      if (!decoded[cached]) this.decode(block, this.starts[cached]);
      decoded[cached] = 1;
      return this.starts[cached];
    }
    const { processor } = this.worker;
    if (block !== buffered[processor]) {
      this.decode(block, base + processor * BLOCK_EDGES);
      buffered[processor] = block;
    }
    return base + processor * BLOCK_EDGES;
  }

  private decode(block: number, at: number): void {
    const { stream, setup, worker } = this;
    const before = stream.bytesRead;
    timed(worker.timers, READING, () => stream.read(block, null, setup.targets, setup.weights, at));
    worker.timers[BYTES_READ] += stream.bytesRead - before;
  }
}
