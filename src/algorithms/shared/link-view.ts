import type { GraphFacts } from '../../host/facts.js';

/** The simple undirected graph. On `simple-directions` an edge weighs 2 where it is there in both directions. */
export type LinkView = 'simple' | 'simple-directions';

/** The plainest view that says in how many directions a pair is linked. */
export const linkView = ({ undirected }: GraphFacts): LinkView => (undirected ? 'simple' : 'simple-directions');

/** The simple undirected graph of an algorithm that takes `weighted`. A graph without weights does not get any from its repeats. */
export const weightedView = (weighted: boolean, graph: GraphFacts) =>
  weighted && graph.weighted ? 'simple-sum' : 'simple';
