import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { convert } from '../../src/convert/convert.js';
import { contentOf, rows, withDataset } from '../convert/model.js';
import { temporaryPaths } from '../support/files.js';

const path = temporaryPaths();
const byValue = (a, b) => (a < b ? -1 : 1);
const byBytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));
const ringOf = (ids) => ids.map((id, i) => [id, ids[(i + 1) % ids.length]]);

/** The map is used after its dataset has closed. */
async function stored(edges, options = {}) {
  const { out } = await convert(edges, { out: path('g.tiles'), tuning: { temporary: true }, ...options });
  return withDataset(out, (dataset) => ({ ...contentOf(dataset), map: dataset.ids(), idBytes: dataset.idBytes }));
}

function spelled(batch) {
  if (batch.kind !== 'text') return Array.from(batch.ids, String);
  return Array.from(batch.ends, (end, i) => Buffer.from(batch.bytes.subarray(batch.ends[i - 1] ?? 0, end)).toString());
}

const distinct = (id) => fc.uniqueArray(id, { minLength: 1, maxLength: 600, size: 'max' });
const letters = fc.string({ unit: fc.constantFrom('a', 'b', '\0', 'é', '\uffff', '😀'), maxLength: 7 });
const KINDS = {
  range: fc
    .tuple(fc.nat(2 ** 32 - 400), fc.nat(300))
    .map(([first, n]) => Array.from({ length: n + 1 }, (_, i) => first + i)),
  bitmap: distinct(fc.integer({ min: 2 ** 31 - 900, max: 2 ** 31 + 900 })),
  u32: distinct(fc.integer({ min: 0, max: 2 ** 32 - 1 })),
  i64: fc.oneof(distinct(fc.maxSafeInteger()), distinct(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n))),
  u64: distinct(fc.bigInt(0n, 2n ** 64n - 1n)),
  text: distinct(letters.map((word) => `id/${word}`)),
};

describe('the id map', () => {
  it.each(Object.keys(KINDS))('keeps ids exactly and in order (%s)', async (encoding) => {
    const encodings = new Set();
    const property = fc.asyncProperty(KINDS[encoding], fc.nat(), async (given, cut) => {
      const { ids, map, manifest, idBytes, ...content } = await stored(ringOf(given));
      const kind = encoding === 'text' ? 'string' : given.map(Number).every(Number.isSafeInteger) ? 'number' : 'bigint';
      const sorted = given.toSorted(kind === 'string' ? byBytes : byValue).map(kind === 'number' ? Number : (id) => id);
      encodings.add(manifest.sections.ids.encoding);
      expect(ids).toEqual(sorted);
      expect(content.rows).toEqual(rows(ringOf(given)));
      expect(map).toMatchObject({ kind, count: given.length, residentBytes: idBytes });
      expect(sorted.map(map.orderOf)).toEqual([...sorted.keys()]);
      expect(sorted.map(String).map(map.orderOf)).toEqual([...sorted.keys()]);
      const near = sorted.flatMap((id) => (kind === 'string' ? [`${id}a`] : [BigInt(id) - 1n, BigInt(id) + 1n]));
      const names = sorted.map(String);
      expect(near.map(map.orderOf)).toEqual(near.map((id) => names.indexOf(String(id))));
      const from = cut % (given.length + 1);
      expect([...spelled(map.slice(0, from)), ...spelled(map.slice(from, given.length))]).toEqual(names);
    });
    await fc.assert(property, { seed: 1, numRuns: 20 });
    expect(encodings).toContain(encoding);
  });

  it('knows no id under another spelling', async () => {
    const { map } = await stored([[0, 7]]);
    expect(['007', '7.0', '+7', '-0', '', 'x', 7.5, NaN, 2n ** 70n].map(map.orderOf)).toEqual(Array(9).fill(-1));
  });
});

describe('converting ids', () => {
  it('takes no memory for the gaps', async () => {
    const { ids, idBytes } = await stored([[0, 400_000_000]], { memory: '16M' });
    expect([ids, idBytes]).toEqual([[0, 400_000_000], 8]);
  });

  it('makes all strings after a late word', async () => {
    const numbers = Array.from({ length: 70_000 }, (_, i) => [i % 50, i % 3 ? 7 : -(2n ** 63n)]);
    const edges = [...numbers, ['007', '__proto__']];
    const content = await stored(edges, { dedupe: true });
    expect(content.rows).toEqual([...new Set(rows(edges))]);
    expect(content.ids.slice(0, 4)).toEqual(['-9223372036854775808', '0', '007', '1']);
  });

  it('makes strings of negative ids beside ids past 2^63, however far apart', async () => {
    const edges = [...Array.from({ length: 65_536 }, () => [-1, 5]), [2n ** 63n, 5]];
    expect((await stored(edges, { dedupe: true })).ids).toEqual(['-1', '5', '9223372036854775808']);
  });

  it('keeps declared vertices that have no edge', async () => {
    expect((await stored([[1, 6]], { vertices: 3 })).ids).toEqual([0, 1, 2, 6]);
    expect((await stored([[1, 'x']], { vertices: 3 })).ids).toEqual(['0', '1', '2', 'x']);
  });

  it('gives the same dataset for strings on workers', async () => {
    const edges = ringOf(Array.from({ length: 20_000 }, (_, i) => `https://example.org/${(i * 7919) % 20_000}`));
    const here = await stored(edges);
    const there = await stored(edges, { threads: 2, tuning: { smallEdges: 0 } });
    expect(here.rows.join()).toBe(rows(edges).join());
    expect(there.manifest).toEqual(here.manifest);
  });
});
