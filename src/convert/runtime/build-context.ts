/** What all the steps of one build share: its threads, its budget, its scratch files and its staging dataset. */

import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { checkCount } from '../../base/errors.js';
import { collectGarbage } from '../../base/garbage.js';
import { type Budget, requireMemory, resolveBudget, WORKER_BYTES } from '../../base/memory.js';
import { hasWorkerFiles, warnIfNoWorkerFiles } from '../../base/workers.js';
import { makeScratch, requireRoom, type Scratch } from '../../io/disk.js';
import { usableCores } from '../../platform/machine.js';
import { type ConvertOptions, resolveTuning, type Tuning } from '../options.js';
import { StagingDataset } from '../publish/staging-dataset.js';
import { createColumn, type SpilledColumn } from './column.js';
import { closeSpill, createSpill, moveToDisk, type Spill } from './spill.js';
import { withSteps } from './steps.js';
import { ThreadPool } from './thread-pool.js';

const SMALL_COLUMN_VERTICES = 1 << 17;

export class BuildContext {
  readonly options: ConvertOptions;
  readonly pool: ThreadPool;
  readonly budget: Budget;
  readonly threads: number;
  readonly tuning: Tuning;
  readonly staging: StagingDataset;
  private readonly spills: Spill[] = [];
  private readonly closings: Promise<void>[] = [];
  private readonly owned: { close(): void }[] = [];
  private scratch?: Scratch;

  constructor(
    /** What the build is called in an error. */
    readonly label: string,
    out: string,
    options: ConvertOptions,
    /** The kind of view that is built, if it is one. */
    view?: string,
  ) {
    this.options = { ...options, onProgress: withSteps(options, view) };
    checkCount('threads', options.threads, 1, 1024);
    this.threads = options.threads ?? usableCores();
    this.tuning = resolveTuning(options);
    this.budget = resolveBudget(options);
    this.pool = new ThreadPool(this.options);
    const { force = false, stripes = [] } = options;
    this.staging = new StagingDataset(out, { force, stripes, durable: !this.tuning.temporary });
  }

  isSmall(edgeCount: number): boolean {
    return edgeCount < this.tuning.smallEdges;
  }

  /** How many workers fit beside `sharedBytes`, where each needs `threadBytes`. With none, the main thread works. */
  workersFor(sharedBytes: number, threadBytes: number): number {
    warnIfNoWorkerFiles(this.options);
    if (!hasWorkerFiles()) return 0;
    const fitting = Math.floor((this.budget.usableBytes - sharedBytes) / (WORKER_BYTES + threadBytes));
    return Math.max(0, Math.min(this.threads, fitting));
  }

  /** Closes something with the context. */
  own<T extends { close(): void }>(opened: T): T {
    this.owned.push(opened);
    return opened;
  }

  /** A spill in memory, which is closed with the context at the latest. */
  spill(): Spill {
    const spill = createSpill();
    this.spills.push(spill);
    return spill;
  }

  /** Columns of one number for each vertex. Those of a small graph stay in memory. */
  columns<Name extends string>(vertexCount: number, ...names: Name[]): Record<Name, SpilledColumn> {
    const spill = this.spill();
    if (vertexCount > SMALL_COLUMN_VERTICES) this.toDisk(spill);
    return Object.fromEntries(names.map((name) => [name, createColumn(spill, vertexCount)])) as Record<
      Name,
      SpilledColumn
    >;
  }

  /** Moves a spill to scratch files, if it is not there yet. */
  toDisk(spill: Spill): void {
    if (spill.fds.length === 0) moveToDisk(spill, this.scratchPath(), this.threads);
  }

  release(spill: Spill): void {
    this.closings.push(closeSpill(spill));
  }

  requireMemory(neededBytes: number): void {
    requireMemory(this.budget, neededBytes, this.label);
  }

  /** Refuses work for which the scratch disk or the dataset's own has no room. */
  requireDisk(scratchBytes: number, datasetBytes: number): void {
    const { folder } = this.staging;
    const scratch = this.scratchPath();
    const shared = statSync(scratch).dev === statSync(folder).dev;
    requireRoom(dirname(folder), datasetBytes, this.label, 'out');
    requireRoom(dirname(scratch), scratchBytes + (shared ? datasetBytes : 0), this.label, 'scratch');
  }

  /** Ends the threads, frees the scratch files and the memory, and removes the dataset unless it was published. */
  async close(): Promise<void> {
    try {
      await this.pool.close();
      for (const opened of this.owned) opened.close();
      for (const spill of this.spills) this.release(spill);
      await Promise.all(this.closings);
      this.scratch?.remove();
      // A run may follow in this process, under the same budget. Only a small graph never needed the disk,
      // and what that leaves matters only under a budget that the user has set.
      if (this.scratch || (this.options.wholeProcess && this.options.memory !== undefined)) collectGarbage(Infinity);
    } finally {
      this.staging.discard();
    }
  }

  scratchPath(): string {
    // Beside the staging folder is the dataset's own disk, also where `out` is a mount point.
    this.scratch ??= makeScratch(dirname(this.staging.folder), this.options.scratch);
    return this.scratch.path;
  }
}
