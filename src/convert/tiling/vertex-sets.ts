/**
 * The distinct sources and the distinct targets of the tile that is being gathered. Each side has bitmaps for only so many
 * vertex blocks. Where a tile has two blocks that share one, it is filled again from the cells when the other's turn comes.
 */

import { lowestBit } from '../../base/bits.js';
import type { BumpAllocator } from '../runtime/bump-allocator.js';
import { slicedLoop } from '../runtime/compiled-loops.js';
import { SET_BLOCKS } from '../runtime/sizing.js';
import type { Cell, TileLayout } from './tile-loops.js';

export type VertexSets = ReturnType<typeof createVertexSets>;

type SideName = 'row' | 'column';

/** `records` is where the cells lie. */
export function createVertexSets(layout: TileLayout, records: Int32Array, allocator: BumpAllocator) {
  const { vertexCount, blockSize, tileVertices, stride } = layout;
  const blockWords = Math.ceil(Math.min(blockSize, vertexCount) / 32);
  const heldBlocks = Math.min(SET_BLOCKS, Math.ceil(vertexCount / blockSize));
  const sideWords = heldBlocks * blockWords;
  /** For each side: the block that each bitmap stands for, and the tile's cells by block. */
  const [row, column] = [0, 1].map(() => ({
    held: new Int32Array(heldBlocks).fill(-1),
    cells: new Map<number, Cell[]>(),
  }));
  const sides = { row, column };
  /** A bit for each source, then for each target. Every block starts at a whole word. */
  const bitmap = allocator.zeros(2 * sideWords);
  /** The offsets that the last cell added, so that they can be taken back. */
  const newSources = allocator.take(Uint16Array, blockSize + 1);
  const newTargets = allocator.take(Uint16Array, blockSize + 1);
  const sizes = { sources: 0, targets: 0 };
  /** Of the cell that is being added: where its two blocks start in the bitmap, and how many vertices were new in each. */
  const starts = new Int32Array(2);
  const added = new Int32Array(2);

  function remove(firstWord: number, offsets: Uint16Array, count: number): void {
    for (let i = 0; i < count; i++) bitmap[firstWord + (offsets[i] >> 5)] &= ~(1 << offsets[i]);
  }

  const add = slicedLoop(
    stride,
    (from: number, to: number): void => {
      const sourcesAt = starts[0];
      const targetsAt = starts[1];
      let sources = added[0];
      let targets = added[1];
      // No branch asks whether a vertex is new, as it would be mispredicted half the time.
      for (let at = from; at < to; at += stride) {
        const source = records[at] >>> 16;
        const target = records[at] & 0xffff;
        const sourceWord = bitmap[sourcesAt + (source >> 5)];
        const targetWord = bitmap[targetsAt + (target >> 5)];
        bitmap[sourcesAt + (source >> 5)] = sourceWord | (1 << source);
        bitmap[targetsAt + (target >> 5)] = targetWord | (1 << target);
        newSources[sources] = source;
        newTargets[targets] = target;
        sources += ~(sourceWord >> source) & 1;
        targets += ~(targetWord >> target) & 1;
      }
      added[0] = sources;
      added[1] = targets;
    },
    () => ({ records, stride, bitmap, starts, added, newSources, newTargets }),
  );

  /** Where a block's bitmap starts, once that has the tile's vertices in it. */
  function bitmapOf(side: SideName, block: number): number {
    const { held, cells } = sides[side];
    const place = block % heldBlocks;
    const firstWord = (side === 'row' ? 0 : sideWords) + place * blockWords;
    if (held[place] === block) return firstWord;
    if (held[place] >= 0) bitmap.fill(0, firstWord, firstWord + blockWords);
    held[place] = block;
    for (const { from, to } of cells.get(block) ?? []) {
      for (let at = from; at < to; at += stride) {
        const offset = side === 'row' ? records[at] >>> 16 : records[at] & 0xffff;
        bitmap[firstWord + (offset >> 5)] |= 1 << offset;
      }
    }
    return firstWord;
  }

  /** Adds a cell's vertices, unless either side would then have too many. */
  function tryAdd(cell: Cell): boolean {
    const sourcesAt = bitmapOf('row', cell.row);
    const targetsAt = bitmapOf('column', cell.column);
    starts.set([sourcesAt, targetsAt]);
    added.fill(0);
    add(cell.from, cell.to);
    const [sources, targets] = added;
    if (Math.max(sizes.sources + sources, sizes.targets + targets) > tileVertices) {
      remove(sourcesAt, newSources, sources);
      remove(targetsAt, newTargets, targets);
      return false;
    }
    sizes.sources += sources;
    sizes.targets += targets;
    for (const side of ['row', 'column'] as const) {
      const { cells } = sides[side];
      if (!cells.get(cell[side])?.push(cell)) cells.set(cell[side], [cell]);
    }
    return true;
  }

  function drain(side: SideName, block: number, into: Uint16Array, from: number): number {
    const firstWord = bitmapOf(side, block);
    sides[side].held[block % heldBlocks] = -1;
    let end = from;
    for (let i = 0; i < blockWords; i++) {
      for (let word = bitmap[firstWord + i]; word !== 0; word &= word - 1) into[end++] = 32 * i + lowestBit(word);
      bitmap[firstWord + i] = 0;
    }
    return end;
  }

  return {
    tryAdd,
    /** Each removes a block's vertices, writes their ascending offsets, and returns where those end. */
    drainSources: (block: number, into: Uint16Array, from: number): number => drain('row', block, into, from),
    drainTargets: (block: number, into: Uint16Array): number => drain('column', block, into, 0),
    /** Begins the next tile, once every block is drained. */
    reset(): void {
      sizes.sources = 0;
      sizes.targets = 0;
      row.cells.clear();
      column.cells.clear();
    },
  };
}
