/** PageRank to the default tolerance: its time against GAPBS's Gauss-Seidel, and its supersteps on real graphs. */

import { pagerank, type Result } from '../../dist/index.js';
import { distance, expectSame, interleave, numberAfter, timed } from '../measure.js';
import {
  datasetOf,
  gapbsOn,
  ms,
  nameOf,
  type Row,
  ratio,
  realGraphs,
  type Setting,
  type Suite,
  threeKinds,
  withGraphs,
} from '../setting.js';
import { compareTopRanks } from './pagerank.js';

const PLAIN = { tuning: { extrapolates: false } };

/** These leave less than 1e-17 of the first error. */
const CONVERGED = { iterations: 250 };

async function* times(setting: Setting): AsyncIterable<Row> {
  for (const workload of threeKinds(setting.scale)) {
    const gapbs = await gapbsOn(setting, workload);
    yield await withGraphs([[await datasetOf(setting, workload)]], async (graph) => {
      const ranks = await graph.run(pagerank);
      const trial = (run: NonNullable<typeof gapbs>) => {
        const output = run('pr', '-t', '1e-6', '-i', '1000', '-n', '1', '-a');
        compareTopRanks(ranks, output);
        return numberAfter(output, 'Trial Time:');
      };
      const seconds = await interleave(
        { mosaic: () => timed(() => graph.run(pagerank)), gapbs: gapbs && (() => trial(gapbs)) },
        setting.rounds,
      );
      return {
        graph: nameOf(workload),
        supersteps: `${ranks.supersteps}`,
        'Mosaic ms': ms(seconds.mosaic),
        'GAPBS ms': ms(seconds.gapbs),
        '× GAPBS': ratio(seconds.gapbs, seconds.mosaic),
      };
    });
  }
}

async function* supersteps(setting: Setting): AsyncIterable<Row> {
  for (const [name, out, expected] of realGraphs(setting)) {
    yield await withGraphs([[out], [out, PLAIN]], async (graph, plainGraph) => {
      const run = (on: typeof graph, options = {}) => on.run(pagerank, { weighted: false, ...options });
      const [ours, plain, limit] = [await run(graph), await run(plainGraph), await run(graph, CONVERGED)];
      const byId = new Map([...ours].map(([id, rank]) => [String(id), rank as number]));
      for (const [id, rank] of Object.entries(expected.pagerank))
        expectSame(`The rank of ${id} in ${name}`, byId.get(id) as number, rank, 1e-3);
      const errorOf = ({ values }: Result) => 1e6 * distance(values as Float64Array, limit.values as Float64Array);
      return {
        graph: name,
        'plain supersteps': `${plain.supersteps}`,
        extrapolated: `${ours.supersteps}`,
        '% of plain': (100 * ours.supersteps) / plain.supersteps,
        'plain L1 error, millionths': errorOf(plain),
        'extrapolated L1 error': errorOf(ours),
      };
    });
  }
}

export const toleranceSuite: Suite = async function* (setting) {
  yield* times(setting);
  yield* supersteps(setting);
};
