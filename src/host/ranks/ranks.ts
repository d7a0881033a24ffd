/** Which rank owns which vertices. Each has one range of whole blocks, and all ranges are about as long. */

import type { Cluster } from '../../cluster/cluster.js';
import type { Membership } from '../../cluster/join.js';
import type { Manifest } from '../../tiles/manifest.js';

export interface Range {
  first: number;
  end: number;
}

export const lengthOf = ({ first, end }: Range): number => end - first;

/**
 * Ranges are made of whole jobs of a pass over the vertices, whose sums are folded on their own, and of whole groups of a
 * Pregel program's sets. At the usual size of a block, that is one block.
 */
const unitOf = (blockSize: number): number => Math.min(1 << 16, Math.max(1024, 16 * blockSize));

export class Ranks {
  readonly cluster: Cluster;
  /** Where each rank's vertices start, and at last their count. */
  private readonly starts: number[];
  private readonly blockSize: number;

  constructor(
    readonly membership: Membership,
    { vertexCount, blockSize }: Manifest,
  ) {
    this.cluster = membership.cluster;
    this.blockSize = blockSize;
    const [{ size }, unit] = [this.cluster, unitOf(blockSize)];
    const startOf = (rank: number) =>
      Math.min(vertexCount, unit * Math.ceil((rank * Math.ceil(vertexCount / unit)) / size));
    this.starts = Array.from({ length: size + 1 }, (_, rank) => startOf(rank));
  }

  verticesOf(rank = this.cluster.rank): Range {
    return { first: this.starts[rank], end: this.starts[rank + 1] };
  }

  blocksOf(rank = this.cluster.rank): Range {
    return this.rangeOf(this.blockSize, rank);
  }

  /** A rank's vertices in pieces of `size`, which divides its first. */
  rangeOf(size: number, rank = this.cluster.rank): Range {
    return { first: Math.ceil(this.starts[rank] / size), end: Math.ceil(this.starts[rank + 1] / size) };
  }

  ownerOf(vertex: number): number {
    const { starts } = this;
    let rank = Math.floor((vertex / starts[starts.length - 1]) * (starts.length - 1));
    while (vertex < starts[rank]) rank--;
    while (vertex >= starts[rank + 1]) rank++;
    return rank;
  }

  /** For work that may build a view, which the ranks after it then find: rank 0, the first on each machine, and the rest. */
  async inTurns<T>(work: () => Promise<T>): Promise<T> {
    const { cluster, membership } = this;
    const ownTurn = cluster.rank === 0 ? 0 : cluster.rank === membership.onMachine[0] ? 1 : 2;
    let result: T | undefined;
    for (let turn = 0; turn < 3; turn++) {
      if (turn === ownTurn) result = await work();
      if (turn < 2) await cluster.gather('turn');
    }
    return result as T;
  }
}
