/** Leiden's time against GVE-Leiden, its modularity against igraph's, and a graph whose levels do not fit the budget. */

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { definePregel, type Graph, leiden, type Result } from '../../dist/index.js';
import { execute, expectSame, interleave } from '../measure.js';
import { datasetOf, mib, mosaic, nameOf, ratio, realGraphs, type Setting, type Suite, withGraphs } from '../setting.js';

const JUDGE = fileURLToPath(new URL('../leiden.py', import.meta.url));

/** Writes the simple undirected graph as both peers read it, with each vertex numbered by its place among the ids. */
async function saveMatrix({ folder }: Setting, graph: Graph): Promise<string> {
  const rows: string[] = [];
  const listing = definePregel({
    view: 'simple',
    compute(vertex, _, run) {
      for (let edge = 0; edge < vertex.outDegree; edge++) {
        const other = run.orderAt(vertex.target(edge));
        if (other < vertex.order) rows.push(`${vertex.order + 1} ${other + 1}\n`);
      }
      vertex.voteToHalt();
    },
  });
  const { length } = await graph.run(listing);
  const path = join(folder, 'leiden.mtx');
  writeFileSync(
    path,
    `%%MatrixMarket matrix coordinate pattern symmetric\n${length} ${length} ${rows.length}\n${rows.join('')}`,
  );
  return path;
}

/** It fails where igraph finds another modularity for our communities, or one that is not connected. */
function judge({ folder, python }: Setting, matrix: string, result: Result, runs: number) {
  const modularity = result.facts.modularity as number;
  if (!python) return { modularity };
  const labels = join(folder, 'leiden.labels');
  writeFileSync(labels, result.values.join('\n'));
  const { ours, theirs, disconnected, seconds } = JSON.parse(
    execute([python, JUDGE, matrix, labels, `${runs}`]).output,
  );
  expectSame('The modularity', modularity, ours, 1e-9);
  expectSame('Disconnected communities', disconnected, 0);
  return {
    modularity: modularity.toFixed(4),
    igraph: theirs.toFixed(4),
    '% above igraph': 100 * (modularity / theirs - 1),
    'igraph s': seconds,
  };
}

export const leidenSuite: Suite = async function* (setting) {
  const workload = { kind: 'communities', scale: setting.scale - 2 } as const;
  const tiles = await datasetOf(setting, workload, '.undirected', { undirected: true, dedupe: true });
  const [matrix, result] = await withGraphs(
    [[tiles]],
    async (graph) => [await saveMatrix(setting, graph), await graph.run(leiden)] as const,
  );
  const { gve } = setting;
  // Ours is a new process's first run, and reads the edges from disk. GVE-Leiden's time leaves out its loading.
  const seconds = await interleave(
    {
      mosaic: () => JSON.parse(mosaic('run', 'leiden', '--tiles', tiles).output).seconds.compute,
      gve: gve
        ? () => Number(/\{([\d.]+)ms.*leiden/.exec(execute([gve, matrix, '1', '0']).output)?.[1]) / 1000
        : undefined,
    },
    setting.rounds,
  );
  const times = {
    'Mosaic s': seconds.mosaic,
    'GVE-Leiden s': seconds.gve,
    '× GVE-Leiden': ratio(seconds.gve, seconds.mosaic),
  };
  yield { graph: nameOf(workload), ...times, ...judge(setting, matrix, result, 1) };
  for (const [name, folder] of realGraphs(setting)) {
    yield await withGraphs([[folder]], async (graph) => {
      const found = await graph.run(leiden, { weighted: false });
      return { graph: name, ...judge(setting, await saveMatrix(setting, graph), found, 9) };
    });
  }
};

export const contractionSuite: Suite = async function* (setting) {
  const workload = { kind: 'rmat', scale: setting.scale + 2 } as const;
  const { output, seconds, peakBytes } = mosaic(
    'run',
    'leiden',
    '--tiles',
    await datasetOf(setting, workload),
    '--memory',
    '1G',
  );
  const { supersteps, facts } = JSON.parse(output);
  yield {
    graph: nameOf(workload),
    'process s': seconds,
    iterations: `${supersteps}`,
    modularity: facts.modularity,
    'peak MiB': mib(peakBytes),
  };
};
