/**
 * Gathers cells into a tile until it is full, and lays the tile out. A *cell* is a partition, or a range of the targets
 * of one that was split; any one cell fits in a tile.
 */

import { type Tile, WEIGHT_ARRAYS, type WeightArray, type WeightType } from '../tiles/tile.js';
import type { TileBounds } from '../tiles/tile-codec.js';
import type { Arena } from './arena.js';
import { countTargets, getWeight, recordView } from './records.js';
import { VertexSet } from './vertex-set.js';

export interface TileLimits {
  blockSize: number;
  /** The most distinct sources, and the most distinct targets. No less than `blockSize`. */
  tileVertices: number;
  tileEdges: number;
}

export interface TileLayout extends TileLimits {
  vertexCount: number;
  /** Words in a piece's record. */
  stride: number;
  weightType: WeightType;
  /** Whether sources may be stored as a range. */
  denseSources: boolean;
}

interface Cell {
  row: number;
  column: number;
  records: Int32Array;
  /** What to add to the source in a record to get its local id. */
  sourceShift: number;
}

/** Sources are stored as a range where at least this share of the range has edges. */
const DENSE_SHARE = 0.5;

/** Groups cells by ascending row or column. Each group keeps its order. */
function groupCells(cells: Cell[], side: 'row' | 'column'): Cell[][] {
  const groups: Cell[][] = [];
  for (const cell of cells.sort((a, b) => a[side] - b[side])) {
    if (groups.at(-1)?.[0][side] === cell[side]) groups[groups.length - 1].push(cell);
    else groups.push([cell]);
  }
  return groups;
}

function invert(offsets: Uint16Array, from: number, to: number, localIds: Int32Array): void {
  for (let local = from; local < to; local++) localIds[offsets[local]] = local;
}

function renameSources(records: Int32Array, stride: number, localIds: Int32Array): void {
  for (let at = 0; at < records.length; at += stride) {
    records[at] = (localIds[records[at] >>> 16] << 16) | (records[at] & 0xffff);
  }
}

/** Counts the targets of each degree, and returns the degrees that occur, ascending. */
function countByDegree(offsets: Uint16Array, degrees: Uint32Array, targetsByDegree: Int32Array): Uint32Array {
  const found: number[] = [];
  for (let i = 0; i < offsets.length; i++) {
    if (targetsByDegree[degrees[offsets[i]]]++ === 0) found.push(degrees[offsets[i]]);
  }
  return Uint32Array.from(found).sort();
}

function orderByDegree(offsets: Uint16Array, degrees: Uint32Array, nextByDegree: Int32Array, out: Uint16Array): void {
  for (let i = 0; i < offsets.length; i++) out[nextByDegree[degrees[offsets[i]]]++] = offsets[i];
}

/** Turns the degrees of targets into where their edges start, and returns where the last one's end. */
function degreesToStarts(offsets: Uint16Array, degrees: Uint32Array, firstEdge: number): number {
  let edge = firstEdge;
  for (let i = 0; i < offsets.length; i++) {
    const degree = degrees[offsets[i]];
    degrees[offsets[i]] = edge;
    edge += degree;
  }
  return edge;
}

function placeEdges(cell: Cell, stride: number, next: Uint32Array, edges: Uint16Array, weights: WeightArray): void {
  const { records, sourceShift } = cell;
  const view = recordView(records);
  for (let at = 0; at < records.length; at += stride) {
    const edge = next[records[at] & 0xffff]++;
    edges[edge] = (records[at] >>> 16) + sourceShift;
    if (stride > 1) weights[edge] = getWeight(view, at + 1, stride - 1);
  }
}

function clear(offsets: Uint16Array, degrees: Uint32Array): void {
  for (let i = 0; i < offsets.length; i++) degrees[offsets[i]] = 0;
}

/** Receives the degrees, by offset, that the listed targets of a block have in a tile. */
export type DegreeListener = (block: number, offsets: Uint16Array, degrees: Uint32Array) => void;

export class TileBuilder {
  edgeCount = 0;
  private readonly layout: TileLayout;
  private cells: Cell[] = [];
  private readonly records: Int32Array;
  private readonly sources: VertexSet;
  private readonly targets: VertexSet;
  private readonly sourceOffsets: Uint16Array;
  private readonly targetOffsets: Uint16Array;
  private readonly edges: Uint16Array;
  private readonly weights: WeightArray;
  /** These four are about one block at a time. */
  private readonly blockTargets: Uint16Array;
  private readonly localIds: Int32Array;
  private readonly degrees: Uint32Array;
  private readonly byDegree: Int32Array;

