import { fileURLToPath } from 'node:url';
import type * as builtIns from './algorithms/index.js';
import { findComponents } from './algorithms/wcc/components.js';
import { checkCount, MosaicError } from './base/errors.js';
import { resolveBudget } from './base/memory.js';
import { warn } from './base/monitor.js';
import { option } from './base/option-names.js';
import { warnOfUnknownOptions } from './base/unknown-options.js';
import { launch } from './cluster/launcher.js';
import { Graph as HostGraph } from './host/graph.js';
import type { BuiltInParams, OpenOptions } from './host/options.js';
import { RUN_OPTIONS } from './program/params.js';
import { Dataset } from './tiles/dataset.js';

type OptionsOf<A> = A extends { params: BuiltInParams<infer Options> } ? Options : never;

/** A built-in may be given the options of any built-in, as one variable may hold now this and now that. */
export type Graph = HostGraph<OptionsOf<(typeof builtIns)[keyof typeof builtIns]>>;

const OPEN_OPTIONS = [
  'threads',
  'reducers',
  'memory',
  'wholeProcess',
  'scratch',
  'directIo',
  'mpi',
  'cores',
  'outputBytes',
  'oneRun',
  'tuning',
] satisfies (keyof OpenOptions)[];

const FOR_RUN = 'Give it to graph.run.';
const FOR_CONVERT = 'A dataset is opened as it was stored, so give it to convert.';

/** For the options that belong to another call. */
const ADVICE: Record<string, string> = {
  ...Object.fromEntries([...RUN_OPTIONS].map((name) => [name, FOR_RUN])),
  ...Object.fromEntries(['undirected', 'dedupe', 'columns', 'format', 'vertices'].map((name) => [name, FOR_CONVERT])),
  directed: 'A dataset is opened as it was stored, so give "undirected" to convert.',
  dedup: 'A dataset is opened as it was stored, so give "dedupe" to convert.',
  weighted: FOR_RUN,
};

function warnOfIgnoredOptions(options: OpenOptions): void {
  warnOfUnknownOptions('open', options, OPEN_OPTIONS, ADVICE);
  for (const [key, value] of Object.entries(options)) {
    if ((key === 'signal' || key === 'onProgress') && value !== undefined)
      warn(options, `open has no option "${key}", so it is ignored. ${FOR_RUN}`);
  }
}

function warnIfApart(options: OpenOptions): void {
  const { rank = 0, size = 1 } = launch() ?? {};
  if (options.mpi !== undefined || size === 1 || rank > 0) return;
  const fault = `A launcher has started ${size} ranks, but they are running apart, and each does all the work.`;
  warn(options, `${fault} Add ${option('mpi', true)} to share it.`);
}

function openDataset(folder: string | URL, options: OpenOptions): Dataset {
  checkCount('threads', options.threads, 1, 1024);
  checkCount('reducers', options.reducers, 1, 256);
  resolveBudget(options);
  if (typeof folder !== 'string' && !(folder instanceof URL))
    throw new MosaicError('USAGE', 'Give the path of a folder that convert wrote.');
  return Dataset.open(typeof folder === 'string' ? folder : fileURLToPath(folder));
}

/** Opens a dataset that `convert` wrote. */
export async function open(folder: string | URL, options: OpenOptions = {}): Promise<Graph> {
  warnOfIgnoredOptions(options);
  warnIfApart(options);
  // `context.components()` is an algorithm, and the host imports none.
  const services = { findComponents };
  if (!options.mpi) return new HostGraph(openDataset(folder, options), { ...options }, services);
  const { openTogether } = await import('./host/ranks/open.js');
  const opened = await openTogether(() => openDataset(folder, options), options);
  return new HostGraph(opened.dataset, opened.options, services, opened.ranks);
}
