/** One call of `graph.run`: what its phases share. */

import { closeSync } from 'node:fs';
import type { ElementType } from '../base/arrays.js';
import { Clock } from '../base/clock.js';
import { type Monitor, type Progress, warn } from '../base/monitor.js';
import { constantData } from '../coprocessor/sharing.js';
import type { Numbers } from '../io/scratch/disk-array.js';
import type { OpenScratch } from '../io/scratch/scratch-file.js';
import { compile } from '../kernel/compiler/compile.js';
import { runsCompiled } from '../kernel/instantiate.js';
import { type Kernel, type KernelSource, uncompiled } from '../kernel/kernel.js';
import type { AnyView, Id } from '../program/program.js';
import type { Dataset } from '../tiles/dataset.js';
import type { Checkpointing } from './checkpoints/checkpoints.js';
import type { Engine } from './engine.js';
import type { Arena } from './memory/arena.js';
import type { RunPlan } from './memory/plan.js';
import type { RunOptions } from './options.js';
import type { GraphSaver } from './pregel/mutation/saver.js';
import type { Range } from './ranks/ranks.js';
import { RunStats } from './stats.js';
import { planThreads, type ThreadPlan } from './threads/thread-plan.js';
import { Vertices } from './vertices.js';

const PROGRESS_MS = 50;

/** The vertex with most edges to follow: its out-edges, unless the run has another `direction`. */
function defaultSource(engine: Engine, { needs }: RunPlan): number {
  const views = needs.phases.map(([program]): AnyView | undefined => program.view);
  const view = views.find((view) => view === 'reverse' || view === 'symmetric');
  return (engine.view(view ?? 'stored') as Dataset).manifest.maxOutDegreeIndex;
}

export class Execution {
  readonly clock: Clock;
  readonly vertices: Vertices;
  readonly stats = new RunStats();
  /** For reading side files. */
  readonly monitor: Monitor;
  /** Where the user asked for them. The main phase takes them. */
  checkpoints?: Checkpointing;
  /** Where the user asked for the final graph of a Pregel program. */
  saver?: GraphSaver;
  /** The vertices that this process computes: all, or those that its rank owns. */
  readonly own: Range;
  /** The source's index, or -1 in an empty graph. */
  readonly sourceIndex: number;
  usedSource = false;
  /** How many loops over supersteps are under way. */
  openLoops = 0;
  /** What it has told its user. */
  readonly noticed = new Set<string>();
  private reportedAt = -Infinity;

  /** The signal among the `options` is the user's, joined with the graph's own. */
  constructor(
    readonly name: string,
    readonly engine: Engine,
    readonly arena: Arena,
    readonly plan: RunPlan,
    readonly options: RunOptions & { signal: AbortSignal },
  ) {
    const { signal, onNotice, source } = options;
    this.monitor = { signal, onNotice };
    this.clock = new Clock(signal);
    this.own = engine.ranks?.verticesOf() ?? { first: 0, end: engine.facts.vertexCount };
    const scratch = plan.needs.isPaged ? engine.scratch : undefined;
    this.vertices = new Vertices(engine.dataset, arena, () => engine.ids(plan.idsOnDisk), scratch);
    this.sourceIndex = source === undefined ? defaultSource(engine, plan) : this.indexOf(source);
  }

  get source(): number {
    this.usedSource = true;
    return this.sourceIndex;
  }

  /** False on the command's ranks but the first, which have no use for a result. */
  get keepsResult(): boolean {
    return !this.engine.options.oneRun || !this.engine.ranks?.cluster.rank;
  }

  /** For use between phases. */
  indexOf(id: Id): number {
    return this.vertices.indexOf(id, () => this.vertices.orders());
  }

  /** Compiles a kernel, where the run has a WebAssembly memory. */
  compile<K, C>(source: KernelSource<K, C>): Kernel<K, C> {
    constantData(source);
    return this.arena.memory ? compile(source) : uncompiled(source);
  }

  /** Notes in the result where a function over edges will run as JavaScript with these arrays. */
  noteEdgeFunction(kernel: Kernel, name: string, bindings: object): void {
    if (!runsCompiled(kernel, name, bindings, this.arena.memory)) this.stats.kernel = 'js';
  }

  /** The threads for some work. The main thread may take part in it unless that would run a user's JavaScript. */
  threads(hostMayWork: boolean): ThreadPlan {
    return planThreads(this.engine.options, this.plan.processors, hostMayWork);
  }

  /** Returns a maker of temporary files. They are removed when the arena's present scope ends. */
  scratchFiles(): OpenScratch {
    const fds: number[] = [];
    this.arena.defer(() => {
      for (const fd of fds) closeSync(fd);
    });
    return (contents) => {
      const file = this.engine.scratch.open(contents);
      fds.push(file.fd);
      return file;
    };
  }

  /** Vertex state for the arena's present scope. In a paged run it lies on disk. Without `fill` it may hold anything. */
  state(type: ElementType, length: number, contents: string, fill?: number): Numbers {
    if (!this.plan.needs.isPaged) {
      const array = this.arena.state(type, length);
      return fill === undefined ? array : array.fill(fill);
    }
    const array = this.engine.scratch.array(contents, type, length, fill);
    this.arena.defer(() => array.release());
    return array;
  }

  /** Calls `work` on each range of `step` vertices in turn, and lets the event loop turn in between. */
  async overVertices(work: (from: number, to: number) => unknown, step = 1 << 18, within?: Range): Promise<void> {
    const { first = 0, end = this.engine.facts.vertexCount } = within ?? {};
    for (let from = first; from < end; from += step) {
      work(from, Math.min(end, from + step));
      if (this.clock.isDue()) await this.clock.turn();
    }
  }

  noticeOnce(message: string): void {
    if (!this.noticed.has(message)) this.options.onNotice?.(message);
    this.noticed.add(message);
  }

  /** An algorithm may run one program many times, and each would repeat its warning. */
  warnOnce(message: string): void {
    if (!this.noticed.has(message)) warn(this.options, message);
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

  /** Starts timing a superstep. The function that it returns counts and traces it. */
  beginSuperstep(): (mode: string, activeVertices: number, tiles?: number) => void {
    const { stats, options } = this;
    if (!options.onSuperstep) return () => void stats.supersteps++;
    const [startedAt, bytesBefore] = [performance.now(), stats.bytesRead];
    return (mode, activeVertices, tiles = 0) => {
      const [bytesRead, seconds] = [stats.bytesRead - bytesBefore, (performance.now() - startedAt) / 1000];
      options.onSuperstep?.({ superstep: ++stats.supersteps, mode, activeVertices, tiles, bytesRead, seconds });
      this.clock.check();
    };
  }
}
