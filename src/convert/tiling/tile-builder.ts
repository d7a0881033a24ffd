/**
 * Gathers cells into a tile until it is full, and lays the tile out. A *cell* is a partition, or a range of the targets
 * of one that was split; any one cell fits in a tile.
 */

import type { Tile } from '../../tiles/tile.js';
import type { TileBounds } from '../../tiles/tile-codec.js';
import type { BumpAllocator } from '../runtime/bump-allocator.js';
import { type Cell, createTileLoops, type TileLayout, type TileLoops } from './tile-loops.js';
import { createVertexSets, type VertexSets } from './vertex-sets.js';

/** Sources are stored as a range where at least this share of the range has edges. */
const DENSE_SHARE = 0.25;

/** Groups cells by ascending row or column. Each group keeps its order. */
function groupCells(cells: Cell[], side: 'row' | 'column'): Cell[][] {
  const groups: Cell[][] = [];
  for (const cell of cells.sort((a, b) => a[side] - b[side])) {
    if (groups.at(-1)?.[0][side] === cell[side]) groups[groups.length - 1].push(cell);
    else groups.push([cell]);
  }
  return groups;
}

/** Receives the degrees, by offset, that the listed targets of a block have in a tile. */
export type DegreeListener = (block: number, offsets: Uint16Array, degrees: Int32Array) => void;

export class TileBuilder {
  edgeCount = 0;
  private cells: Cell[] = [];
  private readonly loops: TileLoops;
  private readonly vertices: VertexSets;

  constructor(
    private readonly layout: TileLayout,
    allocator: BumpAllocator,
  ) {
    this.loops = createTileLoops(layout, allocator);
    this.vertices = createVertexSets(layout, this.loops.records, allocator);
  }

  /** Where the records of the next cell go. They must not take the tile past its limit on edges. */
  nextCellRecords(edgeCount: number): Int32Array {
    const { stride } = this.layout;
    return this.loops.records.subarray(this.edgeCount * stride, (this.edgeCount + edgeCount) * stride);
  }

  /** Adds the cell that lies in `nextCellRecords`, unless the tile would have too many sources or targets. */
  tryAdd(row: number, column: number, edgeCount: number): boolean {
    const from = this.edgeCount * this.layout.stride;
    const cell = { row, column, from, to: from + edgeCount * this.layout.stride, sourceShift: 0 };
    if (!this.vertices.tryAdd(cell)) return false;
    this.cells.push(cell);
    this.edgeCount += edgeCount;
    return true;
  }

  /** Lays out the cells so far, and starts afresh. The tile's arrays are valid until the next call. */
  build(onDegrees: DegreeListener): { tile: Tile; bounds: TileBounds } {
    const { sources, ...sourceBounds } = this.layOutSources();
    const { targets, groups, ...targetBounds } = this.layOutTargets(onDegrees);
    const edges = this.loops.edges.subarray(0, this.edgeCount);
    const weights = this.loops.weights.subarray(0, this.edgeCount);
    this.vertices.reset();
    this.cells = [];
    this.edgeCount = 0;
    return { tile: { sources, targets, groups, edges, weights }, bounds: { ...sourceBounds, ...targetBounds } };
  }

  private layOutSources() {
    const { loops } = this;
    const offsets = loops.sourceOffsets;
    const { blockSize, tileVertices } = this.layout;
    const rows = groupCells(this.cells, 'row');
    const ends = [0];
    for (const [{ row }] of rows) ends.push(this.vertices.drainSources(row, offsets, ends[ends.length - 1]));
    const count = ends[rows.length];
    const firstSource = rows[0][0].row * blockSize + offsets[0];
    const lastSource = rows[rows.length - 1][0].row * blockSize + offsets[count - 1];
    const span = lastSource - firstSource + 1;
    const dense = this.layout.denseSources && span <= tileVertices && count >= DENSE_SHARE * span;

    const runs: number[] = [];
    if (dense) {
      for (const cell of this.cells) cell.sourceShift = cell.row * blockSize - firstSource;
      for (let base = firstSource; base <= lastSource; base += runs[runs.length - 1]) {
        runs.push(base, Math.min(blockSize - (base % blockSize), lastSource + 1 - base));
      }
    } else {
      for (const [run, cells] of rows.entries()) {
        runs.push(cells[0].row * blockSize, ends[run + 1] - ends[run]);
        loops.numberSources(ends[run], ends[run + 1]);
        for (const cell of cells) loops.renameSources(cell);
      }
    }
    const sources = { runs: Uint32Array.from(runs), offsets: offsets.subarray(0, dense ? 0 : count) };
    return { sources, sourceCount: dense ? span : count, firstSource, lastSource };
  }

  /** The cells are in the order of their rows, so each target gets its sources ascending. */
  private layOutTargets(onDegrees: DegreeListener) {
    const { loops } = this;
    const { blockSize } = this.layout;
    const runs: number[] = [];
    const groups: number[] = [];
    let targetCount = 0;
    let edgeCount = 0;
    let firstTarget = Infinity;
    let lastTarget = 0;
    for (const cells of groupCells(this.cells, 'column')) {
      const { column } = cells[0];
      const count = this.vertices.drainTargets(column, loops.blockTargets);
      runs.push(column * blockSize, count);
      firstTarget = Math.min(firstTarget, column * blockSize + loops.blockTargets[0]);
      lastTarget = column * blockSize + loops.blockTargets[count - 1];
      for (const cell of cells) loops.countTargets(cell);
      onDegrees(column, loops.blockTargets.subarray(0, count), loops.degrees);
      loops.groupTargets(count, targetCount, groups);
      edgeCount = loops.startEdges(targetCount, targetCount + count, edgeCount);
      targetCount += count;
      for (const cell of cells) loops.placeEdges(cell);
      loops.clearDegrees(count);
    }
    const targets = { runs: Uint32Array.from(runs), offsets: loops.targetOffsets.subarray(0, targetCount) };
    return { targets, groups: Uint32Array.from(groups), firstTarget, lastTarget };
  }
}
