// The built-in cdlp as a GraphLab program: each vertex takes the label that is most common around it, ties to the smallest.
// A label is a vertex's position among the sorted ids. The type 'vertex' would show it as the id, in twice the memory.
//
//   mosaic run examples/label-propagation.mjs edges.csv

import { defineGraphLab } from 'mosaic-graph';

export default defineGraphLab({
  name: 'label-propagation',
  description: 'find communities by label propagation',
  view: 'simple-directions',
  consistency: 'vertex',
  type: 'u32',
  maxSupersteps: 10,
  init: (vertex) => vertex.order,
  update(vertex) {
    // A hash table of labels and their votes, at most half full. Votes for the vertex's own label are soon most, and bypass it.
    const shift = Math.clz32(vertex.degree) - 1;
    const mask = -1 >>> shift;
    const labels = new Uint32Array(mask + 1);
    const votes = new Uint32Array(mask + 1);
    const own = vertex.value;
    let ownVotes = 0;
    let best = own;
    let most = 0;
    for (let edge = 0; edge < vertex.degree; edge++) {
      const label = vertex.neighbour(edge).value;
      if (label === own) {
        ownVotes += vertex.weight(edge);
        continue;
      }
      let place = Math.imul(label, 0x9e3779b1) >>> shift;
      while (votes[place] > 0 && labels[place] !== label) place = (place + 1) & mask;
      labels[place] = label;
      const count = votes[place] + vertex.weight(edge);
      votes[place] = count;
      if (count > most || (count === most && label < best)) {
        best = label;
        most = count;
      }
    }
    if (ownVotes > most || (ownVotes === most && own <= best)) return;
    vertex.value = best;
    vertex.signalNeighbours();
  },
});
