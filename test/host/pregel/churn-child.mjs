/** Changes edges with checkpoints, and is killed in the middle of a superstep. */

import { open } from '../../../dist/index.js';
import { churn } from './churn.mjs';

const [folder, checkpoint, settings] = process.argv.slice(2);
const program = churn(JSON.parse(settings));
const graph = await open(folder, { tuning: { bufferedChanges: 50 } });
const compute = (vertex, messages, run) => {
  if (run.superstep === 5 && vertex.index > 100) process.kill(process.pid, 'SIGKILL');
  program.compute(vertex, messages, run);
};
await graph.run({ ...program, compute }, { checkpoint, checkpointEvery: 2 });
