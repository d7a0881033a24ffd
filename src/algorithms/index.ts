/** The built-in algorithms. The command line offers each by its name, and its parameters as flags. */

export { bfs } from './bfs.js';
export { bp } from './bp.js';
export { cdlp } from './cdlp.js';
export { conductance } from './conductance.js';
export { kcore } from './kcore.js';
export { lcc } from './lcc.js';
export { mis } from './mis.js';
export { msf } from './msf.js';
export { pagerank } from './pagerank.js';
export { scc } from './scc.js';
export { spmv } from './spmv.js';
export { sssp } from './sssp.js';
export { triangles } from './triangles.js';
export { wcc } from './wcc.js';
