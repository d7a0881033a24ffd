/** A PageRank superstep with the tiles cached: against peers, against a user's own program, and with choices switched off. */

import { defineProgram, type Graph, pagerank, type Result } from '../../dist/index.js';
import { execute, expectSame, interleave, median, numberAfter, timed } from '../measure.js';
import { loadPlain, plainPagerank } from '../plain-loop.js';
import {
  datasetOf,
  fileOf,
  gapbsOn,
  MOSAIC,
  ms,
  nameOf,
  ratio,
  type Suite,
  threeKinds,
  withGraphs,
} from '../setting.js';

export const SUPERSTEPS = 20;

/** A whole run's time, its start and its result included, for each superstep. */
export async function superstepSeconds(
  graph: Graph,
  program: Parameters<Graph['run']>[0] = pagerank,
  options = {},
): Promise<number> {
  return (await timed(() => graph.run(program, { iterations: SUPERSTEPS, ...options }))) / SUPERSTEPS;
}

/** GAPBS loses the dangling rank, which only scales the vector. So ranks are compared as shares of the first. */
export function compareTopRanks(ours: Result, output: string): void {
  const theirs = [...output.matchAll(/^(\d+):(\S+)$/gm)].map(([, id, rank]) => [Number(id), Number(rank)]);
  const [[first, highest]] = theirs;
  expectSame('The highest rank', ours.get(first) as number, ours.top(1)[0][1], 0.01);
  for (const [id, rank] of theirs)
    expectSame(`The rank of ${id}`, (ours.get(id) as number) / (ours.get(first) as number), rank / highest, 0.01);
}

export const pagerankSuite: Suite = async function* (setting) {
  const [rmat, ...others] = threeKinds(setting.scale);
  for (const workload of [rmat, { ...rmat, scale: rmat.scale + 2 }, ...others]) {
    const gapbs = await gapbsOn(setting, workload);
    const plain =
      workload.scale <= 22 ? loadPlain(await fileOf(setting, workload, true), 2 ** workload.scale) : undefined;
    yield await withGraphs([[await datasetOf(setting, workload)]], async (graph) => {
      const ranks = await graph.run(pagerank, { iterations: SUPERSTEPS });
      const steps: number[] = [];
      const onSuperstep = ({ seconds }: { seconds: number }) => steps.push(seconds);
      const seconds = await interleave(
        {
          mosaic: () => superstepSeconds(graph, pagerank, { onSuperstep }),
          gapbs:
            gapbs &&
            (() => {
              const output = gapbs('pr_spmv', '-t', '0', '-i', `${SUPERSTEPS}`, '-n', '1', '-a');
              compareTopRanks(ranks, output);
              return numberAfter(output, 'Trial Time:') / SUPERSTEPS;
            }),
          plain: plain && (async () => (await timed(() => plainPagerank(plain, 4))) / 4),
        },
        setting.rounds,
      );
      return {
        graph: nameOf(workload),
        'Mosaic ms': ms(seconds.mosaic),
        'of that, in the superstep': ms(median(steps)),
        'GAPBS ms': ms(seconds.gapbs),
        'plain loop ms': ms(seconds.plain),
        '× GAPBS': ratio(seconds.gapbs, seconds.mosaic),
        '× plain loop': ratio(seconds.plain, seconds.mosaic),
      };
    });
  }
};

const ownRanking = (type: 'f64' | 'f32') =>
  defineProgram({
    type,
    identity: 0,
    init: (_, run) => 1 / run.vertexCount,
    send: (rank, vertex) => rank / vertex.outDegree,
    pull: (share) => share,
    reduce: (a, b) => a + b,
    apply: (_, sum, __, run) => 0.85 * sum + (0.15 + 0.85 * run.aggregates.dangling) / run.vertexCount,
    aggregators: { dangling: { reduce: 'sum', of: (rank, _, vertex) => (vertex.outDegree === 0 ? rank : 0) } },
    exactIterations: true,
  });

/** A superstep's time in each variant, as a multiple of the usual one. */
export const choicesSuite: Suite = async function* (setting) {
  const datasets = {
    'row order': { order: 'row' },
    'column order': { order: 'column' },
    'no recoding': { tuning: { recode: false } },
  } as const;
  const rows: Record<string, Record<string, number>> = {};
  for (const workload of threeKinds(setting.scale)) {
    const usual = await datasetOf(setting, workload);
    const variants: [string][] = [];
    for (const [name, options] of Object.entries(datasets))
      variants.push([await datasetOf(setting, workload, `.${name[0]}`, { ...options, adjacency: false })]);
    const plain = await datasetOf(setting, workload, '.plain', { adjacency: false, tuning: { compress: false } });
    const uncached = { tuning: { cacheBytes: 0 } };
    const seconds = await withGraphs(
      [[usual], [usual, { tuning: { compile: false } }], [usual, uncached], [plain, uncached], ...variants],
      async (...graphs) => {
        const [graph] = graphs;
        const names = [
          'usual',
          'JavaScript kernels',
          'nothing cached',
          'nothing cached, no LZ4',
          ...Object.keys(datasets),
        ];
        const contenders = {
          ...Object.fromEntries(names.map((name, i) => [name, () => superstepSeconds(graphs[i])])),
          "a user's own program": () => superstepSeconds(graph, ownRanking('f64')),
          'the same in f32': () => superstepSeconds(graph, ownRanking('f32')),
        };
        await interleave(contenders, 1);
        return interleave(contenders, setting.rounds);
      },
    );
    for (const [name, time] of Object.entries(seconds))
      rows[name] = { ...rows[name], [nameOf(workload)]: time / seconds.usual };
  }
  for (const [variant, row] of Object.entries(rows).slice(1)) yield { 'time of a superstep with': variant, ...row };
};

/** The median superstep of a process that is held to one core, and to two. It needs taskset. */
export const coresSuite: Suite = async function* (setting) {
  for (const workload of threeKinds(setting.scale)) {
    const command = [
      ...MOSAIC,
      'run',
      'pagerank',
      '--tiles',
      await datasetOf(setting, workload),
      '--iterations',
      '21',
      '--trace',
      '--json',
      '--quiet',
    ];
    const on = (cores: string) => () => {
      const { trace } = JSON.parse(execute(['taskset', '-c', cores, ...command]).output);
      return median(trace.map(({ seconds }: { seconds: number }) => seconds));
    };
    const { one, two } = await interleave({ one: on('0'), two: on('0,1') }, setting.rounds);
    yield { graph: nameOf(workload), 'one core ms': ms(one), 'two cores ms': ms(two), '× one core': one / two };
  }
};
