/** Runs with checkpoints, and is killed in the middle of a superstep. */

import { open } from '../../../dist/index.js';
import { COMBINERS, gossip } from './programs.mjs';

const [folder, checkpoint, combiner] = process.argv.slice(2);
const program = gossip(COMBINERS[combiner]);
const graph = await open(folder, { tuning: { bufferedMessages: 3000 } });
const compute = (vertex, messages, run) => {
  if (run.superstep === 5 && vertex.index > 100) process.kill(process.pid, 'SIGKILL');
  program.compute(vertex, messages, run);
};
await graph.run({ ...program, compute }, { checkpoint, checkpointEvery: 2 });
