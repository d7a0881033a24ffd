/** One run from its options to its result. */

import { formatCount } from '../base/counts.js';
import { demand, MosaicError } from '../base/errors.js';
import { option } from '../base/option-names.js';
import type { Numbers } from '../io/scratch/disk-array.js';
import { defineProgram, valueBytesOf, widthOf } from '../program/define.js';
import { edgeFunctions } from '../program/functions.js';
import { defineGraphLab, type GraphLabDefinition } from '../program/graphlab.js';
import type { AnyProgram } from '../program/mistakes.js';
import type { Params } from '../program/params.js';
import { definePregel, type PregelDefinition } from '../program/pregel.js';
import type { Program, ProgramDefinition } from '../program/program.js';
import {
  type Algorithm,
  type BuiltIn,
  builtInOf,
  type Context,
  type FullNeeds,
  type Needs,
  type Outcome,
  type PhaseResult,
} from './algorithm.js';
import { createContext } from './context.js';
import type { Engine } from './engine.js';
import { Execution } from './execution.js';
import type { GraphFacts } from './facts.js';
import { graphLabNeeds } from './graphlab/plan.js';
import { runGraphLab } from './graphlab/run.js';
import { checkRunOptions, type RunOptions } from './options.js';
import { noticeOfPaging } from './paging/choice.js';
import { peek } from './params/iterators.js';
import { givenParams, locateParams, paramBytesPerVertex, resolveParams } from './params/params.js';
import type { GraphSaver } from './pregel/mutation/saver.js';
import { pregelNeeds } from './pregel/needs.js';
import { runPregel } from './pregel/run.js';
import { lengthOf, type Ranks } from './ranks/ranks.js';
import { holdOnDisk, ownColumn } from './results/columns.js';
import { type OwnColumn, Result } from './results/result.js';
import { tableSummary, topSummary } from './results/summaries.js';
import { Turns } from './turns.js';
import { requireOrder } from './vertices.js';
import { warnOfUnusedOptions } from './warnings.js';

/** What `graph.run` takes. */
export type Runnable = AnyProgram | Algorithm;

const COLUMN_KINDS = { f64: 'float', f32: 'float', i32: 'integer', u32: 'integer', vertex: 'vertex' } as const;

const NO_MEMORY =
  'No WebAssembly memory could be reserved (see ulimit -v), so the run is in JavaScript, which is slower.';

const ON_RANKS =
  'Run it on one machine. Ranks share pagerank, spmv, bfs, sssp, wcc, and any single Pull/Reduce/Apply or Pregel program that keeps its edges.';

const notOnRanks = (name: string) =>
  new MosaicError('USAGE', `${name} does not run with ${option('mpi')}. ${ON_RANKS}`);

const define = (definition: ProgramDefinition | PregelDefinition | GraphLabDefinition): AnyProgram =>
  'compute' in definition
    ? definePregel(definition)
    : 'update' in definition
      ? defineGraphLab(definition)
      : defineProgram(definition);

interface Model {
  needs(params: Params, graph: GraphFacts): Needs;
  run(context: Context, execution: Execution): Promise<Pick<PhaseResult<Numbers>, 'values' | 'aggregates'>>;
}

function modelOf(program: AnyProgram, saves: boolean, ranks?: Ranks): Model {
  if (program.kind === 'pregel') {
    if (ranks && program.mutates) throw notOnRanks(`Topology mutation ("mutates" in ${program.name ?? 'the program'})`);
    return {
      needs: (params, graph) => pregelNeeds(program, params, graph, saves, ranks),
      run: ({ params }, execution) => runPregel(execution, program, params),
    };
  }
  if (program.kind === 'graphlab') {
    if (ranks) throw notOnRanks('A GraphLab program');
    return {
      needs: (params, graph) => graphLabNeeds(program, params, graph),
      run: (context, execution) => runGraphLab(execution, context, program),
    };
  }
  edgeFunctions(program);
  return {
    needs: (params) => ({ phases: [[program, params]], paged: [{}] }),
    run: (context) => context.runPaged(program, { params: context.params, main: true }),
  };
}

/** An algorithm, or a program made into one, which may need the run itself. */
type Procedure = Omit<Algorithm, 'run'> & {
  builtIn?: BuiltIn;
  run(context: Context, execution: Execution): Promise<Outcome<Numbers>>;
};

