/** A graph's worker threads. They start when first needed, and serve run after run. */

import type { Piscina } from 'piscina';
import { MosaicError, type PackedError, unpackError } from '../base/errors.js';
import type { Task } from '../coprocessor/worker.js';

/** Keeps a worker's heap within WORKER_BYTES; by default its young generation alone may grow to 48 MB. */
const YOUNG_HEAP_MB = 3;

type Workers = Piscina<Task, PackedError | undefined>;

export class Pool {
  private workers: Promise<Workers> | null = null;
  private size = 0;

  /** Sees that `size` tasks can run at once. */
  prepare(size: number): void {
    if (size <= this.size) return;
    const closing = this.close();
    this.size = size;
    this.workers = closing.then(() => start(size));
    this.workers.catch(() => {});
  }

  /** Resolves when the task has ended, and rejects with what it threw, or because its thread died. */
  async run(task: Task): Promise<void> {
    let failure: PackedError | undefined;
    try {
      failure = await (await (this.workers as Promise<Workers>)).run(task);
    } catch (cause) {
      const mend = 'If the program did not end it, try fewer --threads or more memory.';
      throw new MosaicError('SYSTEM', `A worker thread died (${(cause as Error).message}). ${mend}`, { cause });
    }
    if (failure) throw unpackError(failure);
  }

  /** Ends the threads wherever they are, and waits until they are gone. */
  async close(): Promise<void> {
    const { workers } = this;
    this.workers = null;
    this.size = 0;
    await (await workers?.catch(() => null))?.destroy();
  }
}

async function start(size: number): Promise<Workers> {
  const { Piscina } = await import('piscina');
  const workers: Workers = new Piscina({
    filename: new URL('../../dist/coprocessor/worker.js', import.meta.url).href,
    minThreads: size,
    maxThreads: size,
    // An idle worker then turns its event loop, where it lets go of the last run's buffers.
    atomics: 'disabled',
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
    // The process's own flags, such as --input-type, need not be valid for a worker.
    execArgv: [],
    recordTiming: false,
  });
  // A worker's failure also rejects its task; without a listener it would end the process.
  workers.on('error', () => {});
  return workers;
}
