/** Starts worker threads, for the converter and for the engine. */

import { createGate, shutGate } from './loading.js';

/** Keeps a worker's heap within WORKER_BYTES; by default its young generation alone may grow to 48 MB. */
const YOUNG_HEAP_MB = 3;

export interface Workers<Task, Outcome> {
  /** Calls the module's default export on a free thread. It rejects if that thread dies. */
  run(task: Task): Promise<Outcome>;
  /** Ends the threads wherever they are, and waits until they are gone. */
  destroy(): Promise<void>;
}

/** A worker needs built code, so this leads into dist/ from the source and from dist/ alike. */
const built = (path: string): string => new URL(`../../dist/${path}`, import.meta.url).href;

/** `path` names a CommonJS bundle within dist/. */
export async function startWorkers<Task, Outcome>(path: string, count: number): Promise<Workers<Task, Outcome>> {
  const { Piscina } = await import('piscina');
  const gate = createGate();
  const pool = new Piscina<Task, Outcome>({
    filename: built(path),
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
  return { run: (task) => pool.run(task), destroy: () => shutGate(gate).then(() => pool.destroy()) };
}
