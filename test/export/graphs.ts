/** Small graphs with awkward ids and weights, and their edges as sorted text. */

import fc from 'fast-check';
import { convert, exportGraph } from '../../src/index.js';
import { temporaryPaths } from '../support/files.js';
import { TINY } from '../support/graphs.js';

// biome-ignore format: a list of samples
export const AWKWARD = [
  'a', '007', '7', '-0', '1e3', 'a b', ' lead', 'trail ', '"', '""', '"q"', 'say "hi"', "it's", '<&>', '&amp;', ']]>', '<!--', 'a,b', 'a;b', 'a|b',
  'a\tb', '\t', '#', '#tag', '% x', '// x', '1 # x', '=cmd', "'=cmd", '@x()', 'back\\slash', '\\t', '😀', 'é', 'e\u0301', '\u0085', '\u2028', '\ufeffa',
  '\u00a0', 'source', 'target', 'weight', 'NA', 'null', '{"a":1}', '(1, 2)', 'a::b',
];
export const LINE_BREAKS = ['a\nb', '\n', 'a\r\nb', '\r', 'a\n#b', 'a\n\nb'];

export const IDS = {
  dense: fc.integer({ min: 1, max: 12 }),
  sparse: fc.nat(11).map((n) => n * n * 1000),
  signed: fc.integer({ min: -6, max: 6 }).map((n) => n * 2 ** 40 + n),
  huge: fc.nat(11).map((n) => 2n ** 64n - 1n - BigInt(n) * 2n ** 60n),
  awkward: fc.constantFrom(...AWKWARD),
  broken: fc.constantFrom(...AWKWARD, ...LINE_BREAKS),
  controls: fc.string({
    unit: fc.constantFrom('\x01', '\x1b', '\uffff', 'a', '\n', '"', ' '),
    minLength: 1,
    maxLength: 3,
  }),
};

export const WEIGHTS = {
  none: fc.constant(undefined),
  whole: fc.nat(700),
  single: fc.constantFrom(0.5, -3, Math.fround(0.1), 2 ** 100, Infinity, -Infinity),
  double: fc.double({ noNaN: true }).map((weight) => weight + 0),
};

/** The first id is a hub often enough that the indexes are not in the order of the ids. */
export const graphs = (ids, weights = Object.values(WEIGHTS)) =>
  fc.tuple(fc.constantFrom(...ids), fc.constantFrom(...weights)).chain(([id, weight]) =>
    fc.record({
      edges: fc.array(fc.tuple(id, id, weight), { minLength: 1, maxLength: 60, size: 'max' }),
      undirected: fc.boolean(),
      adjacency: fc.boolean(),
    }),
  );

/** An undirected edge has its ends in a fixed order. */
export const rowsOf = (edges, undirected) =>
  edges
    .map(([source, target, weight]) => {
      const ends = [String(source), String(target)];
      return JSON.stringify([...(undirected ? ends.sort() : ends), String(weight ?? 'none')]);
    })
    .sort();

export function exporters() {
  const fresh = temporaryPaths();
  const store = async (input, options = {}) => {
    const quiet = { onNotice() {}, tuning: { ...TINY, temporary: true } };
    return (await convert(input, { out: fresh('graph.tiles'), eachRow: options.undirected, ...quiet, ...options })).out;
  };
  return {
    fresh,
    store,
    storeGraph: ({ edges, ...options }) =>
      store(
        edges.map((edge) => edge.filter((part) => part !== undefined)),
        options,
      ),
    async write(tiles, extension, options = {}) {
      const [path, notices] = [fresh(`graph.${extension}`), []];
      const report = await exportGraph(tiles, path, { ...options, onNotice: (notice) => notices.push(notice) });
      return { path, report, notices };
    },
  };
}
