/** The orders in which the partitions of the adjacency matrix can be walked. Rows are sources, columns targets. */

export const PARTITION_ORDERS = ['hilbert', 'row', 'column'] as const;
export type PartitionOrder = (typeof PARTITION_ORDERS)[number];

/** The side of the least square that the curve fills and that holds `blockCount` rows: a power of two. */
export const curveSide = (blockCount: number): number => (blockCount <= 1 ? 1 : 2 ** (32 - Math.clz32(blockCount - 1)));

/** How many steps along the Hilbert curve of a `side` × `side` square lead from (0, 0) to a cell. Exact up to 2^26. */
export function hilbertPosition(side: number, row: number, column: number): number {
  let position = 0;
  let x = row;
  let y = column;
  for (let half = side >>> 1; half > 0; half >>>= 1) {
    const right = x & half ? 1 : 0;
    const up = y & half ? 1 : 0;
    position = position * 4 + ((3 * right) ^ up);
    if (up) continue;
    // The first and last quadrants hold the curve mirrored along one diagonal or the other.
    const flip = right ? half - 1 : 0;
    const mirrored = y ^ flip;
    y = x ^ flip;
    x = mirrored;
  }
  return position;
}

/** Where a partition comes in the given order. */
export function partitionPosition(order: PartitionOrder, side: number, row: number, column: number): number {
  if (order === 'hilbert') return hilbertPosition(side, row, column);
  return order === 'row' ? row * side + column : column * side + row;
}
