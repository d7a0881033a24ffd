/** bfs, wcc and sssp: a second run on an open graph, against GAPBS's trial time from the same source. */

import { join } from 'node:path';
import { bfs, convert, defineProgram, type Graph, type Result, sssp, wcc } from '../../dist/index.js';
import { expectSame, interleave, numberAfter, timed } from '../measure.js';
import { datasetOf, gapbsOn, ms, nameOf, ratio, type Suite, threeKinds, withGraphs } from '../setting.js';

const DELTAS = [1, 2, 4, 16, 64, 256, 1024, 4096];

const factsOf = (result: Result) => result.summary().facts as Record<string, number>;

/** The last of two trials, as the first also pays for fresh pages and cold caches. Mosaic is timed in the same way. */
const trialSeconds = (output: string): number => numberAfter(output, 'Trial Time:');

const secondRun =
  (graph: Graph, algorithm: Parameters<Graph['run']>[0], options = {}) =>
  () =>
    timed(() => graph.run(algorithm, options));

const CHECKS = {
  bfs: (ours: Result, output: string) =>
    expectSame('Reached', factsOf(ours).reached, numberAfter(output, 'BFS Tree has')),
  sssp: (ours: Result, output: string) =>
    expectSame('Reached', factsOf(ours).reached, numberAfter(output, 'SSSP Tree reaches')),
  // GAPBS counts each id without an edge as a component.
  wcc(ours: Result, output: string) {
    expectSame('The largest component', factsOf(ours).largest, Number(/clusters\n\d+:(\d+)/.exec(output)?.[1]));
    expectSame(
      'Components',
      factsOf(ours).components,
      numberAfter(output, 'There are') - numberAfter(output, 'Graph has') + ours.length,
    );
  },
};

export const traversalsSuite: Suite = async function* (setting) {
  for (const base of threeKinds(setting.scale)) {
    for (const algorithm of [bfs, wcc, sssp]) {
      const workload = { ...base, weights: algorithm === sssp };
      const gapbs = await gapbsOn(setting, workload);
      yield await withGraphs([[await datasetOf(setting, workload)]], async (graph) => {
        let result = await graph.run(algorithm);
        const first = result.seconds;
        result = await graph.run(algorithm);
        const args = algorithm === wcc ? [] : ['-r', String(result.facts.source)];
        if (gapbs && algorithm === sssp) {
          const times = DELTAS.map((delta) =>
            delta > 64 && base.kind !== 'grid'
              ? Infinity
              : trialSeconds(gapbs('sssp', ...args, '-n', '1', '-d', `${delta}`)),
          );
          args.push('-d', `${DELTAS[times.indexOf(Math.min(...times))]}`);
        }
        const peer = () => {
          const output = gapbs?.(algorithm === wcc ? 'cc' : algorithm.name, ...args, '-n', '2', '-a') as string;
          CHECKS[algorithm.name as 'bfs'](result, output);
          return trialSeconds(output);
        };
        const ours = () => graph.run(algorithm).then(secondRun(graph, algorithm));
        const seconds = await interleave({ mosaic: ours, gapbs: gapbs && peer }, setting.rounds);
        return {
          graph: nameOf(workload),
          algorithm: algorithm.name,
          'Mosaic ms': ms(seconds.mosaic),
          'GAPBS ms': ms(seconds.gapbs),
          '× GAPBS': ratio(seconds.gapbs, seconds.mosaic),
          'first run ms': ms(first),
        };
      });
    }
  }
};

const widest = (monotone: boolean) =>
  defineProgram({
    monotone,
    identity: 0,
    init: (vertex, run) => (vertex.index === run.source ? Infinity : 0),
    pull: (value, weight) => Math.min(value, weight),
    reduce: (a, b) => Math.max(a, b),
    apply: (value, reduced) => Math.max(value, reduced),
  });

/** What a monotone program gains, and that a path costs its length. */
export const monotoneSuite: Suite = async function* (setting) {
  const [rmat, , grid] = threeKinds(setting.scale).map((workload) => ({ ...workload, weights: true }));
  const prioritised = defineProgram({ ...widest(true), params: {}, priority: (width) => -width });
  for (const workload of [rmat, { ...grid, scale: grid.scale - 4 }]) {
    const folder = await datasetOf(setting, workload);
    const pulling = (selective: boolean) => ({ tuning: { selective, mode: () => 'pull' as const } });
    const seconds = await withGraphs(
      [[folder], [folder, pulling(true)], [folder, pulling(false)]],
      (graph, active, all) =>
        interleave(
          {
            'widest path, not marked monotone': secondRun(graph, widest(false), { iterations: 1e6 }),
            'widest path, monotone': secondRun(graph, widest(true)),
            'widest path, with a priority': secondRun(graph, prioritised),
            bfs: secondRun(graph, bfs),
            'bfs, pulling over active tiles only': secondRun(active, bfs),
            'bfs, pulling over all tiles': secondRun(all, bfs),
          },
          setting.rounds,
        ),
    );
    for (const [run, time] of Object.entries(seconds)) yield { graph: nameOf(workload), run, ms: ms(time) };
  }
  for (const length of [250_000, 500_000, 1_000_000]) {
    const ends = Uint32Array.from({ length: 2 * (length - 1) }, (_, i) => (i + 1) >> 1);
    const { out } = await convert(ends, { out: join(setting.folder, 'path.tiles'), force: true });
    const { mosaic } = await withGraphs([[out]], (graph) =>
      interleave({ mosaic: secondRun(graph, bfs, { source: 0 }) }, setting.rounds),
    );
    yield { graph: `path of ${length}`, run: 'bfs', ms: ms(mosaic) };
  }
};
