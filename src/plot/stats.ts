/** Computes what the plot shows, a tile or a frame of degrees at a time. */

import { Clock } from '../base/clock.js';
import type { Monitor } from '../base/monitor.js';
import { curveSide, partitionPosition } from '../hilbert/curve.js';
import type { Dataset } from '../tiles/dataset.js';
import type { Tile } from '../tiles/tile.js';
import { expandIndex, maxTileBufferBytes, readTile } from '../tiles/tile-codec.js';

const MAX_CELLS = 100;
/** A finer curve would hide the matrix. */
const MAX_SQUARES = 32;
const BINS_PER_DOUBLING = 8;

/** A grid over the matrix. The last row and column may be narrower than the rest. */
export interface Grid {
  side: number;
  /** Along a side of one of its cells. */
  vertices: number;
}

export interface MatrixStats {
  vertexCount: number;
  cells: Grid;
  /** In each cell, by row of sources. */
  edges: Float64Array;
  /** The partitions, or where there are many, squares of them. */
  squares: Grid;
  /** Each square's row and column, along the curve. */
  curve: [row: number, column: number][];
  /** For each tile, the place in `curve` where it starts. */
  tileStarts: number[];
}

const gridOf = (vertexCount: number, vertices: number): Grid => ({ side: Math.ceil(vertexCount / vertices), vertices });

function curveOf({ manifest: { vertexCount, blockSize, order } }: Dataset): Pick<MatrixStats, 'squares' | 'curve'> {
  let squares = gridOf(vertexCount, blockSize);
  while (squares.side > MAX_SQUARES) squares = gridOf(vertexCount, 2 * squares.vertices);
  const { side } = squares;
  const position = ([row, column]: number[]) => partitionPosition(order, curveSide(side), row, column);
  const curve = Array.from({ length: side * side }, (_, at): [number, number] => [Math.floor(at / side), at % side]);
  return { squares, curve: curve.sort((a, b) => position(a) - position(b)) };
}

/** Where each local id of one side of a tile falls in a grid, times `stride`. */
function locate(indexes: Uint32Array, count: number, { vertices }: Grid, stride: number, into: Uint32Array): void {
  for (let local = 0; local < count; local++) into[local] = Math.floor(indexes[local] / vertices) * stride;
}

function countEdges({ groups, edges }: Tile, rows: Uint32Array, columns: Uint32Array, counts: Float64Array): void {
  for (let group = 0, target = 0, edge = 0; group < groups.length; group += 2) {
    for (const last = target + groups[group + 1]; target < last; target++) {
      for (const end = edge + groups[group]; edge < end; edge++) counts[rows[edges[edge]] + columns[target]]++;
    }
  }
}

export async function matrixStats(dataset: Dataset, { signal, onProgress }: Monitor): Promise<MatrixStats> {
  const { vertexCount, edgeCount } = dataset.manifest;
  const cells = gridOf(vertexCount, Math.max(1, Math.ceil(vertexCount / MAX_CELLS)));
  const { squares, curve } = curveOf(dataset);
  const edges = new Float64Array(cells.side ** 2);
  const bySquare = new Float64Array(curve.length);
  const buffer = new Uint8Array(maxTileBufferBytes(dataset));
  const [sources, targets, rows, columns] = Array.from({ length: 4 }, () => new Uint32Array(1 << 16));
  const tileStarts: number[] = [];
  const { pause } = new Clock(signal);
  let done = 0;
  for (const [place, entry] of dataset.tiles.entries()) {
    const tile = readTile(dataset, place, buffer);
    const countInto = (grid: Grid, counts: Float64Array) => {
      locate(sources, entry.sourceCount, grid, grid.side, rows);
      locate(targets, entry.targetCount, grid, 1, columns);
      countEdges(tile, rows, columns, counts);
    };
    expandIndex(tile.sources, sources);
    expandIndex(tile.targets, targets);
    countInto(cells, edges);
    countInto(squares, bySquare.fill(0));
    tileStarts.push(curve.findIndex(([row, column]) => bySquare[row * squares.side + column] > 0));
    done += entry.edgeCount;
    onProgress?.({ stage: 'plotting', done, total: edgeCount, unit: 'edges' });
    await pause();
  }
  return { vertexCount, cells, edges, squares, curve, tileStarts };
}

/** By ascending degree, from 1: a degree that some vertex has, and how many have it or more. */
export type DegreeCurve = [degree: number, vertices: number][];

export async function degreeDistribution(dataset: Dataset, column: 'outDegree' | 'inDegree', { signal }: Monitor) {
  const counts = new Float64Array(32 * BINS_PER_DOUBLING + 1);
  const least = new Float64Array(counts.length).fill(Infinity);
  const { pause } = new Clock(signal);
  let greatest = 0;
  let greatestCount = 0;
  for (const [degrees] of dataset.columnFrames(column)) {
    for (const degree of degrees) {
      if (degree === 0) continue;
      const bin = Math.floor(BINS_PER_DOUBLING * Math.log2(degree));
      counts[bin]++;
      least[bin] = Math.min(least[bin], degree);
      if (degree > greatest) [greatest, greatestCount] = [degree, 0];
      if (degree === greatest) greatestCount++;
    }
    await pause();
  }
  const distribution: DegreeCurve = [];
  for (let bin = counts.length - 1, vertices = 0; bin >= 0; bin--) {
    vertices += counts[bin];
    if (counts[bin] > 0) distribution.unshift([least[bin], vertices]);
  }
  if (greatest > (distribution.at(-1)?.[0] ?? 0)) distribution.push([greatest, greatestCount]);
  return distribution;
}
