/** Every algorithm under a budget, triangles against GAPBS, users' programs against the built-ins, and bp against the last release. */

import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as library from '../../dist/index.js';
import { LAST_RELEASE, loadBuilds } from '../guard/builds.js';
import { distance, expectSame, interleave, numberAfter, timed } from '../measure.js';
import { datasetOf, gapbsOn, mib, mosaic, ms, nameOf, ratio, type Suite, withGraphs } from '../setting.js';
import { superstepSeconds } from './pagerank.js';

/** The first run of some builds a view of the graph, and the second finds it. */
export const algorithmsSuite: Suite = async function* (setting) {
  const tiles = await datasetOf(setting, { kind: 'rmat', scale: setting.scale, weights: true });
  const [sets, priors] = ['sets.tsv', 'priors.tsv'].map((name) => join(setting.folder, name));
  const ids = [
    ...(await withGraphs([[tiles]], async (graph) => (await graph.run(library.spmv)).ids() as Float64Array)),
  ];
  writeFileSync(sets, ids.map((id) => `${id}\t${id % 8}\n`).join(''));
  writeFileSync(
    priors,
    ids
      .filter((id) => id % 100 === 0)
      .map((id) => `${id}\t${id % 200 ? '0.9\t0.1' : '0.1\t0.9'}\n`)
      .join(''),
  );
  const jobs = [
    'pagerank',
    'bfs',
    'wcc',
    'sssp',
    'spmv',
    'triangles',
    'triangles --approximate',
    'bp --iterations 3',
    'scc',
    'mis',
    'msf',
    'conductance',
    'cdlp',
    'lcc',
    'kcore',
    'degree',
    'eigenvector',
    'hits',
    'coloring',
    'leiden',
    'betweenness --samples 32',
    'harmonic --approximate',
    'fastrp --dimensions 32',
  ];
  const files: Record<string, string[]> = { bp: ['--priors', priors], conductance: ['--sets', sets] };
  const views = new Set(['triangles', 'bp', 'scc', 'mis', 'msf', 'cdlp', 'lcc', 'kcore', 'harmonic']);
  rmSync(join(tiles, 'views'), { recursive: true, force: true });
  for (const job of jobs) {
    const args = job.split(' ');
    const run = (...more: string[]) =>
      mosaic('run', ...args, ...(files[args[0]] ?? []), '--tiles', tiles, '--memory', '1G', ...more);
    const before = views.has(args[0]) ? run('--iterations', '0') : undefined;
    const { seconds, peakBytes, output } = run();
    yield {
      algorithm: job,
      'process s': seconds,
      supersteps: String(JSON.parse(output).supersteps),
      'peak MiB': mib(Math.max(peakBytes ?? 0, before?.peakBytes ?? 0)),
    };
  }
  const ratings = await datasetOf(setting, { kind: 'rmat', scale: setting.scale, weights: true }, '.bipartite', {
    bipartite: true,
  });
  const [before, { seconds, peakBytes }] = ['0', '10'].map((count) =>
    mosaic('run', 'als', '--tiles', ratings, '--memory', '1G', '--iterations', count),
  );
  const peak = mib(Math.max(peakBytes ?? 0, before.peakBytes ?? 0));
  yield { algorithm: 'als --iterations 10', 'process s': seconds, supersteps: '10', 'peak MiB': peak };
};

export const trianglesSuite: Suite = async function* (setting) {
  const workload = { kind: 'rmat', scale: setting.scale - 2 } as const;
  const gapbs = await gapbsOn(setting, workload, true);
  const seconds = await withGraphs([[await datasetOf(setting, workload)]], async (graph) => {
    const { facts } = await graph.run(library.triangles);
    const peer = () => {
      const output = gapbs?.('tc', '-n', '1', '-a') as string;
      expectSame('Triangles', facts.triangles as number, Number(/(\d+) triangles/.exec(output)?.[1]));
      return numberAfter(output, 'Trial Time:');
    };
    return interleave(
      { mosaic: () => timed(() => graph.run(library.triangles)), gapbs: gapbs && peer },
      Math.min(3, setting.rounds),
    );
  });
  yield {
    graph: nameOf(workload),
    'Mosaic s': seconds.mosaic,
    'GAPBS s': seconds.gapbs,
    '× GAPBS': ratio(seconds.gapbs, seconds.mosaic),
  };
};

