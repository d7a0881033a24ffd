// A median filter: each vertex takes the median of its own number and its neighbours'.
//
//   mosaic run examples/median.mjs edges.csv --readings readings.csv --iterations 3

import { defineGraphLab } from 'mosaic-graph';

export default defineGraphLab({
  name: 'median',
  description: "smooth a number on the vertices by the median of each one's neighbourhood",
  params: { readings: { type: 'vector', description: 'rows of an id and a number (default: the degrees)' } },
  // Every vertex reads what the last superstep left, as a filter over an image does.
  consistency: 'vertex',
  maxSupersteps: 10,
  init: (vertex, run) => run.params.readings?.[vertex.index] ?? vertex.outDegree,
  update(vertex) {
    const around = new Float64Array(vertex.degree + 1);
    for (let edge = 0; edge < vertex.degree; edge++) around[edge] = vertex.neighbour(edge).value;
    around[vertex.degree] = vertex.value;
    around.sort();
    const median = around[vertex.degree >> 1];
    if (median === vertex.value) return;
    vertex.value = median;
    vertex.signal();
    vertex.signalNeighbours();
  },
});
