/**
 * Runs a Pregel program, after GraphD (Yan et al. 2016): vertices in memory, edges streamed, messages folded or spilled.
 * `compute` runs on the main thread, by ascending index. So it may be any closure, and every fold has one order.
 */

import { MosaicError } from '../../base/errors.js';
import { BYTES_READ, READING } from '../../coprocessor/board.js';
import { bytesOf, type NumberArray } from '../../program/arrays.js';
import { elementType, widthOf } from '../../program/define.js';
import { fieldsRead, sourceOf } from '../../program/function-source.js';
import { AGGREGATOR_IDENTITY } from '../../program/loops/vertex-loops.js';
import type { Params } from '../../program/params.js';
import type { PregelProgram, PregelRun } from '../../program/pregel.js';
import type { GraphFacts, Needs, PhaseResult } from '../algorithm.js';
import type { Execution } from '../execution.js';
import { DEFAULT_CAP } from '../phase.js';
import { READER_BYTES, StreamWalk } from '../stream-walk.js';
import { runSupersteps } from '../supersteps.js';
import { Columns, isBelow, PregelCursor, type Surroundings, show } from './cursor.js';
import { FOLDING_BYTES_PER_VERTEX, FoldingMailbox } from './folding-mailbox.js';
import { OutEdges } from './out-edges.js';
import { SPILLING_BYTES_PER_VERTEX, SpillingMailbox, spillingBytes } from './spilling-mailbox.js';
import { VertexSet } from './vertex-set.js';

/** Four columns, the offsets of edges, and the due vertices as a list and as a set. */
const BYTES_PER_VERTEX = 22.2;

/** The clock is looked at after this much work. An edge or a message is one unit, and a call of `compute` many. */
const [TURN_WORK, CALL_WORK] = [1 << 16, 1 << 9];

export function pregelNeeds(program: PregelProgram, params: Params, { vertexCount }: GraphFacts): Needs {
  const valueBytes = bytesOf(elementType(program)) * widthOf(program, params);
  return {
    streams: [program.view ?? 'stored'],
    bytesPerVertex:
      valueBytes + BYTES_PER_VERTEX + (program.combine ? FOLDING_BYTES_PER_VERTEX : SPILLING_BYTES_PER_VERTEX),
    fixedBytes: READER_BYTES + (program.combine ? 0 : spillingBytes(vertexCount)),
  };
}

class Pregel {
  readonly aggregates: Record<string, number> = {};
  private readonly execution: Execution;
  private readonly program: PregelProgram;
  private readonly its: Surroundings;
  private readonly vertex: PregelCursor;
  private readonly run: PregelRun & { superstep: number };
  private readonly next: VertexSet;
  private readonly due: Uint32Array;
  private readonly names: string[];
  private readonly folds: (keyof typeof AGGREGATOR_IDENTITY)[];
  /** Of this superstep so far, or between two, of the last. */
  private readonly totals: Float64Array;
  private readonly meter = new Float64Array(BYTES_READ + 1);

  constructor(execution: Execution, program: PregelProgram, params: Params, values: NumberArray) {
    const { arena, engine } = execution;
    const { vertexCount } = engine.facts;
    this.execution = execution;
    this.program = program;
    this.names = Object.keys(program.aggregators ?? {});
    this.folds = Object.values(program.aggregators ?? {});
    this.totals = Float64Array.from(this.folds, (fold) => AGGREGATOR_IDENTITY[fold]);
    this.next = new VertexSet(arena, vertexCount);
    this.due = arena.state('u32', vertexCount);

    const walk = new StreamWalk(execution, program.view ?? 'stored');
    const [degrees, offsets] = [walk.takeDegrees(), arena.state('u16', vertexCount)];
    const columns = new Columns(arena, engine.dataset, walk.view);
    const weighs = fieldsRead(sourceOf(program.compute, 3) ?? '', 0)('weight');
    let edges!: OutEdges;
    const takeTargets = () => {
      const blocks = walk.takeBlocks(weighs ? walk.view.manifest.weightType : 'none', 1, true);
      edges = new OutEdges(blocks, degrees, offsets, this.meter);
      return edges.targets;
    };
    const mailbox = program.combine
      ? new FoldingMailbox(arena, vertexCount, this.next, program.combine, takeTargets)
      : new SpillingMailbox(execution, this.next, takeTargets);
    const turn = { index: 0, lane: 0, halts: false };
    this.its = { values, width: widthOf(program, params), degrees, columns, edges, mailbox, turn };
    this.vertex = new PregelCursor(this.its);
    this.run = this.createRun(params);
  }

