/**
 * Runs a Pregel program, after GraphD (Yan et al. 2016): vertices in memory, edges streamed, messages folded or spilled.
 * `compute` runs on the main thread, by ascending index. So it may be any closure, and every fold has one order.
 */

import { bytesOf, type NumberArray } from '../../base/arrays.js';
import { BYTES_READ, READING } from '../../coprocessor/job-queue.js';
import { elementType, widthOf } from '../../program/define.js';
import type { Params } from '../../program/params.js';
import type { PregelProgram } from '../../program/pregel.js';
import { READER_BYTES, StreamWalk } from '../adjacency/stream-walk.js';
import type { GraphFacts, Needs, PhaseResult } from '../algorithm.js';
import type { Execution } from '../execution.js';
import { type Puller, runDense } from '../phases/dense-phase.js';
import { DEFAULT_CAP, Phase } from '../phases/phase.js';
import { runSupersteps } from '../supersteps.js';
import { Broadcasts, mayUse, pullingProgram } from './broadcasts.js';
import { Columns, PregelCursor, type Surroundings } from './cursor.js';
import { FOLDING_BYTES_PER_VERTEX, FoldingMailbox } from './folding-mailbox.js';
import { OutEdges } from './out-edges.js';
import { Aggregators, RunState } from './run-state.js';
import { SPILLING_BYTES_PER_VERTEX, SpillingMailbox, spillingBytes } from './spilling-mailbox.js';
import { VertexSet } from './vertex-set.js';

/** Four columns, the offsets of edges, and the due vertices as a list and as a set. */
const BYTES_PER_VERTEX = 22.2;

/** The clock is looked at after this much work. An edge or a message is one unit, and a call of `compute` many. */
const [TURN_WORK, CALL_WORK] = [1 << 16, 1 << 9];

export function pregelNeeds(program: PregelProgram, params: Params, { vertexCount }: GraphFacts): Needs {
  const valueBytes = bytesOf(elementType(program)) * widthOf(program, params);
  const pulling = pullingProgram(program);
  return {
    phases: pulling && [[pulling]],
    streams: [program.view ?? 'stored'],
    bytesPerVertex:
      valueBytes + BYTES_PER_VERTEX + (program.combine ? FOLDING_BYTES_PER_VERTEX : SPILLING_BYTES_PER_VERTEX),
    fixedBytes: READER_BYTES + (program.combine ? 0 : spillingBytes(vertexCount)),
  };
}

class Pregel {
  readonly aggregators: Aggregators;
  private readonly execution: Execution;
  private readonly program: PregelProgram;
  private readonly its: Surroundings;
  private readonly vertex: PregelCursor;
  private readonly run: RunState;
  private readonly next: VertexSet;
  private readonly due: Uint32Array;
  private readonly timers = new Float64Array(BYTES_READ + 1);

  /** `phase` is that of `pullingProgram`. Its tiles get half of the room. */
  constructor(execution: Execution, program: PregelProgram, params: Params, values: NumberArray, phase?: Phase) {
    const { arena, engine } = execution;
    const { vertexCount } = engine.facts;
    this.execution = execution;
    this.program = program;
    this.aggregators = new Aggregators(program.aggregators);
    this.next = new VertexSet(arena, vertexCount);
    this.due = arena.state('u32', vertexCount);

    const walk = new StreamWalk(execution, program.view ?? 'stored');
    const [degrees, offsets] = [walk.takeDegrees(), arena.state('u16', vertexCount)];
    const columns = new Columns(arena, engine.dataset, walk.view);
    const weighs = mayUse(program, 'weight');
    let edges!: OutEdges;
    const takeTargets = () => {
      const blocks = walk.takeBlocks(weighs ? walk.view.manifest.weightType : 'none', 1, phase ? 0.5 : 1);
      edges = new OutEdges(blocks, degrees, offsets, this.timers);
      return edges.targets;
    };
    const mailbox = program.combine
      ? new FoldingMailbox(execution, this.next, program.combine, takeTargets)
      : new SpillingMailbox(execution, this.next, takeTargets);
    const turn = { index: 0, lane: 0, halts: false };
    const broadcasts = phase && new Broadcasts(phase, edges, mailbox);
    this.its = { values, width: widthOf(program, params), degrees, columns, edges, mailbox, broadcasts, turn };
    this.vertex = new PregelCursor(this.its);
    this.run = new RunState(execution, params, columns, this.aggregators);
  }

