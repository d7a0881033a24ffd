/** The option `labels` of a run. The file is read first, so that a bad one costs no run. */

import { warn } from '../base/monitor.js';
import { option } from '../base/option-names.js';
import type { Engine } from './engine.js';
import type { RunOptions } from './options.js';
import type { Result } from './results/result.js';
import type { Runnable } from './run.js';

export interface LabelsOption {
  /** The path of a table by id, whose other columns then stand beside the results. A parameter of this name comes first. */
  labels?: unknown;
}

/** @internal Under this key, the command is told the labels' names before their rows are read. */
export const ON_LABELS = Symbol('onLabels');

/** @internal */
export const hasParam = (runnable: Runnable, name: string): boolean => Object.hasOwn(runnable?.params ?? {}, name);

/** @internal `work` gets the other options. */
export async function withLabels(
  engine: Engine,
  runnables: Runnable[],
  options: RunOptions,
  signal: AbortSignal,
  work: (options: RunOptions) => Promise<Result>,
): Promise<Result> {
  const { labels: path, ...rest } = options;
  if (path === undefined || runnables.some((runnable) => hasParam(runnable, 'labels')))
    return (await work(options)).amend({ scratch: engine.scratch });
  const monitor = { signal, onProgress: options.onProgress, onNotice: options.onNotice ?? engine.options.onNotice };
  const { readLabels } = await import('./results/read-labels.js');
  const labels = await readLabels(engine, path, monitor, Reflect.get(options, ON_LABELS));
  try {
    const result = await work(rest);
    const { rowCount, columns } = result.data;
    if (rowCount !== undefined && !columns.some(({ kind }) => kind === 'vertex'))
      warn(monitor, `${option('labels')} has no effect, as the rows of this result hold no vertices.`);
    return result.amend({ scratch: engine.scratch, labels: labels.beside(result.data) });
  } finally {
    labels.release();
  }
}
