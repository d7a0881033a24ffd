/** The environment in which a program's kernels run: its functions, its arrays, and the helpers that apply them. */

import { type ElementType, elementOf, type NumberArray, storedAs } from '../base/arrays.js';
import { INTRINSICS } from '../kernel/intrinsics.js';
import {
  compileTimeObject,
  Declared,
  type Env,
  external,
  LATE_LIMIT,
  lateConstant,
  userCode,
} from '../kernel/kernel.js';
import { type AnyFunction, sourceOf } from '../kernel/syntax.js';
import { AGGREGATORS } from '../program/aggregators.js';
import { elementType, shapeOf } from '../program/define.js';
import { fieldsRead } from '../program/function-source.js';
import { edgeFunctions } from '../program/functions.js';
import type { Params } from '../program/params.js';
import type { Edge, Program, Run, ScalarProgram, Vertex } from '../program/program.js';
import type { Manifest } from '../tiles/manifest.js';
import { TILE_HELPERS } from './tile-kernels.js';

/** What the kernels of one phase are specialised on. */
export type ProgramPlan = ReturnType<typeof planProgram>;

export function planProgram(program: Program, params: Params, { vertexCount, blockSize, weightType }: Manifest) {
  const { pull } = edgeFunctions(program);
  const weightAt = program.kind === 'program' ? 1 : 2;
  const reads = fieldsRead(pull, weightAt + 1);
  return {
    ...shapeOf(program, params),
    element: elementType(program),
    vertexCount,
    /** log2 of the vertices in a vertex block, which is also a stripe. */
    blockShift: Math.log2(blockSize),
    /** The type of the weights that `pull` is given; null where it is given 1, or does not look. */
    weights: weightType !== 'none' && fieldsRead(pull, weightAt)() ? (weightType as ElementType) : null,
    /** What `pull` may read of its edge. */
    readsEdge: reads(),
    readsSource: reads('source'),
    readsTarget: reads('target') || reads('targetValue'),
    readsTargetValue: reads('targetValue'),
    readsLane: reads('lane'),
    readsParams: reads('params'),
  };
}

/** Compiled code reads `run` from the array `scalars`: these two, the aggregates, and the numbers among the parameters. */
export const [SUPERSTEP, SOURCE, AGGREGATES] = [0, 1, 2];

type Aggregating = { aggregators?: object };

const isScalar = (value: unknown): boolean => typeof value === 'number' || typeof value === 'boolean';

/** What `scalars` holds before the first superstep. */
export const initialScalars = ({ aggregators = {} }: Aggregating, params: Params, source: number): number[] => [
  0,
  source,
  ...Object.keys(aggregators).map(() => 0),
  ...Object.values(params).filter(isScalar).map(Number),
];

/** The names under which a parameter that is an array is bound: for `pull`, and for the functions that are given `run`. */
export const paramArrayName = (name: string): string => `param_${name}`;
export const runArrayName = (name: string): string => `run_${name}`;

/** Where a phase's state is paged: the entries in place of its arrays, and of its vectors in `pull` and in the other functions. */
export type PagedEntries = Record<'arrays' | 'forEdges' | 'forVertices', Record<string, Declared<unknown>>>;

export function compileTimeObjects(
  { aggregators = {} }: Aggregating,
  params: Params,
  vertexCount: number,
  paged?: PagedEntries,
) {
  const scalar = (at: number, more = {}) => new Declared({ kind: 'scalar', array: 'scalars', at, ...more });
  let place = AGGREGATES;
  const aggregates = Object.keys(aggregators).map((name) => [name, scalar(place++)]);
  const scalars = Object.entries(params).flatMap(([name, value]) =>
    isScalar(value) ? [[name, scalar(place++, { boolean: typeof value === 'boolean' })]] : [],
  );
  const paramsBy = (bound: (name: string) => string, vectors = {}) => {
    const arrays = Object.entries(params).flatMap(([name, value]) => {
      const [element, checkedLength] = [elementOf(value), (value as NumberArray)?.length];
      return element ? [[name, new Declared({ kind: 'array', name: bound(name), element, checkedLength })]] : [];
    });
    return compileTimeObject<Params>({ ...Object.fromEntries([...scalars, ...arrays]), ...vectors });
  };
  // Only the count itself can prove that an index lies within a parameter's array.
  const isExact =
    Object.keys(paged?.forEdges ?? {}).length > 0 || Object.values(params).some((value) => elementOf(value));
  const count = isExact ? vertexCount : lateConstant('vertexCount', vertexCount);
  const run = {
    vertexCount: count,
    superstep: scalar(SUPERSTEP),
    source: scalar(SOURCE, { below: isExact ? vertexCount : LATE_LIMIT }),
    params: paramsBy(runArrayName, paged?.forVertices),
    aggregates: compileTimeObject(Object.fromEntries(aggregates)),
  };
  return { vertexCount: count, params: paramsBy(paramArrayName, paged?.forEdges), run: compileTimeObject<Run>(run) };
}

