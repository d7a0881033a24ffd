/** One run from its options to its result. */

import { formatCount } from '../base/counts.js';
import { MosaicError } from '../base/errors.js';
import { option } from '../base/option-names.js';
import { defineProgram, valueBytesOf, widthOf } from '../program/define.js';
import { edgeFunctions } from '../program/functions.js';
import type { Params } from '../program/params.js';
import { definePregel, type PregelDefinition, type PregelProgram } from '../program/pregel.js';
import type { Program, ProgramDefinition } from '../program/program.js';
import { type Algorithm, type BuiltIn, builtInOf, type Context, type FullNeeds, type Outcome } from './algorithm.js';
import { createContext } from './context.js';
import type { Engine } from './engine.js';
import { Execution } from './execution.js';
import type { GraphFacts } from './facts.js';
import { checkRunOptions, type RunOptions } from './options.js';
import { peek } from './params/iterators.js';
import { givenParams, locateParams, paramBytesPerVertex, resolveParams } from './params/params.js';
import { pregelNeeds, runPregel } from './pregel/run.js';
import { ownColumn } from './results/columns.js';
import { type Column, Result } from './results/result.js';
import { tableSummary, topSummary } from './results/summaries.js';
import { Turns } from './turns.js';
import { requireOrder } from './vertices.js';
import { warnOfUnusedOptions } from './warnings.js';

/** What `graph.run` takes. */
export type Runnable = Program | PregelProgram | Algorithm;

const COLUMN_KINDS = { f64: 'float', f32: 'float', i32: 'integer', u32: 'integer', vertex: 'vertex' } as const;

const NO_MEMORY =
  'No WebAssembly memory could be reserved (see ulimit -v), so the run is in JavaScript, which is slower.';
const STATE_OUTSIDE =
  'The vertex state is too large for one WebAssembly memory, so it is fetched and reduced in JavaScript.';

const define = (definition: ProgramDefinition | PregelDefinition): Program | PregelProgram =>
  'compute' in definition ? definePregel(definition) : defineProgram(definition);

/** An algorithm, or a program made into one, which may need the run itself. */
type Procedure = Omit<Algorithm, 'run'> & {
  builtIn?: BuiltIn;
  run(context: Context, execution: Execution): Promise<Outcome>;
};

/** A program on its own is an algorithm of one phase. */
function algorithmOf(runnable: Runnable): Procedure {
  if (runnable?.kind === 'algorithm')
    return { ...runnable, builtIn: builtInOf(runnable), run: (context) => runnable.run(context as never) };
  if (typeof runnable !== 'object' || runnable === null) {
    const program = 'a program made by defineProgram or definePregel';
    throw new MosaicError('USAGE', `Run an algorithm, such as the exported pagerank, or ${program}.`);
  }
  const program = runnable.kind === undefined ? define(runnable) : runnable;
  if (program.kind !== 'pregel') edgeFunctions(program);
  return {
    kind: 'algorithm',
    name: program.name ?? 'the program',
    version: program.version,
    params: program.params,
    needs: (params, graph) => ({
      ...(program.kind === 'pregel' ? pregelNeeds(program, params, graph) : { phases: [[program, params]] }),
      resultBytesPerVertex: valueBytesOf(program, params),
    }),
    async run(context, execution) {
      const { params } = context;
      const { values, aggregates } = await (program.kind === 'pregel'
        ? runPregel(execution, program, params)
        : context.run(program, { params, main: true }));
      const kind = COLUMN_KINDS[program.type ?? 'f64'];
      return { columns: [{ name: 'value', kind, values, width: widthOf(program, params) }], facts: aggregates };
    },
  };
}

/** @internal What a run takes, and the parameters that it follows from. */
export function needsOf(graph: GraphFacts, runnable: Runnable, options: RunOptions) {
  const algorithm = algorithmOf(runnable);
  const params = resolveParams(algorithm.name, algorithm.params, givenParams(options));
  const declared = algorithm.needs(params as never, graph, { iterations: options.iterations });
  const { phases = [], scans = [], streams = [], readsEdges = [], fixedBytes = 0, heapBytes = 0 } = declared;
  const needs: FullNeeds = {
    ...{ scans, streams, readsEdges, fixedBytes, heapBytes },
    bytesPerVertex: (declared.bytesPerVertex ?? 0) + paramBytesPerVertex(algorithm.params, params),
    resultBytesPerVertex: declared.resultBytesPerVertex ?? 8,
    phases: phases.map(([program, given = {}]) => [program, resolveParams('A phase', program.params, given, false)]),
  };
  return { algorithm, params, needs };
}

