/**
 * A number for each vertex of a dataset, to look up for the vertices of one tile after another. The first vertices, which
 * are the hubs, are in memory. The others are read a frame at a time, of which a tile along the curve touches few.
 */

import { FRAME_VERTICES } from '../../tiles/columns.js';
import { type BumpAllocator, sharedTemporary } from '../runtime/bump-allocator.js';
import { readColumn, type SpilledColumn } from '../runtime/column.js';

export interface VertexTable {
  head: Uint32Array;
  column: SpilledColumn;
}

export function loadTable(column: SpilledColumn, maxHead: number): VertexTable {
  const head = sharedTemporary('u32', Math.min(column.length, maxHead));
  readColumn(column, 0, head);
  return { head, column };
}

/** Returns a function that replaces indexes with their numbers. Those of one frame should come together. */
export function createLookup({ head, column }: VertexTable, allocator: BumpAllocator): (indexes: Uint32Array) => void {
  const frame = allocator.take(Uint32Array, FRAME_VERTICES);
  let first = Infinity;
  return (indexes) => {
    for (let i = 0; i < indexes.length; i++) {
      const index = indexes[i];
      if (index >= head.length && (index < first || index >= first + FRAME_VERTICES)) {
        first = index - (index % FRAME_VERTICES);
        readColumn(column, first, frame.subarray(0, column.length - first));
      }
      indexes[i] = index < head.length ? head[index] : frame[index - first];
    }
  };
}
