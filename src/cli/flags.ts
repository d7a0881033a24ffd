/** What the flags that several commands share hold once parsed, and the library's options that they stand for. */

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { demand } from '../base/errors.js';
import type { ConvertOptions } from '../index.js';

export interface ReportFlags {
  json?: boolean;
  quiet?: boolean;
  progress?: boolean;
}

export interface ResourceFlags {
  threads?: number;
  memory?: number;
  scratch?: string;
}

/** The flags that are options of `convert` as they stand. */
const SAME_AS_OPTIONS = [
  'format',
  'columns',
  'where',
  'header',
  'vertices',
  'bipartite',
  'eachRow',
  'dedupe',
  'skipBadRows',
  'remove',
  'keep',
  'largestComponent',
  'around',
  'hops',
  'order',
  'adjacency',
] as const;

export interface InputFlags extends Pick<ConvertOptions, (typeof SAME_AS_OPTIONS)[number] | 'undirected'> {
  directed?: boolean;
  stripe?: string[];
}

export function resourcesOf({ threads, memory, scratch }: ResourceFlags) {
  return { threads, memory, scratch, wholeProcess: true };
}

export function convertOptionsOf(flags: InputFlags & ResourceFlags): ConvertOptions {
  const same = Object.fromEntries(SAME_AS_OPTIONS.map((name) => [name, flags[name]]));
  return {
    ...same,
    undirected: flags.directed ? false : flags.undirected,
    stripes: flags.stripe,
    ...resourcesOf(flags),
  };
}

/** The flags that make a new graph from an old, and so may stand beside `--tiles`. */
export const CUTTING_FLAGS = ['where', 'remove', 'keep', 'largest-component', 'around', 'hops'];

/** A dataset is opened as it is unless a flag would change it, whether it came as an input or with `--tiles`. */
export function graphOf(
  inputs: string[],
  flags: InputFlags & { tiles?: string },
): { inputs: string[]; tiles?: string } {
  const { tiles } = flags;
  const changing = [...SAME_AS_OPTIONS, 'undirected', 'directed', 'stripe'] as const;
  const isChanged = changing.some((name) => name !== 'adjacency' && flags[name] !== undefined);
  if (tiles !== undefined) return isChanged && inputs.length === 0 ? { inputs: [tiles] } : { inputs, tiles };
  const isReady = inputs.length === 1 && !isChanged && existsSync(join(inputs[0], 'manifest.json'));
  return isReady ? { inputs: [], tiles: inputs[0] } : { inputs };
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
