import { fileURLToPath } from 'node:url';
import { findComponents } from './algorithms/wcc/union-find.js';
import { MosaicError } from './base/errors.js';
import { resolveBudget } from './base/memory.js';
import { Graph } from './host/graph.js';
import { checkCount, type OpenOptions } from './host/options.js';
import { Dataset } from './tiles/dataset.js';

/** Opens a dataset that `convert` wrote. */
export async function open(folder: string | URL, options: OpenOptions = {}): Promise<Graph> {
  checkCount('threads', options.threads, 1, 1024);
  checkCount('reducers', options.reducers, 1, 256);
  resolveBudget(options);
  if (typeof folder !== 'string' && !(folder instanceof URL))
    throw new MosaicError('USAGE', 'Give the path of a folder that convert wrote.');
  const dataset = Dataset.open(typeof folder === 'string' ? folder : fileURLToPath(folder));
  // `context.components()` is an algorithm, and the host imports none.
  return new Graph(dataset, { ...options }, { findComponents });
}
