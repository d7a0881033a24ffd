/** A dataset's edges as its user knows them, a tile at a time: an undirected edge once, and each end by its order. */

import type { Numbers } from '../io/scratch/disk-array.js';
import type { Dataset } from '../tiles/dataset.js';
import type { Manifest } from '../tiles/manifest.js';
import type { Side, Tile, WeightArray } from '../tiles/tile.js';
import { expandIndex, INDEX_GARBAGE_BYTES, maxTileBufferBytes, maxTileEdges, readTile } from '../tiles/tile-codec.js';

export const LOCAL_IDS = 1 << 16;

/** The arrays last until the next tile is asked for. */
export interface TileEdges {
  count: number;
  /** For each edge, the local ids of its ends. */
  sources: Uint16Array;
  targets: Uint16Array;
  /** Empty in a dataset without weights. */
  weights: WeightArray;
  /** For each local id, its vertex's order. */
  sourceOrders: Uint32Array;
  targetOrders: Uint32Array;
}

export const edgeCountOf = ({ undirected, edgeCount, loopCount }: Manifest): number =>
  undirected ? (edgeCount + loopCount) / 2 : edgeCount;

/** The memory that `edgesOf` takes, with the directory of the tiles. */
export const edgeListBytes = (dataset: Dataset): number =>
  maxTileBufferBytes(dataset) +
  2 * maxTileEdges(dataset) +
  8 * LOCAL_IDS +
  512 * dataset.tiles.length +
  INDEX_GARBAGE_BYTES;

function ordersOf(side: Side, into: Uint32Array, column: Numbers | undefined): Uint32Array {
  expandIndex(side, into);
  if (column instanceof Uint32Array)
    for (let local = 0; local < into.length; local++) into[local] = column[into[local]];
  else if (column) for (let local = 0; local < into.length; local++) into[local] = column.at(into[local]) as number;
  return into;
}

function listTargets({ groups }: Tile, targets: Uint16Array): void {
  for (let group = 0, target = 0, edge = 0; group < groups.length; group += 2) {
    for (const lastTarget = target + groups[group + 1]; target < lastTarget; target++)
      for (const lastEdge = edge + groups[group]; edge < lastEdge; edge++) targets[edge] = target;
  }
}

/** Of the two directions in which an undirected edge is stored, keeps the one from the smaller id. */
function dropMirrors(edges: TileEdges): void {
  const { count, sources, targets, weights, sourceOrders, targetOrders } = edges;
  let kept = 0;
  for (let edge = 0; edge < count; edge++) {
    const source = sources[edge];
    const target = targets[edge];
    sources[kept] = source;
    targets[kept] = target;
    if (weights.length > 0) weights[kept] = weights[edge];
    kept += Number(sourceOrders[source] <= targetOrders[target]);
  }
  edges.count = kept;
}

/** `orderColumn` is undefined where each index is its own order. */
export function* edgesOf(dataset: Dataset, orderColumn: Numbers | undefined): Generator<TileEdges> {
  const buffer = new Uint8Array(maxTileBufferBytes(dataset));
  const targets = new Uint16Array(maxTileEdges(dataset));
  const orders = new Uint32Array(2 * LOCAL_IDS);
  for (const [place, shape] of dataset.tiles.entries()) {
    const tile = readTile(dataset, place, buffer);
    listTargets(tile, targets);
    const edges = {
      count: shape.edgeCount,
      sources: tile.edges,
      targets,
      weights: tile.weights,
      sourceOrders: ordersOf(tile.sources, orders.subarray(0, shape.sourceCount), orderColumn),
      targetOrders: ordersOf(tile.targets, orders.subarray(LOCAL_IDS, LOCAL_IDS + shape.targetCount), orderColumn),
    };
    if (dataset.manifest.undirected) dropMirrors(edges);
    yield edges;
  }
}
