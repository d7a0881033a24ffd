/** The threads of one conversion: a piscina pool, or the calling thread alone for a small graph. */

import { MosaicError, unpackError } from '../../base/errors.js';
import { collectGarbage } from '../../base/garbage.js';
import type { Monitor, Progress } from '../../base/monitor.js';
import { startWorkers, type Workers } from '../../base/workers.js';
import { pacer } from '../../io/pace.js';
import { createControl, createLane, progressOf } from './lane.js';
import { type ResultOf, runStage, type StageName, type TaskOf } from './stages.js';
import type { Assignment, Outcome } from './worker.js';
import { Arena } from './workspace.js';

const PROGRESS_MS = 100;

export class Crew {
  /** Yields to the event loop when that is due, and throws after an abort. */
  readonly pause: () => Promise<void>;
  private readonly monitor: Monitor;
  private pool: Workers<Assignment, Outcome> | null = null;
  private workerCount = 0;
  private arena = new Arena();
  private arenaBytes = 0;
  private garbageBytes = 0;

  constructor(monitor: Monitor) {
    this.monitor = monitor;
    this.pause = pacer(monitor.signal);
  }

  get laneCount(): number {
    return Math.max(1, this.workerCount);
  }

  get hasWorkers(): boolean {
    return this.workerCount > 0;
  }

  /** From now on, stages run on `workerCount` workers with arenas of `arenaBytes`; with none, on this thread. */
  async staff(workerCount: number, arenaBytes = 0): Promise<void> {
    this.arenaBytes = arenaBytes;
    if (workerCount === this.workerCount) return;
    await this.dismiss();
    if (workerCount === 0) return;
    this.pool = await startWorkers('workers/convert.cjs', workerCount);
    this.workerCount = workerCount;
  }

  /** Ends the workers, wherever they are, and waits until they are gone. */
  async dismiss(): Promise<void> {
    const { pool } = this;
    this.pool = null;
    this.workerCount = 0;
    await pool?.destroy();
  }

  /** Ends the workers, and lets go of the main thread's arena. */
  async close(): Promise<void> {
    await this.dismiss();
    this.arena = new Arena();
  }

  /** Notes that about `bytes` of arrays have died, for every thread to free before the next stage. */
  discard(bytes: number): void {
    this.garbageBytes += bytes;
  }

  /** Runs a stage on up to `maxLanes` lanes, and returns each lane's result. */
  async run<Name extends StageName>(
    name: Name,
    task: TaskOf<Name>,
    progress: Omit<Progress, 'done'>,
    maxLanes = Infinity,
  ): Promise<ResultOf<Name>[]> {
    await this.pause();
    const { arenaBytes, garbageBytes } = this;
    this.garbageBytes = 0;
    collectGarbage(garbageBytes);
    const laneCount = Math.max(1, Math.min(this.laneCount, maxLanes));
    const control = createControl(laneCount);
    const report = () => this.monitor.onProgress?.({ ...progress, done: progressOf(control) });
    report();
    const lanes = Array.from({ length: laneCount }, (_, lane) =>
      this.runLane({ name, task, lane, control, arenaBytes, garbageBytes }),
    );
    const results = await this.watch(lanes, report);
    report();
    return results as ResultOf<Name>[];
  }

  private async runLane(assignment: Assignment): Promise<unknown> {
    const { name, task, lane, control } = assignment;
    if (!this.pool) this.arena.reset(assignment.arenaBytes);
    if (!this.pool) return runStage(name, task, createLane(lane, control, this.arena, this.pause));
    const outcome = await this.pool.run(assignment).catch((cause: Error) => {
      const message = `A thread of the converter died (${cause.message}). Try fewer --threads or more memory.`;
      throw new MosaicError('SYSTEM', message, { cause });
    });
    if ('failure' in outcome) throw unpackError(outcome.failure);
    return outcome.result;
  }

  /** Reports progress until the lanes end. After a failure or an abort, no lane still runs when this rejects. */
  private async watch(lanes: Promise<unknown>[], report: () => void): Promise<unknown[]> {
    let timer: NodeJS.Timeout | undefined;
    const stopped = new Promise<never>((_, reject) => {
      timer = setInterval(() => {
        try {
          this.monitor.signal?.throwIfAborted();
          report();
        } catch (error) {
          reject(error);
        }
      }, PROGRESS_MS);
    });
    try {
      return await Promise.race([Promise.all(lanes), stopped]);
    } catch (error) {
      await this.dismiss();
      await Promise.allSettled(lanes);
      throw error;
    } finally {
      clearInterval(timer);
    }
  }
}
