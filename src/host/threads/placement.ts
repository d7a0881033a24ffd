/**
 * On a machine with several NUMA nodes, keeps each global reducer on one node, and its stripe in that node's memory. A
 * reducer is pinned to the whole node and not to a core, so the system can still move it away from other work.
 */

import type { NumberArray } from '../../base/arrays.js';
import type { NumaNode } from '../../platform/numa.js';
import type { SystemCalls } from '../../platform/system-calls.js';

/** Linux allows a process some 65,000 mappings, and each piece that is placed apart becomes one. */
const MOST_PIECES = 1 << 14;

/** Each reducer's node. Neighbours share one, so that their blocks make one piece of memory. */
export const nodesOfReducers = (nodes: NumaNode[], reducerCount: number): NumaNode[] =>
  Array.from({ length: reducerCount }, (_, reducer) => nodes[Math.floor((reducer * nodes.length) / reducerCount)]);

export interface Piece {
  from: number;
  to: number;
  node: number;
}

/** Cuts an array of `length` numbers, whose blocks of `blockLength` go to the reducers in turn, where its node changes. */
export function piecesOf(length: number, blockLength: number, reducerNodes: NumaNode[]): Piece[] {
  const pieces: Piece[] = [];
  for (let from = 0, block = 0; from < length; from += blockLength, block++) {
    const [node, to] = [reducerNodes[block % reducerNodes.length].id, Math.min(length, from + blockLength)];
    if (pieces.at(-1)?.node === node) pieces[pieces.length - 1].to = to;
    else pieces.push({ from, to, node });
  }
  return pieces;
}

export class Placement {
  private readonly reducerNodes: NumaNode[];
  /** What the threads may run on when they are not pinned. */
  private readonly everywhere: number[];
  private readonly pinned = new Set<number>();

  constructor(
    private readonly calls: SystemCalls,
    nodes: NumaNode[],
    reducerCount: number,
  ) {
    this.reducerNodes = nodesOfReducers(nodes, reducerCount);
    this.everywhere = calls.affinityOf(0);
  }

  /** Moves each stripe of the array that the reducers fold into. It takes no more memory than it did. */
  placeStripes(array: NumberArray, blockLength: number): void {
    for (const { from, to, node } of piecesOf(array.length, blockLength, this.reducerNodes).slice(0, MOST_PIECES))
      this.calls.place(array.subarray(from, to), node);
  }

  /** `thread` is the kernel's id of the reducer's thread, or 0 for the caller. */
  pin(reducer: number, thread: number): void {
    if (!this.pinned.has(thread)) this.calls.setAffinity(thread, this.reducerNodes[reducer].processors);
    this.pinned.add(thread);
  }

  /** By default, all that are pinned. */
  unpin(threads: Iterable<number> = this.pinned): void {
    for (const thread of threads) if (this.pinned.delete(thread)) this.calls.setAffinity(thread, this.everywhere);
  }
}
