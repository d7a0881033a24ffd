/** The built-in algorithms. The command line offers each by its name, and its parameters as flags. */

export { als } from './als/als.js';
export { betweenness } from './betweenness.js';
export { bfs } from './bfs.js';
export { bp } from './bp/bp.js';
export { cdlp } from './cdlp/cdlp.js';
export { coloring } from './coloring.js';
export { conductance } from './conductance/conductance.js';
export { degree } from './degree.js';
export { eigenvector } from './eigenvector.js';
export { fastrp } from './fastrp.js';
export { harmonic } from './harmonic/harmonic.js';
export { hits } from './hits.js';
export { kcore } from './kcore/kcore.js';
export { lcc } from './lcc.js';
export { leiden } from './leiden/leiden.js';
export { mis } from './mis.js';
export { msf } from './msf/msf.js';
export { pagerank } from './pagerank.js';
export { scc } from './scc/scc.js';
export { spmv } from './spmv.js';
export { sssp } from './sssp/sssp.js';
export { triangles } from './triangles/triangles.js';
export { wcc } from './wcc/wcc.js';