export const pregelSuite: Suite = async function* (setting) {
  const workload = { kind: 'rmat', scale: setting.scale } as const;
  const { default: program } = await import('../../examples/pregel-pagerank.mjs');
  const { builtIn, pregel } = await withGraphs([[await datasetOf(setting, workload)]], (graph) =>
    interleave(
      { builtIn: () => superstepSeconds(graph), pregel: () => superstepSeconds(graph, program) },
      setting.rounds,
    ),
  );
  yield {
    graph: nameOf(workload),
    'built-in ms': ms(builtIn),
    'Pregel ms': ms(pregel),
    '× built-in': pregel / builtIn,
  };
};

/** Label propagation for ten supersteps. The built-in visits every edge in each, and the user's only those of signalled vertices. */
export const graphLabSuite: Suite = async function* (setting) {
  const { default: program } = await import('../../examples/label-propagation.mjs');
  // The same function, which also counts the edges that it visits.
  const counting = new Function(
    `return function (vertex, run) { run.aggregate('edges', vertex.degree); ({ ${program.update} }).update(vertex); }`,
  )();
  for (const workload of [
    { kind: 'rmat', scale: setting.scale },
    { kind: 'communities', scale: setting.scale - 2 },
  ] as const) {
    yield await withGraphs([[await datasetOf(setting, workload)]], async (graph) => {
      const visits: number[] = [];
      const stop = ({ aggregates }: { aggregates: Record<string, number> }) => void visits.push(aggregates.edges);
      const labels = await graph.run({ ...program, update: counting, aggregators: { edges: 'sum' }, stop });
      const builtIn = await graph.run(library.cdlp);
      expectSame('Differing labels', distance(labels.values as Float64Array, builtIn.values as Float64Array), 0);
      const edges = { builtIn: visits[0] * builtIn.supersteps, users: visits.reduce((sum, count) => sum + count) };
      const inSupersteps = (runnable: typeof program) => async () => {
        let sum = 0;
        await graph.run(runnable, { onSuperstep: ({ seconds }) => (sum += seconds) });
        return sum;
      };
      const whole = (runnable: typeof program) => () => timed(() => graph.run(runnable));
      const seconds = await interleave(
        {
          builtIn: inSupersteps(library.cdlp),
          users: inSupersteps(program),
          wholeBuiltIn: whole(library.cdlp),
          wholeUsers: whole(program),
        },
        setting.rounds,
      );
      const visited = edges.users / edges.builtIn;
      return {
        graph: nameOf(workload),
        'built-in ns an edge': (1e9 * seconds.builtIn) / edges.builtIn,
        'GraphLab ns an edge': (1e9 * seconds.users) / edges.users,
        '× built-in': seconds.users / seconds.builtIn / visited,
        'with the set-up': seconds.wholeUsers / seconds.wholeBuiltIn / visited,
        'edges visited': visited,
        'whole run, × built-in': seconds.wholeUsers / seconds.wholeBuiltIn,
      };
    });
  }
};

/** Whole runs of five supersteps. Heavy weights keep the messages in logarithms. */
export const bpSuite: Suite = async function* (setting) {
  const builds = await loadBuilds({ folder: setting.folder, release: LAST_RELEASE });
  const priors = (id: number) => (id % 100 ? undefined : id % 200 ? [0.9, 0.1] : [0.1, 0.9]);
  for (const weights of [false, true]) {
    const workload = { kind: 'rmat', scale: setting.scale - 2, weights } as const;
    const tiles = await datasetOf(setting, workload);
    const graphs = await Promise.all(builds.map((build) => build.library.open(tiles)));
    const beliefs: Float64Array[] = [];
    const runOf =
      (i: number, iterations = 5) =>
      async () => {
        const { seconds, values } = await graphs[i].run(builds[i].library.bp, { priors, iterations });
        beliefs[i] = values as Float64Array;
        return seconds;
      };
    for (const i of [0, 1]) await runOf(i, 0)();
    const seconds = await interleave({ release: runOf(0), tree: runOf(1) }, Math.min(3, setting.rounds));
    await Promise.all(graphs.map((graph) => graph.close()));
    expectSame('The beliefs', 1 + distance(beliefs[0], beliefs[1]) / beliefs[0].length, 1, 1e-9);
    yield {
      graph: `${nameOf(workload)}${weights ? ' with weights' : ''}`,
      'release s': seconds.release,
      'Mosaic s': seconds.tree,
      '× the release': seconds.release / seconds.tree,
    };
  }
};
