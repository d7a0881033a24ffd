/** One program run to its end: what a dense phase and a traversal have in common. */

import { type ElementType, elementOf, type NumberArray } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';
import { DECODE_LOOPS } from '../../coprocessor/decode-loops.js';
import type { ProgramSetup } from '../../coprocessor/local-fetcher.js';
import type { LoopPlan } from '../../coprocessor/loop-plan.js';
import { AGGREGATES, initialScalars, kernelSource, planLoops, SUPERSTEP } from '../../coprocessor/program-kernel.js';
import { fetchLoops } from '../../coprocessor/tile-loops.js';
import { compile } from '../../kernel/compiler/compile.js';
import {
  type Bindings,
  type CompiledKernel,
  instantiate,
  type Loop,
  type Loops,
  uncompiled,
} from '../../kernel/kernel.js';
import { shapeOf } from '../../program/define.js';
import { hostClosures } from '../../program/functions.js';
import type { Params } from '../../program/params.js';
import type { Id, Pause, Program, Vertex } from '../../program/program.js';
import { columnsRead, readsSource } from '../../program/traits.js';
import type { Dataset } from '../../tiles/dataset.js';
import type { PhaseOptions, PhaseResult } from '../algorithm.js';
import type { Checkpoints } from '../checkpoints/checkpoints.js';
import type { Execution } from '../execution.js';
import { routesOf } from '../memory/needs.js';
import { bindParams } from '../params/param-bindings.js';
import type { ThreadPlan } from '../threads/thread-plan.js';
import type { Route, TileScan } from '../tile-scan/tile-scan.js';
import { VertexCursor } from '../vertices.js';

export const DEFAULT_CAP = 1000;

export class Phase {
  readonly execution: Execution;
  readonly program: Program;
  readonly params: Params;
  readonly plan: LoopPlan;
  readonly routes: Route[];
  readonly values: NumberArray;
  readonly iterations: number | undefined;
  readonly checkpoints: Checkpoints | undefined;
  readonly aggregates: Record<string, number> = {};
  /** What the program's functions get as `run`. */
  readonly run: Pause;
  /** The arrays that loops see by name, on every thread. */
  readonly bindings: Bindings = {};
  superstep = 0;
  converged = false;
  /** Whether `iterations` has taken it past where it would have ended. */
  overran = false;
  lowestPriority = (): number => -Infinity;
  /** The graph whose degrees the program sees. */
  private readonly view: Dataset;
  private readonly cap: number;
  private scalars: Float64Array = new Float64Array(0);
  private cursor?: VertexCursor;

  /** Takes the values from the arena's stack, unless `options` has a place for them. */
  constructor(execution: Execution, program: Program, params: Params, options: PhaseOptions) {
    const { engine, arena } = execution;
    this.execution = execution;
    this.program = program;
    this.params = params;
    this.routes = routesOf(program, params, engine.facts.undirected).map(([view, transposed]) => {
      const dataset = engine.view(view);
      if (dataset) return { dataset, transposed };
      throw new MosaicError(
        'PROGRAM',
        `A phase runs on the ${view} graph. List its program in "phases" of the algorithm's needs.`,
      );
    });
    this.view = engine.view(program.view ?? 'stored') as Dataset;
    this.plan = planLoops(program, shapeOf(program, params), this.routes[0].dataset.manifest);
    const length = this.plan.vertexCount * this.plan.width;
    this.values = options.into ?? arena.state(this.plan.element, length);
    if (
      elementOf(this.values) !== this.plan.element ||
      this.values.length !== length ||
      !(this.values.buffer instanceof SharedArrayBuffer)
    ) {
      throw new MosaicError(
        'PROGRAM',
        `"into" must be ${length} numbers of type ${this.plan.element}, from context.allocate.`,
      );
    }
    this.iterations = options.iterations ?? (options.main ? execution.options.iterations : undefined);
    this.checkpoints = options.main ? execution.checkpoints?.claim(params) : undefined;
    this.cap =
      this.iterations ??
      program.maxSupersteps ??
      (program.kind === 'program' && program.monotone ? Infinity : DEFAULT_CAP);
    this.run = this.createRun();
    execution.usedSource ||= readsSource(program);
  }

  get result(): PhaseResult {
    return { values: this.values, supersteps: this.superstep, converged: this.converged, aggregates: this.aggregates };
  }

  /** Whether another superstep is due. */
  get goesOn(): boolean {
    const exact = this.program.exactIterations && this.iterations !== undefined;
    return this.superstep < this.cap && (exact || !this.converged);
  }

