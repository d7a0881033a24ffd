/** The converter's options and report, and the checks on the options. */

import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { checkCount, demand, MosaicError } from '../base/errors.js';
import type { MemoryOptions } from '../base/memory.js';
import { type Monitor, warn } from '../base/monitor.js';
import { byReader, option } from '../base/option-names.js';
import { warnOfUnknownOptions } from '../base/unknown-options.js';
import { PARTITION_ORDERS, type PartitionOrder } from '../hilbert/curve.js';
import { attempt } from '../io/disk.js';
import type { Id } from '../io/edges.js';
import type { InputDescription, InputOptions } from '../io/input.js';
import { isMemoryInput, type MemoryInput } from '../io/memory-input.js';
import { stripWrappings } from '../io/read/suffixes.js';
import { Tree } from '../io/read/tree.js';
import { hasManifest, type IdKind } from '../tiles/manifest.js';
import type { WeightType } from '../tiles/tile.js';

/** Limits and design choices that tests and benchmarks may change. */
export interface Tuning {
  /** The side of a partition: a power of two, and no more than `tileVertices`. */
  blockSize: number;
  /** The most distinct sources, and the most distinct targets, in a tile. */
  tileVertices: number;
  tileEdges: number;
  /** Whether vertices are grouped by degree, where the degrees are skewed. */
  recode: boolean;
  /** Whether indexes may be compressed. By default only in a graph of more than 2^20 edges. */
  compress?: boolean;
  /** Whether a tile's sources may be stored as a range. */
  denseSources: boolean;
  /** The most edges in a bucket of several sources. By default it follows the size of the graph. */
  bucketEdges?: number;
  /** The most edges sorted in memory at once. By default it follows the buckets and the budget. */
  sortEdges?: number;
  /** The most slots, sparse ids or in-degrees that are in memory at once. By default it follows the budget. */
  windowSlots?: number;
  /** About the most pieces that are in memory at once. */
  sectionPieces: number;
  /** A graph with fewer edges needs no workers and no scratch files. */
  smallEdges: number;
  /** The size of the parts into which input files are cut. */
  partBytes?: number;
  /** For a dataset that can be built again: nothing is synced to the disk. */
  temporary: boolean;
}

/** What bounds and watches the building of a dataset. */
export interface BuildOptions extends MemoryOptions, Monitor {
  /** The most worker threads. By default, one for each core. */
  threads?: number;
  /** A folder for temporary files. By default they lie beside the dataset. */
  scratch?: string;
  /** @internal */
  tuning?: Partial<Tuning>;
}

/** A file, a folder or a dataset, several of them as one graph, edges in memory, or datasets and then those. `'-'` is standard input. */
export type ConvertInput =
  string | URL | readonly (string | URL)[] | MemoryInput | readonly [...(string | URL)[], MemoryInput];

export function pathsOf(input: ConvertInput): string[] {
  if (isMemoryInput(input)) return Array.isArray(input) && isPath(input[0]) ? pathsOf(input.slice(0, -1)) : [];
  return [input].flat().map((path) => {
    if (path instanceof URL) return fileURLToPath(path);
    if (typeof path === 'string' && path !== '') return path;
    throw new MosaicError('USAGE', 'The input is not a graph. Give a path, an array of paths, or edges.');
  });
}

/** The options as the readers of files take them. */
export const fileOptions = ({ format, ...options }: ConvertOptions): InputOptions => ({
  ...options,
  format: format === 'dataset' ? undefined : format,
});

export const isPath = (value: unknown): value is string | URL => typeof value === 'string' || value instanceof URL;

