/** Starts worker threads, for the converter and for the engine. */

import { createRequire } from 'node:module';
import { join } from 'node:path';
import { type ErrorCode, isOutOfFiles, MosaicError, outOfFiles } from './errors.js';
import { warnOfFallback } from './fallbacks.js';
import { installation } from './installation.js';
import { createGate, shutGate } from './loading.js';
import type { Monitor } from './monitor.js';
import { option } from './option-names.js';

/** Keeps a worker's heap within WORKER_BYTES; by default its young generation alone may grow to 48 MB. */
const YOUNG_HEAP_MB = 3;

/** A task's result or its error, on the way between threads. Cloning alone would drop the error's name and code. */
type Outcome<Result> = { result: Result } | { error: Error; name: string; code?: string };

/** Makes the default export of a worker's module. */
export const asWorker =
  <Task, Result>(work: (task: Task) => Result | Promise<Result>) =>
  async (task: Task): Promise<Outcome<Result>> => {
    try {
      return { result: await work(task) };
    } catch (thrown) {
      const error: NodeJS.ErrnoException = thrown instanceof Error ? thrown : new Error(String(thrown));
      return { error, name: error.name, code: typeof error.code === 'string' ? error.code : undefined };
    }
  };

function resultOf<Result>(outcome: Outcome<Result>): Result {
  if ('result' in outcome) return outcome.result;
  const { error, name, code } = outcome;
  if (name === 'MosaicError') throw new MosaicError(code as ErrorCode, error.message);
  throw Object.assign(error, code === undefined ? { name } : { name, code });
}

const START = 'start a worker thread';

function died(cause: Error): never {
  if (isOutOfFiles(cause)) throw outOfFiles(START, cause);
  const fix = `Unless a program of yours ended it, try fewer ${option('threads')} or more memory.`;
  throw new MosaicError('SYSTEM', `A worker thread died (${cause.message}). ${fix}`, { cause });
}

export interface Workers<Task, Result> {
  /** Calls the module's default export on a free thread. It rejects with what that threw, or if the thread dies. */
  run(task: Task): Promise<Result>;
  /** Ends the threads wherever they are, and waits until they are gone. */
  destroy(): Promise<void>;
}

const NO_WORKERS =
  "Mosaic's worker files were not found, as happens when a bundler copies its code. Keep it out of the bundle " +
  '(--external:mosaic-graph in esbuild), and install it where the bundle runs.';

export const hasWorkerFiles = (): boolean => installation().dist !== undefined;

/** For work that would have had threads. */
export function warnIfNoWorkerFiles(monitor: Monitor): void {
  if (!hasWorkerFiles()) warnOfFallback(monitor, `${NO_WORKERS} Until then all work is done on one thread.`);
}

/** `path` names a CommonJS bundle within dist/. */
export async function startWorkers<Task, Result>(path: string, count: number): Promise<Workers<Task, Result>> {
  const { from, dist } = installation();
  if (!dist) throw new MosaicError('SYSTEM', NO_WORKERS);
  try {
    // piscina starts its threads from a file beside its own, so an application's bundler must not take it in. The
    // command's bundle has both: see tools/bundle-command.mjs.
    return startPool(createRequire(from)('piscina'), join(dist, path), count);
  } catch (error) {
    throw isOutOfFiles(error) ? outOfFiles(START, error) : error;
  }
}

function startPool<Task, Result>(
  { Piscina }: typeof import('piscina'),
  filename: string,
  count: number,
): Workers<Task, Result> {
  const gate = createGate();
  const pool = new Piscina<Task, Outcome<Result>>({
    filename,
    workerData: gate,
    minThreads: count,
    maxThreads: count,
    // An idle worker then turns its event loop, where it lets go of its last task's buffers.
    atomics: 'disabled',
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
    // The process's own flags, such as --input-type, need not be valid for a worker.
    execArgv: [],
    recordTiming: false,
  });
  // A worker's failure also rejects its task; without a listener it would end the process.
  pool.on('error', () => {});
  return {
    run: (task) => pool.run(task).then(resultOf, died),
    destroy: () => shutGate(gate).then(() => pool.destroy()),
  };
}