/** Returns the parameters for the run. Checkpoints are known by them, and must not use up one that is an iterator. */
async function openCheckpoints(execution: Execution, runnable: Runnable, algorithm: Procedure, params: Params) {
  const { Checkpoints, digestOf } = await import('./checkpoints/checkpoints.js');
  // A program without a name is identified by its text.
  const spell = (_: string, value: unknown) => (typeof value === 'object' ? value : String(value));
  const text = () => JSON.stringify({ ...runnable, params: undefined, maxSupersteps: undefined }, spell);
  const name = runnable.name ?? `without a name (${digestOf(text()).slice(0, 12)})`;
  const given = Object.entries(params).filter(([, value]) => value !== undefined);
  const defaulted = given.filter(([key, value]) => value === algorithm.params[key].default).map(([key]) => key);
  const [seen, unread]: Record<string, unknown>[] = [{}, { ...params }];
  for (const [key, value] of given) ({ seen: seen[key], unread: unread[key] } = peek(value));
  execution.checkpoints = new Checkpoints(execution, name, algorithm.version, seen, defaulted);
  return unread;
}

async function resultOf(execution: Execution, algorithm: Procedure, outcome: Outcome, startedAt: number) {
  const { engine, options, stats, vertices, sourceIndex } = execution;
  if (!outcome?.columns?.length)
    throw new MosaicError('PROGRAM', `${algorithm.name} must return an outcome with at least one column.`);
  const { rowCount } = outcome;
  const columns: Required<Column>[] = [];
  for (const column of outcome.columns) columns.push(await ownColumn(execution, column, rowCount));
  const source =
    execution.usedSource && sourceIndex >= 0 ? { source: vertices.idAt(sourceIndex, () => vertices.orders()) } : {};

  stats.converged = outcome.converged ?? stats.converged;
  if (!stats.converged && options.iterations === undefined) {
    const cap = `its cap after ${formatCount(stats.mainSupersteps ?? stats.supersteps)} supersteps`;
    execution.noticeOnce(`The run reached ${cap}, and has not converged. ${option('iterations')} sets another.`);
  }
  return new Result({
    ids: engine.dataset.ids(),
    columns,
    rowCount,
    facts: { ...source, ...outcome.facts },
    summaryAddsFacts: algorithm.builtIn !== undefined,
    stats,
    seconds: (performance.now() - startedAt) / 1000,
    summarize: algorithm.summarize ?? (rowCount === undefined ? topSummary : tableSummary),
  });
}

/** @internal */
export async function run(engine: Engine, runnable: Runnable, options: RunOptions, signal: AbortSignal) {
  const startedAt = performance.now();
  signal.throwIfAborted();
  checkRunOptions(options);
  const { algorithm, params, needs } = needsOf(engine.facts, runnable, options);
  if (options.source !== undefined) requireOrder(engine.dataset, options.source, 'The source');
  const monitored = { ...options, signal, onNotice: options.onNotice ?? engine.options.onNotice };
  const { arena, plan } = await engine.prepare(algorithm.name, needs, monitored);

  return arena.scoped(async () => {
    const execution = new Execution(algorithm.name, engine, arena, plan.processors, monitored);
    if (plan.wasm && !arena.memory) execution.noticeOnce(NO_MEMORY);
    else if (plan.stateOutside) execution.noticeOnce(STATE_OUTSIDE);
    const request = { given: givenParams(options), params, graph: engine.facts, iterations: options.iterations };
    for (const message of algorithm.builtIn?.ignored?.(request) ?? []) execution.warnOnce(message);
    let located = await locateParams(execution, algorithm.params, params);
    if (options.checkpoint !== undefined) located = await openCheckpoints(execution, runnable, algorithm, located);
    const heeded = { iterations: false, synchronous: false };
    const trusted = algorithm.builtIn !== undefined;
    const turns = runnable.kind === 'algorithm' && !trusted ? new Turns(arena) : undefined;
    let outcome: Outcome;
    try {
      outcome = await algorithm.run(createContext(execution, located, { heeded, trusted, turns }), execution);
    } finally {
      await turns?.end();
    }
    warnOfUnusedOptions(execution, heeded);
    return resultOf(execution, algorithm, outcome, startedAt);
  });
}
