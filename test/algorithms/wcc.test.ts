/** wcc skips the edges into a giant component, and still finds all that they join to it. */

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { wcc } from '../../src/index.js';
import { onWorkers, seeded } from '../support/graphs.js';
import { runners, scattered } from '../support/outcomes.js';
import { serialComponents } from '../support/serial.js';

const { dataset, runOn } = runners();

/** Dense clumps, then vertices that only send to one, only hear from one, or hang on such a vertex, and pairs apart. */
function clumps(sizes, seed) {
  const ids = scattered(1500);
  const draws = fc.sample(fc.noBias(fc.nat(1e6)), seeded(20_000, seed));
  const [edges, draw] = [[], (below) => draws.pop() % below];
  let next = 0;
  for (const size of sizes) {
    const first = next;
    for (let i = 0; i < 12 * size; i++) edges.push([first + draw(size), first + draw(size)]);
    for (next += size; next < first + 1.5 * size; next++) {
      const other = first + draw(next - first);
      edges.push(next % 3 > 0 ? [next, other] : [other, next]);
    }
  }
  for (const end = next + 30; next < end; next += 2) edges.push([next + 1, next]);
  return edges.map((edge) => edge.map((end) => ids[end]));
}

test.each([
  ['one giant', [600], {}],
  ['a giant, undirected', [600], { undirected: true }],
  ['two giants', [300, 300], {}],
  ['no giant', Array(30).fill(20), {}],
  ['a sample that misses the giant, without recoding', [40, 500], { recode: false }],
])('%s', async (name, sizes, { undirected, recode }) => {
  const edges = clumps(sizes, name.length);
  const folder = await dataset(edges, {
    undirected,
    onNotice() {},
    tuning: { blockSize: 64, tileVertices: 512, tileEdges: 400, recode },
  });
  const expected = serialComponents(edges);
  // Without a cache there is no room for the flags either.
  for (const options of [{}, onWorkers(3), { tuning: { cacheBytes: 0 } }, { tuning: { compile: false } }])
    expect(new Map(await runOn(folder, wcc, {}, options))).toEqual(expected);
});
