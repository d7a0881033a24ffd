// The built-in cdlp as a GraphLab program: each vertex takes the label that is most common around it, ties to the smallest.
//
//   mosaic run examples/label-propagation.mjs edges.csv

import { defineGraphLab } from 'mosaic-graph';

export default defineGraphLab({
  name: 'label-propagation',
  description: 'find communities by label propagation',
  view: 'simple-directions',
  consistency: 'vertex',
  type: 'vertex',
  maxSupersteps: 10,
  init: (vertex) => vertex.order,
  update(vertex) {
    // A hash table of labels and their votes, at most half full.
    const shift = Math.clz32(vertex.degree) - 1;
    const mask = -1 >>> shift;
    const labels = new Uint32Array(mask + 1);
    const votes = new Uint32Array(mask + 1);
    let best = vertex.value >>> 0;
    let most = 0;
    for (let edge = 0; edge < vertex.degree; edge++) {
      const label = vertex.neighbour(edge).value >>> 0;
      let place = Math.imul(label, 0x9e3779b1) >>> shift;
      while (votes[place] > 0 && labels[place] !== label) place = (place + 1) & mask;
      labels[place] = label;
      votes[place] += vertex.weight(edge);
      if (votes[place] > most || (votes[place] === most && label < best)) {
        best = label;
        most = votes[place];
      }
    }
    if (best === vertex.value) return;
    vertex.value = best;
    vertex.signalNeighbours();
  },
});
