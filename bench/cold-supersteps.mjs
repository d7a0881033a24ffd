/**
 * Prints the seconds of PageRank's supersteps under a budget for the whole process. Before each, every file that the process
 * has open is dropped from the page cache: the dataset, and the scratch files. It needs Linux and GNU dd.
 */

import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { open, pagerank } from '../dist/index.js';

function dropOpenFiles() {
  for (const fd of readdirSync('/proc/self/fd')) {
    const path = `/proc/${process.pid}/fd/${fd}`;
    if (Number(fd) <= 2 || !statSync(path, { throwIfNoEntry: false })?.isFile()) continue;
    spawnSync('sync', [path]);
    spawnSync('dd', [`if=${path}`, 'iflag=nocache', 'count=0']);
  }
}

const [folder, memory, iterations] = process.argv.slice(2);
const graph = await open(folder, { memory, wholeProcess: true, onNotice() {} });
const trace = [];
const onSuperstep = (step) => {
  trace.push(step);
  dropOpenFiles();
};
await graph.run(pagerank, { iterations: Number(iterations), onSuperstep });
await graph.close();
console.log(JSON.stringify({ trace }));
