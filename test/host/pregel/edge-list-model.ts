/** Pregel with topology mutation on a plain list of edges `[source, target, weight]`. An index is its vertex's order here. */

import { simpleGraph } from '../../support/outcomes.js';

const MERGES = { simple: Math.min, 'simple-min': Math.min, 'simple-sum': (a, b) => a + b };

const simplified = (edges, merge) =>
  [...simpleGraph(edges, merge)].flatMap(([a, ends]) => [...ends].filter(([b]) => a < b).map(([b, w]) => [a, b, w]));

const turned = (edges) => edges.map(([source, target, weight]) => [target, source, weight]);

/** Returns the values, and the final edges, an undirected one once. The ends of `given` are orders. */
export function runOnEdgeList(program, vertexCount, given, isUndirected, supersteps) {
  const { view } = program;
  const merge = MERGES[view];
  const undirected = isUndirected || merge !== undefined;
  const pair = (a, b) => (undirected && a > b ? `${b} ${a}` : `${a} ${b}`);
  let edges = given.map(([source, target, weight = 1]) => [source, target, view === 'simple' ? 1 : weight]);
  edges = merge ? simplified(edges, merge) : view === 'reverse' ? turned(edges) : edges;
  const each = (make) => Array.from({ length: vertexCount }, make);
  const [values, halted] = [each(() => 0), each(() => false)];
  let sent = each(() => []);

  for (let superstep = 0; superstep < supersteps; superstep++) {
    const [lists, inDegrees, received] = [each(() => []), each(() => 0), sent];
    for (const [source, target, weight] of [...edges, ...turned(edges.filter(([a, b]) => undirected && a !== b))]) {
      lists[source].push([target, weight]);
      inDegrees[target]++;
    }
    sent = each(() => []);
    const [removed, added] = [new Set(), []];
    const run = {
      ...{ superstep, vertexCount, indexAt: (order) => order, orderAt: (index) => index },
      addEdge: (source, target, weight = 1) => added.push([source, target, weight]),
      removeEdge: (source, target) => removed.add(pair(source, target)),
    };
    for (const [order, list] of lists.entries()) {
      const messages = received[order];
      if (halted[order] && messages.length === 0) continue;
      halted[order] = false;
      list.sort((a, b) => a[0] - b[0] || a[1] - b[1]);
      const vertex = {
        ...{ order, value: values[order], outDegree: list.length, inDegree: inDegrees[order] },
        target: (edge) => list[edge][0],
        weight: (edge) => list[edge][1],
        send: (target, message) => sent[target].push(message),
        sendAlongEdges: (message) => list.map(([target]) => sent[target].push(message)),
        addEdge: (target, weight) => run.addEdge(order, target, weight),
        removeEdge: (target) => run.removeEdge(order, target),
        voteToHalt: () => halted.splice(order, 1, true),
      };
      const folds = program.combine && messages.length > 0;
      program.compute(vertex, folds ? [messages.reduce((a, b) => program.combine(a, b))] : messages, run);
      values[order] = vertex.value;
    }
    edges = [...edges.filter(([source, target]) => !removed.has(pair(source, target))), ...added];
    if (merge) edges = simplified(edges, merge);
  }
  return { values, undirected, edges: view === 'reverse' ? turned(edges) : edges };
}
