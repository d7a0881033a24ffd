/**
 * The least sum of weights from the source to each vertex in the run's direction; Infinity where there is no path.
 * Nearer vertices send first, which makes it delta-stepping: it costs little more than the edges that it reaches.
 */

import { inSlices } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import { defineBuiltIn } from '../../host/algorithm.js';
import { partsOf } from '../../host/results/numbers.js';
import { highest } from '../../host/results/top.js';
import { defineProgram } from '../../program/define.js';
import { following, needsFollowing } from '../shared/direction.js';
import { PATH_PARAMS, pathLines, pathNeeds, pathOutcome } from '../shared/paths.js';
import { NEGATIVE_PHASES, withNegativeWeights } from './negative-weights.js';

const distances = defineProgram({
  params: { target: PATH_PARAMS.target },
  monotone: true,
  priority: (distance) => distance,
  identity: Infinity,
  init: (vertex, run) => (vertex.index === run.source ? 0 : Infinity),
  pull: (distance, weight) => distance + weight,
  reduce: (a, b) => Math.min(a, b),
  apply: (distance, offered) => Math.min(distance, offered),
});

const distancesToTarget = defineProgram({
  ...distances,
  params: { target: PATH_PARAMS.target },
  stop(run) {
    const distance = run.valueAt(run.params.target as number);
    return distance < Infinity && run.lowestPriority > distance;
  },
});

export const sssp = defineBuiltIn({
  name: 'sssp',
  description: 'find the shortest weighted distances from a source',
  runsOnRanks: true,
  params: PATH_PARAMS,
  needs(params, graph, { iterations }) {
    const fix = `Give ${option('target')} or ${option('iterations')}, not both.`;
    if (params.target !== undefined && iterations !== undefined)
      throw new MosaicError('USAGE', `A path is known to be shortest only when the search has ended. ${fix}`);
    if (graph.minWeight >= 0) return needsFollowing(params, graph, pathNeeds(params, true, distances));
    const needs = { ...pathNeeds(params, true, ...NEGATIVE_PHASES), bytesPerVertex: 24, paged: [] };
    return needsFollowing(params, graph, needs);
  },
  async run(stored) {
    const context = following(stored);
    const negative = context.minWeight < 0;
    const params = { target: negative ? undefined : context.params.target };
    const plain = !negative || context.iterations !== undefined;
    const values = plain
      ? (await context.runPaged(params.target === undefined ? distances : distancesToTarget, { params, main: true }))
          .values
      : await withNegativeWeights(context);
    return pathOutcome(context, { name: 'distance', values }, true);
  },
  summarize(result, top) {
    const { numbers } = result;
    let reached = 0;
    for (const [part] of partsOf(numbers)) {
      inSlices(part.length, (from, to) => {
        for (let order = from; order < to; order++) reached += Number(part[order] < Infinity);
      });
    }
    const lines = pathLines(result, reached);
    if (result.facts.target !== undefined) return { lines };
    const farthest = highest(numbers, Math.min(top, reached), 1, Infinity);
    const rows = farthest.map(([order, distance]) => [result.idAt(order), distance]);
    return { lines, table: { header: ['farthest', 'distance'], rows }, facts: { reached } };
  },
});