export interface ConvertOptions
  extends BuildOptions,
    Pick<InputOptions, 'columns' | 'where' | 'header' | 'skipBadRows' | 'vertices' | 'bipartite'> {
  /** By default it is detected from each input's content and name. */
  format?: InputSummary['format'];
  /** The dataset's folder. By default `edges.bin` gives `edges.tiles`. */
  out?: string;
  /** Whether each edge is stored both ways. By default the input's header decides, and else it is not. */
  undirected?: boolean;
  /** In an undirected graph, whether every row is an edge of its own, and none the mirror of another. */
  eachRow?: boolean;
  /** Merges repeated edges into one with the least, the greatest or the sum of their weights. `true` is `'min'`. */
  dedupe?: boolean | 'min' | 'max' | 'sum';
  /** Edges to drop, each with its repeats and whatever its weight. Their vertices stay. */
  remove?: string | URL | readonly (string | URL)[] | MemoryInput;
  /** Keeps the subgraph on these vertices: a file of ids, the ids, or a result's pairs of an id and a value. */
  keep?: string | URL | Iterable<Id | readonly [Id, unknown]>;
  /** Keeps the component with the most vertices, whatever the edges' direction. */
  largestComponent?: boolean;
  /** Keeps the subgraph on the vertices within `hops` edges of this one, whatever the edges' direction. */
  around?: Id;
  /** By default 1. */
  hops?: number;
  /** Replaces a dataset at `out`. Nothing else is ever replaced. */
  force?: boolean;
  /** The order of the tiles. By default `'hilbert'`. */
  order?: PartitionOrder;
  /** `false` leaves out the adjacency stream. */
  adjacency?: boolean;
  /** Folders over which to spread the tiles, one for each drive. */
  stripes?: readonly string[];
}

export type InputSummary = Omit<InputDescription, 'format'> & { format: InputDescription['format'] | 'dataset' };

export interface ConvertReport {
  out: string;
  vertices: number;
  /** As stored: an undirected edge counts twice, and a loop once. */
  edges: number;
  /** Edges of the input that repeat an earlier pair, whether or not they were merged. An undirected one counts once. */
  repeats: number;
  loops: number;
  skippedRows: number;
  /** With `where`, the rows that it left out. */
  filteredRows?: number;
  /** With `remove` or a subgraph, the size of the graph that this one was cut from. */
  before?: { vertices: number; edges: number };
  idKind: IdKind;
  weightType: WeightType;
  undirected: boolean;
  tiles: number;
  /** The dataset's size. */
  bytes: number;
  /** What the reader understood; null for edges in memory. */
  input: InputSummary | null;
  seconds: number;
}

const MAX_STRIPES = 16;

/** @internal */
export const SECTION_PIECES = 1 << 18;

/** @internal */
export function resolveTuning({ tuning = {} }: BuildOptions): Tuning {
  const { tileVertices = 1 << 16, tileEdges = 1 << 20, smallEdges = 1 << 20 } = tuning;
  const { recode = true, denseSources = true, temporary = false, sectionPieces = SECTION_PIECES } = tuning;
  checkCount('tileVertices', tileVertices, 1, 1 << 16);
  checkCount('tileEdges', tileEdges, 1, 1 << 26);
  const blockSize = 2 ** Math.floor(Math.log2(Math.min(tuning.blockSize ?? Infinity, tileVertices)));
  demand(blockSize >= 1, 'blockSize must be at least 1.');
  return { ...tuning, blockSize, tileVertices, tileEdges, smallEdges, recode, denseSources, temporary, sectionPieces };
}

/** Each option, and whether it bears on edges in memory too. */
const OPTIONS: Record<Exclude<keyof ConvertOptions, keyof Monitor>, boolean> = {
  ...{
    format: false,
    columns: false,
    where: true,
    header: false,
    skipBadRows: false,
    vertices: true,
    bipartite: true,
  },
  ...{ undirected: true, eachRow: true, dedupe: true, order: true, adjacency: true, stripes: true },
  ...{ remove: true, keep: true, largestComponent: true, around: true, hops: true },
  ...{ out: true, force: true, threads: true, memory: true, wholeProcess: true, scratch: true, tuning: true },
};

const MEANT_OPTIONS = {
  directed: 'Give undirected: true or false.',
  weighted: 'Weights are read where the input has them, and "columns" chooses them.',
  delimiter: 'The delimiter is detected.',
  output: 'Did you mean "out"?',
};

function warnOfIgnored(options: ConvertOptions, inMemory: boolean): void {
  warnOfUnknownOptions('convert', options, Object.keys(OPTIONS), MEANT_OPTIONS);
  for (const [name, bearsOnMemory] of Object.entries(OPTIONS)) {
    if (inMemory && !bearsOnMemory && options[name as keyof ConvertOptions])
      warn(options, `${option(name)} has no effect on edges in memory.`);
  }
}

