/**
 * Runs a Pregel program, after GraphD (Yan et al. 2016): vertices in memory, edges streamed, messages folded or spilled.
 * `compute` runs on the main thread, by ascending index. So it may be any closure, and every fold has one order.
 */

import type { NumberArray } from '../../base/arrays.js';
import { DiskArray, type Numbers } from '../../io/scratch/disk-array.js';
import { elementType, widthOf } from '../../program/define.js';
import type { Params } from '../../program/params.js';
import type { PregelProgram } from '../../program/pregel.js';
import type { Dataset } from '../../tiles/dataset.js';
import { SequentialCache } from '../adjacency/sequential-cache.js';
import type { PhaseResult } from '../algorithm.js';
import type { Execution } from '../execution.js';
import { DensePhase } from '../phases/dense-phase.js';
import { Phase } from '../phases/phase.js';
import { checkForNaN, fitCheckOf } from '../phases/value-checks.js';
import { lengthOf } from '../ranks/ranks.js';
import { DEFAULT_CAP, runSupersteps } from '../supersteps.js';
import { Broadcasts, mayUse, type Pulling, pullingProgram } from './broadcasts.js';
import { Columns, readRange } from './columns.js';
import { knownCombiner } from './combiners.js';
import { PregelCursor, type PregelState } from './cursor.js';
import { FoldingMailbox } from './folding-mailbox.js';
import type { Mailbox } from './mailbox.js';
import type { Mutation } from './mutation/mutation.js';
import { Mutator } from './mutation/mutator.js';
import { Post, takeBatches } from './ranks/post.js';
import { chainAggregators, gatherValues, partsOf } from './ranks/share.js';
import { Aggregators, RunState } from './run-state.js';
import { SpillingMailbox } from './spilling-mailbox.js';
import { VertexSet } from './vertex-set.js';

/** The clock is looked at after this much work. An edge or a message is one unit, and a call of `compute` many. */
const [TURN_WORK, CALL_WORK] = [1 << 16, 1 << 9];

type Outcome = Pick<PhaseResult<Numbers>, 'values' | 'aggregates'>;

function pullingOf(execution: Execution, program: PregelProgram): Pulling | undefined {
  const pulling = pullingProgram(program);
  if (!pulling) return undefined;
  const dense = new DensePhase(new Phase<Numbers>(execution, pulling, {}, {}, execution.engine.ranks !== undefined));
  const sent = dense.split ? execution.arena.state('f64', lengthOf(execution.own)) : dense.phase.values;
  return { dense, sent: sent as Float64Array };
}

class Pregel {
  private readonly aggregators: Aggregators;
  private readonly state: PregelState;
  private readonly vertex: PregelCursor;
  private readonly run: RunState;
  private readonly next: VertexSet;
  private readonly due: Uint32Array;
  private readonly mailbox: Mailbox;
  private readonly view: Dataset;
  private readonly mutator: Mutator;
  /** Where the program mutates. */
  private readonly mutation?: Mutation;
  /** On one of several ranks. */
  private readonly post?: Post;
  private readonly joinAggregates?: () => Promise<void>;

  constructor(
    private readonly execution: Execution,
    private readonly program: PregelProgram,
    params: Params,
    values: NumberArray,
    mutationClass?: typeof Mutation,
  ) {
    const { arena, engine, own } = execution;
    const { ranks, facts } = engine;
    const pulling = pullingOf(execution, program);
    const batches = ranks && takeBatches(execution, ranks.cluster.size);
    this.aggregators = new Aggregators(program.aggregators);
    this.next = new VertexSet(arena, lengthOf(own));
    this.due = arena.state('u32', lengthOf(own));

    const view = engine.streamView(program.view ?? 'stored') as Dataset;
    const degrees = readRange(view, 'outDegree', own.first, arena.state('u32', lengthOf(own)));
    const columns = new Columns(execution, view);
    this.view = view;
    this.mutation = mutationClass && new mutationClass(execution, program, view, degrees, columns);
    this.mutator = new Mutator(facts.vertexCount, this.mutation?.requests);
    const topology = this.mutation?.topology;
    let edges!: SequentialCache;
    const takeTargets = () => {
      // Where broadcasts are pulled, the tiles get the other half of the room.
      const [share, frameBytes] = [pulling ? 0.5 : 1, pulling?.dense.split?.paged.leastBytes];
      const isWeighted = topology !== undefined || mayUse(program, 'weight');
      edges = new SequentialCache(execution, view, degrees, isWeighted, share, frameBytes);
      if (topology) topology.stored = edges;
      return edges.targets;
    };
    const mailbox = program.combine
      ? new FoldingMailbox(execution, this.next, program.combine, takeTargets)
      : new SpillingMailbox(execution, this.next, takeTargets);
    this.mailbox = mailbox;
    if (ranks && batches) {
      this.post = new Post(execution, ranks, batches, mailbox, edges.targets, knownCombiner(program));
      this.joinAggregates = chainAggregators(execution, this.aggregators, batches);
    }
    pulling?.dense.open();
    this.state = {
      values,
      degrees,
      columns,
      edges: topology ?? edges,
      changes: this.mutator,
      first: own.first,
      vertexCount: facts.vertexCount,
      width: widthOf(program, params),
      checkFit: fitCheckOf(execution, program),
      outbox: this.post ?? mailbox,
      broadcasts: new Broadcasts(pulling, view.manifest.edgeCount, degrees, edges, mailbox, this.post, topology),
      current: { at: 0, lane: 0, halts: false },
    };
    this.vertex = new PregelCursor(this.state);
    this.run = new RunState(execution, params, columns, this.aggregators, this.mutator);
  }

