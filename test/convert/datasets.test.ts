/** A dataset as an input gives the bytes that converting the resulting edges afresh does. The edges are worked out by hand. */

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { convert } from '../../src/convert/convert.js';
import { degree } from '../../src/index.js';
import { temporaryPaths } from '../support/files.js';
import { withGraph } from '../support/graphs.js';
import { WEIGHTS } from './graphs.js';
import { edgesOf, filesOf, modelEdges, readBack, rows, skewedPairs, withDataset } from './model.js';

const path = temporaryPaths();

const IDS = {
  dense: (n) => n,
  sparse: (n) => (n * 2654435761) % 2 ** 32,
  wide: (n) => 2n ** 64n - 1n - 500n * BigInt(n),
  words: (n) => `né ${n}`,
  // A subgraph may be left with numbers alone, and an append may bring the first word.
  mixed: (n) => (n % 23 === 22 ? `x${n}` : n),
};

const vertex = fc.oneof(fc.nat(90), fc.nat(90), fc.nat(1));
const lists = (maxLength) =>
  fc
    .constantFrom(...Object.values(WEIGHTS))
    .chain((weight) => fc.array(fc.tuple(vertex, vertex, weight), { minLength: 1, maxLength, size: 'max' }));

const settings = fc.record({
  kind: fc.constantFrom(...Object.keys(IDS)),
  undirected: fc.boolean(),
  tuning: fc.record({
    blockSize: fc.constantFrom(16, 65536),
    tileEdges: fc.constantFrom(20, 1 << 20),
    bucketEdges: fc.constantFrom(30, 1 << 20),
    sortEdges: fc.constantFrom(9, 1 << 20),
    windowSlots: fc.constantFrom(undefined, 25),
    compress: fc.boolean(),
    temporary: fc.constant(true),
  }),
});

function fileOf(lines, name = 'edges.tsv') {
  const file = path(name);
  writeFileSync(file, lines.map((line) => `${line.filter((cell) => cell !== undefined).join('\t')}\n`).join(''));
  return file;
}

const edgeFile = (edges) =>
  fileOf([['source', 'target', edges[0]?.[2] === undefined ? undefined : 'weight'], ...edges]);
const vertexFile = (ids) => fileOf([['id'], ...ids.map((id) => [id])], 'vertices.tsv');

const make = async (input, options = {}) =>
  (await convert(input, { out: path('g.tiles'), onNotice() {}, ...options })).out;

/** Windows do not change the bytes, and take most of a small conversion's time. So only the one that is tested has them. */
const plainly = (options) => ({ ...options, tuning: { ...options.tuning, windowSlots: undefined } });

const SLOW = { tags: 'slow' };

const named = (list, kind) => list.map(([source, target, weight]) => [IDS[kind](source), IDS[kind](target), weight]);
const endsOf = (edges) => [...new Set(edges.flatMap((edge) => edge.slice(0, 2)))];

function expectSame(found, expected) {
  if (JSON.stringify(filesOf(found)) === JSON.stringify(filesOf(expected))) return;
  expect(readBack(found)).toEqual(readBack(expected));
  expect.fail('The graphs are the same, and their bytes are not.');
}

function within(edges, start, hops) {
  const reached = new Set([start]);
  for (let hop = 0, size = 0; hop < hops && size < reached.size; hop++) {
    size = reached.size;
    for (const id of endsOf(edges.filter(([s, t]) => reached.has(s) || reached.has(t)))) reached.add(id);
  }
  return [...reached];
}

function largestComponent(edges, ids) {
  const asText = ids.some((id) => typeof id === 'string');
  const sorted = asText ? ids.toSorted() : ids.toSorted((a, b) => (a < b ? -1 : 1));
  return sorted.map((id) => within(edges, id, Infinity)).reduce((a, b) => (b.length > a.length ? b : a));
}

const without = (edges, gone, undirected) =>
  edges.filter(([s, t]) => !gone.some(([a, b]) => (a === s && b === t) || (undirected && a === t && b === s)));

