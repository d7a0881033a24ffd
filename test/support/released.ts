/** What the files in test/fixtures were made from. Users hold such files, so nothing here may change. */

import { bfs, bp, cdlp, definePregel, pagerank, sssp } from '../../src/index.js';

/** A ring with chords, a hub, loops and repeats, over the vertices 0 to 59. */
export const PAIRS = Array.from({ length: 60 }, (_, v) => [
  [v, (v + 1) % 60],
  [v, v % 3 ? (v + 2) % 60 : (v * v) % 60],
  [v, 7],
]).flat();

/** By the encoding of its ids: how a dataset spells a vertex, in ascending order, and weighs its i-th edge. */
export const DATASETS = {
  range: { id: (v) => v + 5, weight: () => undefined },
  bitmap: { id: (v) => 3 * v, weight: (i) => 1 + (i % 9) },
  u32: { id: (v) => 70_000_000 * v, weight: (i) => 250 + i },
  i64: { id: (v) => BigInt(v - 30) * 2n ** 57n, weight: (i) => i / 4 },
  u64: { id: (v) => BigInt(v) * 2n ** 58n, weight: (i) => 0.1 * i },
  text: { id: (v) => `é ${String(v).padStart(2, '0')}`, weight: () => undefined },
};

const tally = definePregel({
  name: 'tally',
  version: 1,
  compute(vertex, messages) {
    for (const message of messages) vertex.value += message;
    vertex.sendAlongEdges((vertex.value + vertex.order) % 10);
  },
});

/** What the checkpoint of bp was also given. */
export const BP_PARAMS = { priors: { 0: [9, 1], 30: [1, 4] }, coupling: 1.1 };

/** Each was stopped after 2 supersteps on the `bitmap` dataset. */
export const CHECKPOINTS = { pagerank, bfs, sssp, cdlp, tally, bp };
