/**
 * Runs a GraphLab program, as the chromatic engine of Distributed GraphLab does (Low et al. 2012). Vertices that must not be
 * updated at once have different colours, and a superstep goes through the colours in turn. Their lists of edges are copied
 * in that order beforehand, so a superstep is one pass from start to end, however many colours there are.
 */

import { type ElementType, elementOf, type NumberArray } from '../../base/arrays.js';
import { MIB } from '../../base/memory.js';
import { AGGREGATES, initialScalars, runArrayName, SUPERSTEP } from '../../coprocessor/program-env.js';
import type { NamedArrays } from '../../coprocessor/scan/handler.js';
import { elementType } from '../../program/define.js';
import type { GraphLabProgram } from '../../program/graphlab.js';
import type { Params } from '../../program/params.js';
import type { Run } from '../../program/program.js';
import type { Dataset } from '../../tiles/dataset.js';
import type { Context, PhaseResult } from '../algorithm.js';
import { findColors } from '../coloring/greedy.js';
import type { Execution } from '../execution.js';
import { listVertices, sortByKey } from '../lists/sort.js';
import { type ListStore, withLists } from '../lists/store.js';
import { cloned } from '../params/param-bindings.js';
import { checkForNaN, fitCheckOf } from '../phases/value-checks.js';
import { Aggregators } from '../pregel/run-state.js';
import type { Scan } from '../scan/definition.js';
import { DEFAULT_CAP } from '../supersteps.js';
import { VertexCursor } from '../vertices.js';
import { errorOf } from './faults.js';
import { graphLabScan, LEAST_HEAP_BYTES, type Plan, planOf } from './plan.js';

/** The order of updates is no option: it only has to be the same in every run. */
const COLORING_SEED = 1;

/** Where at least this share of the vertices is due, the values at the ends of so many edges are fetched ahead. */
const [DENSE_SHARE, AHEAD_EDGES] = [1 / 2, 1024];

/** Up to this many vertices that broadcast are listed. More get a whole pass. */
const LISTED_BROADCASTS = 1 << 16;

type GraphLabScan = Scan<ReturnType<typeof graphLabScan>>;

class Supersteps {
  /** Where in `due` the flags of the next superstep start, and how many are set. */
  private now = 0;
  private dueCount = 0;

  constructor(
    private readonly context: Context,
    private readonly plan: Plan,
    private readonly scan: GraphLabScan,
    private readonly lists: ListStore,
    private readonly aggregators: Aggregators,
    private readonly run: Run & { superstep: number },
  ) {}

  async toEnd(colors: Uint32Array | undefined): Promise<void> {
    const { context, aggregators } = this;
    const { vertexCount } = context;
    const { values, due } = this.scan.arrays;
    await this.copyLists(colors);
    due.fill(1, 0, vertexCount);
    await context.runSupersteps(
      {
        cap: this.plan.program.maxSupersteps ?? DEFAULT_CAP,
        start: () => this.advance(vertexCount),
        step: (done) => this.step(done),
        sections: () => [values, due.subarray(this.now, this.now + vertexCount), aggregators.totals],
      },
      { params: context.params },
    );
  }

  private async copyLists(colors: Uint32Array | undefined): Promise<void> {
    const { context, lists, scan } = this;
    const { sequence, jobOf, jobFirsts, starts } = scan.arrays;
    await listVertices(context, colors ? sequence : jobOf);
    if (colors) {
      const counts = new Uint32Array(starts.buffer, starts.byteOffset, colors.length);
      await sortByKey(context, sequence, colors, counts, jobOf);
    }
    await lists.copyStream(jobOf, 'listWeights' in scan.arrays, colors && { of: colors });
    for (let job = 0; job < lists.jobCount; job++) {
      for (let place = jobFirsts[job]; place < jobFirsts[job + 1]; place++) jobOf[sequence[place]] = job;
      if (job % 256 === 0) await context.pause();
    }
  }

  /** Ends the superstep whose flags start at `ended`. */
  private async advance(ended: number): Promise<void> {
    const { dueCount, scalars } = this.scan.arrays;
    dueCount[0] = 0;
    await this.scan.sweep('advance', [ended]);
    this.dueCount = Atomics.load(dueCount, 0);
    this.now = this.context.vertexCount - ended;
    this.aggregators.publish();
    scalars.set(this.aggregators.totals, AGGREGATES);
  }

  private async step(done: number): Promise<boolean> {
    const { context, scan, lists, aggregators, now, dueCount } = this;
    const { scalars, jobShares } = scan.arrays;
    const endSuperstep = context.beginSuperstep();
    scalars[SUPERSTEP] = done;
    const args = [now, dueCount >= DENSE_SHARE * context.vertexCount ? AHEAD_EDGES : 0];
    try {
      await scan.share('updateJob', 0, lists.jobCount, { args, ordered: !this.plan.settings.isBuffered });
    } catch (error) {
      throw (
        errorOf(
          scan.perThread.map(({ fault }) => fault),
          context.idAt,
        ) ?? error
      );
    }
    if (this.plan.opposite) await this.deliverBroadcasts();
    const count = aggregators.totals.length;
    aggregators.reset();
    for (let job = 0; count > 0 && job < lists.jobCount; job++) aggregators.join(jobShares.subarray(job * count));
    await this.advance(now);
    this.run.superstep = done + 1;
    endSuperstep('graphlab', dueCount);
    return Boolean(this.plan.program.stop?.(this.run)) || this.dueCount === 0;
  }

