/** The out-edges of the vertex that is being computed. A block is read only when one of its vertices looks at its edges. */

import { BlockReader, type BlockSetup } from '../../coprocessor/scan/block-reader.js';
import { BLOCK_EDGES } from '../../tiles/adjacency.js';
import type { WeightArray } from '../../tiles/tile.js';
import type { Mailbox } from './mailbox.js';

export class OutEdges {
  /** Of all vertices. */
  readonly count: number;
  readonly degrees: Uint32Array;
  readonly targets: Uint32Array;
  readonly weights: WeightArray | null;
  private readonly reader: BlockReader;
  /** Where each vertex's edges start within its first block. */
  private readonly offsets: Uint16Array;
  /** The vertices of the block that was last looked up. */
  private first = 0;
  private end = 0;
  private block = 0;

  /** It fills `offsets`. */
  constructor(blocks: BlockSetup, degrees: Uint32Array, offsets: Uint16Array, timers: Float64Array) {
    this.count = blocks.view.manifest.edgeCount;
    this.degrees = degrees;
    this.targets = blocks.targets;
    this.weights = blocks.weights;
    this.reader = new BlockReader(blocks, { processor: 0, timers });
    this.offsets = offsets;
    const { blockCount, firstSource, sourceCount } = this.reader.stream;
    for (let block = 0; block < blockCount; block++) {
      const end = firstSource[block] + sourceCount[block];
      for (let vertex = firstSource[block], at = 0; vertex < end; at += degrees[vertex++]) offsets[vertex] = at;
    }
  }

  /** Where an edge lies in `targets` and `weights`. The vertex's further edges follow, up to a multiple of BLOCK_EDGES. */
  locate(vertex: number, edge: number): number {
    if (vertex < this.first || vertex >= this.end) this.seek(vertex);
    if (edge < BLOCK_EDGES) return this.reader.open(this.block) + this.offsets[vertex] + edge;
    return this.reader.open(this.block + Math.floor(edge / BLOCK_EDGES)) + (edge % BLOCK_EDGES);
  }

  sendAlong(vertex: number, message: number, mailbox: Mailbox): void {
    const degree = this.degrees[vertex];
    for (let edge = 0; edge < degree; edge += BLOCK_EDGES) {
      const at = this.locate(vertex, edge);
      mailbox.sendAlong(at, at + Math.min(BLOCK_EDGES, degree - edge), message);
    }
  }

  private seek(vertex: number): void {
    const { stream } = this.reader;
    this.block = stream.blockOf(vertex);
    this.first = stream.firstSource[this.block];
    this.end = this.first + stream.sourceCount[this.block];
  }
}
