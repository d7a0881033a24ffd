/**
 * Communities by label propagation, as LDBC Graphalytics defines it. Each vertex starts with its own id, and in each
 * superstep takes the label that is most common among its neighbours, ties to the smallest id. A neighbour that is
 * linked in both directions counts twice; loops and repeats change nothing. Labels can swing for ever, hence the cap.
 *
 * One pass over the adjacency stream a superstep.
 */

import { type Context, defineBuiltIn } from '../../host/algorithm.js';
import { groupSummary } from '../../host/results/summaries.js';
import { UNDECIDED, voteScan } from './kernels.js';

const DEFAULT_ITERATIONS = 10;

/** For each vertex, the `order` that is its label. */
function propagateLabels(context: Context<unknown>): Promise<Uint32Array> {
  const { vertexCount } = context;
  return context.scan(voteScan(context, context.tuning.tableEntries), async ({ arrays: { labels, leader }, run }) => {
    let [current, next] = [0, vertexCount];
    const currentLabels = () => labels.subarray(current, current + vertexCount);

    async function step(): Promise<boolean> {
      const endSuperstep = context.beginSuperstep();
      const undecided: number[] = [];
      const collect = ({ from }: { from: number }) => void (labels[next + from] === UNDECIDED && undecided.push(from));
      let changed = await run('vote', { args: [current, next], silent: true, collect });
      for (const hub of undecided) {
        leader.fill(0);
        for (const clears of [0, 1])
          await run('voteAmongAll', { args: [current, clears], vertices: [hub], serial: true, silent: true });
        labels[next + hub] = leader[0];
        changed += Number(leader[0] !== labels[current + hub]);
      }
      [current, next] = [next, current];
      endSuperstep('vote', vertexCount);
      return changed === 0;
    }

    context.readColumn('order', labels);
    if (vertexCount > 0)
      await context.runSupersteps({ cap: DEFAULT_ITERATIONS, step, sections: () => [currentLabels()] });
    return currentLabels();
  });
}

export const cdlp = defineBuiltIn({
  name: 'cdlp',
  description: 'find communities by label propagation',
  needs: (_, graph) => ({ scans: [voteScan(graph)], resultBytesPerVertex: 4 }),
  async run(context) {
    // Other libraries' label propagation follows weights. No option could answer a warning, so this is only a notice.
    if (context.minWeight < context.maxWeight)
      context.notice('The graph has weights, which cdlp ignores: a vote counts by its edge, and not by its weight.');
    const values = await propagateLabels(context);
    const taken = context.allocate('u8');
    let communities = 0;
    for (let index = 0; index < values.length; index++) {
      communities += 1 - taken[values[index]];
      taken[values[index]] = 1;
    }
    return { columns: [{ name: 'community', kind: 'vertex', namesGroups: true, values }], facts: { communities } };
  },
  summarize: (result, top) => groupSummary(result, top, 'community', 'communities'),
});
