import { mkdirSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { convert } from '../../src/convert/convert.js';
import { Dataset } from '../../src/tiles/dataset.js';
import { rawIndexBytes } from '../../src/tiles/tile.js';
import { readTile } from '../../src/tiles/tile-codec.js';
import { verify } from '../../src/tiles/verify.js';
import { column, contentOf, edgesOf, skewedPairs, withDataset } from '../convert/model.js';
import { temporaryPaths } from '../support/files.js';

const path = temporaryPaths();
const naming = (file) => ({ code: 'DATASET', message: expect.stringContaining(file) });

/** Asks for every stored byte, the way a run would. */
function useAll(dataset) {
  const { tiles } = dataset;
  for (const place of tiles.keys()) readTile(dataset, place);
  for (const name of ['order', 'outDegree', 'inDegree']) column(dataset, name);
  dataset.ids();
  const stream = dataset.adjacency();
  for (let block = 0; block < stream.blockCount; block++)
    stream.read(block, new Uint32Array(4096), new Uint32Array(8192), null, 0);
}

describe('a damaged dataset', () => {
  const out = path('g.tiles');
  const fileOf = (role) =>
    join(
      out,
      readdirSync(out).find((name) => name.startsWith(role)),
    );

  beforeAll(async () => {
    const edges = edgesOf(skewedPairs(600, 900)).map(([s, t], i) => [s, t, i % 300]);
    await convert(edges, { out, tuning: { blockSize: 256, tileEdges: 300, compress: true } });
  });

  async function expectRefusal(file, bytes) {
    const whole = readFileSync(file);
    if (bytes) writeFileSync(file, bytes);
    else rmSync(file);
    await expect(verify(out)).rejects.toMatchObject(naming(file.endsWith('json') ? out : file));
    expect(() => withDataset(out, useAll)).toThrow(expect.objectContaining({ code: 'DATASET' }));
    writeFileSync(file, whole);
  }

  it('is sound to begin with, and verify reads all of it', async () => {
    const bytes = ['tables', 'tiles', 'adjacency'].reduce((sum, role) => sum + readFileSync(fileOf(role)).length, 0);
    expect(await verify(out)).toMatchObject({ files: 3, bytes, edges: 600 });
    withDataset(out, (dataset) => {
      const { total, ...parts } = dataset.storedBytes();
      expect([total, Object.values(parts).reduce((a, b) => a + b)]).toEqual([bytes, bytes]);
      expect(dataset.tiles.some((tile) => tile.indexBytes < rawIndexBytes(tile))).toBe(true);
      useAll(dataset);
    });
  });

  it.each(['manifest', 'tables', 'tiles', 'adjacency'])('is refused for a flipped, cut or missing %s', async (role) => {
    const file = fileOf(role);
    const whole = readFileSync(file);
    for (let at = whole.length - 1; at >= 0; at -= 7) {
      await expectRefusal(
        file,
        whole.map((byte, i) => (i === at ? byte ^ (1 << (at % 8)) : byte)),
      );
    }
    for (const length of [0, whole.length >> 1, whole.length - 1]) await expectRefusal(file, whole.subarray(0, length));
    await expectRefusal(file, Buffer.concat([whole, Buffer.of(0)]));
    await expectRefusal(file, null);
  });

  it('is refused when it is cut while open', async () => {
    const { out: folder } = await convert(skewedPairs(100, 50), { out: path('g.tiles') });
    withDataset(folder, (dataset) => {
      truncateSync(dataset.tileFiles[0], 10);
      expect(() => readTile(dataset, 0)).toThrow(expect.objectContaining(naming(dataset.tileFiles[0])));
    });
  });
});

describe('opening', () => {
  it('refuses a missing or foreign folder', () => {
    const folder = path('other');
    expect(() => Dataset.open(folder)).toThrow(/does not exist/);
    mkdirSync(folder);
    expect(() => Dataset.open(folder)).toThrow(/is not a Mosaic dataset/);
    writeFileSync(join(folder, 'manifest.json'), '{"format": 7}');
    expect(() => Dataset.open(folder)).toThrow(/not the manifest of a Mosaic dataset/);
  });

  it('refuses a newer format by name', async () => {
    const { out } = await convert([[1, 2]], { out: path('g.tiles') });
    const file = join(out, 'manifest.json');
    writeFileSync(file, readFileSync(file, 'utf8').replace('"format": 1', '"format": 2'));
    expect(() => Dataset.open(out)).toThrow(/of format 2, and this version of Mosaic reads format 1/);
  });

  it('holds the graph that it opened while a convert replaces it', async () => {
    const { out } = await convert([[1, 2]], { out: path('g.tiles') });
    const dataset = Dataset.open(out);
    await convert([[3, 4]], { out, force: true });
    const attached = Dataset.attach(structuredClone(dataset.share()));
    expect(contentOf(attached).edges).toEqual([[1, 2, 1]]);
    attached.close();
    expect(contentOf(dataset).edges).toEqual([[1, 2, 1]]);
    dataset.close();
    expect(() => column(dataset, 'order')).toThrow(/closed/);
  });
});

describe('the adjacency stream', () => {
  it('gives a hub blocks of its own, and reads ahead only in a scan', async () => {
    const star = Array.from({ length: 20_000 }, (_, i) => [0, i + 1]);
    const { out } = await convert(star, { out: path('g.tiles') });
    withDataset(out, (dataset) => {
      const stream = dataset.adjacency();
      expect([...stream.edgeCount.subarray(0, 4)]).toEqual([8192, 8192, 3616, 0]);
      expect([...stream.sourceCount.subarray(0, 4)]).toEqual([1, 1, 1, 4096]);
      stream.check(2);
      const jumped = stream.position[3] - stream.position[2];
      expect(stream.bytesRead).toBe(jumped);
      contentOf(dataset);
      expect(stream.bytesRead - jumped).toBe(dataset.manifest.files.adjacency.bytes);
    });
  });
});