  async toEnd(puller?: Puller): Promise<void> {
    const { execution, program, next, aggregators } = this;
    const { values, mailbox } = this.its;
    try {
      await execution.overVertices((from, to) => this.init(from, to), TURN_WORK / CALL_WORK);
      aggregators.publish();
      await runSupersteps(execution, {
        cap: program.maxSupersteps ?? DEFAULT_CAP,
        step: (done) => this.step(done, puller),
        sections: () => [values, next.words, next.groups, aggregators.totals, ...mailbox.sections()],
        restored: () => {
          mailbox.restored?.();
          aggregators.publish();
        },
      });
    } finally {
      mailbox.close?.();
    }
    execution.stats.bytesRead += this.timers[BYTES_READ];
    execution.stats.stages.reading.busy += this.timers[READING] / 1000;
  }

  private init(from: number, to: number): void {
    const { program, vertex, run } = this;
    const { turn, width } = this.its;
    for (turn.index = from; turn.index < to; turn.index++) {
      for (turn.lane = 0; turn.lane < width; turn.lane++)
        vertex.set(turn.lane, program.init ? program.init(vertex, run) : 0);
      this.next.add(turn.index);
    }
  }

  private async step(done: number, puller?: Puller): Promise<boolean> {
    const { execution, next, run } = this;
    const { mailbox, broadcasts } = this.its;
    const bytesSoFar = () => this.timers[BYTES_READ] + (puller?.dispatcher.bytesRead ?? 0);
    const [startedAt, bytesBefore] = [performance.now(), bytesSoFar()];
    const due = next.list(this.due);
    next.clear();
    mailbox.deliver(due);
    this.aggregators.reset();
    run.superstep = done;
    for (let position = 0; position < due.length; ) {
      position = this.compute(due, position);
      if (execution.clock.isDue()) await execution.clock.turn();
    }
    const tiles = broadcasts && puller ? await broadcasts.release(due, puller) : 0;
    mailbox.seal?.();
    this.aggregators.publish();
    run.superstep = done + 1;
    const bytesRead = bytesSoFar() - bytesBefore;
    execution.countSuperstep({ mode: 'pregel', activeVertices: due.length, tiles, bytesRead }, startedAt);
    return Boolean(this.program.stop?.(run)) || next.isEmpty;
  }

  /** Computes some due vertices from `first` on, and returns the position after them. */
  private compute(due: Uint32Array, first: number): number {
    const { program, vertex, run, next } = this;
    const { turn, mailbox, degrees } = this.its;
    let position = first;
    for (let work = 0; position < due.length && work < TURN_WORK; position++) {
      const index = due[position] | 0;
      const messages = mailbox.open(position);
      turn.index = index;
      turn.halts = false;
      program.compute(vertex, messages, run);
      if (!turn.halts) next.add(index);
      work += CALL_WORK + degrees[index] + messages.length;
    }
    return position;
  }
}

export async function runPregel(
  execution: Execution,
  program: PregelProgram,
  params: Params,
): Promise<Pick<PhaseResult, 'values' | 'aggregates'>> {
  const { arena, engine, stats } = execution;
  const values = arena.state(elementType(program), engine.facts.vertexCount * widthOf(program, params));
  stats.kernel = 'js';
  if (values.length === 0) return { values, aggregates: {} };
  let pregel!: Pregel;
  await arena.scoped(() => {
    const pulling = pullingProgram(program);
    const phase = pulling && new Phase(execution, pulling, {}, {});
    const guest = () => {
      pregel = new Pregel(execution, program, params, values, phase);
      return (puller?: Puller) => pregel.toEnd(puller);
    };
    return phase ? runDense(phase, guest) : guest()();
  });
  return { values, aggregates: pregel.aggregators.published };
}
