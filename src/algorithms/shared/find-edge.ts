/** Names an edge that has a given weight, for an error message. It takes one pass over the tiles. */

import { MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import type { Context } from '../../host/algorithm.js';
import type { GraphFacts } from '../../host/facts.js';
import { showId } from '../../host/vertices.js';
import { defineProgram } from '../../program/define.js';
import type { Program } from '../../program/program.js';
import { LEAST } from './fields.js';

/** For each vertex, the least index of a source whose edge to it has the weight. The edge is the user's, whatever a run's direction. */
const senders = defineProgram({
  ...LEAST,
  view: 'stored',
  params: { weight: 0 },
  init: () => Infinity,
  pull: (_, weight, edge) => (weight === edge.params.weight ? edge.source : Infinity),
});

export async function describeEdge(context: Context<unknown>, weight: number): Promise<string> {
  const { values } = await context.runPaged(senders, { params: { weight }, iterations: 1 });
  const target = values.findIndex((source: number) => source < Infinity);
  return `the edge ${showId(context.idAt(values.at(target) as number))} → ${showId(context.idAt(target))} weighs ${weight}`;
}

const unfitWeight = ({ minWeight, maxWeight }: GraphFacts): number | undefined =>
  minWeight < 0 ? minWeight : maxWeight === Infinity ? Infinity : undefined;

/** What to divide weights by where only their ratios matter, so that no sum overflows. */
export const weightUnit = ({ maxWeight }: GraphFacts): number => maxWeight || 1;

/** The phases that `requireWeights` will run. */
export const weightCheck = (weighted: boolean, graph: GraphFacts): [Program][] =>
  weighted && unfitWeight(graph) !== undefined ? [[senders]] : [];

/** Refuses weights that cannot be amounts, for an algorithm that takes `weighted`. */
export async function requireWeights(context: Context<unknown>, what: string): Promise<void> {
  const unfit = unfitWeight(context);
  if (unfit === undefined) return;
  const fault = `${what} needs finite weights of 0 or more, and ${await describeEdge(context, unfit)}.`;
  throw new MosaicError('INPUT', `${fault} Fix the weights, or leave out ${option('weighted')}.`);
}
