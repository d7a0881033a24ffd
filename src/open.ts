import { fileURLToPath } from 'node:url';
import type * as builtIns from './algorithms/index.js';
import { findComponents } from './algorithms/wcc/union-find.js';
import { checkCount, MosaicError } from './base/errors.js';
import { resolveBudget } from './base/memory.js';
import { Graph as HostGraph } from './host/graph.js';
import type { BuiltInParams, OpenOptions } from './host/options.js';
import { Dataset } from './tiles/dataset.js';

type OptionsOf<A> = A extends { params: BuiltInParams<infer Options> } ? Options : never;

/** A built-in may be given the options of any built-in, as one variable may hold now this and now that. */
export type Graph = HostGraph<OptionsOf<(typeof builtIns)[keyof typeof builtIns]>>;

/** Opens a dataset that `convert` wrote. */
export async function open(folder: string | URL, options: OpenOptions = {}): Promise<Graph> {
  checkCount('threads', options.threads, 1, 1024);
  checkCount('reducers', options.reducers, 1, 256);
  resolveBudget(options);
  if (typeof folder !== 'string' && !(folder instanceof URL))
    throw new MosaicError('USAGE', 'Give the path of a folder that convert wrote.');
  const dataset = Dataset.open(typeof folder === 'string' ? folder : fileURLToPath(folder));
  // `context.components()` is an algorithm, and the host imports none.
  return new HostGraph(dataset, { ...options }, { findComponents });
}
