import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { convert } from '../../src/convert/convert.js';
import { openView, viewBytes } from '../../src/convert/views.js';
import { Dataset } from '../../src/tiles/dataset.js';
import { temporaryPaths } from '../support/files.js';
import { edgeLists, tunings } from './graphs.js';
import { contentOf, flip, merged, rows, skewedPairs } from './model.js';

const path = temporaryPaths();

const links = (edges, undirected) => (undirected ? edges : [...edges, ...edges.map(flip)]).filter(([s, t]) => s !== t);
const plain = (edges) => merged(edges, 'min').map(([s, t]) => [s, t, 1]);
const MODELS = {
  forward: (edges) => edges,
  reverse: (edges) => edges.map(flip),
  symmetric: (edges, undirected) => (undirected ? edges : [...edges, ...edges.filter(([s, t]) => s !== t).map(flip)]),
  simple: (edges, undirected) => plain(links(edges, undirected)),
  'simple-min': (edges, undirected) => merged(links(edges, undirected), 'min'),
  'simple-sum': (edges, undirected) => merged(links(edges, undirected), 'sum'),
  'simple-directions': (edges) => merged(links(plain(edges), false), 'sum'),
};

async function opened(input, options = {}) {
  return Dataset.open((await convert(input, { out: path('g.tiles'), ...options })).out);
}

async function viewOf(dataset, kind, options = {}) {
  const view = await openView(dataset, kind, options);
  const content = { ...contentOf(view), folder: view.folder, tileFile: view.tileFiles[0] };
  if (view !== dataset) view.close();
  return content;
}

describe('a view', () => {
  it.each(Object.keys(MODELS))('of kind %s is that of the model, on the same indexes', async (kind) => {
    const options = fc.record({
      undirected: fc.boolean(),
      dedupe: fc.boolean(),
      adjacency: fc.boolean(),
      tuning: tunings,
    });
    const property = fc.asyncProperty(edgeLists, options, async (edges, given) => {
      const dataset = await opened(edges, given);
      const parent = contentOf(dataset);
      const view = await viewOf(dataset, kind, { tuning: given.tuning });
      dataset.close();
      expect(view.rows).toEqual(rows(MODELS[kind](parent.edges, given.undirected)));
      expect([view.ids, view.order]).toEqual([parent.ids, parent.order]);
      expect(view.manifest.files.adjacency).not.toBeNull();
      expect(view.manifest.undirected).toBe(given.undirected || !['forward', 'reverse'].includes(kind));
    });
    await fc.assert(property, { seed: 2, numRuns: 12 });
  });

  it('is the dataset itself where that is the same graph', async () => {
    const dataset = await opened([[1, 2]], { undirected: true });
    for (const kind of ['forward', 'reverse', 'symmetric', 'simple', 'simple-min', 'simple-sum']) {
      expect(await openView(dataset, kind)).toBe(dataset);
      expect(viewBytes(dataset, kind)).toBe(0);
    }
    dataset.close();
  });

  it('is kept, and built again when it is damaged or deleted', async () => {
    const dataset = await opened(skewedPairs(2000, 300));
    const first = await viewOf(dataset, 'reverse');
    const { ino } = statSync(first.tileFile);
    expect(statSync((await viewOf(dataset, 'reverse')).tileFile).ino).toBe(ino);
    for (const name of readdirSync(first.folder)) {
      const bytes = readFileSync(join(first.folder, name));
      bytes[bytes.length >> 1] ^= 1;
      writeFileSync(join(first.folder, name), bytes);
      expect((await viewOf(dataset, 'reverse')).rows).toEqual(first.rows);
    }
    rmSync(first.tileFile);
    expect((await viewOf(dataset, 'reverse')).rows).toEqual(first.rows);
    writeFileSync(join(first.folder, 'manifest.json'), '');
    expect((await viewOf(dataset, 'reverse')).rows).toEqual(first.rows);
    dataset.close();
    await convert([[1, 2]], { out: dataset.folder, force: true });
    expect(existsSync(first.folder)).toBe(false);
  });

  it('can be built by several at once, on workers or not', async () => {
    const dataset = await opened(skewedPairs(5000, 900), { tuning: { blockSize: 128, tileEdges: 300 } });
    const builds = [0, 1e6, 1e6].map((smallEdges) =>
      viewOf(dataset, 'simple-sum', { threads: 2, tuning: { smallEdges } }),
    );
    const expected = rows(MODELS['simple-sum'](contentOf(dataset).edges, false));
    for (const view of await Promise.all(builds)) expect(view.rows).toEqual(expected);
    expect(readdirSync(join(dataset.folder, 'views'))).toHaveLength(1);
    dataset.close();
  });

  it('goes to the scratch folder where it cannot lie beside the dataset', async () => {
    const dataset = await opened([[1, 2]]);
    rmSync(dataset.folder, { recursive: true });
    const scratch = path('scratch');
    const view = await viewOf(dataset, 'reverse', { scratch });
    expect([view.edges, view.folder.startsWith(scratch)]).toEqual([[[2, 1, 1]], true]);
    dataset.close();
  });

  it('is built in viewBytes and refused in less', async () => {
    const dataset = await opened(skewedPairs(2000, 300));
    const memory = viewBytes(dataset, 'simple');
    await expect(openView(dataset, 'simple', { memory: memory - 2 })).rejects.toMatchObject({ code: 'LIMIT' });
    expect((await viewOf(dataset, 'simple', { memory })).manifest.repeatCount).toBe(0);
    dataset.close();
  });
});