/** A program on its own is an algorithm of one phase. */
function algorithmOf(runnable: Runnable, saves: boolean, ranks?: Ranks): Procedure {
  if (runnable?.kind === 'algorithm') {
    const builtIn = builtInOf(runnable);
    if (ranks && !builtIn?.runsOnRanks) throw notOnRanks(runnable.name);
    return { ...runnable, builtIn, run: (context) => runnable.run(context as never) };
  }
  if (typeof runnable !== 'object' || runnable === null) {
    const program = 'a program made by defineProgram, definePregel or defineGraphLab';
    throw new MosaicError('USAGE', `Run an algorithm, such as the exported pagerank, or ${program}.`);
  }
  const program = runnable.kind === undefined ? define(runnable) : runnable;
  const model = modelOf(program, saves, ranks);
  return {
    kind: 'algorithm',
    name: program.name ?? 'the program',
    version: program.version,
    params: program.params,
    needs: (params, graph) => ({ ...model.needs(params, graph), resultBytesPerVertex: valueBytesOf(program, params) }),
    async run(context, execution) {
      const { params } = context;
      const { values, aggregates } = await model.run(context, execution);
      const kind = COLUMN_KINDS[program.type ?? 'f64'];
      return { columns: [{ name: 'value', kind, values, width: widthOf(program, params) }], facts: aggregates };
    },
  };
}

/** Takes `saveGraph` out of the options, unless that is the name of a parameter. */
function takeSaveGraph(runnable: Runnable, options: RunOptions): { saveGraph?: unknown; options: RunOptions } {
  const { saveGraph, ...rest } = options;
  if (saveGraph === undefined || Object.hasOwn(runnable?.params ?? {}, 'saveGraph')) return { options };
  const fault = `${option('saveGraph')} is for a Pregel program that declares "mutates: true"`;
  demand((runnable as PregelDefinition)?.mutates === true, `${fault}. This run changes no edges, so leave it out.`);
  return { saveGraph, options: rest };
}

/** @internal What a run takes in each of the ways that it can go, the quickest first, and the parameters that those follow from. */
export function needsOf(graph: GraphFacts, runnable: Runnable, given: RunOptions, ranks?: Ranks) {
  const { saveGraph, options } = takeSaveGraph(runnable, given);
  const algorithm = algorithmOf(runnable, saveGraph !== undefined, ranks);
  const params = resolveParams(algorithm.name, algorithm.params, givenParams(options));
  const declared = algorithm.needs(params as never, graph, { iterations: options.iterations });
  const vectorBytes = paramBytesPerVertex(algorithm.params, params);
  const wayOf = (needs: Needs, isPaged: boolean): FullNeeds => {
    const { phases = [], scans = [], streams = [], readsEdges = [], fixedBytes = 0, heapBytes = 0 } = needs;
    return {
      ...{ scans, streams, readsEdges, fixedBytes, heapBytes, isPaged },
      bytesPerVertex: (needs.bytesPerVertex ?? 0) + vectorBytes,
      resultBytesPerVertex: needs.resultBytesPerVertex ?? 8,
      scratchBytesPerVertex: needs.scratchBytesPerVertex ?? 0,
      passes: needs.passes ?? 1,
      hasUpdates: needs.hasUpdates || vectorBytes > 0,
      bytesPerOwnVertex: needs.bytesPerOwnVertex ?? 0,
      ownVertices: ranks && lengthOf(ranks.verticesOf()),
      phases: phases.map(([program, given = {}]) => [program, resolveParams('A phase', program.params, given, false)]),
    };
  };
  // A user's algorithm may be a built-in one with another `run`, which expects arrays.
  const paged = runnable.kind !== 'algorithm' || algorithm.builtIn ? (declared.paged ?? []) : [];
  const ways = [wayOf(declared, false), ...paged.map((way) => wayOf({ ...declared, ...way }, true))];
  return { algorithm, params, saveGraph, ways: ranks ? ways.slice(-1) : ways };
}

/**
 * Opens the checkpoints, and sees that all ranks run the same. Both know a run by its parameters, and must not use up one that
 * is an iterator, so this returns the parameters for the run.
 */
async function identify(execution: Execution, runnable: Runnable, algorithm: Procedure, params: Params) {
  const { Checkpoints } = await import('./checkpoints/checkpoints.js');
  const { programDigest } = await import('./checkpoints/digests.js');
  const given = Object.entries(params).filter(([, value]) => value !== undefined);
  const defaulted = given.filter(([key, value]) => value === algorithm.params[key].default).map(([key]) => key);
  const [seen, unread]: Record<string, unknown>[] = [{}, { ...params }];
  for (const [key, value] of given) ({ seen: seen[key], unread: unread[key] } = peek(value));
  // A program without a name is identified by its text.
  const name = runnable.name ?? `without a name (${programDigest(runnable)})`;
  const openCheckpoints = () => new Checkpoints(execution, name, algorithm.version, seen, defaulted);
  if (!execution.engine.ranks) execution.checkpoints = openCheckpoints();
  else {
    const { beginTogether } = await import('./ranks/run.js');
    const program = algorithm.builtIn
      ? name
      : `${algorithm.name} (${programDigest({ ...runnable, cap: (runnable as Program).maxSupersteps })})`;
    await beginTogether(execution, program, seen, openCheckpoints);
  }
  return unread;
}

