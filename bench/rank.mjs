/** Runs PageRank as the command does, on one rank or in a process on its own. Rank 0 prints what it took. */

import { createHash } from 'node:crypto';
import { open, pagerank } from '../dist/index.js';

const { folder, options, iterations } = JSON.parse(process.argv[2]);
const graph = await open(folder, { ...options, oneRun: true });
const seconds = [];
const result = await graph.run(pagerank, { iterations, onSuperstep: (step) => seconds.push(step.seconds) });
if (graph.rank === 0) {
  const digest = createHash('sha256').update(result.values).digest('hex');
  console.log(JSON.stringify({ seconds, ranks: result.ranks, digest }));
}
await graph.close();
