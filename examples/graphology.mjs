// From a graphology graph to Mosaic and back: each node gets its rank and its component as attributes.
//
//   npm install graphology && node examples/graphology.mjs

import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import Graph from 'graphology';
import { convert, open, pagerank, wcc } from 'mosaic-graph';

const people = new Graph();
people.mergeEdge('ada', 'ben', { weight: 3 });
people.mergeEdge('ada', 'cleo', { weight: 1 });
people.mergeEdge('ben', 'cleo', { weight: 1 });
people.mergeUndirectedEdge('cleo', 'dev', { weight: 2 });
people.addNode('eli');

// A node's position stands for it, so that `vertices` can declare the nodes that have no edge too.
const nodes = people.nodes();
const positions = new Map(nodes.map((node, position) => [node, position]));

function* edges() {
  for (const { source, target, attributes, undirected } of people.edgeEntries()) {
    const [from, to, weight] = [positions.get(source), positions.get(target), attributes.weight ?? 1];
    yield [from, to, weight];
    if (undirected && from !== to) yield [to, from, weight];
  }
}

const out = await mkdtemp(join(process.cwd(), 'people-'));
try {
  await convert(edges(), { out, vertices: nodes.length });
  const graph = await open(out);
  const ranks = await graph.run(pagerank, { weighted: true });
  const components = await graph.run(wcc);
  await graph.close();

  for (const [position, rank] of ranks) {
    people.mergeNodeAttributes(nodes[position], { rank, component: nodes[components.get(position)] });
  }
} finally {
  await rm(out, { recursive: true });
}

people.forEachNode((node, { rank, component }) => console.log(node, rank.toFixed(4), component));
