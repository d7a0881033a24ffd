/** bfs, wcc and sssp: a second run on an open graph, against GAPBS's trial time from the same source. */

import { join } from 'node:path';
import { bfs, convert, defineProgram, type Graph, type Result, sssp, wcc } from '../../dist/index.js';
import { execute, expectSame, interleave, numberAfter, timed } from '../measure.js';
import { datasetOf, gapbsOn, MOSAIC, ms, nameOf, ratio, type Suite, threeKinds, withGraphs } from '../setting.js';

const DELTAS = [1, 2, 4, 16, 64, 256, 1024, 4096];

const factsOf = (result: Result) => result.summary().facts as Record<string, number>;

/** The last of two trials, as the first also pays for fresh pages and cold caches. Mosaic is timed in the same way. */
const trialSeconds = (output: string): number => numberAfter(output, 'Trial Time:');

const secondRun =
  (graph: Graph, algorithm: Parameters<Graph['run']>[0], options = {}) =>
  () =>
    timed(() => graph.run(algorithm, options));

const HUGE_PAGES = 'GLIBC_TUNABLES=glibc.malloc.hugetlb=1';

const bitsOf = (result: Result) => Buffer.from(result.values.buffer);

const NEAREST = {
  monotone: true,
  identity: Infinity,
  init: (vertex, run) => (vertex.index === run.source ? 0 : Infinity),
  reduce: (a, b) => Math.min(a, b),
  apply: (value, offer) => Math.min(value, offer),
};

/** The built-in algorithms as a user would write them. */
const OWN = {
  bfs: defineProgram({ ...NEAREST, type: 'f32', pull: (depth) => depth + 1 }),
  sssp: defineProgram({ ...NEAREST, pull: (distance, weight) => distance + weight, priority: (distance) => distance }),
};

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
        const peer = (...prefix: string[]) =>
          gapbs &&
          (() => {
            const command = gapbs.commandOf(algorithm === wcc ? 'cc' : algorithm.name, ...args, '-n', '2', '-a');
            const { output } = execute([...prefix, ...command]);
            CHECKS[algorithm.name as 'bfs'](result, output);
            return trialSeconds(output);
          });
        const twice = (runnable: Parameters<Graph['run']>[0]) => () =>
          graph.run(runnable).then(secondRun(graph, runnable));
        const own = OWN[algorithm.name];
        if (own)
          expectSame("The order of the user's bits and ours", bitsOf(await graph.run(own)).compare(bitsOf(result)), 0);
        const seconds = await interleave(
          { mosaic: twice(algorithm), own: own && twice(own), gapbs: peer(), huge: peer('env', HUGE_PAGES) },
          setting.rounds,
        );
        return {
          graph: nameOf(workload),
          algorithm: algorithm.name,
          'Mosaic ms': ms(seconds.mosaic),
          'GAPBS ms': ms(seconds.gapbs),
          '× GAPBS': ratio(seconds.gapbs, seconds.mosaic),
          '× GAPBS with huge pages': ratio(seconds.huge, seconds.mosaic),
          "a user's program, × the time": ratio(seconds.own, seconds.mosaic),
          'first run ms': ms(first),
        };
      });
    }
  }
};

/** bfs as a whole process, from the dataset and from GAPBS's serialized graph. Both are in the page cache. */
export const firstRunSuite: Suite = async function* (setting) {
  for (const workload of threeKinds(setting.scale)) {
    const gapbs = await gapbsOn(setting, workload);
    const command = [...MOSAIC, 'run', 'bfs', '--tiles', await datasetOf(setting, workload)];
    const { facts } = JSON.parse(execute([...command, '--json']).output);
    const args = ['-r', String(facts.source), '-n', '1'];
    if (gapbs) expectSame('Reached', facts.reached, numberAfter(gapbs('bfs', ...args, '-a'), 'BFS Tree has'));
    const seconds = await interleave(
      {
        mosaic: () => execute(command).seconds,
        gapbs: gapbs && (() => execute(gapbs.commandOf('bfs', ...args)).seconds),
      },
      2 * setting.rounds,
    );
    const [ours, theirs] = [ms(seconds.mosaic), ms(seconds.gapbs)];
    yield { graph: nameOf(workload), 'Mosaic ms': ours, 'GAPBS ms': theirs, '× GAPBS': ratio(theirs, ours as number) };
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
