/** Runs a program densely: in each superstep every vertex sends along the tiles, and every vertex is applied. */

import { ftruncateSync } from 'node:fs';
import type { NumberArray } from '../../base/arrays.js';
import { chunkPasses, JOB_CHUNKS, VERTEX_PASSES, type VertexPass } from '../../coprocessor/dense/chunk-passes.js';
import type { EdgeStateFile } from '../../coprocessor/dense/edge-states.js';
import { type DenseSetup, denseKernel } from '../../coprocessor/dense/handler.js';
import { HistoryPasses } from '../../coprocessor/dense/history.js';
import { FROM, KIND, TO, VERTEX_JOB, VERTEX_PASS } from '../../coprocessor/jobs.js';
import { REDUCED, VALUES } from '../../coprocessor/paging/pager.js';
import { attempt, requireRoom } from '../../io/disk.js';
import type { Numbers } from '../../io/scratch/disk-array.js';
import { runsCompiled } from '../../kernel/instantiate.js';
import { AGGREGATORS, type AggregatorKind } from '../../program/aggregators.js';
import { isSelfContained } from '../../program/function-source.js';
import { columnsRead, sendsByRun, traverses } from '../../program/traits.js';
import type { PhaseResult } from '../algorithm.js';
import { Extrapolator } from '../extrapolation/extrapolator.js';
import { HistoryStore } from '../extrapolation/history-store.js';
import { type Contraction, mayExtrapolate } from '../extrapolation/state.js';
import { PagedState } from '../paging/paged-state.js';
import { SplitPhase } from '../ranks/split-phase.js';
import { Dispatcher } from '../threads/dispatcher.js';
import { FEW_PASSES, hasActiveSender, TileScan } from '../tile-scan/tile-scan.js';
import type { Inspector } from './inspector.js';
import type { Phase } from './phase.js';
import { checkMonotone } from './samples.js';

/** The vertices whose aggregates are folded on their own. */
const CHUNK_VERTICES = 4096;

/** A scratch file of zeros for the states of the edges. */
function createEdgeStates({ execution, routes, plan }: Phase<Numbers>): EdgeStateFile {
  let edges = 0;
  const edgesBefore = routes.map(({ dataset }) => [
    edges,
    ...dataset.tiles.map(({ edgeCount }) => (edges += edgeCount)),
  ]);
  const bytes = 8 * edges * plan.edgeWidth;
  const { path, fd, folder } = execution.scratchFiles()("the edges' states");
  requireRoom(folder, bytes, 'The state on the edges', 'scratch');
  attempt('write', path, () => ftruncateSync(fd, bytes));
  return { path, fd, edgesBefore };
}

/** Makes a phase ready to pull, in two steps: a caller may take arrays of its own before the tile cache gets the rest. */
export class DensePhase<Values extends Numbers = NumberArray> {
  /** A closure that uses outer variables might notice that Apply sends in the same pass, and so does not. */
  private readonly fusesSend: boolean;
  private readonly selective: boolean;
  private readonly tiles: TileScan;
  private readonly buffers: Omit<DenseSetup, keyof TileScan['setup'] | 'history' | 'paging' | 'packets'>;
  private readonly paged?: PagedState;
  /** On one of several ranks. */
  readonly split?: SplitPhase;
  private readonly contraction?: Contraction;
  private readonly history?: HistoryStore;
  private setup!: DenseSetup;
  private dispatcher!: Dispatcher;
  /** How long the last pull took. Jobs in bands are sized by it. */
  private pullMs?: number;

