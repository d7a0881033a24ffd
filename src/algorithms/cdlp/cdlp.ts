/**
 * Communities by label propagation, as LDBC Graphalytics defines it. Each vertex starts with its own id, and in each
 * superstep takes the label that is most common among its neighbours, ties to the smallest id. A neighbour that is
 * linked in both directions counts twice; loops and repeats change nothing. Labels can swing for ever, hence the cap.
 *
 * One pass over the adjacency stream a superstep.
 */

import { defineAlgorithm } from '../../host/algorithm.js';
import { propagateLabels, propagationNeeds } from '../../host/label-propagation.js';
import { groupSummary } from '../../host/results/summaries.js';

const DEFAULT_ITERATIONS = 10;

export const cdlp = defineAlgorithm({
  name: 'cdlp',
  description: 'find communities by label propagation',
  needs: (_, graph) => propagationNeeds(graph),
  async run(context) {
    const values = await propagateLabels(context.execution, DEFAULT_ITERATIONS);
    const taken = context.allocate('u8');
    let communities = 0;
    for (let index = 0; index < values.length; index++) {
      communities += 1 - taken[values[index]];
      taken[values[index]] = 1;
    }
    return { columns: [{ name: 'community', kind: 'vertex', values }], facts: { communities } };
  },
  summarize: (result, top) => groupSummary(result, top, 'community', 'communities'),
});
