/** One program run to its end: what a dense phase and a traversal have in common. */

import { elementOf, type NumberArray } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';
import { warn } from '../../base/monitor.js';
import { option } from '../../base/option-names.js';
import {
  AGGREGATES,
  initialScalars,
  type PagedEntries,
  type ProgramEntries,
  type ProgramPlan,
  paramArrayName,
  planProgram,
  programEnv,
  runArrayName,
  SUPERSTEP,
} from '../../coprocessor/program-env.js';
import { DiskArray, type Numbers, readOnlyArray } from '../../io/scratch/disk-array.js';
import { instantiate } from '../../kernel/instantiate.js';
import { type Kernel, type KernelSource, uncompiled } from '../../kernel/kernel.js';
import { hostClosures } from '../../program/functions.js';
import type { Params } from '../../program/params.js';
import type { Id, Pause, Program, Vertex } from '../../program/program.js';
import { columnsRead, traverses, usesSourceOption } from '../../program/traits.js';
import type { Dataset } from '../../tiles/dataset.js';
import { LEAST_RING_BYTES } from '../adjacency/ring-cache.js';
import type { PhaseOptions, PhaseResult, Stepper } from '../algorithm.js';
import type { Execution } from '../execution.js';
import type { Arena } from '../memory/arena.js';
import { ArrayCopies } from '../memory/array-copies.js';
import { routesOf } from '../memory/needs.js';
import { bindParams } from '../params/param-bindings.js';
import { DEFAULT_CAP, iterationsOf, runSupersteps } from '../supersteps.js';
import type { Route, TileScan } from '../tile-scan/tile-scan.js';
import { VertexCursor } from '../vertices.js';

const NO_COPY = {
  room: () => `the memory budget has no room for a copy of it. Raise ${option('memory')}.`,
  writes: () =>
    'it is a shared array that a closure or a callback may write to at any time. Pass a plain array if none does.',
};

/** Whether a vector is out of compiled code's reach, and other threads can read its pages. */
function isPageable(value: unknown, vertexCount: number, { memory }: Arena): value is Numbers {
  if (value instanceof DiskArray) return true;
  const { buffer, length, BYTES_PER_ELEMENT } = (elementOf(value) ? value : {}) as Partial<NumberArray>;
  return (
    buffer instanceof SharedArrayBuffer &&
    (buffer as ArrayBufferLike) !== memory?.buffer &&
    length === vertexCount &&
    Number(BYTES_PER_ELEMENT) >= 4
  );
}

/** `Values` may lie on disk only in a dense phase. */
export class Phase<Values extends Numbers = NumberArray> {
  readonly plan: ProgramPlan;
  readonly routes: Route[];
  readonly values: Values;
  /** The vectors that go through the frames of a paged phase. */
  readonly pagedParams: Record<string, Numbers> = {};
  readonly iterations: number | undefined;
  readonly aggregates: Record<string, number> = {};
  /** What the program's functions get as `run`. */
  readonly run: Pause;
  /** The arrays that kernels see by name, on every thread. */
  readonly bindings: Record<string, unknown> = {};
  superstep = 0;
  lowestPriority = (): number => -Infinity;
  /** Reads the values for `stop`, where their store is not whole. */
  readValue?: (at: number) => number;
  /** The graph whose degrees the program sees. */
  readonly view: Dataset;
  private scalars: Float64Array = new Float64Array(0);
  private cursor?: VertexCursor;
  private kernel?: Kernel;
  private copies?: ArrayCopies;