  constructor(layout: TileLayout, arena: Arena) {
    const { vertexCount, blockSize, tileVertices, tileEdges, stride, weightType } = layout;
    this.layout = layout;
    this.records = arena.take(Int32Array, tileEdges * stride);
    this.sources = new VertexSet(vertexCount, blockSize, tileVertices + blockSize, arena);
    this.targets = new VertexSet(vertexCount, blockSize, tileVertices + blockSize, arena);
    this.sourceOffsets = arena.take(Uint16Array, tileVertices);
    this.targetOffsets = arena.take(Uint16Array, tileVertices);
    this.edges = arena.take(Uint16Array, tileEdges);
    this.weights = arena.take<WeightArray>(WEIGHT_ARRAYS[weightType], stride > 1 ? tileEdges : 0);
    this.blockTargets = arena.take(Uint16Array, blockSize);
    this.localIds = arena.take(Int32Array, blockSize);
    this.degrees = arena.take(Uint32Array, blockSize).fill(0);
    this.byDegree = arena.zeros(tileEdges + 1);
  }

  /** Where the records of the next cell go. They must not take the tile past its limit on edges. */
  room(edgeCount: number): Int32Array {
    return this.records.subarray(
      this.edgeCount * this.layout.stride,
      (this.edgeCount + edgeCount) * this.layout.stride,
    );
  }

  /** Adds the cell that lies in `room`, unless the tile would have too many sources or targets. */
  tryAdd(row: number, column: number, records: Int32Array): boolean {
    const { sources, targets } = this;
    const { stride, tileVertices } = this.layout;
    const before = [sources.size, targets.size];
    sources.add(row, records, stride, 16);
    if (sources.size <= tileVertices) targets.add(column, records, stride, 0);
    if (Math.max(sources.size, targets.size) > tileVertices) {
      sources.truncate(before[0]);
      targets.truncate(before[1]);
      return false;
    }
    this.cells.push({ row, column, records, sourceShift: 0 });
    this.edgeCount += records.length / stride;
    return true;
  }

  /** Lays out the cells so far, and starts afresh. The tile's arrays are valid until the next call. */
  build(onDegrees: DegreeListener): { tile: Tile; bounds: TileBounds } {
    const { sources, ...sourceBounds } = this.layOutSources();
    const { targets, groups, ...targetBounds } = this.layOutTargets(onDegrees);
    const edges = this.edges.subarray(0, this.edgeCount);
    const weights = this.weights.subarray(0, this.edgeCount);
    this.cells = [];
    this.edgeCount = 0;
    return { tile: { sources, targets, groups, edges, weights }, bounds: { ...sourceBounds, ...targetBounds } };
  }

  private layOutSources() {
    const { sourceOffsets: offsets, localIds } = this;
    const { blockSize, tileVertices, stride } = this.layout;
    const rows = groupCells(this.cells, 'row');
    const ends = [0];
    for (const [{ row }] of rows) ends.push(this.sources.drain(row, offsets, ends[ends.length - 1]));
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
        invert(offsets, ends[run], ends[run + 1], localIds);
        for (const { records } of cells) renameSources(records, stride, localIds);
      }
    }
    const sources = { runs: Uint32Array.from(runs), offsets: offsets.subarray(0, dense ? 0 : count) };
    return { sources, sourceCount: dense ? span : count, firstSource, lastSource };
  }

  /** The cells are in the order of their rows, so each target gets its sources ascending. */
  private layOutTargets(onDegrees: DegreeListener) {
    const { targetOffsets, degrees, byDegree } = this;
    const { blockSize, stride } = this.layout;
    const runs: number[] = [];
    const groups: number[] = [];
    let targetCount = 0;
    let edgeCount = 0;
    let firstTarget = Infinity;
    let lastTarget = 0;
    for (const cells of groupCells(this.cells, 'column')) {
      const { column } = cells[0];
      const offsets = this.blockTargets.subarray(0, this.targets.drain(column, this.blockTargets, 0));
      runs.push(column * blockSize, offsets.length);
      firstTarget = Math.min(firstTarget, column * blockSize + offsets[0]);
      lastTarget = column * blockSize + offsets[offsets.length - 1];
      for (const { records } of cells) countTargets(records, stride, degrees);
      onDegrees(column, offsets, degrees);

      const runStart = targetCount;
      const found = countByDegree(offsets, degrees, byDegree);
      for (const degree of found) {
        const count = byDegree[degree];
        groups.push(degree, count);
        byDegree[degree] = targetCount;
        targetCount += count;
      }
      orderByDegree(offsets, degrees, byDegree, targetOffsets);
      for (const degree of found) byDegree[degree] = 0;

      edgeCount = degreesToStarts(targetOffsets.subarray(runStart, targetCount), degrees, edgeCount);
      for (const cell of cells) placeEdges(cell, stride, degrees, this.edges, this.weights);
      clear(offsets, degrees);
    }
    const targets = { runs: Uint32Array.from(runs), offsets: targetOffsets.subarray(0, targetCount) };
    return { targets, groups: Uint32Array.from(groups), firstTarget, lastTarget };
  }
}