function eachLane(k: { width: number }, visit: (lane: number) => void): void {
  if (k.width === 1) visit(0);
  else for (let lane = 0; lane < k.width; lane++) visit(lane);
}

/** Compiled code has no `id`, so a function that reads it runs as JavaScript. */
function vertexAt(k: ProgramEnv, v: number, lane: number): Vertex {
  return k.compiled
    ? ({
        index: k.below(v, k.vertexCount),
        lane: k.below(lane, k.width),
        order: k.order[v],
        outDegree: k.outDegree[v],
        inDegree: k.inDegree[v],
      } as Vertex)
    : k.cursorAt(v, lane);
}

/** What the edge at `at` among the `weights` offers. Where state is paged, the target's value is at its local id, `receiver`. */
function offer(
  k: ProgramEnv,
  sent: number,
  weights: NumberArray,
  at: number,
  source: number,
  target: number,
  lane: number,
  receiver: number,
): number {
  const edge = k.readsEdge
    ? {
        source: k.below(source, k.vertexCount),
        target: k.below(target, k.vertexCount),
        targetValue: k.readsTargetValue
          ? (k.paged ? k.targetValues : k.values)[(k.paged ? receiver : target) * k.width + lane]
          : 0,
        lane: k.below(lane, k.width),
        params: k.params,
      }
    : {};
  return k.carried(k.pull(sent, k.weighted ? weights[at] : 1, edge as Edge));
}

/** A number as it goes from one `reduce` to the next. f32 goes as f64, and is rounded only when it is `stored`. */
const CARRIED = {
  f64: INTRINSICS.float,
  f32: INTRINSICS.float,
  i32: (x: number) => x | 0,
  u32: (x: number) => x >>> 0,
};

export function programEnv(program: Program, params: Params, plan: ProgramPlan, paged?: PagedEntries) {
  const { element, weights, direction: _, ...constants } = plan;
  const { init, send, apply, priority, aggregators = {} } = program as ScalarProgram;
  const { pull, reduce } = edgeFunctions(program);
  // A function without source stands as one that cannot be compiled.
  const hosted = <F extends AnyFunction>(fn: F, returnsNumber = program.kind === 'program') =>
    userCode<F>(sourceOf(fn) ?? '() => null', returnsNumber);
  const kinds = Object.values(aggregators).map((aggregator) => AGGREGATORS[aggregator.reduce]);
  return {
    ...constants,
    ...TILE_HELPERS,
    ...compileTimeObjects(program, params, plan.vertexCount, paged),
    identity: storedAs(element, program.identity),
    weighted: weights !== null,
    sends: send !== undefined,
    paged: paged !== undefined,
    values: element,
    sent: element,
    reduced: element,
    targetValues: element,
    order: 'u32',
    outDegree: 'u32',
    inDegree: 'u32',
    ...(paged?.arrays as object),
    init: hosted(init),
    send: hosted(send ?? ((value: number, _vertex: Vertex, _run: Run) => value)),
    pull: userCode<ScalarProgram['pull']>(pull, program.kind === 'program'),
    reduce: userCode<ScalarProgram['reduce']>(reduce),
    apply: hosted(apply),
    priority: hosted(priority ?? ((_value: number) => 0)),
    aggregatorCount: kinds.length,
    shares: Object.values(aggregators).map(({ of }) => hosted(of, true)),
    firstTotals: kinds.map(({ identity }) => identity),
    addShare: kinds.map(({ fold }) => fold),
    cursorAt: external<(index: number, lane: number) => Vertex>('cursorAt'),
    carried: CARRIED[element],
    stored: element === 'f32' ? (x: number) => Math.fround(x) : CARRIED[element],
    eachLane,
    vertexAt,
    offer,
  } as const;
}

export type ProgramEntries = ReturnType<typeof programEnv>;
export interface ProgramEnv extends Env<ProgramEntries> {}
