/** The synthetic graphs have the shapes that they claim. */

import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { generate } from '../../src/io/generate.js';
import { files, read, refusal } from './support.js';

const { path, save } = files();

async function make(kind, options, name = 'g.bin') {
  const { out, format, edges } = await generate(kind, { out: path(name), ...options });
  const graph = await read(out, { format });
  expect([graph.edges.length, graph.notices, readdirSync(dirname(out))]).toEqual([edges, '', [name]]);
  return graph.edges;
}

function degrees(edges, side) {
  const counts = new Map();
  for (const edge of edges) counts.set(edge[side], (counts.get(edge[side]) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1]);
}

test('a seed gives one graph in every format, and another seed another', async () => {
  const options = { scale: 8, seed: 7, weights: true };
  const edges = await make('rmat', options);
  expect(edges).toHaveLength(4096);
  expect(edges.every(([, , weight]) => Number.isInteger(weight) && weight >= 1 && weight <= 255)).toBe(true);
  expect(await make('rmat', { ...options, format: 'bin64w' })).toEqual(edges);
  for (const name of ['g.wel', 'g.csv']) expect(await make('rmat', options, name)).toEqual(edges);
  expect(await make('rmat', { scale: 8, seed: 7, format: 'bin64' })).toEqual(edges.map((edge) => edge.slice(0, 2)));
  expect(await make('rmat', { ...options, seed: 8 })).not.toEqual(edges);
});

test('ids of ten digits are spelled right', async () => {
  const options = { scale: 32, edgeFactor: 2 ** -20 };
  const { out } = await generate('uniform', { ...options, out: path('g.txt') });
  expect(readFileSync(out, 'utf8')).toBe(
    (await make('uniform', options)).map((edge) => `${edge.join(' ')}\n`).join(''),
  );
});

test("R-MAT has Graph500's chances, under a permutation", async () => {
  const edges = await make('rmat', { scale: 7, edgeFactor: 2048 });
  const [[hub, outDegree], [, second]] = degrees(edges, 0);
  const near = (count, chance) => expect(Math.abs(count - chance * edges.length)).toBeLessThan(4 * Math.sqrt(count));
  near(outDegree, 0.76 ** 7);
  near(second, 0.76 ** 6 * 0.24);
  near(degrees(edges, 1)[0][1], 0.76 ** 7);
  near(edges.filter(([source, target]) => source === target).length, 0.62 ** 7);
  expect(hub).not.toBe('0');
});

test('uniform edges reach every id evenly', async () => {
  const counts = degrees(await make('uniform', { scale: 7, edgeFactor: 1024 }), 1);
  expect(counts).toHaveLength(128);
  expect(counts[0][1] / counts[127][1]).toBeLessThan(1.3);
});

test('communities have skewed degrees', async () => {
  const edges = await make('communities', { scale: 8 });
  expect(edges).toHaveLength(2560);
  // At this scale there are eight of 32 ids, each with one hub.
  const counts = degrees(edges, 0).map(([, count]) => count);
  expect(counts[7]).toBeGreaterThan(4 * counts[128]);
});

test('simple drops exactly the loops and repeats, across buckets', async () => {
  const keys = async (simple) => {
    const { out } = await generate('rmat', { out: path('g.bin'), scale: 10, edgeFactor: 1100, simple });
    return new BigUint64Array(new Uint8Array(readFileSync(out)).buffer).sort();
  };
  const expected = (await keys(false)).filter(
    (key, i, all) => key !== all[i - 1] && key >> 32n !== (key & 0xffffffffn),
  );
  expect(Buffer.from((await keys(true)).buffer).equals(Buffer.from(expected.buffer))).toBe(true);
});

test('a grid lists each street both ways with one weight', async () => {
  expect(await make('grid', { scale: 5 })).toHaveLength(2 * (7 * 4 + 8 * 3));
  const edges = await make('grid', { scale: 12, weights: true, missing: 0.25 });
  expect(edges.length / (4 * 64 * 63)).toBeCloseTo(0.75, 1);
  expect(new Set(edges.map(([source, target]) => Math.abs(source - target)))).toEqual(new Set([1, 64]));
  expect(edges.map(([source, target, weight]) => [target, source, weight].join()).sort()).toEqual(
    edges.map(String).sort(),
  );
});

test('wrong options and a file in the way are refused', async () => {
  const out = save('old', 'g.bin');
  const wrong = [{}, { scale: 33 }, { missing: 0.5 }, { format: 'bin32', weights: true }, { out: path('g.mtx') }];
  const messages = await Promise.all(wrong.map((options) => refusal(generate('rmat', { out, ...options }), 'USAGE')));
  expect(messages).toEqual(
    ['force: true', '"scale"', '"missing"', 'bin32w', 'format: '].map((word) => expect.stringContaining(word)),
  );
  expect(readFileSync(out, 'utf8')).toBe('old');
  await generate('rmat', { out, scale: 1, force: true });
  expect(readFileSync(out)).toHaveLength(256);
});
