/**
 * Weakly connected components: each vertex is labelled with the smallest id that it is joined to, whatever the edges'
 * direction. One pass over the tiles, by union-find that skips the edges into a giant component. With `iterations`, which counts supersteps,
 * without room for 4 bytes a vertex, or on several ranks, the labels spread an edge at a time.
 */

import { defineBuiltIn, type Needs } from '../../host/algorithm.js';
import { groupSummary } from '../../host/results/summaries.js';
import { defineProgram } from '../../program/define.js';
import { unionFindOn } from './kernels.js';

const spreadLabels = defineProgram({
  monotone: true,
  type: 'u32',
  direction: 'both',
  identity: 2 ** 32 - 1,
  init: (vertex) => vertex.order,
  pull: (label) => label,
  reduce: (a, b) => Math.min(a, b),
  apply: (label, offered) => Math.min(label, offered),
});

export const wcc = defineBuiltIn({
  name: 'wcc',
  description: 'find the components that edges join, in either direction',
  runsOnRanks: true,
  needs(_, graph, { iterations }) {
    const spreading: Needs = { scans: [], phases: [[spreadLabels]] };
    const result = { resultBytesPerVertex: 4, hasUpdates: true };
    if (iterations !== undefined) return { ...result, ...spreading, paged: [{}] };
    return { ...result, scans: [unionFindOn(graph)], paged: [{ scans: [unionFindOn(graph, true)] }, spreading] };
  },
  async run(context) {
    const { isPaged, scans } = context.needs;
    const spreads = context.iterations !== undefined || (isPaged && scans.length === 0);
    const values = spreads ? (await context.runPaged(spreadLabels, { main: true })).values : await context.components();
    return { columns: [{ name: 'component', kind: 'vertex', namesGroups: true, values }] };
  },
  summarize: (result, top) => groupSummary(result, top, 'component'),
});
