/** The flags that several commands share, and the library's options that they stand for. */

import { existsSync } from 'node:fs';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { demand } from '../base/errors.js';
import { parseSize } from '../base/memory.js';
import type { ConvertOptions } from '../index.js';

export interface ReportFlags {
  json?: boolean;
  quiet?: boolean;
}

export interface ResourceFlags {
  threads?: number;
  memory?: number;
  scratch?: string;
}

export type InputFlags = Pick<
  ConvertOptions,
  'format' | 'undirected' | 'columns' | 'header' | 'vertices' | 'dedupe' | 'skipBadRows' | 'order' | 'adjacency'
> & { directed?: boolean; stripe?: string[] };

export const examples = (...lines: string[]): string => `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;

export function number(text: string): number {
  if (text.trim() !== '' && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('Give a number.');
}

export const wholeNumber =
  (least: number) =>
  (text: string): number => {
    if (text.trim() !== '' && Number.isSafeInteger(Number(text)) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number of at least ${least}.`);
  };

export const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];

/** Adds options under a heading of the help. */
export function group(command: Command, heading: string, options: Option[]): Command {
  for (const option of options) command.addOption(option.helpGroup(heading));
  return command;
}

export const inputOptions = (): Option[] => [
  new Option(
    '--format <format>',
    'bin32, bin32w, bin64, bin64w, edges, adjacency, mtx, dimacs, metis, ligra or parquet (default: detected from the file)',
  ),
  new Option('--undirected', 'store each edge both ways').conflicts('directed'),
  new Option('--directed', 'store each edge one way, whatever the header says'),
  new Option('--columns <s,t[,w]>', 'source, target and weight, by name or by position from 1'),
  new Option('--header', 'the first row names the columns'),
  new Option('--no-header', 'the first row is an edge'),
  new Option('--vertices <file|n>', 'further vertices: a file of ids, or the ids 0 to n-1'),
  new Option('--dedupe [min|max|sum]', 'merge repeated edges, and their weights so (default: min)'),
  new Option('--skip-bad-rows', 'skip rows that are no edge, and count them'),
  new Option('--order <order>', 'of the tiles: hilbert, row or column (default: hilbert)'),
  new Option('--no-adjacency', 'leave out the adjacency stream, which speeds up traversals'),
  new Option('--stripe <dir>', 'spread the tiles over folders; give it once for each drive').argParser(repeated),
];

export const threadsOption = (what: string): Option =>
  new Option('--threads <n>', `${what} (default: by the cores)`).argParser(wholeNumber(1));

export const memoryOption = (): Option =>
  new Option('--memory <size>', 'bound the whole process, as 512M or 2G (default: 3/4 of the machine)').argParser(
    parseSize,
  );

export const scratchOption = (): Option => new Option('--scratch <dir>', 'a folder for temporary files');

export const reportOptions = (): Option[] => [
  new Option('--json', 'print one JSON object'),
  new Option('--quiet', 'show no progress and no notices'),
];

export const resourcesOf = ({ threads, memory, scratch }: ResourceFlags) => ({
  threads,
  memory,
  scratch,
  wholeProcess: true,
});

export function convertOptionsOf(flags: InputFlags & ResourceFlags): ConvertOptions {
  const { format, columns, header, vertices, dedupe, skipBadRows, order, adjacency, stripe: stripes } = flags;
  const undirected = flags.directed ? false : flags.undirected;
  const reading = { format, undirected, columns, header, vertices, skipBadRows };
  return { ...reading, dedupe, order, adjacency, stripes, ...resourcesOf(flags) };
}

export const isStandardOutput = (path: string | undefined): boolean =>
  path === '-' || path === '/dev/stdout' || path === '/dev/fd/1';

/** Refuses `--json` beside data on standard output, which would leave neither readable. */
export function refuseSharedOutput({ json }: ReportFlags, flag: string, path: string | undefined): void {
  const message = `--json and ${flag} ${path} both need standard output. Give ${flag} a file.`;
  demand(!json || !isStandardOutput(path), message);
}

/** The word after `--dedupe` is optional, so the flag must not swallow an input or the algorithm that follows it. */
export function expandBareDedupe(args: string[]): string[] {
  return args.map((arg, at) => {
    const next = args[at + 1] ?? '';
    if (arg !== '--dedupe' || ['min', 'max', 'sum'].includes(next)) return arg;
    const mayBeAlgorithm = args[0] === 'run' && args[1].startsWith('-');
    return mayBeAlgorithm || /[^a-z]/i.test(next) || existsSync(next) ? '--dedupe=min' : arg;
  });
}