  async toEnd(): Promise<Outcome['aggregates']> {
    const { execution, program, next, aggregators, mailbox, state } = this;
    const topology = this.mutation?.topology;
    await runSupersteps(execution, {
      cap: program.maxSupersteps ?? DEFAULT_CAP,
      init: () => this.initAll(),
      start(restored) {
        if (restored) for (const part of [mailbox, topology]) part?.restored?.();
        aggregators.publish();
      },
      step: (done) => this.step(done),
      sections: () => [
        state.values,
        next.words,
        next.groups,
        aggregators.totals,
        ...mailbox.sections(),
        ...(topology?.sections() ?? []),
      ],
      parts: () => partsOf(execution, state, next, aggregators.totals, mailbox.sections()),
    });
    if (topology)
      await execution.saver?.take(topology, this.view, program.view, state.columns.orders(), execution.clock);
    return aggregators.published;
  }

  private async initAll(): Promise<void> {
    const { execution, post } = this;
    const places = { first: 0, end: lengthOf(execution.own) };
    post?.open();
    await execution.overVertices((from, to) => this.init(from, to), TURN_WORK / CALL_WORK, places);
    await post?.close();
    await this.joinAggregates?.();
  }

  private init(from: number, to: number): void {
    const { program, vertex, run } = this;
    const { current, width, checkFit } = this.state;
    for (current.at = from; current.at < to; current.at++) {
      for (current.lane = 0; current.lane < width; current.lane++) {
        const value = program.init ? program.init(vertex, run) : 0;
        if (typeof value === 'number') checkFit?.('init', value);
        vertex.set(current.lane, value);
      }
      this.next.add(current.at);
    }
  }

  private async step(done: number): Promise<boolean> {
    const { execution, next, run, mailbox, post } = this;
    const cluster = execution.engine.ranks?.cluster;
    const endSuperstep = execution.beginSuperstep();
    const due = next.list(this.due);
    next.clear();
    mailbox.deliver(due);
    this.aggregators.reset();
    run.superstep = done;
    post?.open();
    this.mutator.isOpen = true;
    for (let position = 0; position < due.length; post?.pump()) {
      position = this.compute(due, position);
      if (execution.clock.isDue()) await execution.clock.turn();
    }
    this.mutator.isOpen = false;
    if (post) await post.close();
    const tiles = await this.state.broadcasts.release(due);
    mailbox.seal?.();
    if (this.mutation) await this.mutation.apply();
    if (this.joinAggregates) await this.joinAggregates();
    this.aggregators.publish();
    run.superstep = done + 1;
    endSuperstep('pregel', cluster ? await cluster.sum(due.length) : due.length, tiles);
    const own = { stops: Boolean(this.program.stop?.(run)), rests: next.isEmpty };
    const all = cluster ? await cluster.gather('verdict', own) : [own];
    return all.some(({ stops }) => stops) || all.every(({ rests }) => rests);
  }

  /** Computes some due vertices from `first` on, and returns the position after them. */
  private compute(due: Uint32Array, first: number): number {
    const { program, vertex, run, next, mailbox } = this;
    const { current, degrees } = this.state;
    let position = first;
    for (let work = 0; position < due.length && work < TURN_WORK; position++) {
      const at = due[position] | 0;
      const messages = mailbox.open(position);
      current.at = at;
      current.halts = false;
      program.compute(vertex, messages, run);
      if (!current.halts) next.add(at);
      work += CALL_WORK + degrees[at] + messages.length;
    }
    return position;
  }
}

export async function runPregel(execution: Execution, program: PregelProgram, given: Params): Promise<Outcome> {
  const { arena, engine, stats, own, plan } = execution;
  const width = widthOf(program, given);
  const ownValues = arena.state(elementType(program), lengthOf(own) * width);
  stats.kernel = 'js';
  if (engine.facts.vertexCount * width === 0) return { values: ownValues, aggregates: {} };
  // `compute` may read a vector anywhere, so a rank has all of it in memory.
  const loaded = Object.entries(given).map(([name, value]) => [
    name,
    value instanceof DiskArray ? value.slice() : value,
  ]);
  const params = Object.fromEntries(loaded);
  const mutationClass = program.mutates ? (await import('./mutation/mutation.js')).Mutation : undefined;
  const aggregates = await arena.scoped(() => new Pregel(execution, program, params, ownValues, mutationClass).toEnd());
  stats.rank.stateBytes += Math.ceil(plan.needs.bytesPerOwnVertex * lengthOf(own));
  const values = engine.ranks ? await gatherValues(execution, ownValues, width) : ownValues;
  checkForNaN(execution, program, params, values);
  return { values, aggregates };
}