  /** Takes the values from the arena's stack, unless `options` has a place for them. */
  constructor(
    readonly execution: Execution,
    readonly program: Program,
    readonly params: Params,
    readonly options: PhaseOptions,
    readonly isPaged = false,
  ) {
    const { engine, arena } = execution;
    this.routes = routesOf(program, params, engine.facts.undirected, isPaged).map(([view, transposed]) => {
      const dataset = engine.view(view);
      if (dataset) return { dataset, transposed };
      const fix = `List its program in "phases" of the algorithm's needs.`;
      throw new MosaicError('PROGRAM', `A phase runs on the ${view} graph. ${fix}`);
    });
    this.view = engine.view(program.view ?? 'stored') as Dataset;
    this.plan = planProgram(program, params, this.routes[0].dataset.manifest);
    const [{ element }, length] = [this.plan, this.plan.vertexCount * this.plan.width];
    const { into } = options;
    if (into && (elementOf(into) !== element || into.length !== length || !(into.buffer instanceof SharedArrayBuffer)))
      throw new MosaicError('PROGRAM', `"into" must be ${length} numbers of type ${element}, from context.allocate.`);
    this.values = (into ?? execution.state(element, length, 'the values')) as Values;
    for (const [name, value] of Object.entries(isPaged ? params : {})) {
      const isVector = program.params[name].type === 'vector' && isPageable(value, this.plan.vertexCount, arena);
      if (isVector) this.pagedParams[name] = value;
    }
    this.iterations = iterationsOf(execution, options);
    this.run = this.createRun();
    execution.usedSource ||= usesSourceOption(program);
  }

  /** Runs the program's supersteps to their end. */
  async toEnd(stepper: Omit<Stepper, 'cap'>): Promise<PhaseResult<Values>> {
    const { execution, program, params, values, aggregates } = this;
    const cap = program.maxSupersteps ?? (program.kind === 'program' && program.monotone ? Infinity : DEFAULT_CAP);
    const options = { ...this.options, params };
    const ending = await runSupersteps(execution, { ...this.renewing(stepper), cap }, options, program.exactIterations);
    // A dense phase has never seen such a write, but a push in JavaScript does.
    for (const name of stepper.dense ? [] : (this.copies?.changed() ?? [])) {
      const fault = `The parameter "${name}" was written to during the run, but "pull" reads a copy from its start.`;
      warn(execution.monitor, `${fault} Put the array on a SharedArrayBuffer if "pull" is to see such writes.`);
    }
    return { values, aggregates, ...ending };
  }

  /** Compiles the phase's kernel, and prints a warning where the program keeps its `edgeFunction` in JavaScript. */
  compile<K, C>(
    define: (env: ProgramEntries) => KernelSource<K, C>,
    edgeFunction: string,
    paged?: PagedEntries,
  ): Kernel<K, C> {
    const { execution, program } = this;
    const source = define(programEnv(program, this.params, this.plan, paged));
    const kernel = program.kind === 'program' ? execution.compile(source) : uncompiled(source);
    const reason = kernel.fallbackReasons[edgeFunction];
    if (reason)
      execution.noticeOnce(`"pull" and "reduce" run as JavaScript, which is slower, as one of them uses ${reason}.`);
    return kernel;
  }

  /** Takes from the stack what edge processors need for this program, and unless they are given, the slots' `results`. */
  takeBuffers<K extends Kernel>(kernel: K, { limits, threads }: TileScan, results?: NumberArray[]) {
    const { arena, sourceIndex } = this.execution;
    const { plan } = this;
    const { vertices } = limits;
    const scalars = initialScalars(this.program, this.params, sourceIndex);
    this.scalars = arena.take('f64', scalars.length);
    this.scalars.set(scalars);
    Object.assign(this.bindings, { scalars: this.scalars }, !this.isPaged && { values: this.values });
    this.kernel = kernel;
    const numbers = () => arena.take(plan.element, vertices * plan.width);
    const indexes = () => arena.take('i32', plan.readsSource || plan.readsTarget ? vertices : 0);
    const locals = Array.from({ length: threads.processorCount }, () => ({
      sources: numbers(),
      sourceIndexes: indexes(),
      targetIndexes: indexes(),
    }));
    results ??= Array.from({ length: threads.slotCount }, numbers);
    return { kernel, plan, bindings: this.bindings, locals, results };
  }