  constructor(
    readonly phase: Phase<Values>,
    private readonly inspector?: Inspector,
  ) {
    const { execution, program, plan, routes, values } = phase;
    const { arena, engine } = execution;
    const isSteady = program.kind === 'program' && !sendsByRun(program);
    this.fusesSend = isSteady && isSelfContained(program.send);
    this.selective =
      isSteady && program.monotone === true && !plan.readsTargetValue && (engine.options.tuning?.selective ?? true);
    const { fusesSend, selective } = this;
    const transposed = routes.map((route) => route.transposed);
    const readsOutDegree = columnsRead(program).includes('outDegree');
    const atVertices = { fusesSend, selective, readsOutDegree };
    const paged = phase.isPaged ? new PagedState(phase, atVertices) : undefined;
    this.paged = paged;
    const mayBand =
      !selective && !paged && plan.vertexCount > 2 ** plan.blockShift && execution.threads(true).processorCount > 1;
    const options = {
      ...atVertices,
      mayBand,
      isVector: program.kind !== 'program',
      transposed,
      paging: paged?.kernelOptions,
    };
    const kernel = phase.compile((env) => denseKernel(env, plan, options), this.edgeFunction, paged?.entries);
    const threads = execution.threads(this.edgeFunction in kernel.arraysOf);
    this.tiles = new TileScan(execution, routes, plan.weights !== null, threads);

    const chunkVertices = Math.min(CHUNK_VERTICES, 2 ** plan.blockShift);
    const changes = arena.take('i32', Math.ceil(plan.vertexCount / chunkVertices));
    const aggregatorCount = Object.keys(program.aggregators ?? {}).length;
    const edgeStates = plan.edgeWidth > 0 ? createEdgeStates(phase) : null;
    this.buffers = {
      ...phase.takeBuffers(kernel, this.tiles, engine.ranks && []),
      chunkVertices,
      changes,
      aggregatorCount,
      edgeStates,
    };
    phase.bindings.partials = arena.take('f64', changes.length * aggregatorCount);
    if (paged)
      paged.takeArrays(
        this.tiles,
        this.buffers.locals.map(({ sources }) => sources),
      );
    else {
      phase.bindings.reduced = arena.state(plan.element, values.length);
      phase.bindings.sent = program.send ? arena.state(plan.element, values.length) : values;
    }

    if (paged && engine.ranks) this.split = new SplitPhase(phase, paged, this.tiles, fusesSend);

    const { contraction } = phase.options;
    if (!contraction || !mayExtrapolate(contraction) || engine.options.tuning?.extrapolates === false) return;
    this.contraction = contraction;
    if (phase.iterations === undefined)
      this.history = new HistoryStore(
        phase,
        this.tiles,
        atVertices,
        chunkVertices,
        Math.ceil(changes.length / JOB_CHUNKS),
        paged,
      );
  }

  private get edgeFunction(): string {
    return this.phase.routes[0].transposed ? 'pullTransposed' : 'pullTile';
  }

  open(): this {
    const { phase, tiles, paged, split } = this;
    phase.loadColumns(paged ? [['frames', paged.leastBytes]] : []);
    paged?.open(tiles, split?.windowFrames);
    if (phase.program.kind === 'program' && phase.program.monotone) checkMonotone(phase);
    tiles.openCaches((phase.iterations ?? Infinity) > FEW_PASSES, split?.hasTile);
    this.setup = {
      ...tiles.setup,
      ...this.buffers,
      history: this.history?.setup ?? null,
      paging: paged?.setup ?? null,
      packets: split?.packets ?? [],
    };
    split?.open(this.setup, this.history?.sums);
    this.dispatcher = new Dispatcher(phase.execution, tiles.threads, 'dense', this.setup);
    if (!paged)
      this.dispatcher.placeReducers(
        phase.bindings.reduced as NumberArray,
        phase.plan.width * 2 ** phase.plan.blockShift,
      );
    phase.execution.noteEdgeFunction(this.setup.kernel, this.edgeFunction, phase.bindings);
    return this;
  }

  async run(): Promise<PhaseResult<Values>> {
    const { phase, fusesSend, paged, split } = this;
    const { execution, program, plan, values } = phase;
    const { edgeStates, changes } = this.setup;
    const passOver = this.vertexPasses();
    const extrapolator = this.contraction && new Extrapolator(phase, this.contraction, this.history, passOver);
    const { bindings } = phase;
    const sent = paged?.reader(paged.layout.sent) ?? (bindings.sent as NumberArray);
    const reduced = paged?.reader(REDUCED) ?? (bindings.reduced as NumberArray);
    let activeVertices = plan.vertexCount;
    this.dispatcher.start();
    const result = await phase.toEnd({
      dense: true,
      // It may go on from a checkpoint that the same run wrote as a traversal.
      asynchronous: paged && traverses(program, phase.params) ? false : undefined,
      sections: () => [values, ...(edgeStates ? [edgeStates] : []), ...(extrapolator?.sections() ?? [])],
      parts: split && (() => split.parts(extrapolator?.sections()[0], extrapolator?.state.rows)),
      extrapolator,
      numbers: () => Object.values(phase.aggregates),
      init: () => passOver('init'),
      async start(restored) {
        changes.fill(1);
        if (!restored) return;
        paged?.forget(VALUES);
        phase.setSuperstep(restored.superstep);
        phase.setAggregates(restored.numbers);
        if (program.send && fusesSend) await passOver('send');
      },
      step: async (_, checkpointCopied) => {
        const endSuperstep = execution.beginSuperstep();
        await extrapolator?.begin(checkpointCopied);
        if (program.send && !fusesSend) await passOver('send');
        if (edgeStates) await checkpointCopied();
        const tileCount = await this.pull();
        await checkpointCopied();
        this.inspector?.look(sent, reduced, paged?.reader(VALUES));
        await passOver(extrapolator?.applyingPass() ?? 'apply');
        endSuperstep('pull', activeVertices, tileCount);
        const changed = changes.reduce((sum, count) => sum + count, 0);
        if (this.selective) activeVertices = Math.min(changed, plan.vertexCount);
        // Edges may change while no value does, and only the program's own test can know of that.
        let converged = phase.finishSuperstep(changed === 0 && !(edgeStates && program.stop));
        if (split && program.stop) converged = await split.anyStops(converged);
        return extrapolator?.end(converged) ?? converged;
      },
    });
    await split?.gatherValues();
    return result;
  }

