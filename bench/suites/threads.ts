/**
 * A stand-in for many cores on a machine that has few. However many cores there are, a run takes at least as long as its
 * busiest thread. So all threads' CPU time with 2 threads, divided by the busiest thread's with 16, bounds what 16 cores
 * can gain over one. It needs Linux's /proc.
 */

import { readdirSync, readFileSync } from 'node:fs';
import { type Graph, pagerank, sssp } from '../../dist/index.js';
import { expectSame, interleave } from '../measure.js';
import { datasetOf, ms, nameOf, type Suite, threeKinds, withGraphs } from '../setting.js';
import { SUPERSTEPS } from './pagerank.js';

const secondsByThread = () =>
  new Map(
    readdirSync('/proc/self/task').map((id) => [
      id,
      Number.parseInt(readFileSync(`/proc/self/task/${id}/schedstat`, 'utf8'), 10) / 1e9,
    ]),
  );

async function cpuSeconds(work: () => Promise<unknown>): Promise<number[]> {
  const before = secondsByThread();
  await work();
  return [...secondsByThread()].map(([id, seconds]) => seconds - (before.get(id) ?? 0));
}

const JOBS = {
  [`pagerank, ${SUPERSTEPS} supersteps`]: (graph: Graph) => graph.run(pagerank, { iterations: SUPERSTEPS }),
  'pagerank to 1e-6': (graph: Graph) => graph.run(pagerank),
  sssp: (graph: Graph) => graph.run(sssp),
};

export const threadsSuite: Suite = async function* (setting) {
  for (const base of threeKinds(setting.scale).slice(0, 2)) {
    for (const [job, run] of Object.entries(JOBS)) {
      const folder = await datasetOf(setting, { ...base, weights: job === 'sssp' });
      const opened = [2, 16].map((threads): [string, object] => [folder, { threads }]);
      yield await withGraphs(opened, async (few, many) => {
        const [ours, theirs] = [await run(few), await run(many)].map(({ values }) => Buffer.from(values.buffer));
        expectSame('The order of the bits with 2 and with 16 threads', ours.compare(theirs), 0);
        const { all, busiest } = await interleave(
          {
            all: async () => (await cpuSeconds(() => run(few))).reduce((sum, seconds) => sum + seconds),
            busiest: async () => Math.max(...(await cpuSeconds(() => run(many)))),
          },
          setting.rounds,
        );
        return {
          graph: nameOf(base),
          job,
          'all of 2, ms': ms(all),
          'busiest of 16, ms': ms(busiest),
          ratio: all / busiest,
        };
      });
    }
  }
};
