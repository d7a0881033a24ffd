/** Every algorithm under a budget, triangles against GAPBS, and Pregel against the built-in. */

import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as library from '../../dist/index.js';
import { expectSame, interleave, numberAfter, timed } from '../measure.js';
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
  ];
  const files: Record<string, string[]> = { bp: ['--priors', priors], conductance: ['--sets', sets] };
  const views = new Set(['triangles', 'bp', 'scc', 'mis', 'msf', 'cdlp', 'lcc', 'kcore']);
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
