/**
 * What bfs and sssp share: parents, and the path to a target.
 *
 * A vertex's parent is the smallest id among those that come just before it on a shortest path with the fewest edges.
 * Counting edges keeps the parents acyclic where weights are zero.
 */

import type { NumberArray } from '../../base/arrays.js';
import { formatCount } from '../../base/counts.js';
import type { Context, Needs, Outcome } from '../../host/algorithm.js';
import type { Numbers } from '../../host/results/numbers.js';
import type { Column, Result } from '../../host/results/result.js';
import { showId } from '../../host/vertices.js';
import { defineProgram } from '../../program/define.js';
import type { ParamValues } from '../../program/params.js';
import type { Id, Program } from '../../program/program.js';
import { DIRECTION } from './direction.js';
import { FALLING, LEAST, LEAST_U32, VECTOR } from './fields.js';
import { leastOf } from './least.js';

export const PATH_PARAMS = {
  parents: { type: 'boolean', default: false, description: "add each vertex's parent on a shortest path" },
  target: { type: 'vertex', description: 'stop at this vertex, and print the path to it' },
  direction: DIRECTION,
} as const;

type PathParams = ParamValues<typeof PATH_PARAMS>;

/** A breadth-first search along the edges that lie on shortest paths: those that offer no more than their target's `ceiling`. */
const countEdges = defineProgram({
  ...FALLING,
  params: { distance: VECTOR, ceiling: VECTOR },
  firstOfferWins: true,
  init: (vertex, run) => (vertex.index === run.source ? 0 : Infinity),
  pull: (hops, weight, { source, target, params: { distance, ceiling } }) =>
    distance[source] + weight <= ceiling[target] && ceiling[target] < Infinity ? hops + 1 : Infinity,
});

/** For each vertex that `countEdges` has missed, by how much the best offer of one that it has found is too high. */
const shortfalls = defineProgram({
  ...LEAST,
  params: { distance: VECTOR, hops: VECTOR },
  init: () => 0,
  pull: (_, weight, { source, target, params: { distance, hops } }) =>
    hops[source] < Infinity && hops[target] === Infinity && distance[target] < Infinity
      ? distance[source] + weight - distance[target]
      : Infinity,
});

/**
 * Rounding on a cycle of weight zero can leave its distances a little below what the edge into it offers. Only the vertices
 * that are cut off so get a ceiling above their distance.
 */
async function countEdgesPastRounding(context: Context<unknown>, distance: NumberArray) {
  const [ceiling, hops] = [context.allocate('f64'), context.allocate('f64')];
  ceiling.set(distance);
  const isCutOff = (index: number) => hops[index] === Infinity && distance[index] < Infinity;
  for (let slack = 0; ; ) {
    await context.run(countEdges, { params: { distance, ceiling }, into: hops });
    if (!hops.some((_, index) => isCutOff(index))) return { ceiling, hops };
    const least = await leastOf(context, shortfalls, { distance, hops });
    if (least === Infinity) return { ceiling, hops };
    slack = 2 * Math.max(slack, least);
    for (let index = 0; index < hops.length; index++) if (isCutOff(index)) ceiling[index] = distance[index] + slack;
  }
}

/** The fewest edges on a shortest path to each vertex. */
async function hopsOf(context: Context<unknown>, distance: Numbers) {
  // A run on negative weights is never paged.
  if (context.minWeight < 0 && context.iterations === undefined)
    return countEdgesPastRounding(context, distance as NumberArray);
  const params = { distance, ceiling: distance };
  return { ceiling: distance, hops: (await context.runPaged(countEdges, { params })).values };
}

const chooseParents = (weighted: boolean) =>
  defineProgram({
    ...LEAST_U32,
    params: { distance: VECTOR, ceiling: VECTOR, hops: VECTOR },
    init: (vertex) => vertex.order,
    pull: weighted
      ? (order, weight, { source, target, params: { distance, ceiling, hops } }) =>
          hops[target] - hops[source] === 1 && distance[source] + weight <= ceiling[target] ? order : 4294967295
      : (order, _, { source, target, params: { hops } }) => (hops[target] - hops[source] === 1 ? order : 4294967295),
  });

export function pathNeeds({ parents, target }: PathParams, weighted: boolean, ...programs: Program[]): Needs {
  const phases = programs.map((program): [Program] => [program]);
  if (!parents && target === undefined) return { phases, paged: [{}] };
  return {
    phases: [...phases, [chooseParents(weighted)]],
    bytesPerVertex: weighted ? 12 : 0,
    resultBytesPerVertex: 12,
    paged: [{ phases: [...phases, [countEdges], [chooseParents(weighted)]], bytesPerVertex: weighted ? 16 : 8 }],
  };
}

function pathTo(context: Context<unknown>, target: number, parents: Numbers): Id[] {
  const ids = context.ids();
  const path = [context.idAt(target)];
  for (let order = parents.at(target) as number; order < context.vertexCount; ) {
    path.push(ids.idAt(order));
    order = parents.at(context.indexOf(path[path.length - 1])) as number;
  }
  return path.reverse();
}

/** Adds what the parameters ask for to the distances. */
export async function pathOutcome(
  context: Context<PathParams>,
  column: Column<Numbers>,
  weighted: boolean,
): Promise<Outcome<Numbers>> {
  const { parents, target } = context.params;
  const distance = column.values;
  if (!parents && target === undefined) return { columns: [column] };
  const limit = target === undefined ? Infinity : (distance.at(target) as number);
  // How far the search got beyond the target depends on its schedule, which no result may.
  if (limit < Infinity && (!weighted || context.minWeight >= 0)) {
    await context.update(distance, (part) => {
      for (let i = 0; i < part.length; i++) if (part[i] > limit) part[i] = Infinity;
    });
  }
  const counted = weighted ? await hopsOf(context, distance) : { ceiling: distance, hops: distance };
  const { values } = await context.runPaged(chooseParents(weighted), {
    params: { distance, ...counted },
    iterations: 1,
  });
  const columns: Column<Numbers>[] = parents ? [column, { name: 'parent', kind: 'vertex', values }] : [column];
  if (target === undefined) return { columns };
  const path = limit < Infinity ? pathTo(context, target, values) : null;
  return { columns, facts: { target: context.idAt(target), distance: limit, path } };
}

/** The first lines of a summary. */
export function pathLines({ facts, length }: Result, reached: number): string[] {
  if (length === 0) return ['The graph has no vertices.'];
  const [source, target] = [facts.source, facts.target].map((id) => showId(id as Id));
  if (facts.target === undefined)
    return [`From ${source}, ${formatCount(reached)} of ${formatCount(length)} vertices are reached.`];
  if (!facts.path) return [`There is no path from ${source} to ${target}.`];
  return [
    `From ${source} to ${target} the distance is ${facts.distance}.`,
    (facts.path as Id[]).map(showId).join(' → '),
  ];
}