  async toEnd(): Promise<void> {
    const { execution, program, next, totals } = this;
    const { values, mailbox } = this.its;
    try {
      this.publish();
      await execution.overVertices((from, to) => this.init(from, to), TURN_WORK / CALL_WORK);
      this.publish();
      await runSupersteps(execution, {
        cap: program.maxSupersteps ?? DEFAULT_CAP,
        step: (done) => this.step(done),
        sections: () => [values, next.words, next.groups, totals, ...mailbox.sections()],
        restored: () => {
          mailbox.restored?.();
          this.publish();
        },
      });
    } finally {
      mailbox.close?.();
    }
    execution.tally.bytesRead += this.meter[BYTES_READ];
    execution.tally.stages.reading.busy += this.meter[READING] / 1000;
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

  private async step(done: number): Promise<boolean> {
    const { execution, next, run } = this;
    const { mailbox } = this.its;
    const [startedAt, bytesBefore] = [performance.now(), this.meter[BYTES_READ]];
    const due = next.list(this.due);
    next.clear();
    mailbox.deliver(due);
    this.totals.set(this.folds.map((fold) => AGGREGATOR_IDENTITY[fold]));
    run.superstep = done;
    for (let position = 0; position < due.length; ) {
      position = this.compute(due, position);
      if (execution.clock.isDue()) await execution.clock.turn();
    }
    mailbox.seal?.();
    this.publish();
    run.superstep = done + 1;
    const bytesRead = this.meter[BYTES_READ] - bytesBefore;
    execution.countSuperstep({ mode: 'pregel', activeVertices: due.length, tiles: 0, bytesRead }, startedAt);
    return Boolean(this.program.stop?.(run)) || next.isEmpty;
  }

  /** Computes some due vertices from `first` on, and returns the position after them. */
  private compute(due: Uint32Array, first: number): number {
    const { program, vertex, run, next } = this;
    const { turn, mailbox, degrees } = this.its;
    let position = first;
    for (let work = 0; position < due.length && work < TURN_WORK; position++) {
      const index = due[position];
      const messages = mailbox.open(position);
      turn.index = index;
      turn.halts = false;
      program.compute(vertex, messages, run);
      if (!turn.halts) next.add(index);
      work += CALL_WORK + degrees[index] + messages.length;
    }
    return position;
  }

  private publish(): void {
    for (const [k, name] of this.names.entries()) this.aggregates[name] = this.totals[k];
  }

  private createRun(params: Params): PregelRun {
    const { execution, names, folds, totals, aggregates } = this;
    const { columns } = this.its;
    const { dataset, facts } = execution.engine;
    const lookUp = (method: string, column: () => Uint32Array) => (at: number) => {
      if (isBelow(at, facts.vertexCount)) return column()[at];
      const mend = `Give a whole number from 0 to ${facts.vertexCount - 1}.`;
      throw new MosaicError('PROGRAM', `run.${method} is given ${show(at)}. ${mend}`);
    };
    return {
      get source() {
        return execution.source;
      },
      vertexCount: facts.vertexCount,
      superstep: 0,
      params,
      aggregates,
      indexOf: (id) => columns.indexes()[dataset.ids().orderOf(id)] ?? -1,
      indexAt: lookUp('indexAt', columns.indexes),
      orderAt: lookUp('orderAt', columns.orders),
      aggregate(name, value) {
        let k = 0;
        while (k < names.length && names[k] !== name) k++;
        if (k === names.length || typeof value !== 'number') refuseAggregate(name, value, names);
        const fold = folds[k];
        totals[k] = fold === 'sum' ? totals[k] + value : Math[fold](totals[k], value);
      },
    };
  }
}

function refuseAggregate(name: string, value: unknown, names: string[]): never {
  const fault = names.includes(name)
    ? `The aggregator ${show(name)} is given ${show(value)}. Give it a number.`
    : `There is no aggregator ${show(name)}. Declare it in "aggregators", as 'sum', 'min' or 'max'.`;
  throw new MosaicError('PROGRAM', fault);
}

export async function runPregel(
  execution: Execution,
  program: PregelProgram,
  params: Params,
): Promise<Pick<PhaseResult, 'values' | 'aggregates'>> {
  const { arena, engine, tally } = execution;
  const values = arena.state(elementType(program), engine.facts.vertexCount * widthOf(program, params));
  tally.kernel = 'js';
  if (values.length === 0) return { values, aggregates: {} };
  return arena.scoped(async () => {
    const pregel = new Pregel(execution, program, params, values);
    await pregel.toEnd();
    return { values, aggregates: pregel.aggregates };
  });
}
