import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { convert } from '../../src/convert/convert.js';
import { hilbertPosition } from '../../src/hilbert/curve.js';
import { temporaryPaths } from '../support/files.js';
import { edgeLists, tunings } from './graphs.js';
import { byPair, edgesOf, filesOf, modelEdges, readBack, rows, skewedPairs } from './model.js';

const path = temporaryPaths();

async function converted(input, options = {}) {
  const report = await convert(input, { out: path('g.tiles'), ...options });
  return { report, ...readBack(report.out) };
}

describe('the stored edges', () => {
  it('are those of the model under any options and limits', async () => {
    const options = fc.record({
      undirected: fc.boolean(),
      dedupe: fc.constantFrom(undefined, 'min', 'max', 'sum'),
      order: fc.constantFrom('hilbert', 'row', 'column'),
      adjacency: fc.boolean(),
      tuning: tunings,
    });
    const property = fc.asyncProperty(edgeLists, options, async (edges, given) => {
      const stored = await converted(edges, given);
      expect(stored.rows).toEqual(rows(modelEdges(edges, given)));
      expect(stored.ids).toEqual([...new Set(edges.flatMap((edge) => edge.slice(0, 2)))].sort((a, b) => a - b));
      const seen = modelEdges(edges, { undirected: given.undirected }).filter(([s, t]) => !given.undirected || s <= t);
      expect(stored.report.repeats).toBe(seen.length - byPair(seen).length);
      expect(stored.report.loops).toBe(edges.filter(([s, t]) => s === t).length);
      const { tileEdges, tileVertices } = given.tuning;
      const fits = (tile) =>
        tile.edgeCount <= tileEdges && Math.max(tile.sourceCount, tile.targetCount) <= tileVertices;
      expect(stored.tiles.every(fits)).toBe(true);
    });
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });

  it('may be none', async () => {
    expect((await converted([])).report).toMatchObject({ vertices: 0, edges: 0, tiles: 0 });
    expect((await converted([], { vertices: 3 })).ids).toEqual([0, 1, 2]);
  });

  it('are the same whether an undirected file lists one direction or both', async () => {
    const once = modelEdges(edgesOf(skewedPairs(3000, 500)), { dedupe: 'min' }).filter(([s, t]) => s < t);
    const one = await converted(once, { undirected: true });
    const both = await converted([...once, ...once.map(([s, t, w]) => [t, s, w])], { undirected: true });
    expect(both.manifest.contentHash).toBe(one.manifest.contentHash);
    expect(both.report).toMatchObject({ edges: 2 * once.length, repeats: 0 });
  });

  it.each([
    ['u8', [0, 255], undefined],
    ['u16', [1, 256], undefined],
    ['f32', [1, 65536], undefined],
    ['f32', [-1, -Infinity], undefined],
    ['f64', [1, 2 ** 24 + 1], undefined],
    ['u8', [1, 0.1 + 1], 'min'],
    ['u16', [200, 100], 'sum'],
  ])('have weights of %s for %j (dedupe %s)', async (type, weights, dedupe) => {
    const edges = weights.map((weight) => [1, 2, weight]);
    const stored = await converted(edges, { dedupe });
    expect(stored.manifest.weightType).toBe(type);
    expect(stored.rows).toEqual(rows(modelEdges(edges, { dedupe })));
  });

  it('never have a weight that is no number', async () => {
    const edges = [Infinity, -Infinity].map((weight) => [1, 2, weight]);
    await expect(converted(edges, { dedupe: 'sum' })).rejects.toThrow(/both infinities/);
  });

  it('give a target a degree past 2^16 in one tile', async () => {
    const { tiles, report } = await converted(Array.from({ length: 70_000 }, () => [1, 2]));
    expect(tiles).toMatchObject([{ edgeCount: 70_000, targetCount: 1 }]);
    expect(report.repeats).toBe(69_999);
  });

  it('follow the Hilbert curve', async () => {
    const all = Array.from({ length: 64 }, (_, i) => [i >> 3, i & 7]);
    const { tiles } = await converted(all, { tuning: { blockSize: 2, tileVertices: 2 } });
    expect(tiles.map((tile) => hilbertPosition(4, tile.firstSource / 2, tile.firstTarget / 2))).toEqual([
      ...Array(16).keys(),
    ]);
  });
});

describe('recoding', () => {
  const ring = Array.from({ length: 200 }, (_, i) => [i, (i + 1) % 200]);

  it('puts hubs first and keeps the order of ids within a group', async () => {
    const { order } = await converted([...ring, ...ring.map(([i]) => [150, i])]);
    expect(order).toEqual([150, ...ring.map(([i]) => i).filter((i) => i !== 150)]);
  });

  it('leaves a graph without hubs in the order of its ids', async () => {
    const { order } = await converted([...ring, ...ring.slice(0, 9).map(([i]) => [150, i])]);
    expect(order).toEqual([...ring.keys()]);
  });
});

describe('the stored bytes', () => {
  it.each([
    ['directed', {}],
    ['undirected and summed', { undirected: true, dedupe: 'sum' }],
  ])('of a %s graph with hubs are the same under any threads and memory', { tags: 'slow' }, async (_, options) => {
    const pairs = skewedPairs(60_000, 30_000);
    const edges = edgesOf(pairs).map(([s, t], i) => [i % 3 ? s : 5, t, (i % 7) / 10]);
    const file = path('edges.bin');
    const records = Buffer.alloc(24 * edges.length);
    edges.forEach(([s, t, w], i) => {
      records.writeUint32LE(s, 24 * i);
      records.writeUint32LE(t, 24 * i + 8);
      records.writeDoubleLE(w, 24 * i + 16);
    });
    writeFileSync(file, records);
    const tuning = { blockSize: 1024, tileVertices: 1500, tileEdges: 1000, bucketEdges: 5000, compress: true };
    const first = await converted(edges, { ...options, tuning });
    expect(first.rows.join()).toBe(rows(modelEdges(edges, options)).join());
    expect(first.tiles.length).toBeGreaterThan(50);
    for (const [threads, sortEdges] of [
      [1, 700],
      [3, 4099],
      [4, undefined],
    ]) {
      const lowered = { ...tuning, sortEdges, smallEdges: 0, partBytes: 1 << 16 };
      const { out } = await convert(file, {
        ...options,
        out: path('g.tiles'),
        format: 'bin64w',
        threads,
        tuning: lowered,
      });
      expect(JSON.stringify(filesOf(out)) === JSON.stringify(filesOf(first.report.out))).toBe(true);
    }
  });

  it('have a content hash that ignores stripes and adjacency, and notices an edge', async () => {
    const pairs = skewedPairs(2000, 300);
    const tuning = { tileEdges: 100 };
    const plain = await converted(pairs, { tuning });
    const striped = await converted(pairs, { tuning, adjacency: false, stripes: [path('a'), path('b')] });
    expect(new Set(striped.tiles.map((tile) => tile.path)).size).toBe(2);
    expect(striped.rows).toEqual(plain.rows);
    expect(striped.manifest.contentHash).toBe(plain.manifest.contentHash);
    [pairs[1], pairs[3]] = [pairs[3], pairs[1]];
    expect((await converted(pairs, { tuning })).manifest.contentHash).not.toBe(plain.manifest.contentHash);
  });
});
