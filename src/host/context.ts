/** What an algorithm is given to work with. */

import { type ArrayTypes, type ElementType, sharedArray } from '../base/arrays.js';
import { MosaicError } from '../base/errors.js';
import { DiskArray, type Numbers, partsOf } from '../io/scratch/disk-array.js';
import type { Params } from '../program/params.js';
import type { Program } from '../program/program.js';
import { columnsRead, traverses } from '../program/traits.js';
import type { Dataset } from '../tiles/dataset.js';
import { withEdgeReader } from './adjacency/edge-reader.js';
import type { Context, PhaseOptions, PhaseResult } from './algorithm.js';
import type { Execution } from './execution.js';
import { streamFactsOf } from './facts.js';
import { pagesPhase } from './paging/choice.js';
import { resolveParams } from './params/params.js';
import { readMatrix, readRows } from './params/vertex-rows.js';
import { DensePhase } from './phases/dense-phase.js';
import { Inspector } from './phases/inspector.js';
import { Phase } from './phases/phase.js';
import { checkMonotone } from './phases/samples.js';
import { roomFor, withScan } from './scan/scan.js';
import { runSupersteps } from './supersteps.js';
import { traverse } from './traversal/traversal.js';
import type { Turns } from './turns.js';
import type { Heeded } from './warnings.js';

interface Caller {
  heeded: Heeded;
  /** Set for Mosaic's own algorithms, whose programs need no checking. */
  trusted: boolean;
  /** For a user's algorithm, which may make several calls at once. */
  turns?: Turns;
}

async function runPhase(
  execution: Execution,
  caller: Caller,
  program: Program,
  options: PhaseOptions,
): Promise<PhaseResult<Numbers>> {
  const params = resolveParams(program.name ?? 'The program', program.params, options.params ?? {});
  const phase = new Phase<Numbers>(execution, program, params, options, pagesPhase(execution, program, params));
  if (phase.plan.vertexCount === 0) return { values: phase.values, supersteps: 0, converged: true, aggregates: {} };
  // A main phase that is monotone is what `synchronous` is meant for, also where it would be so without.
  if (program.kind === 'program' && program.monotone)
    caller.heeded.synchronous ||=
      options.main || (traverses(program, params) && !program.firstOfferWins && phase.iterations === undefined);
  const inspector = caller.trusted ? undefined : new Inspector(phase);
  const result = await execution.arena.scoped(async () => {
    for (const name of columnsRead(program)) await execution.vertices.store(name, phase.view, execution.clock.pause);
    if (!phase.isPaged && traverses(program, params)) {
      phase.loadColumns();
      const findings = checkMonotone(phase);
      if (findings.appliesIncrementally) return traverse(phase as Phase, findings, inspector);
    }
    return new DensePhase(phase, inspector).open().run();
  });
  inspector?.finish();
  return result;
}

export function createContext(execution: Execution, params: Params, caller: Caller): Context {
  const { arena, engine, vertices } = execution;
  const { vertexCount } = engine.facts;
  const { turns } = caller;
  const { isPaged } = execution.plan.needs;
  const inTurn = <T>(work: () => Promise<T>) => (turns ? turns.take(work) : work());
  const orders = () => (turns?.isBusy ? vertices.column('order') : vertices.orders());

  function state<T extends ElementType>(type: T, length: number): ArrayTypes[T] {
    // The call that is under way has the rest of the arena, and would free this with its own arrays.
    if (turns?.isBusy) return sharedArray(type, length);
    turns?.claim();
    return arena.state(type, length);
  }

  function runPaged(program: Program, options: PhaseOptions = {}) {
    // The caller may change its objects while the phase waits.
    const fixed = { ...options, params: { ...options.params } };
    return inTurn(() => runPhase(execution, caller, program, fixed));
  }

  const context: Context = {
    ...engine.facts,
    params,
    get iterations() {
      caller.heeded.iterations = true;
      return execution.options.iterations;
    },
    get source() {
      return execution.source;
    },
    run: runPaged as Context['run'],
    runPaged,
    needs: execution.plan.needs,
    vector: (contents) => (isPaged ? execution.state('f64', vertexCount, contents, 0) : context.allocate('f64')),
    async update(numbers, change) {
      for (const [part, first] of partsOf(numbers)) {
        change(part, first);
        if (numbers instanceof DiskArray) numbers.set(part, first);
        await execution.clock.pause();
      }
    },
    components: () => inTurn(() => engine.services.findComponents(context)),
    allocate(type, length = vertexCount) {
      const array = state(type, length);
      array.fill(0);
      return array;
    },
    column(name, view = 'stored') {
      const dataset = name === 'order' ? engine.dataset : engine.view(view);
      if (!dataset) throw new MosaicError('PROGRAM', `No phase in the algorithm's needs runs on the ${view} graph.`);
      const column = state('u32', vertexCount);
      dataset.readColumn(name, column);
      return column;
    },
    scope: (work) => (turns ? turns.scope(work) : arena.scoped(work)),
    overVertices: (work) => execution.overVertices(work),
    readEdges: (view, work) =>
      turns
        ? turns.lend((within) => withEdgeReader(execution, view, (edges) => within(() => work(edges))))
        : withEdgeReader(execution, view, work),
    readRows(given, options, onRow) {
      const read = () => readRows(execution, given, options, onRow);
      return turns ? turns.lend(read) : read();
    },
    readMatrix: (given, name) => readMatrix(execution, given, name),
    idAt: (index) => vertices.idAt(index, orders),
    indexOf: (id) => vertices.indexOf(id, orders),
    pause(progress) {
      if (progress) execution.progress(progress, true);
      return execution.clock.pause();
    },
    notice: (message) => execution.noticeOnce(message),
    warn: (message) => execution.warnOnce(message),
    scan: (definition, work, inputs) => withScan(execution, definition, work, inputs),
    inRanges: (count, work) => execution.overVertices(work, undefined, { first: 0, end: count }),
    factsOf: (view) => streamFactsOf(engine.streamView(view) as Dataset),
    runSupersteps: (stepper, { exact, params } = {}) =>
      runSupersteps(execution, stepper, { main: true, params }, exact),
    roomFor: (definition) => roomFor(execution, definition),
    checkpoints: () => execution.checkpoints && { resumed: execution.checkpoints.resumed },
    beginSuperstep: () => execution.beginSuperstep(),
    progress: (progress) => execution.progress(progress, true),
    orders: () => (engine.dataset.isInOrder ? undefined : isPaged ? vertices.numbers('order') : orders()),
    readColumn: (name, into) => engine.dataset.readColumn(name, into),
    lending: (work) => arena.lending(work),
    ids: vertices.ids,
    tuning: engine.options.tuning ?? {},
  };
  return context;
}
