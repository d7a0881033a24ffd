/** Graphs that are not cached: streaming from a warm and a cold page cache, checkpoints, and budgets at scale. */

import { closeSync, mkdirSync, openSync, readdirSync, readSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { generate, pagerank } from '../../dist/index.js';
import { digestOf, interleave, timed } from '../measure.js';
import { datasetOf, evict, gridgraphOn, mib, mosaic, ms, nameOf, ratio, type Suite, withGraphs } from '../setting.js';
import { superstepSeconds } from './pagerank.js';

const UNCACHED = { tuning: { cacheBytes: 0 } };

export const streamingSuite: Suite = async function* (setting) {
  const workload = { kind: 'rmat', scale: setting.scale } as const;
  const folder = await datasetOf(setting, workload);
  const gridgraph = await gridgraphOn(setting, setting.scale);
  const seconds = await withGraphs([[folder], [folder, UNCACHED]], (cached, streamed) =>
    interleave(
      { cached: () => superstepSeconds(cached), streamed: () => superstepSeconds(streamed), gridgraph },
      setting.rounds,
    ),
  );
  yield {
    graph: nameOf(workload),
    'cached ms': ms(seconds.cached),
    'nothing cached ms': ms(seconds.streamed),
    'GridGraph ms': ms(seconds.gridgraph),
    '× GridGraph': ratio(seconds.gridgraph, seconds.streamed),
  };
};

/** Reads the largest file of a folder from start to end, and returns the seconds for each byte. */
async function scanSeconds(folder: string): Promise<number> {
  const fd = openSync(join(folder, readdirSync(folder).find((name) => name.startsWith('tiles')) as string), 'r');
  const buffer = new Uint8Array(8 << 20);
  let bytes = 0;
  const seconds = await timed(() => {
    for (let count = 1; count > 0; bytes += count) count = readSync(fd, buffer);
  });
  closeSync(fd);
  return seconds / bytes;
}

export const coldSuite: Suite = async function* (setting) {
  const folder = await datasetOf(setting, { kind: 'rmat', scale: setting.scale + 2 });
  const seconds = await withGraphs(
    [
      [folder, UNCACHED],
      [folder, { ...UNCACHED, directIo: true }],
    ],
    async (buffered, direct) => {
      const pass = (graph: typeof direct) => async () => {
        let perByte = 0;
        await graph.run(pagerank, {
          iterations: 1,
          onSuperstep({ seconds, bytesRead }) {
            perByte = seconds / bytesRead;
          },
        });
        return perByte;
      };
      const cold = (work: () => Promise<number>) => () => {
        evict(folder);
        return work();
      };
      await pass(buffered)();
      await pass(direct)();
      const contenders = {
        'a plain read of the tile file, cold': cold(() => scanSeconds(folder)),
        'a superstep, cold': cold(pass(buffered)),
        'a superstep, warm': pass(buffered),
        'a superstep with direct I/O': cold(pass(direct)),
      };
      return interleave(contenders, setting.rounds);
    },
  );
  for (const [reader, perByte] of Object.entries(seconds)) yield { reader, 'MiB/s': mib(1 / perByte) };
};

export const checkpointSuite: Suite = async function* (setting) {
  const workload = { kind: 'rmat', scale: setting.scale } as const;
  const checkpoint = join(setting.folder, 'checkpoint');
  const { without, kept } = await withGraphs([[await datasetOf(setting, workload)]], (graph) => {
    const run = (options: object) => () => timed(() => graph.run(pagerank, { iterations: 200, ...options }));
    return interleave({ without: run({}), kept: run({ checkpoint }) }, setting.rounds);
  });
  rmSync(checkpoint, { recursive: true });
  yield {
    graph: nameOf(workload),
    '200 supersteps s': without,
    'with checkpoints s': kept,
    '× without': kept / without,
  };
};

/** R-MAT as generated, loops and repeats included. The largest needs about 30 GiB of disk, which it gives back. */
export const budgetSuite: Suite = async function* (setting) {
  const folder = join(setting.folder, 'budget');
  const [input, tiles, output] = ['g.bin', 'g.tiles', 'out.tsv'].map((name) => join(folder, name));
  for (const [scale, memory] of [
    [setting.scale, '256M'],
    [setting.scale + 2, '512M'],
    [setting.scale + 4, '2G'],
  ] as const) {
    mkdirSync(folder, { recursive: true });
    await generate('rmat', { out: input, scale, force: true });
    const graph = `${nameOf({ kind: 'rmat', scale })} in ${memory}`;
    const converted = mosaic('convert', input, '--out', tiles, '--force', '--memory', memory);
    rmSync(input);
    yield {
      graph,
      job: 'convert',
      'warm s': converted.seconds,
      'cold s': undefined,
      'no budget s': undefined,
      'peak MiB': mib(converted.peakBytes),
    };
    for (const job of [['pagerank', '--iterations', '20'], ['bfs'], ['wcc']]) {
      const run = async (...args: string[]) => {
        const { output: report, peakBytes } = mosaic('run', ...job, '--tiles', tiles, '--output', output, ...args);
        return { seconds: JSON.parse(report).seconds.compute, peakBytes, digest: await digestOf(output) };
      };
      evict(tiles);
      const [cold, warm, free] = [await run('--memory', memory), await run('--memory', memory), await run()];
      if (cold.digest !== free.digest || warm.digest !== free.digest)
        throw new Error(`${job[0]} of ${graph} differs from that without a budget.`);
      const peakBytes = Math.max(cold.peakBytes ?? 0, warm.peakBytes ?? 0);
      yield {
        graph,
        job: job[0],
        'warm s': warm.seconds,
        'cold s': cold.seconds,
        'no budget s': free.seconds,
        'peak MiB': mib(peakBytes),
      };
    }
    rmSync(folder, { recursive: true });
  }
};

/** A road map's traversal touches every block of adjacency at once, so it suffers most from a tight budget. */
export const waveSuite: Suite = async function* (setting) {
  const workload = { kind: 'grid', scale: setting.scale, weights: true } as const;
  const tiles = await datasetOf(setting, workload);
  const { memory, memoryWithoutPaging } = JSON.parse(mosaic('info', '--tiles', tiles).output);
  for (const algorithm of ['bfs', 'sssp']) {
    const leastMib = mib(memoryWithoutPaging[algorithm]) as number;
    const run =
      (...args: string[]) =>
      () =>
        JSON.parse(mosaic('run', algorithm, '--tiles', tiles, ...args).output).seconds.compute;
    const seconds = await interleave(
      { least: run('--memory', `${leastMib}M`), more: run('--memory', `${leastMib + 64}M`), free: run() },
      setting.rounds,
    );
    yield {
      graph: nameOf(workload),
      algorithm,
      'least MiB without paging': leastMib,
      'in that s': seconds.least,
      'with 64 MiB more s': seconds.more,
      'no budget s': seconds.free,
      'least MiB': mib(memory[algorithm]),
      // One run, as it takes minutes.
      'paged in that s': run('--memory', `${mib(memory[algorithm])}M`)(),
    };
  }
};
