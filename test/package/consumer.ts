/** A user's strict TypeScript, which install.sh compiles against the installed declarations and then runs. */

import { convert, defineProgram, type Id, MosaicError, open, pagerank, type Result } from 'mosaic-graph';

const widest = defineProgram({
  params: { limit: 100 },
  monotone: true,
  identity: 0,
  init: (vertex, run) => (vertex.index === run.source ? run.params.limit : 0),
  pull: (width, capacity) => Math.min(width, capacity),
  reduce: (a, b) => Math.max(a, b),
  apply: (width, offered) => Math.max(width, offered),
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

const { out } = await convert('pipes.csv');
const graph = await open(out, { threads: 2, memory: '512M' });
const widths = await graph.run(widest, { source: 'a' });
const [[best]]: [Id, number][] = (await graph.run(pagerank, { iterations: 20 })).top(1);
await graph.close();
console.log(best, widths.get(best));

await open('absent.tiles').catch((error: unknown) => {
  if (!(error instanceof MosaicError && error.code === 'DATASET')) throw error;
});
