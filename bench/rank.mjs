/** Runs PageRank as the command does, on one rank or in a process on its own. Rank 0 prints what it took. */

import { createHash } from 'node:crypto';
import { open, pagerank } from '../dist/index.js';

const { folder, options, iterations } = JSON.parse(process.argv[2]);
const graph = await open(folder, { ...options, oneRun: true });
const seconds = [];
const result = await graph.run(pagerank, { iterations, onSuperstep: (step) => seconds.push(step.seconds) });
const digest = graph.rank === 0 && createHash('sha256').update(result.values).digest('hex');
// A run of no supersteps shows what the start and the result take of the traffic.
const { ranks: idle } = options.mpi ? await graph.run(pagerank, { iterations: 0 }) : {};
const trafficOf = ({ sentBytes, receivedBytes }) => sentBytes + receivedBytes;
const traffic = result.ranks?.map((stats, rank) => (trafficOf(stats) - trafficOf(idle[rank])) / iterations);
if (graph.rank === 0) console.log(JSON.stringify({ seconds, ranks: result.ranks, traffic, digest }));
await graph.close();
