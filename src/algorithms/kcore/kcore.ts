/**
 * Core numbers on the simple undirected graph: for each vertex, the largest k for which it lies in a subgraph where
 * every vertex has k neighbours or more.
 *
 * Peeling takes time in proportion to the edges, however long the chains. It is one pass over the
 * adjacency stream where 8 bytes an edge fit in memory, and a few more where they do not.
 */

import { plural } from '../../base/counts.js';
import { defineBuiltIn } from '../../host/algorithm.js';
import { peelScan } from './kernels.js';
import { findCores } from './peeling.js';

export const kcore = defineBuiltIn({
  name: 'kcore',
  description: 'find the core number of each vertex',
  needs: (_, graph) => ({ scans: [peelScan(graph)], resultBytesPerVertex: 4 }),
  async run(context) {
    const values = await findCores(context);
    let maxCore = 0;
    for (let index = 0; index < values.length; index++) maxCore = Math.max(maxCore, values[index]);
    return { columns: [{ name: 'core', kind: 'integer', values }], facts: { maxCore } };
  },
  summarize({ values, facts }, top) {
    const maxCore = facts.maxCore as number;
    const sizes = new Array<number>(maxCore + 1).fill(0);
    for (let order = 0; order < values.length; order++) sizes[values[order]]++;
    const rows = sizes.map((size, core) => [core, size]).filter(([, size]) => size > 0);
    return {
      lines: [`The innermost core is the ${maxCore}-core, with ${plural(sizes[maxCore], 'vertex', 'vertices')}.`],
      table: { header: ['core', 'vertices'], rows: rows.reverse().slice(0, top) },
    };
  },
});
