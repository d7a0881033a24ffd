import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { convert, open } from '../../src/index.js';
import { degreeDistribution, matrixStats } from '../../src/plot/stats.js';
import { Dataset } from '../../src/tiles/dataset.js';
import { temporaryPaths } from '../support/files.js';

const temporary = temporaryPaths();

/** Vertex v points at its divisors up to 40. */
const DIVISORS = Array.from({ length: 950 * 40 }, (_, at) => [Math.floor(at / 40), 1 + (at % 40)]).filter(
  ([v, d]) => v % d === 0,
);

async function plotOf(edges, name, options = {}) {
  const graph = await open((await convert(edges, { out: temporary(name) })).out);
  const path = temporary('plot.svg');
  await graph.plot(path, options).finally(() => graph.close());
  return readFileSync(path, 'utf8');
}

test('the statistics count each edge in its cell, follow the curve, and give the degrees', async () => {
  // Without recoding, an id is its index.
  const { out } = await convert(DIVISORS, { out: temporary('g.tiles'), tuning: { tileVertices: 16, recode: false } });
  const dataset = Dataset.open(out);
  const { cells, edges, squares, curve, tileStarts } = await matrixStats(dataset, {});
  const degrees = await degreeDistribution(dataset, 'inDegree', {});
  dataset.close();

  const wanted = new Float64Array(95 * 95);
  for (const [source, target] of DIVISORS) wanted[95 * Math.floor(source / 10) + Math.floor(target / 10)]++;
  expect(cells).toEqual({ side: 95, vertices: 10 });
  expect(edges).toEqual(wanted);

  expect([squares.vertices, curve.length, tileStarts.length]).toEqual([32, 900, dataset.tiles.length]);
  expect(tileStarts).toEqual(tileStarts.toSorted((a, b) => a - b));
  expect(new Set(tileStarts).size).toBeGreaterThan(20);

  const inDegrees = Array.from({ length: 40 }, (_, at) => Math.ceil(950 / (at + 1)));
  expect([degrees[0], degrees.at(-1)]).toEqual([
    [24, 40],
    [950, 1],
  ]);
  for (const [degree, count] of degrees) expect(inDegrees.filter((other) => other >= degree).length).toBe(count);
});

test.each([
  ['an empty graph', [], '0 vertices, 0 edges'],
  ['one loop', [[1, 1]], '1 vertex, 1 edge'],
  ['many edges', DIVISORS, '950 vertices'],
])('%s is drawn with finite numbers', async (_, edges, counts) => {
  const svg = await plotOf(edges, 'g.tiles');
  expect(svg).toContain(counts);
  expect(svg).not.toMatch(/NaN|Infinity|undefined/);
});

test("the dataset's name stays text", async () => {
  const svg = await plotOf([[1, 2]], "a&b's.tiles");
  expect(svg).toContain('a&#38;b&#39;s.tiles');
  expect(svg).not.toContain('a&b');
});

test('a signal stops it, and a name that is not SVG is refused', async () => {
  const stop = new AbortController();
  await expect(
    plotOf(DIVISORS, 'g.tiles', { signal: stop.signal, onProgress: () => stop.abort('enough') }),
  ).rejects.toBe('enough');
  const graph = await open((await convert([], { out: temporary('g.tiles') })).out);
  await expect(graph.plot(temporary('plot.png')).finally(() => graph.close())).rejects.toMatchObject({ code: 'USAGE' });
});
