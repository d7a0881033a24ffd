/** Random graphs that are large enough for an adjacency stream of many blocks, with hubs that fill several. */

import fc from 'fast-check';
import { convert } from '../../src/index.js';
import { randomFrom } from './random.js';

function randomEdges({ seed, vertices, edges, skew, leaves }) {
  const random = randomFrom(seed);
  // Scattered, so that ids follow neither degrees nor indexes.
  const id = (n) => (n * 7919) % 100_003;
  const pick = () => Math.floor(vertices * random() ** skew);
  const weight = () => 1 + Math.floor(random() * 40) / 4;
  const list = Array.from({ length: edges }, () => [id(pick()), id(pick()), weight()]);
  for (let leaf = 0; leaf < leaves; leaf++) {
    list.push([id(5), id(leaf), weight()]);
    if (random() < 0.9) list.push(random() < 0.5 ? [id(leaf), id(9), weight()] : [id(9), id(leaf), weight()]);
  }
  return list;
}

/** Makers of edges `[source, target, weight]`. A failing case prints only what they are made from. */
export const blockyGraphs = fc
  .record({
    seed: fc.nat(),
    vertices: fc.constantFrom(300, 2000, 9000),
    edges: fc.integer({ min: 20_000, max: 40_000 }),
    skew: fc.constantFrom(1, 2, 4),
    leaves: fc.constantFrom(0, 18_000),
  })
  .map((shape) => ({ ...shape, make: () => randomEdges(shape) }));

const TILES = { blockSize: 1024, tileVertices: 2048, tileEdges: 4096 };

export async function blockyDataset(out, edges, options = {}) {
  await convert(edges, { out, ...options, tuning: { ...TILES, temporary: true } });
  return out;
}

/** Options of `open`: the defaults, workers with next to no room for edges, and JavaScript with some. */
export const SETTINGS = [
  {},
  { threads: 3, tuning: { hostWorks: false, cacheBytes: 1, tableEntries: 50 } },
  { threads: 2, tuning: { compile: false, cacheBytes: 70_000, tableEntries: 700 } },
];
