// The k-core: what remains when vertices with fewer than k neighbours lose their edges, again and again.
//
// The view is undirected, so an edge that one end removes is gone for both. A change wakes no vertex, so the one that
// leaves also sends to its neighbours, which then look at their own degrees. A vertex's value is its degree in the core.
//
//   mosaic run ./examples/k-core.mjs edges.txt --k 3 --save-graph core.tiles

import { definePregel } from 'mosaic-graph';

export default definePregel({
  name: 'k-core',
  description: 'peel the vertices that have fewer than k neighbours',
  view: 'simple',
  mutates: true,
  type: 'u32',
  params: { k: { type: 'integer', default: 2, min: 0, description: 'the fewest neighbours in the core' } },
  // Each superstep but the last removes an edge.
  maxSupersteps: Infinity,
  combine: Math.max,
  compute(vertex, _messages, run) {
    const stays = vertex.outDegree >= run.params.k;
    vertex.value = stays ? vertex.outDegree : 0;
    if (!stays) {
      vertex.sendAlongEdges(1);
      for (let edge = 0; edge < vertex.outDegree; edge++) vertex.removeEdge(vertex.target(edge));
    }
    vertex.voteToHalt();
  },
});
