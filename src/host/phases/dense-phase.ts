/** Runs a program by the book: in each superstep every vertex sends along the tiles, and every vertex is applied. */

import { closeSync, ftruncateSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { MosaicError } from '../../base/errors.js';
import { formatBytes } from '../../base/memory.js';
import type { EdgeStateFile } from '../../coprocessor/dense/edge-states.js';
import {
  type DenseSetup,
  denseKernel,
  passOverChunk,
  VERTEX_PASSES,
  type VertexPass,
} from '../../coprocessor/dense/handler.js';
import type { VertexOptions } from '../../coprocessor/dense/vertex-kernels.js';
import { FROM, KIND, TO, VERTEX_JOB, VERTEX_PASS } from '../../coprocessor/jobs.js';
import { attempt, freeBytes, makeScratch } from '../../io/disk.js';
import { runsCompiled } from '../../kernel/instantiate.js';
import type { CallsOf } from '../../kernel/kernel.js';
import { AGGREGATORS, type AggregatorKind } from '../../program/aggregators.js';
import { isSelfContained } from '../../program/function-source.js';
import { sendsByRun } from '../../program/traits.js';
import type { Section } from '../checkpoints/checkpoint-file.js';
import type { Dispatcher } from '../threads/dispatcher.js';
import { FEW_PASSES, hasActiveSender, TileScan } from '../tile-scan/tile-scan.js';
import type { Phase } from './phase.js';
import { checkMonotone } from './samples.js';

/** The vertices whose aggregates are folded on their own, and how many such chunks make a job. */
const CHUNK_VERTICES = 4096;
const JOB_CHUNKS = 16;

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
  private readonly method: VertexOptions;
  private readonly setup: DenseSetup;
  private readonly walk: TileScan;
  readonly dispatcher: Dispatcher;
  private readonly calls: CallsOf<DenseSetup['kernel']>;
  /** How long the last pull took. Jobs in bands are sized by it, so the first is never in bands. */
  private pullMs?: number;

  constructor(phase: Phase, method: VertexOptions, setup: DenseSetup, walk: TileScan, dispatcher: Dispatcher) {
    this.phase = phase;
    this.method = method;
    this.setup = setup;
    this.walk = walk;
    this.dispatcher = dispatcher;
    this.calls = phase.hostCalls(setup.kernel);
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
    await this.overVertices('init');
    const restored = await checkpoints?.restore(sections, phase.iterations, true);
    if (restored) {
      phase.setSuperstep(restored.superstep);
      phase.setAggregates(restored.numbers);
      phase.converged = restored.converged;
      phase.overran = restored.overran ?? false;
      if (phase.program.send && this.method.fusesSend) await this.overVertices('send');
    }
    setup.changes.fill(1);
    for (let active = phase.plan.vertexCount; phase.goesOn; ) {
      const [startedAt, bytesBefore] = [performance.now(), this.dispatcher.bytesRead];
      if (phase.program.send && !this.method.fusesSend) await this.overVertices('send');
      if (setup.edgeStates) await checkpoints?.written();
      const tiles = await this.pull();
      await checkpoints?.written();
      await this.overVertices('apply');
      execution.countSuperstep(
        { mode: 'pull', activeVertices: active, tiles, bytesRead: this.dispatcher.bytesRead - bytesBefore },
        startedAt,
      );
      const changed = setup.changes.reduce((sum, count) => sum + count, 0);
      if (this.method.selective) active = Math.min(changed, phase.plan.vertexCount);
      // Edges may change while no value does, and only the program's own test can know of that.
      phase.finishSuperstep(changed === 0 && !(setup.edgeStates && phase.program.stop));
      if (phase.goesOn) await checkpoints?.offer(sections, note());
      await execution.clock.pause();
    }
    await checkpoints?.finish(sections, note());
  }

  async pull(): Promise<number> {
    const { changes, chunkVertices, edgeStates } = this.setup;
    const jobs = this.walk.select(
      this.method.selective ? hasActiveSender(changes, Math.log2(chunkVertices)) : undefined,
    );
    const { pullMs } = this;
    const bands = pullMs === undefined || edgeStates || this.method.selective ? undefined : this.walk.inBands();
    const startedAt = performance.now();
    if (bands) await bands.run(this.dispatcher, pullMs as number);
    else await this.walk.run(this.dispatcher, edgeStates ? jobs : this.walk.split(jobs));
    this.pullMs = performance.now() - startedAt;
    return jobs.length;
  }

  /** A compiled pass runs on all edge processors. One that calls the program's closures stays on the main thread. */
  private async overVertices(pass: VertexPass): Promise<void> {
    const { phase, setup } = this;
    const { chunkVertices, changes } = setup;
    if (runsCompiled(setup.kernel, pass, setup.bindings, phase.execution.arena.memory)) {
      await this.dispatcher.perform({
        count: Math.ceil(changes.length / JOB_CHUNKS),
        describe(i, job) {
          job[KIND] = VERTEX_JOB;
          job[VERTEX_PASS] = VERTEX_PASSES.indexOf(pass);
          job[FROM] = i * JOB_CHUNKS;
          job[TO] = Math.min(changes.length, (i + 1) * JOB_CHUNKS);
        },
      });
    } else
      await phase.execution.overVertices(
        (from) => passOverChunk(setup, this.calls, pass, from / chunkVertices),
        chunkVertices,
      );
    if (pass === 'send') return;
    const partials = setup.bindings.partials as Float64Array;
    const totals = Object.values(phase.program.aggregators ?? {}).map(({ reduce }, a, { length }) => {
      let { identity: total, fold } = AGGREGATORS[reduce as AggregatorKind];
      for (let at = a; at < partials.length; at += length) total = fold(total, partials[at]);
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
  const steady = monotone && !varies && !plan.readsTargetValue;
  const fused = program.kind === 'program' && !varies && isSelfContained(program.send);
  const method = { fusesSend: fused, selective: steady && (engine.options.tuning?.selective ?? true) };
  const options = {
    ...method,
    isVector: program.kind !== 'program',
    transposed: phase.routes.map((route) => route.transposed),
  };
  const edgeFunction = options.transposed[0] ? 'pullTransposed' : 'pullTile';
  const kernel = phase.compile((env) => denseKernel(env, plan, options), edgeFunction);
  const threads = execution.threads(edgeFunction in kernel.arraysOf);

  const walk = new TileScan(execution, phase.routes, plan.weights !== null, threads);
  const buffers = phase.takeBuffers(kernel, walk, threads);
  const chunkVertices = Math.min(CHUNK_VERTICES, 2 ** plan.blockShift);
  const changes = arena.take('i32', Math.ceil(plan.vertexCount / chunkVertices));
  const aggregatorCount = Object.keys(program.aggregators ?? {}).length;
  Object.assign(phase.bindings, {
    partials: arena.take('f64', changes.length * aggregatorCount),
    reduced: arena.state(plan.element, phase.values.length),
    sent: program.send ? arena.state(plan.element, phase.values.length) : phase.values,
  });
  const visit = guest?.();
  phase.loadColumns();
  if (monotone) checkMonotone(phase);
  walk.openCaches((phase.iterations ?? Infinity) > FEW_PASSES);

  await withEdgeStates(phase, (edgeStates) => {
    const setup = { ...walk.setup, ...buffers, chunkVertices, changes, aggregatorCount, edgeStates };
    const stage = { name: 'dense' as const, setup, threads };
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
