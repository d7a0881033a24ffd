/**
 * A maximal independent set of the simple undirected graph: 1 for its members, and 0 for the rest. It is the set that
 * a greedy choice makes in the seed's random order of the vertices. A vertex joins once all its neighbours that come
 * before it are out, which takes O(log N) passes over the tiles with high probability.
 */

import { formatCount, plural } from '../base/counts.js';
import { keyOf, shuffle } from '../base/shuffle.js';
import { defineBuiltIn } from '../host/algorithm.js';
import { defineProgram } from '../program/define.js';
import { SEED } from './shared/fields.js';

/** A vertex holds 0 when it is in, 2^32 - 1 when it is out, and until then its place in the order, from 1. */
const choose = defineProgram({
  params: { key: 0 },
  view: 'simple',
  type: 'u32',
  identity: 2 ** 32 - 1,
  init: (vertex, run) => 1 + shuffle(vertex.order, run.params.key),
  pull: (place) => place,
  reduce: (a, b) => Math.min(a, b),
  apply: (place, first) => (first === 0 || place === 4294967295 ? 4294967295 : place < first ? 0 : place),
  aggregators: {
    members: { reduce: 'sum', of: (place) => Number(place === 0) },
    undecided: { reduce: 'sum', of: (place) => Number(place !== 0 && place !== 4294967295) },
  },
  stop: (run) => run.aggregates.undecided === 0,
  maxSupersteps: Infinity,
});

export const mis = defineBuiltIn({
  name: 'mis',
  description: 'choose a maximal set of vertices of which no two are neighbours',
  params: { seed: SEED },
  needs: () => ({ phases: [[choose]], resultBytesPerVertex: 4, paged: [{}] }),
  async run(context) {
    const params = { key: keyOf(context.params.seed) };
    const { values, aggregates } = await context.runPaged(choose, { params, main: true });
    await context.update(values, (places) => {
      for (let i = 0; i < places.length; i++) places[i] = Number(places[i] === 0);
    });
    return { columns: [{ name: 'member', kind: 'integer', values }], facts: { members: aggregates.members ?? 0 } };
  },
  summarize({ facts, length }) {
    const members = formatCount(facts.members as number);
    return { lines: [`The independent set has ${members} of ${plural(length, 'vertex', 'vertices')}.`] };
  },
});