  /**
   * Loads the columns that the program reads, and leaves room to keep `others`. After `takeBuffers` it also binds the
   * parameters, whose copies get what room is left. The stack must not grow after this.
   */
  loadColumns(others: [string, number][] = []): void {
    const { arena, vertices } = this.execution;
    const names = this.isPaged ? [] : columnsRead(this.program);
    const claims = [...names.map((name) => vertices.claim(name, this.view)), ...others];
    if (this.kernel)
      this.bindParams(
        this.kernel,
        claims.reduce((sum, [, bytes]) => sum + bytes, 0),
      );
    arena.makeRoom(claims);
    for (const name of names) this.bindings[name] = vertices.column(name, this.view);
    this.cursor = new VertexCursor(vertices, this.view);
  }

  readonly vertexAt = (index: number, lane: number): Vertex => {
    const cursor = this.cursor as VertexCursor;
    cursor.index = index;
    cursor.lane = lane;
    return cursor;
  };

  /** A kernel for the main thread, where functions that did not compile call the program's own closures. */
  hostCalls<K, C>(kernel: Kernel<K, C>, more?: object): C {
    const { run, vertexAt: cursorAt } = this;
    const { params } = run;
    const bindings: object = { ...this.bindings, ...hostClosures(this.program), run, cursorAt, params, ...more };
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

  /** Ends a superstep, and returns whether the run has converged. `isDone` says that nothing is left to do. */
  finishSuperstep(isDone: boolean): boolean {
    this.setSuperstep(this.superstep + 1);
    const stops: unknown = isDone || this.program.stop?.(this.run);
    if (stops instanceof Promise)
      throw new MosaicError('PROGRAM', '"stop" returned a promise. It must answer at once.');
    return Boolean(stops);
  }

  private bindParams(kernel: Kernel, claimedBytes: number): void {
    const { execution, program, plan, bindings, pagedParams } = this;
    const { arena, options } = execution;
    const paramsWhere = (test: (name: string, value: unknown) => boolean) =>
      Object.fromEntries(Object.entries(this.params).filter(([name, value]) => test(name, value)));
    // The threads reach a vector on disk through their pagers, and need no copy of any that is paged.
    const params = paramsWhere((_, value) => !(value instanceof DiskArray));
    const copied = { program, params: paramsWhere((name) => !(name in pagedParams)) };
    const reservedBytes = claimedBytes + (traverses(program, params) && !this.isPaged ? 2 * LEAST_RING_BYTES : 0);
    this.copies = new ArrayCopies(copied, kernel, arena, reservedBytes, options.onSuperstep !== undefined);
    const { forEdges, forVertices, refused } = this.copies;
    Object.assign(bindings, bindParams(program, { ...params, ...forEdges }, plan, arena));
    for (const name of Object.keys(params))
      bindings[runArrayName(name)] = forVertices[name] ?? (forEdges[name] ? undefined : bindings[paramArrayName(name)]);
    for (const { name, cause } of refused)
      execution.noticeOnce(
        `"pull" reads the parameter "${name}" in JavaScript, which is slower, as ${NO_COPY[cause]()}`,
      );
  }

  /** Lets compiled code see what has been written to a caller's arrays since the step before. */
  private renewing(stepper: Omit<Stepper, 'cap'>): Omit<Stepper, 'cap'> {
    const { copies } = this;
    if (!copies?.areLive) return stepper;
    return {
      ...stepper,
      start(restored) {
        copies.renew();
        return stepper.start?.(restored);
      },
      step(done, checkpointCopied, most) {
        copies.renew(!stepper.dense);
        return stepper.step(done, checkpointCopied, most);
      },
    };
  }

  private createRun(): Pause {
    const phase = this;
    const { execution, aggregates, plan } = this;
    const seen = (value: unknown) =>
      value instanceof DiskArray ? readOnlyArray(value.length, (index) => value.at(index)) : value;
    const params = Object.fromEntries(Object.entries(this.params).map(([name, value]) => [name, seen(value)]));
    const values = seen(this.values) as ArrayLike<number>;
    const readValue = (at: number) => (phase.readValue ? phase.readValue(at) : values[at]);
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
      valueAt: (index, lane = 0) => readValue(index * plan.width + lane),
    };
  }
}
