/** The first step: reads the input into the edge log, on workers where it is large and in files. */

import { untilAborted } from '../../base/clock.js';
import { MosaicError } from '../../base/errors.js';
import { MIB } from '../../base/memory.js';
import type { Progress } from '../../base/monitor.js';
import { option } from '../../base/option-names.js';
import { BATCH_EDGES, type EdgeSink } from '../../io/edges.js';
import { type InputPlan, type PartReport, readPart } from '../../io/input.js';
import { countMemoryEdges, type MemoryInput, readMemoryInput } from '../../io/memory-input.js';
import { BIPARTITE, withPrefixes } from '../../io/read/prefixes.js';
import type { BuildContext } from '../runtime/build-context.js';
import { requireMinimumMemory } from '../runtime/sizing.js';
import type { Spill } from '../runtime/spill.js';
import { PROGRESS_INTERVAL_MS } from '../runtime/thread-pool.js';
import { type EdgeLog, LogWriter } from './edge-log.js';

/** A log stays in memory up to this size, and up to this share of the budget. */
const LOG_MEMORY_BYTES = 32 * MIB;
const LOG_MEMORY_SHARE = 1 / 8;

/** What Parquet's libraries and freed pages leave resident. The budget was measured before they were loaded. */
const PARQUET_RESIDENT_BYTES = 12 * MIB;

/** Two u32 ids in the log, and the same again in a bucket. */
const SCRATCH_EDGE_BYTES = 16;

/** Edges that Mosaic itself makes. Its progress counts edges. */
export interface EdgeSource {
  estimatedEdges: number;
  feed(this: void, sink: EdgeSink): Promise<void>;
}

export class InputReader {
  private readonly spill: Spill;
  /** What each worker has logged. */
  private logged: Pick<LogWriter, 'batches' | 'ranges'>[] = [];
  /** The main thread's sink. */
  readonly writer: LogWriter;
  private progress: Progress = { stage: 'reading', done: 0, unit: 'bytes' };
  private reportedAt = -Infinity;

  constructor(private readonly context: BuildContext) {
    this.spill = context.spill();
    const limitBytes = Math.min(LOG_MEMORY_BYTES, LOG_MEMORY_SHARE * context.budget.usableBytes);
    this.writer = new LogWriter(this.spill, { number: 0, advance: (amount) => this.advance(amount) }, (endBytes) => {
      context.options.signal?.throwIfAborted();
      if (endBytes > limitBytes) context.toDisk(this.spill);
    });
  }

  /** Reads files. Returns a report for each part. */
  async readFiles(plan: InputPlan): Promise<PartReport[]> {
    const { context, spill } = this;
    const { estimatedEdges, readerBytes, totalBytes } = plan;
    const small = context.isSmall(estimatedEdges);
    context.budget.usableBytes -= plan.residentBytes ?? 0;
    requireMinimumMemory(context.budget, plan, context.label);
    // The count of edges is an estimate, so only a disk that is too small by far is refused on it.
    if (!small) context.requireDisk(0.75 * SCRATCH_EDGE_BYTES * estimatedEdges, 0);

    const total = plan.parts.some((part) => part.mainThread) ? undefined : totalBytes;
    this.begin(total, 'bytes');
    const reports: PartReport[] = [];
    const workerParts = small ? [] : [...plan.parts.keys()].filter((part) => !plan.parts[part].mainThread);
    await context.pool.resize(workerParts.length > 0 ? context.workersFor(0, readerBytes) : 0);
    if (context.pool.hasWorkers) {
      context.toDisk(spill);
      const task = { spill, parts: workerParts.map((part) => plan.parts[part]) };
      const results = await context.pool.run('readParts', task, this.progress);
      for (const { job, result } of results.flatMap((thread) => thread.reports)) reports[workerParts[job]] = result;
      this.logged = results;
      context.pool.discard(readerBytes);
    }
    for (const [number, part] of plan.parts.entries()) {
      reports[number] ??= await untilAborted(readPart(part, this.writer), this.context.options.signal);
      await context.pool.pause();
    }
    if (!small && plan.description.format === 'parquet') context.budget.usableBytes -= PARQUET_RESIDENT_BYTES;
    return reports;
  }

  /** Reads edges in memory, beside which the ids 0 to `vertices` - 1 are declared. */
  async readMemory(input: MemoryInput, vertices: number | string = 0): Promise<void> {
    if (typeof vertices !== 'number' || !Number.isInteger(vertices) || vertices < 0) {
      const advice = 'Beside edges in memory, give a whole number from 0.';
      throw new MosaicError('USAGE', `${option('vertices')} is ${vertices}. ${advice}`);
    }
    const total = countMemoryEdges(input);
    const estimate = { declaredVertices: vertices, estimatedEdges: total ?? 0, readerBytes: 0 };
    requireMinimumMemory(this.context.budget, estimate, this.context.label);
    this.writer.vertexRange(0, vertices);
    this.begin(total, 'edges');
    const { bipartite, signal } = this.context.options;
    await untilAborted(readMemoryInput(input, withPrefixes(this.writer, bipartite ? BIPARTITE : undefined)), signal);
  }

  async readSource({ estimatedEdges, feed }: EdgeSource): Promise<void> {
    const { budget, label, options } = this.context;
    requireMinimumMemory(budget, { declaredVertices: 0, estimatedEdges, readerBytes: 0 }, label);
    this.begin(estimatedEdges, 'edges');
    await untilAborted(feed(this.writer), options.signal);
  }

  /** Spells out the declared ranges of vertices, and hands over the log. */
  async finish(): Promise<EdgeLog> {
    const { context, writer } = this;
    const logged = [...this.logged, writer];
    let covered = -Infinity;
    for (const { first, count } of logged.flatMap(({ ranges }) => ranges).sort((a, b) => a.first - b.first)) {
      const ids = new Uint32Array(Math.min(count, BATCH_EDGES));
      for (let from = Math.max(first, covered); from < first + count; from += ids.length) {
        for (let i = 0; i < ids.length; i++) ids[i] = from + i;
        writer.vertices({ kind: 'u32', ids: ids.subarray(0, first + count - from) });
        await context.pool.pause();
      }
      covered = Math.max(covered, first + count);
    }
    return { spill: this.spill, batches: logged.flatMap(({ batches }) => batches) };
  }

  private begin(total: number | undefined, unit: Progress['unit']): void {
    this.progress = { stage: 'reading', done: 0, total, unit };
    this.context.options.onProgress?.({ ...this.progress });
  }

  private advance(amount: number): void {
    const { signal, onProgress } = this.context.options;
    signal?.throwIfAborted();
    this.progress.done += amount;
    if (!onProgress || performance.now() < this.reportedAt + PROGRESS_INTERVAL_MS) return;
    this.reportedAt = performance.now();
    onProgress({ ...this.progress });
  }
}
