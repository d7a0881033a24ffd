/**
 * Hops from the source to each vertex in the run's direction; Infinity where there is no path.
 * It costs the edges of the vertices that it reaches, and less where a superstep is dense enough to pull.
 */

import { inSlices, type NumberArray } from '../base/arrays.js';
import { defineBuiltIn } from '../host/algorithm.js';
import type { GraphFacts } from '../host/facts.js';
import { type Numbers, partsOf } from '../host/results/numbers.js';
import { defineProgram } from '../program/define.js';
import { following, needsFollowing } from './shared/direction.js';
import { PATH_PARAMS, pathLines, pathNeeds, pathOutcome } from './shared/paths.js';

const depths = (type: 'f32' | 'f64', hasTarget: boolean) =>
  defineProgram({
    params: { target: PATH_PARAMS.target },
    type,
    monotone: true,
    firstOfferWins: true,
    identity: Infinity,
    init: (vertex, run) => (vertex.index === run.source ? 0 : Infinity),
    pull: (depth) => depth + 1,
    reduce: (a, b) => Math.min(a, b),
    apply: (depth, offered) => Math.min(depth, offered),
    stop: hasTarget ? (run) => run.valueAt(run.params.target as number) < Infinity : undefined,
  });

/** f32 takes half the memory, and holds every depth up to 2^24 exactly. */
const depthsIn = ({ vertexCount }: GraphFacts, target?: number) =>
  depths(vertexCount <= 2 ** 24 ? 'f32' : 'f64', target !== undefined);

/** No depth is above the number of `supersteps`. */
function countByDepth(depths: Numbers, supersteps: number): number[] {
  const counts = new Int32Array(supersteps + 1);
  for (const [part] of partsOf(depths)) inSlices(part.length, (from, to) => addDepths(part, counts, from, to));
  return Array.from(counts.subarray(0, counts.findLastIndex((count) => count > 0) + 1));
}

function addDepths(depths: NumberArray, counts: Int32Array, from: number, to: number): void {
  for (let order = from; order < to; order++) if (depths[order] < Infinity) counts[depths[order] | 0]++;
}

export const bfs = defineBuiltIn({
  name: 'bfs',
  description: 'count the hops from a source',
  runsOnRanks: true,
  params: PATH_PARAMS,
  needs: (params, graph) => needsFollowing(params, graph, pathNeeds(params, false, depthsIn(graph))),
  async run(stored) {
    const context = following(stored);
    const { target } = context.params;
    const { values } = await context.runPaged(depthsIn(context, target), { params: { target }, main: true });
    return pathOutcome(context, { name: 'depth', kind: 'integer', values }, false);
  },
  summarize(result, top) {
    const counts = countByDepth(result.numbers, result.supersteps);
    const reached = counts.reduce((sum, count) => sum + count, 0);
    const lines = pathLines(result, reached);
    if (result.facts.target !== undefined) return { lines };
    const rows: unknown[][] = counts.slice(0, top).map((count, depth) => [depth, count]);
    if (counts.length > top)
      rows.push([`${top} to ${counts.length - 1}`, counts.slice(top).reduce((sum, count) => sum + count)]);
    return {
      lines,
      table: { header: ['depth', 'vertices'], rows },
      facts: { reached, maxDepth: Math.max(0, counts.length - 1) },
    };
  },
});
