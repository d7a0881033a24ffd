/**
 * Positions and counts past 2^32, reached by moving and repeating one real tile.
 * @module-tag slow
 */

import { closeSync, openSync, readFileSync, writeSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Graph } from '../../../src/host/graph.js';
import { convert, spmv } from '../../../src/index.js';
import { Dataset } from '../../../src/tiles/dataset.js';
import { temporaryPaths } from '../../support/files.js';

const temporary = temporaryPaths();
const TILE_EDGES = 2 ** 20;

/** A dataset of one tile, whose edges all lead from vertex 0 to vertex 1. */
async function oneTile() {
  const ends = new Uint32Array(2 * TILE_EDGES).map((_, i) => i % 2);
  return Dataset.open((await convert(ends, { out: temporary('g.tiles'), adjacency: false })).out);
}

async function inDegreeIn(dataset, tuning) {
  const graph = new Graph(dataset, { threads: 2, tuning }, {});
  const result = await graph.run(spmv, { transpose: true }).finally(() => graph.close());
  return { degree: result.get(1), bytesRead: result.bytesRead };
}

test.skipIf(process.platform === 'win32').each([false, true])(
  'a tile past 4 GiB of its file is found, with prefetching %s',
  async (prefetch) => {
    const dataset = await oneTile();
    const [position, fd] = [5 * 2 ** 30 + 8, openSync(temporary('sparse'), 'w+')];
    writeSync(fd, readFileSync(dataset.tileFiles[0]), 0, undefined, position);
    dataset.tileFds[0] = fd;
    dataset.tiles[0].position = position;
    expect((await inDegreeIn(dataset, { prefetch })).degree).toBe(TILE_EDGES);
    closeSync(fd);
  },
);

test('more than 2^32 edges are all counted', async () => {
  const dataset = await oneTile();
  const copies = 2 ** 32 / TILE_EDGES + 1;
  dataset.tiles.push(...Array(copies - 1).fill(dataset.tiles[0]));
  dataset.manifest.edgeCount *= copies;
  const { degree, bytesRead } = await inDegreeIn(dataset, { cacheBytes: 0 });
  expect(degree).toBe(2 ** 32 + TILE_EDGES);
  expect(bytesRead).toBeGreaterThan(2 ** 33);
});
