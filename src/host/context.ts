/** What an algorithm is given to work with. */

import { MosaicError } from '../base/errors.js';
import type { Params } from '../program/params.js';
import type { Program } from '../program/program.js';
import { traverses } from '../program/traits.js';
import { withEdgeReader } from './adjacency/edge-reader.js';
import type { Context, PhaseOptions, PhaseResult } from './algorithm.js';
import { findComponents } from './components.js';
import type { Execution } from './execution.js';
import { settleParams } from './params/params.js';
import { readMatrix, readRows } from './params/vertex-rows.js';
import { runDense } from './phases/dense-phase.js';
import { Phase } from './phases/phase.js';
import { checkMonotone } from './phases/samples.js';
import { runTraversal } from './traversal/traversal-phase.js';

async function runPhase(execution: Execution, program: Program, options: PhaseOptions): Promise<PhaseResult> {
  const params = settleParams(program.name ?? 'The program', program.params, options.params ?? {});
  const phase = new Phase(execution, program, params, options);
  if (phase.plan.vertexCount === 0) return { ...phase.result, converged: true };
  await execution.arena.scoped(async () => {
    if (!traverses(program, params)) return runDense(phase);
    phase.loadColumns();
    const findings = checkMonotone(phase);
    return findings.streams ? runTraversal(phase, findings) : runDense(phase);
  });
  if (options.main) execution.stats.mainSupersteps = phase.superstep;
  if (!phase.converged && (options.main || options.iterations === undefined)) execution.stats.converged = false;
  return phase.result;
}

export function createContext(execution: Execution, params: Params): Context {
  const { arena, engine, vertices } = execution;
  const { vertexCount } = engine.facts;
  return {
    ...engine.facts,
    params,
    execution,
    iterations: execution.options.iterations,
    get source() {
      return execution.source;
    },
    run: (program, options = {}) => runPhase(execution, program, options),
    components: () => findComponents(execution),
    allocate(type, length = vertexCount) {
      const array = arena.state(type, length);
      array.fill(0);
      return array;
    },
    column(name, view = 'stored') {
      const dataset = name === 'order' ? engine.dataset : engine.view(view);
      if (!dataset) throw new MosaicError('PROGRAM', `No phase in the algorithm's needs runs on the ${view} graph.`);
      const column = arena.state('u32', vertexCount);
      dataset.readColumn(name, column);
      return column;
    },
    scope: (work) => arena.scoped(work),
    overVertices: (work) => execution.overVertices(work),
    readEdges: (view, work) => withEdgeReader(execution, view, work),
    readRows: (given, options, onRow) => readRows(execution, given, options, onRow),
    readMatrix: (given, name) => readMatrix(execution, given, name),
    idAt: (index) => vertices.idAt(index, vertices.orders()),
    indexOf: (id) => execution.indexOf(id),
    pause(progress) {
      if (progress) execution.progress(progress, true);
      return execution.clock.pause();
    },
    notice: (message) => execution.noticeOnce(message),
  };
}
