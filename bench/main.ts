/** `npm run bench -- [suite...]`. docs/benchmarks.md has the method. */

import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { drawChart } from './chart.js';
import type { Row, Setting, Suite } from './setting.js';
import { algorithmsSuite, bpSuite, graphLabSuite, pregelSuite, trianglesSuite } from './suites/algorithms.js';
import { betweennessSuite, estimatesSuite } from './suites/centrality.js';
import { extremesSuite } from './suites/extremes.js';
import { contractionSuite, leidenSuite } from './suites/leiden.js';
import { librariesSuite } from './suites/libraries.js';
import { limitSuite } from './suites/limit.js';
import { networkSuite } from './suites/network.js';
import { budgetSuite, checkpointSuite, coldSuite, streamingSuite, waveSuite } from './suites/out-of-core.js';
import { choicesSuite, coresSuite, pagerankSuite } from './suites/pagerank.js';
import { pagingSuite, verticesSuite } from './suites/paging.js';
import { convertSuite, sizeSuite, startSuite } from './suites/processes.js';
import { projectionSuite, ranksSuite, splitSuite } from './suites/ranks.js';
import { threadsSuite } from './suites/threads.js';
import { toleranceSuite } from './suites/tolerance.js';
import { firstRunSuite, monotoneSuite, traversalsSuite } from './suites/traversals.js';
import { appendSuite, compressedSuite, updatesSuite } from './suites/updates.js';

const SUITES: Record<string, Suite> = {
  pagerank: pagerankSuite,
  tolerance: toleranceSuite,
  traversals: traversalsSuite,
  first: firstRunSuite,
  threads: threadsSuite,
  convert: convertSuite,
  compressed: compressedSuite,
  append: appendSuite,
  updates: updatesSuite,
  size: sizeSuite,
  choices: choicesSuite,
  monotone: monotoneSuite,
  cores: coresSuite,
  limit: limitSuite,
  start: startSuite,
  streaming: streamingSuite,
  cold: coldSuite,
  checkpoints: checkpointSuite,
  budget: budgetSuite,
  wave: waveSuite,
  paging: pagingSuite,
  vertices: verticesSuite,
  extremes: extremesSuite,
  algorithms: algorithmsSuite,
  triangles: trianglesSuite,
  pregel: pregelSuite,
  graphlab: graphLabSuite,
  leiden: leidenSuite,
  contraction: contractionSuite,
  betweenness: betweennessSuite,
  estimates: estimatesSuite,
  bp: bpSuite,
  libraries: librariesSuite,
  ranks: ranksSuite,
  split: splitSuite,
  projection: projectionSuite,
  network: networkSuite,
};

const USUAL = ['pagerank', 'traversals', 'convert', 'size'];

function cell(value: Row[string]): string {
  if (typeof value !== 'number') return value ?? '';
  return value >= 100 ? Math.round(value).toLocaleString('en-US') : value.toPrecision(3);
}

const line = (cells: string[]) => console.log(`| ${cells.join(' | ')} |`);

const command = new Command('npm run bench --')
  .argument('[suites...]', `all, or any of ${Object.keys(SUITES).join(', ')}`, USUAL)
  .option('--folder <dir>', 'where graphs are generated and kept', 'bench/data')
  .option('--scale <n>', 'log2 of the ids of the usual graph', Number, 22)
  .option('--rounds <n>', 'turns for each contender', Number, 5)
  .option('--gapbs <dir>', "GAPBS's built binaries")
  .option('--gridgraph <dir>', "GridGraph's built binaries")
  .option('--gve <file>', "GVE-Leiden's built program")
  .option('--python <file>', 'a Python that has igraph')
  .option('--packages <dir>', 'a folder in which kuzu is installed')
  .option('--before <dir>', 'another built checkout, for the start-up time')
  .option('--small <file>', 'a small edge list, for the start-up time')
  .option('--graphs <dir>', 'real graphs, listed in its expected.json, for supersteps, modularity and errors')
  .option('--chart <file.svg>', 'draw the figures so far')
  .parse();

const setting = command.opts<Setting & { chart?: string }>();
const [asked] = command.processedArgs as string[][];
const names = asked.includes('all') ? Object.keys(SUITES) : asked;
for (const name of names) if (!SUITES[name]) command.error(`There is no suite "${name}". See --help.`);

mkdirSync(setting.folder, { recursive: true });
const resultsPath = join(setting.folder, 'results.json');
const results: Record<string, Row[]> = existsSync(resultsPath) ? JSON.parse(readFileSync(resultsPath, 'utf8')) : {};
console.log(
  `${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.versions.node}; medians of ${setting.rounds}`,
);
for (const name of names) {
  console.log(`\n## ${name}\n`);
  results[name] = [];
  for await (const row of SUITES[name](setting)) {
    const [heads, before] = [Object.keys(row), results[name].at(-1)];
    // A row with other columns starts another table.
    if (heads.join() !== Object.keys(before ?? {}).join()) {
      if (before) console.log();
      for (const head of [heads, heads.map(() => '---')]) line(head);
    }
    results[name].push(row);
    line(Object.values(row).map(cell));
  }
  writeFileSync(resultsPath, JSON.stringify(results, null, 1));
}
if (setting.chart) writeFileSync(setting.chart, drawChart(results));
