/** A user's strict TypeScript, which install.sh compiles against the installed declarations and then runs. */

import {
  type Algorithm,
  bfs,
  type Context,
  convert,
  defineAlgorithm,
  defineGraphLab,
  defineProgram,
  type Graph,
  type Id,
  MosaicError,
  open,
  type Program,
  pagerank,
  type Result,
  type RunOptions,
  wcc,
} from 'mosaic-graph';

const widest = defineProgram({
  params: { limit: 100 },
  monotone: true,
  identity: 0,
  init: (vertex, run) => (vertex.index === run.source ? run.params.limit : 0),
  pull: (width, capacity) => Math.min(width, capacity),
  reduce: (a, b) => Math.max(a, b),
  apply: (width, offered) => Math.max(width, offered),
});

export const smoothing = defineGraphLab({
  params: { share: 0.5 },
  aggregators: { total: 'sum' },
  update(vertex, run) {
    for (let edge = 0; edge < vertex.degree; edge++) vertex.value += run.params.share * vertex.neighbour(edge).value;
    run.aggregate('total', vertex.value);
    // @ts-expect-error: there is no such aggregator.
    run.aggregate('sum', vertex.value);
  },
});

// These fail to compile where the declarations have decayed to `any`.
export function misuses(result: Result) {
  // @ts-expect-error: a program needs all five of its parts.
  defineProgram({ identity: 0 });
  // @ts-expect-error: there is no such order.
  void convert('pipes.csv', { order: 'spiral' });
  // @ts-expect-error: a vertex may be absent.
  result.get('a').toFixed();
}

const SUM = {
  identity: 0,
  init: () => 1,
  pull: (x: number) => x,
  reduce: Math.max,
  apply: (_: number, x: number) => x,
};
const counts = defineProgram({ ...SUM, type: 'u32' });

export async function valuesFollowTheType(context: Context, any: Program) {
  const typed: [Float64Array, Uint32Array, Float64Array] = [
    (await context.run(widest)).values,
    (await context.run(counts)).values,
    (await context.run(defineProgram({ ...SUM, type: 'vertex' }))).values,
  ];
  // @ts-expect-error: these are whole numbers.
  typed[0] = (await context.run(counts)).values;
  // @ts-expect-error: it may be either.
  typed[0] = (await context.run(context.weighted ? widest : counts)).values;
  // @ts-expect-error: it may be any.
  typed[0] = (await context.run(any)).values;
}

export function misspeltOptions(graph: Graph) {
  // @ts-expect-error: it is "damping".
  void graph.run(pagerank, { dampng: 0.5, iterations: 3 });
  // @ts-expect-error: it is "iterations".
  void graph.run(wcc, { iteration: 3 });
  // @ts-expect-error: it is "target".
  for (const algorithm of [bfs, wcc]) graph.memoryFor(algorithm, { traget: 1 });
}

/** All of this compiles against the first release. */
export function releasedCalls<A extends Algorithm>(graph: Graph, generic: A, options: RunOptions, flag: boolean) {
  const own = defineAlgorithm({ name: 'own', needs: () => ({}), run: async () => ({ columns: [] }) });
  let [algorithm, program] = [bfs, widest];
  algorithm = flag ? own : pagerank;
  program = counts;
  void graph.run(algorithm, { damping: 0.5, params: { limit: 1 } });
  void graph.run(pagerank, options);
  void graph.run<string>(wcc, { iterations: 1 });
  void graph.run(flag ? pagerank : program, { limit: 1 });
  for (const runnable of [bfs, own]) void graph.run(runnable, { limit: 1 });
  void graph.run(generic, { limit: 1 });
  void defineProgram<{ limit: number }, never>({ ...SUM, params: { limit: 1 }, type: 'i32' });
}

const { out } = await convert('pipes.csv');
const graph = await open(out, { threads: 2, memory: '512M' });
const widths = await graph.run(widest, { source: 'a' });
const [[best]]: [Id, number][] = (await graph.run(pagerank, { iterations: 20 })).top(1);
await graph.close();
console.log(best, widths.get(best));

await open('absent.tiles').catch((error: unknown) => {
  if (!(error instanceof MosaicError && error.code === 'DATASET')) throw error;
});
