/** Runs paged with checkpoints, and at a superstep is killed. It prints any error. */

import * as mosaic from '../../../dist/index.js';
import { programsOf } from './programs.mjs';

const { folder, name, open, options, killAt } = JSON.parse(process.argv[2]);
const graph = await mosaic.open(folder, { ...open, onNotice() {} });
const onSuperstep = ({ superstep }) => superstep === killAt && process.kill(process.pid, 'SIGKILL');
await graph
  .run({ ...mosaic, ...programsOf(mosaic) }[name], { ...options, onSuperstep })
  .catch((error) => console.log(error.code, error.message));
await graph.close();
