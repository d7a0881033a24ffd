/** One call of `graph.run`: what its phases share. */

import type { Monitor, Progress } from '../base/monitor.js';
import type { HandlerName } from '../coprocessor/handlers.js';
import { compile } from '../kernel/compiler/compile.js';
import { type Kernel, type KernelSource, uncompiled } from '../kernel/kernel.js';
import type { Id } from '../program/program.js';
import type { Checkpoints } from './checkpoints/checkpoints.js';
import { Clock } from './clock.js';
import type { Engine } from './engine.js';
import type { Arena } from './memory/arena.js';
import type { RunOptions, SuperstepTrace } from './options.js';
import { createStats } from './stats.js';
import { Dispatcher, type Work } from './threads/dispatcher.js';
import { planThreads, type ThreadPlan } from './threads/thread-plan.js';
import { Vertices } from './vertices.js';

const PROGRESS_MS = 50;

export interface ExecutionPlan {
  name: string;
  engine: Engine;
  arena: Arena;
  processors: number | null;
  options: RunOptions;
  /** The user's signal, joined with the graph's own. */
  signal: AbortSignal;
}

export class Execution {
  readonly name: string;
  readonly engine: Engine;
  readonly arena: Arena;
  readonly options: RunOptions;
  readonly clock: Clock;
  readonly vertices: Vertices;
  readonly stats = createStats();
  /** For reading side files. */
  readonly monitor: Monitor;
  /** Where the user asked for them. The main phase takes them. */
  checkpoints?: Checkpoints;
  /** The source's index, or -1 in an empty graph. */
  readonly sourceIndex: number;
  usedSource = false;
  private readonly processors: number | null;
  private readonly noticed = new Set<string>();
  private reportedAt = -Infinity;

  constructor({ name, engine, arena, processors, options, signal }: ExecutionPlan) {
    this.name = name;
    this.engine = engine;
    this.arena = arena;
    this.options = options;
    this.processors = processors;
    this.monitor = { signal, onNotice: options.onNotice };
    this.clock = new Clock(signal);
    this.vertices = new Vertices(engine.dataset, arena);
    const { source } = options;
    this.sourceIndex = source === undefined ? engine.dataset.manifest.maxOutDegreeIndex : this.indexOf(source);
  }

  get source(): number {
    this.usedSource = true;
    return this.sourceIndex;
  }

  /** For use between phases. */
  indexOf(id: Id): number {
    return this.vertices.indexOf(id, this.vertices.orders());
  }

  /** Compiles a kernel, where the run has a WebAssembly memory. */
  compile<K, C>(source: KernelSource<K, C>): Kernel<K, C> {
    return this.arena.memory ? compile(source) : uncompiled(source);
  }

  /** The threads for some work. The main thread may take part in it unless that would run a user's JavaScript. */
  threads(hostMayWork: boolean): ThreadPlan {
    return planThreads(this.engine.options, this.processors, hostMayWork);
  }

  /** Lends `work` a dispatcher for a stage. */
  withDispatcher<Name extends HandlerName, T>(
    plan: Work<Name>,
    work: (dispatcher: Dispatcher) => Promise<T>,
  ): Promise<T> {
    const { clock, stats } = this;
    const host = { pool: this.engine.pool, clock, stats, memory: this.arena.memory };
    return this.arena.pinned(() => Dispatcher.with(host, plan, work));
  }

  /** Calls `work` on each range of `step` vertices in turn, and lets the event loop turn in between. */
  async overVertices(work: (from: number, to: number) => unknown, step = 1 << 18): Promise<void> {
    const { vertexCount } = this.engine.facts;
    for (let from = 0; from < vertexCount; from += step) {
      work(from, Math.min(vertexCount, from + step));
      if (this.clock.isDue()) await this.clock.turn();
    }
  }

  noticeOnce(message: string): void {
    if (!this.noticed.has(message)) this.options.onNotice?.(message);
    this.noticed.add(message);
  }

  /** Reports progress. With `often`, it is left out where the last report is only a moment old. */
  progress(progress: Omit<Progress, 'stage'>, often = false): void {
    const { onProgress }: Monitor = this.options;
    if (!onProgress || (often && performance.now() - this.reportedAt < PROGRESS_MS)) return;
    this.reportedAt = performance.now();
    onProgress({ stage: this.name, ...progress });
    this.clock.check();
  }

  /** Counts a superstep that began at `startedAt`, and traces it. */
  countSuperstep(trace: Omit<SuperstepTrace, 'superstep' | 'seconds'>, startedAt: number): void {
    const superstep = ++this.stats.supersteps;
    if (!this.options.onSuperstep) return;
    this.options.onSuperstep({ superstep, ...trace, seconds: (performance.now() - startedAt) / 1000 });
    this.clock.check();
  }
}
