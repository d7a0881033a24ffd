/** What all suites share: the options, the generated graphs, and the ways to call Mosaic and its peers. */

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type ConvertOptions, convert, type Graph, generate, type OpenOptions, open } from '../dist/index.js';
import { execute, type Finished, numberAfter } from './measure.js';

export interface Setting {
  /** Where graphs are generated, and kept for the next run. */
  folder: string;
  scale: number;
  rounds: number;
  /** Folders with peers' built binaries, or for `packages` a node_modules with kuzu. */
  gapbs?: string;
  gridgraph?: string;
  packages?: string;
  /** GVE-Leiden's built program, and a Python that has igraph. */
  gve?: string;
  python?: string;
  /** Another checkout, built, whose start-up is to be compared. */
  before?: string;
  /** A small real edge list, for the start-up time. */
  small?: string;
  /** A folder of real graphs, with an expected.json that gives each one's flags and highest ranks. */
  graphs?: string;
}

export type Row = Record<string, string | number | undefined>;
export type Suite = (setting: Setting) => AsyncIterable<Row>;

export interface Workload {
  kind: 'rmat' | 'uniform' | 'grid' | 'communities';
  scale: number;
  weights?: boolean;
}

export const nameOf = ({ kind, scale }: Workload): string =>
  `${{ rmat: 'R-MAT', uniform: 'uniform', grid: 'road-like', communities: 'communities' }[kind]} ${scale}`;

export const threeKinds = (scale: number): Workload[] =>
  (['rmat', 'uniform', 'grid'] as const).map((kind) => ({ kind, scale }));

/** The edges in a file, without loops or repeats, as GAPBS would drop them. A grid lacks 30% of its streets. */
export async function fileOf({ folder }: Setting, { kind, scale, weights }: Workload, binary = false): Promise<string> {
  const out = join(folder, `${kind}${scale}${weights ? 'w' : ''}.${binary ? 'bin' : weights ? 'wel' : 'el'}`);
  if (!existsSync(out)) await generate(kind, { out, scale, weights, simple: true, missing: kind === 'grid' ? 0.3 : 0 });
  return out;
}

export async function datasetOf(
  setting: Setting,
  workload: Workload,
  variant = '',
  options: ConvertOptions = {},
): Promise<string> {
  const file = await fileOf(setting, workload);
  const out = `${file}${variant}.tiles`;
  if (!existsSync(out)) await convert(file, { out, ...options });
  return out;
}

/** What `expected.json` says of a real graph. */
export interface Expected {
  flags: string[];
  pagerank: Record<string, number>;
}

/** Converts each of the real graphs in turn, into one folder. */
export function* realGraphs({ folder, graphs }: Setting): Generator<[name: string, tiles: string, expected: Expected]> {
  if (!graphs) return;
  const listed: Record<string, Expected> = JSON.parse(readFileSync(join(graphs, 'expected.json'), 'utf8'));
  for (const [name, expected] of Object.entries(listed)) {
    const out = join(folder, 'real.tiles');
    execute([...MOSAIC, 'convert', join(graphs, name), ...expected.flags, '--out', out, '--force', '--quiet']);
    yield [name, out, expected];
  }
}

/** Opens datasets for the length of `work`. */
export async function withGraphs<T>(
  wanted: [string, OpenOptions?][],
  work: (...graphs: Graph[]) => Promise<T>,
): Promise<T> {
  const graphs = await Promise.all(wanted.map(([folder, options]) => open(folder, options)));
  try {
    return await work(...graphs);
  } finally {
    await Promise.all(graphs.map((graph) => graph.close()));
  }
}

export const MOSAIC = [process.execPath, fileURLToPath(new URL('../dist/cli/bin.js', import.meta.url))];

export const mosaic = (...args: string[]): Finished =>
  execute([...MOSAIC, ...args, '--json', '--quiet'], { peak: true });

/** Runs one of GAPBS's kernels on its own stored form of a workload. Undefined where it is not given. */
export async function gapbsOn(setting: Setting, workload: Workload, symmetric = workload.kind === 'grid') {
  const { gapbs } = setting;
  if (!gapbs) return undefined;
  const file = await fileOf(setting, workload);
  const stored = `${file}${symmetric ? '.s' : ''}.${workload.weights ? 'wsg' : 'sg'}`;
  const flags = [...(symmetric ? ['-s'] : []), ...(workload.weights ? ['-w'] : [])];
  if (!existsSync(stored)) execute([join(gapbs, 'converter'), ...flags, '-f', file, '-b', stored]);
  const commandOf = (kernel: string, ...args: string[]) => [join(gapbs, kernel), '-f', stored, ...args];
  return Object.assign((kernel: string, ...args: string[]): string => execute(commandOf(kernel, ...args)).output, {
    commandOf,
  });
}

/** GridGraph's time for a superstep, without its pass for the degrees. Its partitions are small enough for the last cache. */
export async function gridgraphOn(setting: Setting, scale: number) {
  const { gridgraph, folder } = setting;
  if (!gridgraph) return undefined;
  const grid = join(folder, `rmat${scale}.grid`);
  const input = await fileOf(setting, { kind: 'rmat', scale }, true);
  const partitions = `${2 ** Math.max(0, scale - 20)}`;
  if (!existsSync(grid))
    execute([
      join(gridgraph, 'preprocess'),
      '-i',
      input,
      '-o',
      grid,
      '-v',
      `${2 ** scale}`,
      '-p',
      partitions,
      '-t',
      '0',
    ]);
  return () => {
    const { output } = execute([join(gridgraph, 'pagerank'), grid, '4', '8']);
    return (numberAfter(output, 'pagerank took') - numberAfter(output, 'degree calculation used')) / 4;
  };
}

/** Drops a dataset's files from the page cache. It needs GNU dd. */
export function evict(folder: string): void {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    if (entry.isFile()) execute(['dd', `if=${join(folder, entry.name)}`, 'iflag=nocache', 'count=0']);
  }
}

export const ms = (seconds: number | undefined): number | undefined => seconds && 1000 * seconds;

export const mib = (bytes: number | undefined): number | undefined => bytes && bytes / 2 ** 20;

export const ratio = (theirs: number | undefined, ours: number): number | undefined => theirs && theirs / ours;
