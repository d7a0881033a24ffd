/** Graphs that are small, and still have vertices for four ranks. */

import { convert } from '../../src/index.js';
import { randomFrom } from '../support/random.js';
import { TILES } from './cases.mjs';

/** `skew` makes hubs. With `reach`, most edges join near ids, so that tiles have gaps among their blocks. */
function edgesOf({ seed, vertices, edges, skew = 1, reach = 0, negative = false }) {
  const random = randomFrom(seed);
  const pick = () => (Math.floor(vertices * random() ** skew) * (reach ? 1 : 7919)) % vertices;
  const height = (id) => (negative ? (id * 37) % 11 : 0);
  return Array.from({ length: edges }, () => {
    const source = pick();
    const target =
      reach && random() < 0.98 ? Math.floor(source + vertices + reach * (random() - 0.5)) % vertices : pick();
    // A difference of heights sums to 0 round every cycle.
    return [source, target, 1 + Math.floor(random() * 40) / 4 + height(source) - height(target)];
  });
}

export const SHAPES = {
  skewed: { seed: 1, vertices: 5003, edges: 30_000, skew: 3 },
  local: { seed: 2, vertices: 4201, edges: 13_000, reach: 90 },
  negative: { seed: 3, vertices: 2503, edges: 9000, skew: 2, negative: true },
  /** One block of the usual size. */
  tiny: { seed: 4, vertices: 53, edges: 200 },
};

export async function datasetOf(out, shape) {
  await convert(edgesOf(shape), { out, tuning: { ...(shape !== SHAPES.tiny && TILES), temporary: true } });
  return out;
}
