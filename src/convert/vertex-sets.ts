/** The distinct sources and the distinct targets of the tile that is being gathered. */

import { lowestBit } from '../tiles/id-map.js';
import type { Arena } from './arena.js';
import type { Cell, TileLayout } from './tile-builder.js';

export type VertexSets = ReturnType<typeof createVertexSets>;

/** `records` is where the cells lie. */
export function createVertexSets(layout: TileLayout, records: Int32Array, arena: Arena) {
  const { vertexCount, blockSize, tileVertices, stride } = layout;
  const blockWords = Math.ceil(Math.min(blockSize, vertexCount) / 32);
  const sideWords = Math.ceil(vertexCount / blockSize) * blockWords;
  /** A bit for each source, then for each target. Every block starts at a whole word. */
  const bitmap = arena.zeros(2 * sideWords);
  /** The offsets that the last cell added, so that they can be taken back. */
  const newSources = arena.take(Uint16Array, blockSize + 1);
  const newTargets = arena.take(Uint16Array, blockSize + 1);
  const sizes = { sources: 0, targets: 0 };

  function remove(firstWord: number, offsets: Uint16Array, count: number): void {
    for (let i = 0; i < count; i++) bitmap[firstWord + (offsets[i] >> 5)] &= ~(1 << offsets[i]);
  }

  /** Adds a cell's vertices, unless either side would then have too many. */
  function tryAdd({ row, column, from, to }: Cell): boolean {
    const sourcesAt = row * blockWords;
    const targetsAt = sideWords + column * blockWords;
    let sources = 0;
    let targets = 0;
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
    if (Math.max(sizes.sources + sources, sizes.targets + targets) > tileVertices) {
      remove(sourcesAt, newSources, sources);
      remove(targetsAt, newTargets, targets);
      return false;
    }
    sizes.sources += sources;
    sizes.targets += targets;
    return true;
  }

  /** Removes a block's vertices, writes their ascending offsets from `into[from]`, and returns where they end. */
  function drain(side: keyof typeof sizes, block: number, into: Uint16Array, from: number): number {
    const firstWord = (side === 'targets' ? sideWords : 0) + block * blockWords;
    let end = from;
    for (let i = 0; i < blockWords; i++) {
      for (let word = bitmap[firstWord + i]; word !== 0; word &= word - 1) into[end++] = 32 * i + lowestBit(word);
    }
    bitmap.fill(0, firstWord, firstWord + blockWords);
    sizes[side] -= end - from;
    return end;
  }

  return { tryAdd, drain };
}
