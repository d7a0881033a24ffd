/** A user's script, which every rank runs. It leaves what it has seen in a file for its rank. */

import { existsSync, writeFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { bfs, defineProgram, kcore, open, pagerank } from '../../dist/index.js';

const [folder, out] = process.argv.slice(2);
const graph = await open(folder, { mpi: true, tuning: { lends: false } });
const { rank, rankCount } = graph;
const failureOf = (running) =>
  running.then(
    () => 'none',
    ({ name, code, rank, message }) => ({ name, code, rank, message }),
  );
const topOf = async () => (await graph.run(pagerank, { weighted: false })).top(3);

const unlucky = defineProgram({
  identity: 0,
  init: () => 0,
  pull(value, _, edge) {
    if (edge.params.x[edge.target] === 1) throw new RangeError('out of luck');
    return value;
  },
  params: { x: { type: 'vector', default: 0 } },
  reduce: (a, b) => a + b,
  apply: (value) => value,
});

const seen = { rank, rankCount, top: await topOf() };
seen.thrown = await failureOf(graph.run(unlucky, { x: new Map([[seen.top[0][0], 1]]) }));
seen.refused = await failureOf(graph.run(kcore));
seen.differing = await failureOf(graph.run(rank === 1 ? bfs : pagerank));

const stop = new AbortController();
const onSuperstep = ({ superstep }) => rank === 1 && superstep === 2 && stop.abort();
seen.cancelled = await failureOf(graph.run(pagerank, { iterations: 1e6, signal: stop.signal, onSuperstep }));

// Rank 1 comes only once rank 0's timer has made the file, which takes an event loop that turns.
if (rank === 0) setTimeout(100).then(() => writeFileSync(`${out}.turned`, ''));
while (rank === 1 && !existsSync(`${out}.turned`)) await setTimeout(10);
seen.topAfterwards = await topOf();

/** What the ranks send in a run where the vertices below an index change. */
async function bytesWhere(below) {
  const counting = defineProgram({
    identity: 0,
    init: () => 0,
    pull: (value) => value,
    reduce: (a, b) => a + b,
    apply: (value, _, { index }) => value + Number(index < below),
  });
  const { ranks } = await graph.run(counting, { iterations: 40 });
  return ranks.reduce((sum, { sentBytes }) => sum + sentBytes, 0);
}
seen.bytes = { few: await bytesWhere(1), all: await bytesWhere(Infinity) };

globalThis.isSlow = rank === 0;
const dawdling = defineProgram({
  identity: 0,
  init: () => 1,
  pull(value) {
    for (const end = performance.now() + 0.01; globalThis.isSlow && performance.now() < end; );
    return value;
  },
  reduce: (a, b) => a + b,
  apply: (_, sum) => sum,
});

/** The share of the edges that the slow rank 0 pulls over. */
async function shareIn(opened) {
  const [slow, quick] = (await opened.run(dawdling, { iterations: 2 })).ranks;
  await opened.close();
  return slow.edges / (slow.edges + quick.edges);
}
seen.shares = { owned: await shareIn(graph), pulled: await shareIn(await open(folder, { mpi: true })) };

writeFileSync(`${out}.${rank}`, JSON.stringify(seen));