const SUBGRAPHS = ['keep', 'largestComponent', 'around'] as const;

const isGiven = (value: unknown): boolean => value !== undefined && value !== false;

/** Whether the options cut a graph out of the one that the input makes. */
export const cutsGraph = (options: ConvertOptions): boolean =>
  options.remove !== undefined || SUBGRAPHS.some((name) => isGiven(options[name]));

function checkCuts(options: ConvertOptions, input: ConvertInput): void {
  const { remove, keep, around, hops } = options;
  const [first, second] = SUBGRAPHS.filter((name) => isGiven(options[name])).map((name) => option(name));
  demand(
    second === undefined,
    `${first} and ${second} each choose a subgraph. Give one, and convert its dataset again for the other.`,
  );
  checkCount('hops', hops, 0);
  if (hops !== undefined && around === undefined)
    warn(options, `${option('hops')} has no effect without a vertex to count from. Give ${option('around')}.`);
  demand(
    around === undefined || ['string', 'number', 'bigint'].includes(typeof around),
    `${option('around')} must be one id.`,
  );
  demand(
    keep === undefined || isPath(keep) || Symbol.iterator in Object(keep),
    `${option('keep')} must be a file of ids, or the ids.`,
  );
  // The lists are read after the input, which may take long.
  const lists = [remove ?? [], isPath(keep) ? keep : []].flatMap(pathsOf);
  const pipes = [...pathsOf(input), ...lists].filter((path) => path === '-' || path === '/dev/stdin');
  demand(lists.length === 0 || pipes.length <= 1, 'Standard input can be read only once. Give - once.');
  for (const path of lists.filter((each) => each !== '-')) {
    attempt('read', path, () => fileHolding(path) ?? statSync(path));
    demand(!hasManifest(path), `${path} is a dataset, where a list is wanted. Export it to a file first.`);
  }
}

/** The file that a path is, or the archive inside which it goes on. */
function fileHolding(path: string): string | undefined {
  const start = new Tree().longestStart(path);
  return existsSync(start) && statSync(start).isFile() ? start : undefined;
}

export function checkOptions(options: ConvertOptions, input: ConvertInput): void {
  const inMemory = isMemoryInput(input);
  const { out, order = 'hilbert', dedupe = false, stripes = [], bipartite, vertices } = options;
  warnOfIgnored(options, inMemory);
  checkCuts(options, input);
  demand(
    !inMemory || !options.where?.length,
    `Edges in memory have no columns for ${option('where')}. Filter them first.`,
  );
  const sideless = `Beside ${option('bipartite')}, ${option('vertices')} must be a file of ids such as L1 and R1.`;
  demand(!bipartite || !/^\d+$/.test(String(vertices)), sideless);
  demand(
    out === undefined || (typeof out === 'string' && out !== ''),
    `${option('out')} must be the path of a folder.`,
  );
  demand(PARTITION_ORDERS.includes(order), `"${order}" is not an order of tiles. Use hilbert, row or column.`);
  demand([true, false, 'min', 'max', 'sum'].includes(dedupe), `"${dedupe}" is no way to dedupe. Use min, max or sum.`);
  const name = byReader({ library: option('stripes'), command: option('stripe') });
  demand(Array.isArray(stripes) && stripes.length <= MAX_STRIPES, `${name} must list at most ${MAX_STRIPES} folders.`);
}

/** `edges.bin` and `edges.txt.gz` give `edges.tiles`, beside the first input or its archive. */
export function defaultOut(path: string | undefined): string {
  if (path === undefined || path === '-' || /^\/(dev\/(stdin$|fd\/)|proc\/)/.test(path)) {
    const advice = `Give a folder with ${option('out')}.`;
    throw new MosaicError('USAGE', `This input has no file to name the dataset after. ${advice}`);
  }
  const named = /^\.\.?$/.test(basename(path)) ? resolve(path) : path;
  // KONECT names its files out.<graph>, and its archives download.tsv.<graph>.tar.bz2.
  const stem = stripWrappings(basename(named))
    .replace(/^download\.tsv\.(?=.)/, '')
    .replace(/(?<=.)(?<!^out)\.[a-z]\w*$/i, '');
  return join(dirname(fileHolding(named) ?? named), `${stem}.tiles`);
}
