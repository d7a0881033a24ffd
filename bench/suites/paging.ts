/** Vertex state that does not fit the budget. */

import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { generate, type SuperstepTrace } from '../../dist/index.js';
import { requireRoom } from '../../dist/io/disk.js';
import { digestOf, execute, interleave, median } from '../measure.js';
import { datasetOf, gridgraphOn, mib, mosaic, ms, nameOf, ratio, type Suite } from '../setting.js';

const SUPERSTEPS = 8;

const COLD = fileURLToPath(new URL('../cold-supersteps.mjs', import.meta.url));

/** The first two fill the caches, and make the scratch files. */
const superstepOf = (trace: SuperstepTrace[]): number => median(trace.slice(2).map(({ seconds }) => seconds));

export const pagingSuite: Suite = async function* (setting) {
  const workload = { kind: 'rmat', scale: setting.scale + 2 } as const;
  const tiles = await datasetOf(setting, workload);
  const least = `${mib(JSON.parse(mosaic('info', '--tiles', tiles).output).memory.pagerank)}M`;
  const answers = new Set<string>();
  const pagedBytes: Record<string, number> = {};
  const within = (memory: string) => () => {
    const flags = ['--iterations', `${SUPERSTEPS}`, '--trace', ...(memory ? ['--memory', memory] : [])];
    const { trace, rows, facts, bytesPaged } = JSON.parse(mosaic('run', 'pagerank', '--tiles', tiles, ...flags).output);
    if (answers.add(JSON.stringify([rows, facts])).size > 1) throw new Error(`The ranks differ under ${memory}.`);
    pagedBytes[memory] = bytesPaged / SUPERSTEPS;
    return superstepOf(trace);
  };
  const cold = () =>
    superstepOf(JSON.parse(execute([process.execPath, COLD, tiles, '256M', `${SUPERSTEPS}`]).output).trace);
  const gridgraph = await gridgraphOn(setting, workload.scale);
  const warm = { 'no budget': within(''), '256M': within('256M'), [least]: within(least), GridGraph: gridgraph };
  for (const contender of Object.values(warm)) contender?.();
  const seconds = {
    ...(await interleave(warm, setting.rounds)),
    ...(await interleave({ '256M, cold': cold }, setting.rounds)),
  };
  for (const [run, own] of Object.entries(seconds)) {
    yield {
      [`a PageRank superstep of ${nameOf(workload)}`]: run,
      ms: ms(own),
      '× the time with no budget': own / seconds['no budget'],
      "× GridGraph's speed": ratio(seconds.GridGraph, own),
      'MiB paged': mib(pagedBytes[run]),
    };
  }
};

/** For each vertex: the edge list, the converter's scratch files and the dataset. */
const DISK_BYTES = 110;

/** Road-like graphs whose state is several times the budget. The larger needs about 30 GiB of disk, which it gives back. */
export const verticesSuite: Suite = async function* (setting) {
  const folder = join(setting.folder, 'vertices');
  const [input, tiles, output] = ['g.bin', 'g.tiles', 'out.tsv'].map((name) => join(folder, name));
  for (const [scale, memory, limit] of [
    [setting.scale + 4, '512M', []],
    [setting.scale + 6, '2G', ['--iterations', '5']],
  ] as const) {
    const graph = `${nameOf({ kind: 'grid', scale })} in ${memory}`;
    mkdirSync(folder, { recursive: true });
    requireRoom(folder, DISK_BYTES * 2 ** scale, graph, 'folder');
    try {
      await generate('grid', { out: input, scale, missing: 0.3, force: true });
      for (const job of [['convert'], ['pagerank', ...limit], ['wcc']]) {
        const run = async (...flags: string[]) => {
          if (job[0] === 'convert') {
            const { seconds, peakBytes } = mosaic('convert', input, '--out', tiles, '--force', ...flags);
            // The manifest has the checksums of all else.
            return { seconds, peakBytes, digest: await digestOf(join(tiles, 'manifest.json')) };
          }
          const { output: text, peakBytes } = mosaic('run', ...job, '--tiles', tiles, '--output', output, ...flags);
          const [{ seconds, supersteps, kernel, vertices }, digest] = [JSON.parse(text), await digestOf(output)];
          rmSync(output);
          return { seconds: seconds.compute as number, peakBytes, digest, supersteps, kernel, vertices };
        };
        const [paged, free] = [await run('--memory', memory), await run()];
        if (paged.digest !== free.digest) throw new Error(`${job[0]} of ${graph} differs from that without a budget.`);
        yield {
          graph,
          job: job.join(' '),
          vertices: paged.vertices,
          supersteps: paged.supersteps,
          kernels: paged.kernel && `${paged.kernel}, ${free.kernel}`,
          s: paged.seconds,
          'peak MiB': mib(paged.peakBytes),
          'no budget s': free.seconds,
          'its peak MiB': mib(free.peakBytes),
        };
      }
    } finally {
      rmSync(folder, { recursive: true });
    }
  }
};