  /** Compiles the phase's own loops, with those that every walk over tiles needs. */
  compile(loops: Record<string, Loop>, edgeLoop: string, arrays: Record<string, ElementType> = {}): CompiledKernel {
    const { execution } = this;
    const source = kernelSource(
      this.program,
      this.plan,
      this.params,
      { ...DECODE_LOOPS, ...fetchLoops(this.plan), ...loops },
      arrays,
    );
    const kernel = execution.arena.memory && this.program.kind === 'program' ? compile(source) : undefined;
    const refusal = kernel?.refusals[edgeLoop];
    if (refusal)
      execution.noticeOnce(`"pull" and "reduce" run as JavaScript, which is slower, as one of them uses ${refusal}.`);
    if (refusal || !kernel) execution.stats.kernel = 'js';
    if (kernel || !execution.arena.memory) return kernel ?? uncompiled(source);
    // A vector program's tiles are still decoded by compiled code.
    return { ...compile({ ...source, loops: DECODE_LOOPS }), source };
  }

  /** Takes from the stack what edge processors and slots need for this program. */
  takeBuffers(
    kernel: CompiledKernel,
    walk: TileScan,
    threads: ThreadPlan,
  ): Omit<ProgramSetup, keyof TileScan['setup']> {
    const { arena, sourceIndex } = this.execution;
    const { plan } = this;
    const { vertices } = walk.limits;
    const scalars = initialScalars(plan, this.params, sourceIndex);
    this.scalars = arena.take('f64', scalars.length);
    this.scalars.set(scalars);
    Object.assign(this.bindings, { values: this.values, scalars: this.scalars });
    Object.assign(this.bindings, bindParams(this.program, this.params, plan, arena));
    const numbers = () => arena.take(plan.element, vertices * plan.width);
    const indexes = () => arena.take('i32', plan.edgeFields.length > 0 ? vertices : 0);
    const locals = Array.from({ length: threads.processorCount }, () => ({
      sources: numbers(),
      sourceIndexes: indexes(),
      targetIndexes: indexes(),
    }));
    return {
      kernel,
      plan,
      bindings: this.bindings,
      locals,
      results: Array.from({ length: threads.slotCount }, numbers),
    };
  }

  /** Loads the columns that the program reads, and leaves room to keep `others`. The stack must not grow after this. */
  loadColumns(others: [string, number][] = []): void {
    const { arena, vertices } = this.execution;
    const names = columnsRead(this.program);
    arena.makeRoom([...names.map((name) => vertices.claim(name, this.view)), ...others]);
    for (const name of names) this.bindings[name] = vertices.column(name, this.view);
    this.cursor = new VertexCursor(vertices, this.view);
  }

  readonly vertexAt = (index: number, lane: number): Vertex => {
    const cursor = this.cursor as VertexCursor;
    cursor.index = index;
    cursor.lane = lane;
    return cursor;
  };

  /** The loops for the main thread, where those that did not compile call the program's own closures. */
  hostLoops(kernel: CompiledKernel, more: Bindings = {}): Loops {
    const { run, vertexAt } = this;
    const bindings = { ...this.bindings, ...hostClosures(this.program), run, vertexAt, params: this.params, ...more };
    return instantiate(kernel, bindings, this.execution.arena.memory);
  }

  setAggregates(totals: number[]): void {
    for (const [k, name] of Object.keys(this.program.aggregators ?? {}).entries()) this.aggregates[name] = totals[k];
    this.scalars.set(totals, AGGREGATES);
  }

  setSuperstep(superstep: number): void {
    this.superstep = superstep;
    this.scalars[SUPERSTEP] = superstep;
  }

  /** Ends a superstep. `settled` says that it left nothing more to do. */
  finishSuperstep(settled: boolean, often = false): void {
    this.setSuperstep(this.superstep + 1);
    const stops: unknown = settled || this.program.stop?.(this.run);
    if (stops instanceof Promise)
      throw new MosaicError('PROGRAM', '"stop" returned a promise. It must answer at once.');
    this.overran ||= this.converged;
    this.converged = Boolean(stops);
    this.execution.progress({ done: this.superstep, total: this.iterations, unit: 'supersteps' }, often);
  }

  private createRun(): Pause {
    const phase = this;
    const { execution, params, aggregates, plan, values } = this;
    return {
      vertexCount: plan.vertexCount,
      params,
      aggregates,
      get superstep() {
        return phase.superstep;
      },
      get source() {
        return execution.source;
      },
      get lowestPriority() {
        return phase.lowestPriority();
      },
      indexOf: (id: Id) => execution.vertices.indexOf(id),
      valueAt: (index, lane = 0) => values[index * plan.width + lane],
    };
  }
}
