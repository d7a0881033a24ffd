/** What a GraphLab program runs on: its views, its scan, and the memory that those take. */

import { type ElementType, elementOf, type NumberArray } from '../../base/arrays.js';
import { MIB } from '../../base/memory.js';
import { CURRENT, FAULTS, type Settings } from '../../coprocessor/graphlab/cursor.js';
import { compileTimeObjects } from '../../coprocessor/program-env.js';
import { external, userProcedure } from '../../kernel/kernel.js';
import { AGGREGATORS } from '../../program/aggregators.js';
import { elementType, valueBytesOf, widthOf } from '../../program/define.js';
import { type GraphLabProgram, updateSource } from '../../program/graphlab.js';
import type { Params } from '../../program/params.js';
import type { View } from '../../program/program.js';
import { COLUMNS } from '../../program/traits.js';
import type { Needs } from '../algorithm.js';
import { coloringScan } from '../coloring/greedy.js';
import type { GraphFacts } from '../facts.js';
import { defineListScan } from '../lists/definition.js';
import { padded } from '../memory/arena.js';
import type { Tuning } from '../options.js';
import { advance, deliverBroadcasts, HELPERS, MOST_AHEAD, updateJob } from './kernels.js';

/** What a run must have for each thread's local arrays. */
export const LEAST_HEAP_BYTES = MIB;

export type Plan = ReturnType<typeof planOf>;

/** What `update` does not name in its text is left out. */
export function planOf(program: GraphLabProgram, params: Params, graph: GraphFacts) {
  const source = updateSource(program);
  const names = (word: string) => source.includes(word);
  const { consistency = 'edge', view = names('weight') ? 'simple-sum' : 'simple' } = program;
  const isSymmetric = graph.undirected || (view !== 'stored' && view !== 'reverse');
  const settings: Settings = {
    width: widthOf(program, params),
    isBuffered: consistency === 'vertex',
    mayWriteNeighbours: consistency === 'full',
    isSymmetric,
  };
  const opposite: View | 'reverse' = view === 'stored' ? 'reverse' : 'stored';
  return {
    program,
    source,
    settings,
    view,
    /** Under edge consistency a vertex conflicts with those that it reads, and with those that read it. */
    coloredView: consistency === 'vertex' ? undefined : isSymmetric || consistency === 'full' ? view : 'simple',
    opposite: !isSymmetric && names('signalNeighbours') ? opposite : undefined,
    readsWeights: names('weight'),
    hasLocalArrays: /\bnew\b/.test(source),
    columns: COLUMNS.filter(names),
    /** Those that are sent to the threads. */
    params: Object.fromEntries(
      Object.entries(params).filter(([name, value]) => !['object', 'function'].includes(typeof value) || names(name)),
    ),
  };
}

export function graphLabScan(
  plan: Plan,
  graph: GraphFacts,
  weights: ElementType | undefined,
  heapBytes: number,
  tuning?: Tuning,
) {
  const { program, source, settings, view, opposite } = plan;
  const { vertexCount } = graph;
  const kinds = Object.values(program.aggregators ?? {}).map((kind) => AGGREGATORS[kind]);
  const type = elementType(program);
  return defineListScan(graph, { view, weights, tuning }, ({ mostJobs }) => ({
    opposite,
    weighted: weights !== undefined,
    onWorkers: 'always',
    arrays: {
      values: { type, given: true },
      order: { type: 'u32', given: true },
      outDegree: { type: 'u32', given: true },
      inDegree: { type: 'u32', given: true },
      scalars: { type: 'f64', given: true },
      nextValues: { type, length: settings.isBuffered ? vertexCount * settings.width : 0, uninitialized: true },
      due: { type: 'u8', length: 2 * vertexCount },
      broadcasts: { type: 'u8', length: opposite ? vertexCount : 0 },
      jobOf: { type: 'u32', uninitialized: true },
      jobIsDue: { type: 'u8', length: mostJobs },
      jobShares: { type: 'f64', length: mostJobs * kinds.length },
      dueCount: { type: 'i32', length: 1 },
      shares: { type: 'f64', per: 'thread', length: kinds.length },
      fault: { type: 'f64', per: 'thread', length: CURRENT + 1 },
      heap: { type: 'u8', per: 'thread', length: heapBytes, uninitialized: true },
    },
    constants: {
      ...settings,
      ...FAULTS,
      ...HELPERS,
      CURRENT,
      MOST_AHEAD,
      aggregatorCount: kinds.length,
      firstTotals: kinds.map(({ identity }) => identity),
      addShare: kinds.map(({ fold }) => fold),
      run: compileTimeObjects(program, plan.params, vertexCount).run,
      update: userProcedure<GraphLabProgram['update']>(source, Object.keys(program.aggregators ?? {})),
      cursorAt: external<never>('cursorAt'),
      runObject: external<never>('runObject'),
    },
    visitors: { deliverBroadcasts },
    functions: { updateJob, advance },
  }));
}

export function graphLabNeeds(program: GraphLabProgram, params: Params, graph: GraphFacts): Needs {
  const plan = planOf(program, params, graph);
  const { coloredView, readsWeights, hasLocalArrays, columns } = plan;
  const copied = Object.entries(plan.params).filter(
    ([name, value]) => elementOf(value) && program.params[name].type !== 'vector',
  );
  return {
    scans: [
      graphLabScan(plan, graph, readsWeights ? 'f64' : undefined, hasLocalArrays ? LEAST_HEAP_BYTES : 0),
      ...(coloredView ? [coloringScan(graph, coloredView)] : []),
    ],
    bytesPerVertex: valueBytesOf(program, params) + 4 * columns.length + (coloredView ? 4 : 0),
    fixedBytes: copied.reduce((sum, [, array]) => sum + padded((array as NumberArray).byteLength), 0),
    passes: 4,
  };
}