async function resultOf(execution: Execution, algorithm: Procedure, outcome: Outcome<Numbers>, startedAt: number) {
  const { plan, options, stats, vertices, sourceIndex } = execution;
  if (!outcome?.columns?.length)
    throw new MosaicError('PROGRAM', `${algorithm.name} must return an outcome with at least one column.`);
  const { rowCount } = outcome;
  const columns: OwnColumn[] = [];
  for (const column of outcome.columns) columns.push(await ownColumn(execution, column, rowCount));
  const source =
    execution.usedSource && sourceIndex >= 0 ? { source: vertices.idAt(sourceIndex, () => vertices.orders()) } : {};

  stats.converged = outcome.converged ?? stats.converged;
  if (!stats.converged && options.iterations === undefined) {
    const cap = `its cap after ${formatCount(stats.mainSupersteps ?? stats.supersteps)} supersteps`;
    const message = `The run reached ${cap}, and has not converged. ${option('iterations')} sets another.`;
    // A cap may be a program's plain end, but not that of one which was asked for a tolerance.
    execution['tolerance' in algorithm.params && algorithm.builtIn ? 'warnOnce' : 'noticeOnce'](message);
  }
  return new Result({
    ids: vertices.ids(),
    disk: plan.needs.isPaged ? holdOnDisk(execution, columns) : undefined,
    columns,
    rowCount,
    facts: { ...source, ...outcome.facts },
    summaryAddsFacts: algorithm.builtIn !== undefined,
    stats,
    seconds: (performance.now() - startedAt) / 1000,
    summarize: algorithm.summarize ?? (rowCount === undefined ? topSummary : tableSummary),
  });
}

/** A run whose options have been checked. */
interface Job extends ReturnType<typeof needsOf> {
  runnable: Runnable;
  options: Execution['options'];
  startedAt: number;
}

async function execute(engine: Engine, job: Job, saver?: GraphSaver) {
  const { runnable, algorithm, params, ways, options, startedAt } = job;
  const report = engine.ranks && (await import('./ranks/run.js')).watchRank(engine.ranks);
  const { arena, plan } = await engine.prepare(algorithm.name, ways, options);

  return arena.scoped(async () => {
    const execution = new Execution(algorithm.name, engine, arena, plan, options);
    execution.saver = saver;
    if (plan.wasm && !arena.memory) execution.noticeOnce(NO_MEMORY);
    if (plan.needs.isPaged && !engine.ranks) execution.noticeOnce(noticeOfPaging(execution, ways[0]));
    const request = { given: givenParams(options), params, graph: engine.facts, iterations: options.iterations };
    for (const message of algorithm.builtIn?.ignored?.(request) ?? []) execution.warnOnce(message);
    let located = await locateParams(execution, algorithm.params, params);
    if (options.checkpoint !== undefined || engine.ranks)
      located = await identify(execution, runnable, algorithm, located);
    const heeded = { iterations: false, synchronous: false };
    const trusted = algorithm.builtIn !== undefined;
    const turns = runnable.kind === 'algorithm' && !trusted ? new Turns(arena) : undefined;
    let outcome: Outcome<Numbers>;
    try {
      outcome = await algorithm.run(createContext(execution, located, { heeded, trusted, turns }), execution);
    } finally {
      await turns?.end();
    }
    warnOfUnusedOptions(execution, heeded);
    await report?.(execution);
    return resultOf(execution, algorithm, outcome, startedAt);
  });
}

/** @internal */
export async function run(engine: Engine, runnable: Runnable, given: RunOptions, signal: AbortSignal) {
  const startedAt = performance.now();
  signal.throwIfAborted();
  checkRunOptions(given);
  const needs = needsOf(engine.facts, runnable, given, engine.ranks);
  if (given.source !== undefined) requireOrder(engine.ids(), given.source, 'The source');
  const options = { ...given, signal, onNotice: given.onNotice ?? engine.options.onNotice };
  const job = { ...needs, runnable, options, startedAt };
  if (needs.saveGraph === undefined) return execute(engine, job);

  const { GraphSaver } = await import('./pregel/mutation/saver.js');
  const saver = new GraphSaver(engine, needs.saveGraph as string);
  try {
    const result = await execute(engine, job, saver);
    await saver.save(needs.ways[0].resultBytesPerVertex * engine.facts.vertexCount, options);
    return result;
  } finally {
    saver.close();
  }
}
