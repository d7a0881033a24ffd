/** The arrays in which a tile is laid out, and the loops over them. Target loops see one vertex block at a time. */

import { dataViewOf } from '../../base/arrays.js';
import { WEIGHT_ARRAYS, type WeightArray, type WeightType } from '../../tiles/tile.js';
import type { BumpAllocator } from '../runtime/bump-allocator.js';
import { compiledLoop } from '../runtime/compiled-loops.js';
import { getWeight } from '../runtime/records.js';

export interface TileLayout {
  vertexCount: number;
  blockSize: number;
  /** The most distinct sources, and the most distinct targets. No less than `blockSize`. */
  tileVertices: number;
  tileEdges: number;
  /** Words in a piece's record. */
  stride: number;
  weightType: WeightType;
  /** Whether sources may be stored as a range. */
  denseSources: boolean;
}

export interface Cell {
  row: number;
  column: number;
  /** The words of its records. */
  from: number;
  to: number;
  /** What to add to the source in a record to get its local id. */
  sourceShift: number;
}

export type TileLoops = ReturnType<typeof createTileLoops>;

export function createTileLoops(
  { blockSize, tileVertices, tileEdges, stride, weightType }: TileLayout,
  allocator: BumpAllocator,
) {
  const records = allocator.take(Int32Array, tileEdges * stride);
  const view = stride > 1 ? dataViewOf(records) : null;
  const sourceOffsets = allocator.take(Uint16Array, tileVertices);
  const targetOffsets = allocator.take(Uint16Array, tileVertices);
  const edges = allocator.take(Uint16Array, tileEdges);
  const weights = allocator.take<WeightArray>(WEIGHT_ARRAYS[weightType], stride > 1 ? tileEdges : 0);
  const localIds = allocator.take(Uint16Array, blockSize);
  /** The block's targets, ascending. */
  const blockTargets = allocator.take(Uint16Array, blockSize);
  /** By offset: a target's degree, and later where its next edge goes. Zeros between blocks. */
  const degrees = allocator.zeros(blockSize);
  /** By degree: how many targets have it, and later where the next of them goes. Zeros between blocks. */
  const byDegree = allocator.zeros(tileEdges + 1);

  const renameSources = compiledLoop(
    (from: number, to: number): void => {
      for (let at = from; at < to; at += stride)
        records[at] = (localIds[records[at] >>> 16] << 16) | (records[at] & 0xffff);
    },
    () => ({ records, stride, localIds }),
  );

  const countTargets = compiledLoop(
    (from: number, to: number): void => {
      for (let at = from; at < to; at += stride) degrees[records[at] & 0xffff]++;
    },
    () => ({ records, stride, degrees }),
  );

  const placeEdges = compiledLoop(
    (from: number, to: number, sourceShift: number): void => {
      for (let at = from; at < to; at += stride) {
        const record = records[at];
        const edge = degrees[record & 0xffff];
        degrees[record & 0xffff] = edge + 1;
        edges[edge] = (record >>> 16) + sourceShift;
        if (view) weights[edge] = getWeight(view, at + 1, stride - 1);
      }
    },
    () => ({ records, stride, degrees, edges, view }),
  );

  return {
    records,
    sourceOffsets,
    targetOffsets,
    edges,
    weights,
    blockTargets,
    degrees,

    /** Notes the local ids of one block's sources. */
    numberSources(from: number, to: number): void {
      for (let local = from; local < to; local++) localIds[sourceOffsets[local]] = local;
    },

    /** Replaces the source in each record with its local id. */
    renameSources: ({ from, to }: Cell): void => renameSources(from, to),
    countTargets: ({ from, to }: Cell): void => countTargets(from, to),

    /** Puts the block's targets in the tile from `firstTarget` on, by degree, and adds their groups. */
    groupTargets(count: number, firstTarget: number, groups: number[]): void {
      const found: number[] = [];
      for (let i = 0; i < count; i++) {
        if (byDegree[degrees[blockTargets[i]]]++ === 0) found.push(degrees[blockTargets[i]]);
      }
      let start = firstTarget;
      for (const degree of found.sort((a, b) => a - b)) {
        const size = byDegree[degree];
        groups.push(degree, size);
        byDegree[degree] = start;
        start += size;
      }
      for (let i = 0; i < count; i++) targetOffsets[byDegree[degrees[blockTargets[i]]]++] = blockTargets[i];
      for (const degree of found) byDegree[degree] = 0;
    },

    /** Turns the degrees of some of the tile's targets into where their edges start, and returns where they end. */
    startEdges(from: number, to: number, firstEdge: number): number {
      let edge = firstEdge;
      for (let i = from; i < to; i++) {
        const degree = degrees[targetOffsets[i]];
        degrees[targetOffsets[i]] = edge;
        edge += degree;
      }
      return edge;
    },

    placeEdges: ({ from, to, sourceShift }: Cell): void => placeEdges(from, to, sourceShift),

    clearDegrees(count: number): void {
      for (let i = 0; i < count; i++) degrees[blockTargets[i]] = 0;
    },
  };
}
