/**
 * A scratch file of the adjacency stream's targets as plain u32, filled in block by block as they are asked for.
 * Reading one vertex's edges from it costs a tenth of checking and decoding their block again.
 */

import { readFully, writeFully } from '../../io/disk.js';
import type { AdjacencyStream } from '../../tiles/adjacency.js';
import { firstNotBefore } from '../../tiles/search.js';
import type { StoredFile } from '../../tiles/stored-file.js';
import type { AdjacencyCache } from './adjacency-cache.js';

/** A search may come back to a hub for each of its edges, and should not read all the rest each time. */
const READ_EDGES = 512;

/** Where a vertex's edges start is kept for one vertex in so many, and summed from there. */
const STRIDE = 32;

export class FileCache implements AdjacencyCache {
  readonly targets: Uint32Array;
  readonly weights = null;
  readonly start = 0;
  end = 0;
  bytesRead = 0;
  /** How many edges come before each stride of vertices, and before each block. */
  private readonly strideStarts: Float64Array;
  private readonly blockStarts: Float64Array;
  private readonly written: Uint8Array;

  constructor(
    private readonly file: StoredFile,
    private readonly stream: AdjacencyStream,
    private readonly degrees: Uint32Array,
  ) {
    this.targets = new Uint32Array(stream.maxBlockEdges);
    this.written = new Uint8Array(stream.blockCount);
    this.blockStarts = startsOf(stream.edgeCount, 1);
    this.strideStarts = startsOf(degrees, STRIDE);
  }

  read(vertex: number, skipped: number): void {
    const { stream, degrees, blockStarts, targets } = this;
    let edge = this.strideStarts[Math.floor(vertex / STRIDE)] + skipped;
    for (let before = vertex - (vertex % STRIDE); before < vertex; before++) edge += degrees[before];
    const block = firstNotBefore(stream.blockCount, (at) => blockStarts[at + 1] <= edge);
    if (!this.written[block]) {
      stream.read(block, null, targets, null, 0);
      writeFully(this.file.fd, targets.subarray(0, stream.edgeCount[block]), 4 * blockStarts[block], this.file.path);
      this.written[block] = 1;
    }
    const count = Math.min(degrees[vertex] - skipped, blockStarts[block + 1] - edge, READ_EDGES);
    readFully(this.file.fd, targets.subarray(0, count), 4 * edge, this.file.path);
    this.bytesRead += 4 * count;
    this.end = count;
  }
}

/** The sum of the counts before every `stride`-th of them, and at last of all. */
function startsOf(counts: Uint32Array, stride: number): Float64Array {
  const starts = new Float64Array(Math.ceil(counts.length / stride) + 1);
  for (let at = 0, sum = 0; at < counts.length; at++) starts[Math.floor(at / stride) + 1] = sum += counts[at];
  return starts;
}