  private async deliverBroadcasts(): Promise<void> {
    const { broadcasts } = this.scan.arrays;
    const bytes = Buffer.from(broadcasts.buffer, broadcasts.byteOffset, broadcasts.length);
    const listed: number[] = [];
    for (let at = bytes.indexOf(1); at >= 0 && listed.length < LISTED_BROADCASTS; at = bytes.indexOf(1, at + 1))
      listed.push(at);
    const vertices = listed.length < LISTED_BROADCASTS ? listed : undefined;
    const args = [this.context.vertexCount - this.now];
    await this.scan.run('deliverBroadcasts', { opposite: true, args, vertices, splitsHubs: true, silent: true });
    if (vertices) for (const index of vertices) broadcasts[index] = 0;
    else broadcasts.fill(0);
  }
}

async function initialise(
  execution: Execution,
  { program, settings }: Plan,
  values: NumberArray,
  run: Run,
): Promise<void> {
  const { init } = program;
  if (!init) return;
  const vertex = new VertexCursor(execution.vertices, execution.engine.dataset);
  const checkFit = fitCheckOf(execution, program);
  await execution.overVertices((from, to) => {
    for (vertex.index = from; vertex.index < to; vertex.index++) {
      for (vertex.lane = 0; vertex.lane < settings.width; vertex.lane++) {
        const value = init(vertex, run);
        checkFit?.('init', value);
        values[vertex.index * settings.width + vertex.lane] = value;
      }
    }
  }, 1 << 12);
}

/** Puts the parameters that `update` names where all threads can read them. */
function shareParams({ arena }: Execution, { program, params }: Plan): { params: Params; arrays: NamedArrays } {
  const [sent, arrays]: [Record<string, unknown>, NamedArrays] = [{}, {}];
  for (const [name, value] of Object.entries(params)) {
    const type = elementOf(value);
    if (!type) {
      sent[name] = cloned('update', name, value);
      continue;
    }
    const array = value as NumberArray;
    const shared = program.params[name].type === 'vector' ? array : arena.take(type, array.length);
    if (shared !== array) shared.set(array);
    sent[name] = arrays[runArrayName(name)] = shared;
  }
  return { params: sent, arrays };
}

/** Local arrays get room for 128 bytes for each edge of a hub, or an eighth of what is spare, but leave the lists a quarter. */
function heapBytesOf(context: Context, plan: Plan, weights: ElementType | undefined): number {
  if (!plan.hasLocalArrays) return 0;
  const hubDegree = context.factsOf(plan.view).hubs.reduce((most, [, degree]) => Math.max(most, degree), 0);
  const { spareBytes, threadCount } = context.roomFor(graphLabScan(plan, context, weights, LEAST_HEAP_BYTES));
  const share = spareBytes / threadCount;
  return LEAST_HEAP_BYTES + Math.floor(Math.min(0.75 * share, 1024 * MIB, Math.max(share / 8, 128 * hubDegree)));
}

export async function runGraphLab(
  execution: Execution,
  context: Context,
  program: GraphLabProgram,
): Promise<Pick<PhaseResult, 'values' | 'aggregates'>> {
  const { vertexCount, params } = context;
  const plan = planOf(program, params, context);
  const { view, coloredView, settings } = plan;
  const values = context.allocate(elementType(program), vertexCount * settings.width);
  if (vertexCount === 0) return { values, aggregates: {} };
  const aggregators = new Aggregators(program.aggregators);
  execution.usedSource ||= /\bsource\b/.test(plan.source);
  const run = {
    vertexCount,
    superstep: 0,
    params,
    aggregates: aggregators.published,
    indexOf: (id: Parameters<Run['indexOf']>[0]) => execution.vertices.indexOf(id),
    get source() {
      return execution.source;
    },
  };
  await initialise(execution, plan, values, run);

  await context.scope(async () => {
    const colors = coloredView && (await findColors(context, coloredView, COLORING_SEED, settings.mayWriteNeighbours));
    const shared = shareParams(execution, plan);
    const columns = Object.fromEntries(plan.columns.map((name) => [name, context.column(name)]));
    const firstScalars = initialScalars(program, plan.params, execution.sourceIndex);
    const scalars = execution.arena.take('f64', firstScalars.length);
    scalars.set(firstScalars);
    const { weightType } = (execution.engine.streamView(view) as Dataset).manifest;
    const weights = plan.readsWeights && weightType !== 'none' ? weightType : undefined;
    const definition = graphLabScan(plan, context, weights, heapBytesOf(context, plan, weights), context.tuning);
    const { chunkEdges } = definition.shape;
    const setup = {
      ...settings,
      vertexCount,
      chunkEdges,
      keepsWeights: weights !== undefined,
      params: shared.params,
      aggregators: program.aggregators ?? {},
    };
    const inputs = { arrays: { values, scalars, ...columns, ...shared.arrays }, program: setup };
    const work = (scan: GraphLabScan, lists: ListStore) => {
      const reason = scan.kernel.fallbackReasons.updateJob;
      if (reason) context.notice(`"update" runs as JavaScript, which is slower, as it uses ${reason}.`);
      return new Supersteps(context, plan, scan, lists, aggregators, run).toEnd(colors);
    };
    await withLists(context, definition, work, inputs);
  });
  checkForNaN(execution, program, params, values);
  return { values, aggregates: aggregators.published };
}