it('appends files and datasets, whose weights and ids may be of wider types', SLOW, async () => {
  const how = fc.record({ asDataset: fc.boolean(), dedupe: fc.constantFrom(undefined, undefined, 'sum', 'max') });
  const property = fc.asyncProperty(lists(150), lists(30), settings, how, async (a, b, { kind, ...rest }, way) => {
    const options = { ...rest, eachRow: true };
    const [old, added] = [edgeFile(named(a, kind)), edgeFile(named(b, kind))];
    const inputs = [await make(old, plainly(options)), way.asDataset ? await make(added, plainly(options)) : added];
    const { dedupe } = way;
    // The direction comes from the dataset.
    await make(inputs, { ...options, undirected: undefined, dedupe, out: inputs[0], force: true });
    expectSame(inputs[0], await make([old, added], plainly({ ...options, dedupe })));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

it('pairs the mirrors among new rows, and takes none for the mirror of an old edge', async () => {
  const few = fc.array(fc.tuple(fc.nat(3), fc.nat(3), fc.constantFrom(1, 2)), { minLength: 1, maxLength: 20 });
  const property = fc.asyncProperty(few, few, async (old, added) => {
    const options = { undirected: true, tuning: { temporary: true } };
    const out = await make([await make(old, options), edgeFile(added)], options);
    expect(readBack(out).rows).toEqual(rows([...modelEdges(old, options), ...modelEdges(added, options)]));
  });
  await fc.assert(property, { seed: 2, numRuns: 15 });
});

it('changes the direction of a dataset as of its edges', SLOW, async () => {
  const property = fc.asyncProperty(lists(150), settings, async (list, { kind, undirected, tuning }) => {
    const edges = named(list, kind);
    const old = await make(edgeFile(edges), { undirected, eachRow: true, tuning });
    const mirrors = undirected ? edges.filter(([s, t]) => s !== t).map(([s, t, w]) => [t, s, w]) : [];
    const options = { undirected: !undirected, tuning };
    expectSame(await make(old, options), await make(edgeFile([...edges, ...mirrors]), options));
  });
  await fc.assert(property, { seed: 3, numRuns: 12 });
});

describe.each(['remove', 'keep', 'largestComponent', 'around'])('%s', (cut) => {
  const choices = fc.record({
    picks: fc.array(fc.nat(), { minLength: 1, maxLength: 60, size: 'max' }),
    hops: fc.nat(3),
    removes: fc.boolean(),
    fromFile: fc.boolean(),
  });

  it('leaves what doing it to the list does', SLOW, async () => {
    const property = fc.asyncProperty(lists(110), settings, choices, async (list, { kind, ...rest }, choice) => {
      const options = { ...rest, eachRow: true };
      const edges = named(list, kind);
      const ids = endsOf(edges);
      const picked = choice.picks.map((pick) => edges[pick % edges.length]);
      const listed = [...picked.map(([s, t], i) => (i % 3 ? [s, t] : [t, s])), [ids[0], IDS[kind](500)]];
      const gone = cut === 'remove' || choice.removes ? listed : undefined;
      const left = without(edges, gone ?? [], options.undirected);
      const [kept, asked] = {
        remove: () => [ids, {}],
        keep: () => [endsOf(picked), { keep: choice.fromFile ? vertexFile(endsOf(picked)) : endsOf(picked) }],
        largestComponent: () => [largestComponent(left, ids), { largestComponent: true }],
        around: () => [within(left, picked[0][1], choice.hops), { around: picked[0][1], hops: choice.hops }],
      }[cut]();
      const input = choice.fromFile ? edgeFile(edges) : await make(edgeFile(edges), plainly(options));
      const remove = gone && choice.hops % 2 ? edgeFile(gone) : gone;
      const inside = left.filter(([s, t]) => kept.includes(s) && kept.includes(t));
      const expected = await make(edgeFile(inside), { ...plainly(options), vertices: vertexFile(kept) });
      expectSame(await make(input, { ...options, ...asked, remove }), expected);
    });
    await fc.assert(property, { seed: 4, numRuns: 16 });
  });
});

it('gives the same bytes on workers, with windows of the vertices and of the edges to remove', SLOW, async () => {
  const edges = edgesOf(skewedPairs(60_000, 200_000));
  const [old, added] = [edges.slice(0, 50_000), edges.slice(50_000)];
  const plain = { undirected: true, eachRow: true, threads: 2, tuning: { blockSize: 4096, tileEdges: 3000 } };
  const lowered = { ...plain, tuning: { ...plain.tuning, smallEdges: 0, windowSlots: 9000 } };
  const whole = await make([await make(old, plain), edgeFile(added)], lowered);
  expectSame(whole, await make(edges, plain));
  for (const cut of [
    { remove: old.slice(0, 20_000), largestComponent: true },
    { around: edges[0][0], hops: 2 },
  ])
    expectSame(await make(whole, { ...lowered, ...cut }), await make(whole, { ...plain, ...cut }));
});

describe('a dataset', () => {
  const edges = [
    ['ann lee', 'bo', 5],
    ['bo', 'cy', 1],
    ['di', 'ed', 9],
  ];

  it('is filtered by its weights, and by nothing else', async () => {
    const old = await make(edges);
    const expected = await make(edgeFile([edges[0]]), { vertices: vertexFile(endsOf(edges)) });
    expectSame(await make(old, { where: ['weight > 1', 'weight != 9'] }), expected);
    await expect(make(old, { where: 'date > 2024' })).rejects.toThrow(/no column "date".*Only "weight"/);
  });

  it.each(['tsv', 'csv', 'jsonl', 'parquet'])(
    'keeps the vertices of a result in .%s, however they are spelled there',
    async (extension) => {
      const ids = ['@scope/name', '=1+1', 'a\\b', ' tab\t', '"quoted"', '// x'];
      const old = await make([
        ...ids.map((id, i) => [id, ids.at(i - 1)]),
        ...ids.map((id) => [id, ids[0]]),
        ['out', ids[0]],
      ]);
      const [result, keep] = [await withGraph(old, {}, (graph) => graph.run(degree)), path(`top.${extension}`)];
      await result.save(keep, { sort: 'degree', limit: ids.length });
      for (const list of [keep, result.top(ids.length)])
        expect(readBack(await make(old, { keep: list })).ids).toEqual(ids.toSorted());
    },
  );

  it('takes edges from memory, and warns where they lack its sides', async () => {
    const [old, notices] = [await make([[1, 1]], { bipartite: true }), []];
    expect(readBack(await make([old, [[2, 1]]], { bipartite: true })).rows).toEqual(
      rows([
        ['L1', 'R1'],
        ['L2', 'R1'],
      ]),
    );
    await make([old, [[2, 1]]], { onNotice: (notice) => notices.push(notice) });
    expect(notices).toContainEqual(expect.stringMatching(/has ids such as L1 and R1/));
  });

  it("loses the edges that a list's header names, whatever positions the input has", async () => {
    const input = fileOf([
      ['x', 1, 2],
      ['y', 2, 3],
    ]);
    const out = await make(input, { columns: [2, 3], remove: edgeFile([[1, 2, 3]]) });
    expect(readBack(out).rows).toEqual(rows([[2, 3]]));
  });

  it('gains declared vertices', async () => {
    const out = await make(await make(edges), { vertices: fileOf([['fay wu']]) });
    expect(readBack(out).ids).toEqual(['ann lee', 'bo', 'cy', 'di', 'ed', 'fay wu']);
  });

  it('stays whole where the append fails', async () => {
    const old = await make(edges);
    const before = filesOf(old);
    const failing = make([old, fileOf([['a', 'b', 1], ['c']])], { out: old, force: true });
    await expect(failing).rejects.toMatchObject({ code: 'INPUT' });
    expect(filesOf(old)).toEqual(before);
  });

  it('is not replaced by a part of itself unless its folder is named', async () => {
    const old = await make(edges);
    for (const cut of [{ largestComponent: true }, { where: 'weight > 1' }])
      await expect(convert(old, { ...cut, force: true })).rejects.toThrow(/Give the new graph a folder/);
  });

  it('that is damaged is refused', async () => {
    const old = await make(edges);
    const file = join(
      old,
      withDataset(old, ({ manifest }) => manifest.files.tiles[0].name),
    );
    writeFileSync(file, readFileSync(file).fill(7, 8, 9));
    await expect(make([old, edgeFile(edges)])).rejects.toThrow(/damaged/);
  });

  it('does not take a direction from a file that disagrees', async () => {
    const file = fileOf([['# Undirected graph: x'], [1, 2]]);
    await expect(make([await make(edges), file])).rejects.toThrow(/is directed, and the rest of the input is not/);
  });

  it('says what the lists name in vain', async () => {
    const old = await make(edges);
    const notices = [];
    const onNotice = (notice) => notices.push(notice);
    const remove = [edges[1], ['bo', 'ann lee'], ['x', 'bo']];
    const report = await convert(old, { out: path('g.tiles'), remove, keep: ['bo', 'cy', 'zed'], onNotice });
    expect(report).toMatchObject({ vertices: 2, edges: 0, before: { vertices: 5, edges: 3 } });
    expect(notices).toEqual([
      expect.stringMatching(/Of the 3 edges .* 2 are not in the graph/),
      expect.stringMatching(/Of the 3 ids .* 1 is not in the graph/),
    ]);
  });

  it.each([
    [{ keep: ['zed'] }, /none is a vertex/],
    [{ keep: [] }, /lists no ids/],
    [{ around: 'zed' }, /no vertex "zed"/],
    [{ around: 'bo', largestComponent: true }, /each choose a subgraph/],
    [{ remove: 'no-such-file.csv' }, /no-such-file/],
  ])('refuses %j', async (options, message) => {
    await expect(make(await make(edges), options)).rejects.toThrow(message);
  });
});
