/** Runs a program by the book: in each superstep every vertex sends along the tiles, and every vertex is applied. */

import { closeSync, ftruncateSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { MosaicError } from '../../base/errors.js';
import { formatBytes } from '../../base/memory.js';
import type { EdgeStateFile } from '../../coprocessor/dense/edge-states.js';
import { type PullSetup, runVertexBlock, VERTEX_LOOPS, type VertexLoop } from '../../coprocessor/dense/handler.js';
import { vectorPullLoop, vectorVertexLoops } from '../../coprocessor/dense/vector-loops.js';
import { AGGREGATOR_IDENTITY, vertexLoops } from '../../coprocessor/dense/vertex-loops.js';
import { globalReduceLoop, pullLoop, transposedPullLoop } from '../../coprocessor/tile-loops.js';
import { FROM, PASS, TO } from '../../coprocessor/tile-source.js';
import { attempt, freeBytes, makeScratch } from '../../io/disk.js';
import { type Loop, type Loops, runsCompiled } from '../../kernel/kernel.js';
import { isSelfContained } from '../../program/function-source.js';
import { sendsByRun } from '../../program/traits.js';
import type { Section } from '../checkpoints/checkpoint-file.js';
import type { Dispatcher } from '../threads/dispatcher.js';
import { FEW_PASSES, hasActiveSender, TileScan } from '../tile-scan/tile-scan.js';
import type { Phase } from './phase.js';
import { checkMonotone } from './samples.js';

/** The vertices whose aggregates are folded on their own, and how many such blocks make a job. */
const BLOCK_VERTICES = 4096;
const JOB_BLOCKS = 16;

const FOLDS = { sum: (a: number, b: number) => a + b, min: Math.min, max: Math.max };

interface Method {
  /** Apply also sends, in the same pass. A closure that uses outer variables might notice that, and so does not. */
  fused: boolean;
  /** Only the tiles with a changed sender run, and `reduced` keeps the rest's offers. */
  selective: boolean;
}

function loopsOf({ program, plan, routes }: Phase, { fused, selective }: Method): Record<string, Loop> {
  const reduceTile = globalReduceLoop(plan);
  if (program.kind === 'vector-program')
    return { ...vectorVertexLoops(plan), pullTile: vectorPullLoop(plan), reduceTile };
  const loops: Record<string, Loop> = { ...vertexLoops(plan, { fused, keepsReduced: selective }), reduceTile };
  if (routes.some(({ transposed }) => transposed)) loops.pullTransposed = transposedPullLoop(plan);
  if (routes.some(({ transposed }) => !transposed)) loops.pullTile = pullLoop(plan);
  return loops;
}

/** Lends `work` a file of zeros for the states of the edges, if the program has any. */
async function withEdgeStates(phase: Phase, work: (file: EdgeStateFile | null) => Promise<void>): Promise<void> {
  if (phase.plan.edgeWidth === 0) return work(null);
  let edges = 0;
  const edgesBefore = phase.routes.map(({ dataset }) => [
    edges,
    ...dataset.tiles.map(({ edgeCount }) => (edges += edgeCount)),
  ]);
  const bytes = 8 * edges * phase.plan.edgeWidth;
  const { dataset, options } = phase.execution.engine;
  const scratch = makeScratch(dataset.folder, options.scratch);
  const path = join(scratch.path, 'edge-states');
  let fd: number | undefined;
  try {
    if (bytes > freeBytes(scratch.path)) {
      const fault = `The state on the edges takes ${formatBytes(bytes)}, and the disk has ${formatBytes(freeBytes(scratch.path))} free.`;
      throw new MosaicError('LIMIT', `${fault} Free some space, or choose another disk with --scratch.`);
    }
    fd = attempt('write', path, () => openSync(path, 'w+'));
    attempt('write', path, () => ftruncateSync(fd as number, bytes));
    await work({ path, fd, edgesBefore });
  } finally {
    if (fd !== undefined) closeSync(fd);
    scratch.remove();
  }
}

/** Folds a phase's `values` along the edges into its `reduced`. */
export interface Puller {
  /** Returns how many tiles ran. */
  pull(): Promise<number>;
  readonly dispatcher: Dispatcher;
}

/** Runs supersteps of its own on a phase's tiles and threads. It is called where it may take from the arena. */
export type Guest = () => (puller: Puller) => Promise<void>;

class DensePhase implements Puller {
  private readonly phase: Phase;
  private readonly method: Method;
  private readonly setup: PullSetup;
  private readonly walk: TileScan;
  readonly dispatcher: Dispatcher;
  private readonly loops: Loops;
  /** How long the last pull took. Jobs in bands are sized by it, so the first is never in bands. */
  private pullMs?: number;

  constructor(phase: Phase, method: Method, setup: PullSetup, walk: TileScan, dispatcher: Dispatcher) {
    this.phase = phase;
    this.method = method;
    this.setup = setup;
    this.walk = walk;
    this.dispatcher = dispatcher;
    const [value, previous, other] = [0, 0, 0].map(() => new Float64Array(phase.plan.width));
    this.loops = phase.hostLoops(
      setup.kernel,
      phase.program.kind === 'vector-program' ? { value, previous, other } : {},
    );
  }

  async run(): Promise<void> {
    const { phase, setup } = this;
    const { checkpoints, execution } = phase;
    const sections: Section[] = setup.edgeStates ? [phase.values, setup.edgeStates] : [phase.values];
    const note = () => ({
      superstep: phase.superstep,
      converged: phase.converged,
      overran: phase.overran,
      numbers: Object.values(phase.aggregates),
    });
    this.dispatcher.start();
    await this.overVertices('initAll');
    const restored = await checkpoints?.restore(sections, phase.iterations, true);
    if (restored) {
      phase.setSuperstep(restored.superstep);
      phase.setAggregates(restored.numbers);
      phase.converged = restored.converged;
      phase.overran = restored.overran ?? false;
      if (phase.plan.sends && this.method.fused) await this.overVertices('sendAll');
    }
    setup.blocks.changes.fill(1);
    for (let active = phase.plan.vertexCount; phase.goesOn; ) {
      const [startedAt, bytesBefore] = [performance.now(), this.dispatcher.bytesRead];
      if (phase.plan.sends && !this.method.fused) await this.overVertices('sendAll');
      if (setup.edgeStates) await checkpoints?.written();
      const tiles = await this.pull();
      await checkpoints?.written();
      await this.overVertices('applyAll');
      execution.countSuperstep(
        { mode: 'pull', activeVertices: active, tiles, bytesRead: this.dispatcher.bytesRead - bytesBefore },
        startedAt,
      );
      const changed = setup.blocks.changes.reduce((sum, count) => sum + count, 0);
      if (this.method.selective) active = Math.min(changed, phase.plan.vertexCount);
      // Edges may change while no value does, and only the program's own test can know of that.
      phase.finishSuperstep(changed === 0 && !(setup.edgeStates && phase.program.stop));
      if (phase.goesOn) await checkpoints?.offer(sections, note());
      await execution.clock.pause();
    }
    await checkpoints?.finish(sections, note());
  }

  async pull(): Promise<number> {
    const { blocks, edgeStates } = this.setup;
    const jobs = this.walk.select(
      this.method.selective ? hasActiveSender(blocks.changes, Math.log2(blocks.size)) : undefined,
    );
    const { pullMs } = this;
    const bands = pullMs === undefined || edgeStates || this.method.selective ? undefined : this.walk.inBands();
    const startedAt = performance.now();
    if (bands) await bands.run(this.dispatcher, pullMs as number);
    else await this.walk.run(this.dispatcher, edgeStates ? jobs : this.walk.split(jobs));
    this.pullMs = performance.now() - startedAt;
    return jobs.length;
  }

  /** A compiled loop runs on all edge processors. One that calls the program's closures stays on the main thread. */
  private async overVertices(loop: VertexLoop): Promise<void> {
    const { phase, setup } = this;
    const { size, changes } = setup.blocks;
    if (runsCompiled(setup.kernel, loop, setup.bindings, phase.execution.arena.memory)) {
      await this.dispatcher.perform({
        count: Math.ceil(changes.length / JOB_BLOCKS),
        describe(i, job) {
          job[PASS] = -1 - VERTEX_LOOPS.indexOf(loop);
          job[FROM] = i * JOB_BLOCKS;
          job[TO] = Math.min(changes.length, (i + 1) * JOB_BLOCKS);
        },
      });
    } else await phase.execution.overVertices((from) => runVertexBlock(setup, this.loops, loop, from / size), size);
    if (loop === 'sendAll') return;
    const partials = setup.bindings.partials as Float64Array;
    const totals = phase.plan.aggregators.map((kind, k, { length }) => {
      let total: number = AGGREGATOR_IDENTITY[kind];
      for (let at = k; at < partials.length; at += length) total = FOLDS[kind](total, partials[at]);
      return total;
    });
    phase.setAggregates(totals);
  }
}

export async function runDense(phase: Phase, guest?: Guest): Promise<void> {
  const { execution, program, plan } = phase;
  const { arena, engine } = execution;
  const varies = sendsByRun(program);
  const monotone = program.kind === 'program' && program.monotone === true;
  const steady = monotone && !varies && !plan.edgeFields.includes('targetValue');
  const fused = program.kind === 'program' && !varies && isSelfContained(program.send);
  const method = { fused, selective: steady && (engine.options.tuning?.selective ?? true) };
  const edgeLoop = phase.routes[0].transposed ? 'pullTransposed' : 'pullTile';
  const kernel = phase.compile(loopsOf(phase, method), edgeLoop);
  const threads = execution.threads(edgeLoop in kernel.arraysOf);

  const walk = new TileScan(execution, phase.routes, plan.weights !== null, threads);
  const buffers = phase.takeBuffers(kernel, walk, threads);
  const size = Math.min(BLOCK_VERTICES, 2 ** plan.blockShift);
  const blocks = { size, changes: arena.take('i32', Math.ceil(plan.vertexCount / size)) };
  Object.assign(phase.bindings, {
    partials: arena.take('f64', blocks.changes.length * plan.aggregators.length),
    reduced: arena.state(plan.element, phase.values.length),
    sent: plan.sends ? arena.state(plan.element, phase.values.length) : phase.values,
  });
  const visit = guest?.();
  phase.loadColumns();
  if (monotone) checkMonotone(phase);
  walk.openCaches((phase.iterations ?? Infinity) > FEW_PASSES);

  await withEdgeStates(phase, (edgeStates) => {
    const setup = { ...walk.setup, ...buffers, blocks, edgeStates };
    const stage = { name: 'pull' as const, setup, threads };
    return execution.withDispatcher(stage, async (dispatcher) => {
      try {
        const dense = new DensePhase(phase, method, setup, walk, dispatcher);
        await (visit ? visit(dense) : dense.run());
      } finally {
        await phase.checkpoints?.settle();
      }
    });
  });
}
