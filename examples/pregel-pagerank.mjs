// PageRank as a Pregel program. It gives the ranks of the built-in's plain supersteps, one later: the first one only sends.
//
//   mosaic run ./examples/pregel-pagerank.mjs edges.txt

import { definePregel } from 'mosaic-graph';

export default definePregel({
  name: 'pregel-pagerank',
  params: {
    damping: { type: 'number', default: 0.85, min: 0, max: 1, description: 'the chance of following an edge' },
    tolerance: { type: 'number', default: 1e-6, min: 0, description: 'stop when the L1 change is under this' },
  },
  aggregators: { dangling: 'sum', change: 'sum' },
  init: (_, run) => 1 / run.vertexCount,
  combine: (a, b) => a + b,
  compute(vertex, messages, run) {
    if (run.superstep > 0) {
      const { damping } = run.params;
      let sum = 0;
      for (const share of messages) sum += share;
      const rank = damping * sum + (1 - damping + damping * run.aggregates.dangling) / run.vertexCount;
      run.aggregate('change', Math.abs(rank - vertex.value));
      vertex.value = rank;
    }
    if (vertex.outDegree > 0) vertex.sendAlongEdges(vertex.value / vertex.outDegree);
    else run.aggregate('dangling', vertex.value);
  },
  stop: (run) => run.superstep > 1 && run.aggregates.change < run.params.tolerance,
});
