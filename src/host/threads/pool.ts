/** A graph's worker threads. They start when first needed, and serve run after run. */

import { startWorkers, type Workers } from '../../base/workers.js';
import type { Task } from '../../worker.js';

type Started = Promise<Workers<Task, void>>;

export class Pool {
  private workers: Started | null = null;
  private size = 0;

  /** Sees that `size` tasks can run at once. */
  prepare(size: number): void {
    if (size <= this.size) return;
    const closing = this.workers && this.close();
    this.size = size;
    // The first threads start at once, as the caller may not yield for a long while.
    const start = () => startWorkers<Task, void>('workers/engine.cjs', size);
    this.workers = closing ? closing.then(start) : start();
    this.workers.catch(() => {});
  }

  /** Resolves when the task has ended, and rejects with what it threw, or because its thread died. */
  async run(task: Task): Promise<void> {
    await (await (this.workers as Started)).run(task);
  }

  /** Ends the threads wherever they are, and waits until they are gone. */
  async close(): Promise<void> {
    const { workers } = this;
    this.workers = null;
    this.size = 0;
    await (await workers?.catch(() => null))?.destroy();
  }
}
