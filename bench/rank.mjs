/** Runs PageRank several times, as one rank or as a process on its own. Rank 0 prints what each run took. */

import { createHash } from 'node:crypto';
import { open, pagerank } from '../dist/index.js';

const { folder, options, runs, iterations } = JSON.parse(process.argv[2]);
const graph = await open(folder, options);
const found = [];
while (found.length < runs) {
  const seconds = [];
  const result = await graph.run(pagerank, { iterations, onSuperstep: (step) => seconds.push(step.seconds) });
  const isLast = graph.rank === 0 && found.length === runs - 1;
  const digest = isLast ? createHash('sha256').update(result.values).digest('hex') : undefined;
  found.push({ seconds, ranks: result.ranks, digest });
  result.dispose();
}
if (graph.rank === 0) console.log(JSON.stringify(found));
await graph.close();