  /** Folds `sent` along the edges into `reduced`, and returns how many tiles that took. */
  async pull(): Promise<number> {
    const { tiles, dispatcher, pullMs, selective, paged } = this;
    const { changes, chunkVertices, edgeStates } = this.setup;
    const jobs = tiles.select(selective ? hasActiveSender(changes, Math.log2(chunkVertices)) : undefined);
    const bands = edgeStates || selective || paged ? undefined : tiles.inBands();
    const startedAt = performance.now();
    if (this.split) await this.split.pull(dispatcher, jobs);
    else if (bands) await bands.run(dispatcher, pullMs);
    else {
      const parts = edgeStates ? jobs : tiles.split(jobs);
      await tiles.run(dispatcher, parts, paged?.beforeTiles(parts));
    }
    this.pullMs = performance.now() - startedAt;
    return jobs.length;
  }

  /** A compiled pass runs on all edge processors. One that calls the program's closures stays on the main thread. */
  private vertexPasses(): (pass: VertexPass) => Promise<void> {
    const { phase, setup, dispatcher, paged } = this;
    const { execution, program, plan } = phase;
    const { kernel, bindings, chunkVertices } = setup;
    const own = paged && { readFar: paged.pager.bindings().readFar };
    const onHost = chunkPasses(setup, phase.hostCalls(kernel, { ...this.inspector?.closures, ...own }), () => {
      const history = this.history as HistoryStore;
      return new HistoryPasses(history.setup, phase.hostCalls(history.kernel, own), plan.vertexCount, 0);
    });
    const passOverChunk = paged?.pager.overBlocks(setup, onHost) ?? onHost;
    const isCompiled = (pass: VertexPass): boolean => {
      const { memory } = execution.arena;
      if (pass === 'init' || pass === 'send' || pass === 'apply') return runsCompiled(kernel, pass, bindings, memory);
      const shared = setup.history?.kernel;
      return Boolean(shared && runsCompiled(shared, pass, bindings, memory));
    };
    const partials = bindings.partials as Float64Array;
    const totalOf = ({ reduce }: { reduce: AggregatorKind }, first: number): number => {
      let total = AGGREGATORS[reduce].identity;
      for (let at = first; at < partials.length; at += setup.aggregatorCount)
        total = AGGREGATORS[reduce].fold(total, partials[at]);
      return total;
    };
    const [firstChunk, endChunk] = [execution.own.first, execution.own.end].map((at) => Math.ceil(at / chunkVertices));
    return async (pass) => {
      const readAhead = paged?.beforeVertices(pass);
      const reach = (chunk: number) => readAhead?.((chunk * chunkVertices) >>> plan.blockShift);
      const describe = (i: number, job: Int32Array) => {
        job[KIND] = VERTEX_JOB;
        job[VERTEX_PASS] = VERTEX_PASSES.indexOf(pass);
        job[FROM] = firstChunk + i * JOB_CHUNKS;
        job[TO] = Math.min(endChunk, job[FROM] + JOB_CHUNKS);
        reach(job[FROM]);
      };
      if (isCompiled(pass))
        await dispatcher.perform({ count: Math.ceil((endChunk - firstChunk) / JOB_CHUNKS), describe });
      else {
        const passOverFrom = (from: number) => {
          reach(from / chunkVertices);
          passOverChunk(pass, from / chunkVertices);
        };
        await execution.overVertices(passOverFrom, chunkVertices, execution.own);
      }
      await this.split?.afterPass(pass);
      if (pass !== 'send' && pass !== 'measure' && pass !== 'propose')
        phase.setAggregates(Object.values(program.aggregators ?? {}).map(totalOf));
    };
  }
}
