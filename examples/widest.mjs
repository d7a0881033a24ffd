// The widest path from a source: for each vertex, the greatest capacity that one path to it can carry.
//
//   mosaic run examples/widest.mjs pipes.csv --source reservoir

import { defineProgram } from 'mosaic-graph';

export default defineProgram({
  name: 'widest',
  description: 'find the widest paths from a source',
  // A width only ever grows, so only the vertices that changed need to send.
  monotone: true,
  identity: 0,
  init: (vertex, run) => (vertex.index === run.source ? Infinity : 0),
  pull: (width, capacity) => Math.min(width, capacity),
  reduce: (a, b) => Math.max(a, b),
  apply: (width, offered) => Math.max(width, offered),
});
