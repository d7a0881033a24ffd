/** Counts the in-degrees from the tiles that were written, a window of vertices at a time, where memory has no room for all. */

import { expandIndex, maxTileBufferBytes, readTile, type TileFiles } from '../../tiles/tile-codec.js';
import { temporary } from '../runtime/bump-allocator.js';
import { type SpilledColumn, writeColumn } from '../runtime/column.js';
import type { Pause } from '../runtime/thread-context.js';

function addDegrees(groups: Uint32Array, targets: Uint32Array, first: number, degrees: Uint32Array): void {
  for (let group = 0, local = 0; group < groups.length; group += 2) {
    for (const end = local + groups[group + 1]; local < end; local++) {
      const at = targets[local] - first;
      if (at >= 0 && at < degrees.length) degrees[at] += groups[group];
    }
  }
}

export async function countInDegrees(files: TileFiles, column: SpilledColumn, windowVertices: number, pause: Pause) {
  const buffer = temporary(Uint8Array<ArrayBuffer>, maxTileBufferBytes(files));
  const [targets, window] = [new Uint32Array(1 << 16), temporary(Uint32Array, Math.min(windowVertices, column.length))];
  for (let first = 0; first < column.length; first += window.length) {
    const degrees = window.subarray(0, column.length - first).fill(0);
    for (const [place, { firstTarget, lastTarget }] of files.tiles.entries()) {
      if (lastTarget < first || firstTarget >= first + degrees.length) continue;
      const tile = readTile(files, place, buffer);
      expandIndex(tile.targets, targets);
      addDegrees(tile.groups, targets, first, degrees);
      await pause();
    }
    writeColumn(column, first, degrees);
  }
}
