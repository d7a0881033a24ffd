import { readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { convert, defineAlgorithm } from '../../../src/index.js';
import { runners, scattered } from '../../support/outcomes.js';

const { fresh, run, runOn } = runners();

const reading = (view, work, readsEdges = [view]) =>
  defineAlgorithm({
    name: 'reading',
    needs: () => ({ bytesPerVertex: 12, readsEdges }),
    async run(context) {
      const [values, orders] = [context.allocate('f64'), context.column('order')];
      await context.readEdges(view, async (edges) => work({ context, edges, values, orders }));
      return { columns: [{ name: 'sum', values }] };
    },
  });

function sumNeighbours({ edges, values, orders }) {
  for (const vertex of scattered(values.length)) {
    for (let done = 0; done < edges.degrees[vertex]; done += edges.end - edges.start) {
      edges.read(vertex, done);
      for (let at = edges.start; at < edges.end; at++) values[vertex] += orders[edges.targets[at]];
    }
  }
}

test.each([
  ['stored', Infinity],
  ['stored', 0],
  ['reverse', 0],
])('gives the %s edges in any order, with a cache of %d bytes', async (view, cacheBytes) => {
  const count = 20_000;
  const edges = scattered(count).flatMap((id, i) => [[7, i], [i, id], ...(i % 3 ? [] : [[id, (i * i) % count]])]);
  const sums = new Float64Array(count);
  for (const edge of edges) sums[edge[Number(view === 'reverse')]] += edge[Number(view === 'stored')];
  const out = fresh('graph.tiles');
  await convert(edges, { out });
  expect((await runOn(out, reading(view, sumNeighbours), {}, { tuning: { cacheBytes } })).values).toEqual(sums);
  expect(readdirSync(dirname(out))).toEqual(['graph.tiles']);
});

test('refuses a view that was not declared, and allocating meanwhile', async () => {
  await expect(run([[1, 2]], reading('simple', sumNeighbours, []))).rejects.toThrow('"readsEdges"');
  const allocating = reading('stored', ({ context }) => context.allocate('u8'));
  await expect(run([[1, 2]], allocating)).rejects.toThrow('before or after readEdges');
});
