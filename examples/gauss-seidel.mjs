// Gauss-Seidel PageRank: a vertex reads its in-neighbours' latest ranks, and runs again only once one of those has moved.
// Divided by their sum, the values are the ranks of the built-in pagerank.
//
//   mosaic run examples/gauss-seidel.mjs edges.csv

import { defineGraphLab } from 'mosaic-graph';

export default defineGraphLab({
  name: 'gauss-seidel',
  description: 'rank vertices by a random walk, updating in place',
  params: { damping: 0.85, tolerance: 1e-7 },
  view: 'reverse',
  init: () => 1,
  update(vertex, { params: { damping, tolerance } }) {
    let sum = 0;
    for (let edge = 0; edge < vertex.degree; edge++) {
      const from = vertex.neighbour(edge);
      sum += from.value / from.outDegree;
    }
    const rank = 1 - damping + damping * sum;
    if (Math.abs(rank - vertex.value) <= tolerance * rank) return;
    vertex.value = rank;
    vertex.signalNeighbours();
  },
});
