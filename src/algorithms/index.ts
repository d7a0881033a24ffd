/** The built-in algorithms. The command line offers each by its name, and its parameters as flags. */

export { bfs } from './bfs.js';
export { pagerank } from './pagerank.js';
export { spmv } from './spmv.js';
export { sssp } from './sssp.js';
export { wcc } from './wcc.js';
