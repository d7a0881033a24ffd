/** A build that holds only a window of the vertices and a section of the pieces writes what one that holds all does. */

import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { convert } from '../../src/convert/convert.js';
import { openView } from '../../src/convert/views.js';
import { Dataset } from '../../src/tiles/dataset.js';
import { temporaryPaths } from '../support/files.js';
import { edgeLists, tunings } from './graphs.js';
import { edgesOf, filesOf, modelEdges, readBack, rows, skewedPairs } from './model.js';

const path = temporaryPaths();

const IDS = {
  dense: (n) => n,
  'dense, up to 2^32 - 1': (n) => 2 ** 32 - 1 - 3 * n,
  'sparse, within a bitmap': (n) => 1e9 + 21 * n,
  sparse: (n) => (n * 2654435761) % 2 ** 32,
  signed: (n) => (n % 2 ? -1 : 1) * n * 2 ** 35,
  // Many of these round to one double.
  unsigned: (n) => 2n ** 64n - 1n - 500n * BigInt(n),
};

const withIds = (edges, id) => edges.map(([source, target, weight]) => [id(source), id(target), weight]);

async function filesFrom(edges, options, limits = {}) {
  const stages = new Set();
  const tuning = { ...options.tuning, ...limits };
  const { out } = await convert(edges, {
    ...options,
    tuning,
    out: path('g.tiles'),
    onProgress: ({ stage }) => stages.add(stage),
  });
  return { files: JSON.stringify(filesOf(out)), stages, out };
}

it('gives the same bytes for any numeric ids, options and limits', async () => {
  const options = fc.record({
    undirected: fc.boolean(),
    dedupe: fc.constantFrom(undefined, 'sum'),
    order: fc.constantFrom('hilbert', 'row', 'column'),
    tuning: tunings,
  });
  const limits = fc.record({ windowSlots: fc.constantFrom(40, 150), sectionPieces: fc.constantFrom(1, 10, 100) });
  const ids = fc.constantFrom('dense', 'dense, up to 2^32 - 1', 'sparse', 'signed', 'unsigned');
  const property = fc.asyncProperty(edgeLists, ids, options, limits, async (list, kind, given, lowered) => {
    const edges = withIds(list, IDS[kind]);
    expect((await filesFrom(edges, given, lowered)).files === (await filesFrom(edges, given)).files).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

it.each([
  ['dense', { vertices: 70_000 }],
  ['sparse, within a bitmap', {}],
  ['signed', { undirected: true }],
])('and on workers, where the ids are %s', async (kind, options) => {
  const edges = withIds(edgesOf(skewedPairs(40_000, 60_000)), IDS[kind]);
  const given = { ...options, threads: 2, tuning: { blockSize: 512, tileEdges: 900, temporary: true } };
  const lowered = await filesFrom(edges, given, { smallEdges: 0, windowSlots: 9000, sectionPieces: 700 });
  expect([lowered.stages.has('indexing'), lowered.files === (await filesFrom(edges, given)).files]).toEqual([
    true,
    true,
  ]);
});

it('spreads the same tiles over stripes', async () => {
  const stripesOf = async (limits) => {
    const stripes = [path('a'), path('b'), path('c')];
    const { out } = await filesFrom(
      skewedPairs(3000, 900),
      { stripes, tuning: { blockSize: 16, tileEdges: 40 } },
      limits,
    );
    return [readBack(out).manifest.contentHash, stripes.flatMap((stripe) => Object.values(filesOf(stripe)))];
  };
  expect(await stripesOf({ sectionPieces: 50, windowSlots: 200 })).toEqual(await stripesOf({}));
});

it('packs a tile that spans more vertex blocks than a thread has bitmaps for', async () => {
  const edges = Array.from({ length: 6000 }, (_, i) => [(i * 7) % 2999, (i * i) % 3001, undefined]);
  const { out } = await convert(edges, { out: path('g.tiles'), tuning: { blockSize: 2, tileVertices: 2000 } });
  const stored = readBack(out);
  expect(stored.rows).toEqual(rows(modelEdges(edges, {})));
  expect(stored.tiles.some((tile) => tile.targetRunCount > 256)).toBe(true);
  expect(stored.tiles.every((tile) => Math.max(tile.sourceCount, tile.targetCount) <= 2000)).toBe(true);
});

it.each(['reverse', 'simple'])('builds the same %s view', async (kind) => {
  const { out } = await convert(skewedPairs(5000, 2000), { out: path('g.tiles'), tuning: { blockSize: 32 } });
  const dataset = Dataset.open(out);
  const viewWith = async (limits) => {
    (await openView(dataset, kind, { tuning: { tileEdges: 100, ...limits } })).close();
    const files = filesOf(join(out, 'views', readdirSync(join(out, 'views'))[0]));
    rmSync(join(out, 'views'), { recursive: true });
    return JSON.stringify(files);
  };
  expect((await viewWith({ windowSlots: 300, sectionPieces: 60 })) === (await viewWith({}))).toBe(true);
  dataset.close();
});
