/** The threads of one conversion: a piscina pool, or the calling thread alone for a small graph. */

import { Clock } from '../../base/clock.js';
import { collectGarbage } from '../../base/garbage.js';
import type { Monitor, Progress } from '../../base/monitor.js';
import { startWorkers, type Workers } from '../../base/workers.js';
import { BumpAllocator } from './bump-allocator.js';
import { releaseLoopBuffer } from './compiled-loops.js';
import { type Assignment, type ResultOf, runStage, type StageName, type TaskOf } from './stages.js';

export const PROGRESS_INTERVAL_MS = 100;

export class ThreadPool {
  /** Yields to the event loop when that is due, and throws after an abort. */
  readonly pause: () => Promise<void>;
  private workers: Workers<Assignment, unknown> | null = null;
  private workerCount = 0;
  private allocator = new BumpAllocator();
  private allocatorBytes = 0;
  private isSmall = false;
  private garbageBytes = 0;

  constructor(private readonly monitor: Monitor) {
    this.pause = new Clock(monitor.signal).pause;
  }

  get threadCount(): number {
    return Math.max(1, this.workerCount);
  }

  get hasWorkers(): boolean {
    return this.workerCount > 0;
  }

  /** Later stages run on `workerCount` workers with allocators of `allocatorBytes`; with none, on this thread. */
  async resize(workerCount: number, allocatorBytes = 0, isSmall = false): Promise<void> {
    this.allocatorBytes = allocatorBytes;
    this.isSmall = isSmall;
    if (workerCount === this.workerCount) return;
    await this.stopWorkers();
    if (workerCount === 0) return;
    this.workers = await startWorkers('workers/convert.cjs', workerCount);
    this.workerCount = workerCount;
  }

  /** Ends the workers, wherever they are, and waits until they are gone. */
  async stopWorkers(): Promise<void> {
    const { workers } = this;
    this.workers = null;
    this.workerCount = 0;
    await workers?.destroy();
  }

  /** Ends the workers, and lets go of the main thread's allocator. */
  async close(): Promise<void> {
    await this.stopWorkers();
    this.allocator = new BumpAllocator();
    releaseLoopBuffer();
  }

  /** Notes that about `bytes` of arrays are garbage, for every thread to free before the next stage. */
  discard(bytes: number): void {
    this.garbageBytes += bytes;
  }

  /** Runs a stage on up to `maxThreads` threads, and returns each thread's result. Its progress counts on from any `done`. */
  async run<Name extends StageName>(
    name: Name,
    task: TaskOf<Name>,
    progress: Omit<Progress, 'done'> & { done?: number },
    maxThreads = Infinity,
  ): Promise<ResultOf<Name>[]> {
    await this.pause();
    const { allocatorBytes, garbageBytes } = this;
    this.garbageBytes = 0;
    collectGarbage(garbageBytes);
    const threadCount = Math.max(1, Math.min(this.threadCount, maxThreads));
    const nextJob = new Int32Array(new SharedArrayBuffer(4));
    const done = new Float64Array(new SharedArrayBuffer(8 * threadCount));
    const report = () =>
      this.monitor.onProgress?.({ ...progress, done: done.reduce((sum, part) => sum + part, progress.done ?? 0) });
    report();
    const running = Array.from({ length: threadCount }, (_, thread) =>
      this.runOnThread({ name, task, thread, nextJob, done, allocatorBytes, garbageBytes }),
    );
    const results = await this.watch(running, report);
    report();
    return results as ResultOf<Name>[];
  }

  private async runOnThread(assignment: Assignment): Promise<unknown> {
    if (this.workers) return this.workers.run(assignment);
    this.allocator.reset(assignment.allocatorBytes, this.isSmall);
    return runStage(assignment, this.allocator, this.pause);
  }

  /** Reports progress until the threads end. After a failure or an abort, no thread still runs when this rejects. */
  private async watch(running: Promise<unknown>[], report: () => void): Promise<unknown[]> {
    let timer: NodeJS.Timeout | undefined;
    const stopped = new Promise<never>((_, reject) => {
      timer = setInterval(() => {
        try {
          this.monitor.signal?.throwIfAborted();
          report();
        } catch (error) {
          reject(error);
        }
      }, PROGRESS_INTERVAL_MS);
    });
    try {
      return await Promise.race([Promise.all(running), stopped]);
    } catch (error) {
      await this.stopWorkers();
      await Promise.allSettled(running);
      throw error;
    } finally {
      clearInterval(timer);
    }
  }
}
