/** Gathers what the kernels of one run are made from: the program's functions as text, and the shape of its data. */

import { type ElementType, elementOf } from './arrays.js';
import { elementType, type Shape } from './define.js';
import { fieldsRead, sourceOf, travellingSource, type UserFunction } from './function-source.js';
import type { ArraySpec, Bindings, KernelSource, Loop } from './kernel.js';
import type { LoopPlan } from './loops/text.js';
import type { Params } from './params.js';
import type { Program } from './program.js';

export const COLUMNS = ['order', 'outDegree', 'inDegree'] as const;

/** The places in `scalars`. The aggregates follow, then the parameters that are numbers. */
export const SUPERSTEP = 0;
export const SOURCE = 1;
export const AGGREGATES = 2;

const EDGE_FIELDS = ['source', 'target', 'targetValue', 'lane', 'params'];

const PULL_MEND =
  'Declare it as a parameter, as in "params: { NAME: 0.5 }", and read it from the last argument, as in ' +
  '"pull: (value, weight, { params }) => value * params.NAME". A helper function must be declared inside "pull".';
const REDUCE_MEND = 'Write its value into the function, or declare it inside.';

/** The texts of the functions that travel. It throws where one cannot. */
export function edgeFunctions(program: Program): { pull: string; reduce: string } {
  return {
    pull: travellingSource('pull', program.pull, PULL_MEND),
    reduce: travellingSource('reduce', program.reduce, REDUCE_MEND),
  };
}

/** The functions that stay with the host, by the names that loops call them. */
export function hostFunctions(program: Program): Record<string, UserFunction> {
  const aggregators = Object.values(program.aggregators ?? {}).map(({ of }, k) => [`aggregate${k}`, of]);
  const { init, send, apply } = program;
  const own =
    program.kind === 'program'
      ? { init, send, apply, priority: program.priority }
      : { initVector: init, sendVector: send, applyVector: apply };
  return Object.fromEntries([...Object.entries(own), ...aggregators].filter(([, fn]) => fn));
}

/** The same, ready to call. `apply: Math.min` would take the vertex and the run for numbers, so it gets two arguments. */
export function hostClosures(program: Program): Record<string, unknown> {
  const callable = (fn: UserFunction) => (Math[fn.name as 'min'] === fn ? (a: never, b: never) => fn(a, b) : fn);
  return Object.fromEntries(Object.entries(hostFunctions(program)).map(([name, fn]) => [name, callable(fn)]));
}

export interface GraphShape {
  vertexCount: number;
  blockSize: number;
  weightType: ElementType | 'none';
}

export function planLoops(program: Program, shape: Shape, graph: GraphShape): LoopPlan {
  const { pull } = edgeFunctions(program);
  const weightAt = program.kind === 'program' ? 1 : 2;
  return {
    element: elementType(program),
    identity: program.identity,
    width: shape.width,
    edgeWidth: shape.edgeWidth,
    vertexCount: graph.vertexCount,
    blockShift: Math.log2(graph.blockSize),
    weights: graph.weightType !== 'none' && fieldsRead(pull, weightAt)() ? graph.weightType : null,
    edgeFields: EDGE_FIELDS.filter(fieldsRead(pull, weightAt + 1)),
    sends: program.send !== undefined,
    aggregators: Object.values(program.aggregators ?? {}).map(({ reduce }) => reduce),
  };
}

const isScalar = (value: unknown): boolean => typeof value === 'number' || typeof value === 'boolean';

/** What `scalars` holds before the first superstep. */
export function initialScalars(plan: LoopPlan, params: Params, source: number): number[] {
  return [0, source, ...plan.aggregators.map(() => 0), ...Object.values(params).filter(isScalar).map(Number)];
}

/** The parameters that are arrays, by the names that loops know them. */
export function paramArrays(params: Params): Bindings {
  const arrays = Object.entries(params).filter(([, value]) => elementOf(value));
  return Object.fromEntries(arrays.map(([name, value]) => [`param_${name}`, value]));
}

function standIns(program: Program, plan: LoopPlan, params: Params): Record<string, string> {
  const aggregates = Object.keys(program.aggregators ?? {}).map(
    (name, k) => `${JSON.stringify(name)}: scalars[${AGGREGATES + k}]`,
  );
  let place = AGGREGATES + aggregates.length;
  const fields = Object.entries(params).flatMap(([name, value]) => {
    if (isScalar(value)) return `${name}: scalars[${place++}]${typeof value === 'boolean' ? ' !== 0' : ''}`;
    return elementOf(value) ? `${name}: param_${name}` : [];
  });
  const { vertexCount, width } = plan;
  return {
    params: `{${fields}}`,
    run: `{vertexCount: ${vertexCount}, superstep: scalars[${SUPERSTEP}], source: below(scalars[${SOURCE}] | 0, ${vertexCount}),
      params: params, aggregates: {${aggregates}}}`,
    vertexAt: `(v, lane) => ({index: below(v, ${vertexCount}), lane: below(lane, ${width}),
      ${COLUMNS.map((column) => `${column}: ${column}[v]`)}})`,
    vertexPairAt: `(v) => ({${COLUMNS.map((column) => `${column}: loadCounts(${column}, v)`)}})`,
  };
}

/** A kernel of these loops. They see the program's state and parameters, and the `more` arrays. */
export function kernelSource(
  program: Program,
  plan: LoopPlan,
  params: Params,
  loops: Record<string, Loop>,
  more: Record<string, ElementType> = {},
): KernelSource {
  const arrays: Record<string, ArraySpec> = {
    scalars: { element: 'f64', uniform: true },
    partials: { element: 'f64' },
  };
  for (const name of ['values', 'sent', 'reduced', 'best']) arrays[name] = { element: plan.element };
  for (const name of COLUMNS) arrays[name] = { element: 'u32' };
  for (const [name, element] of Object.entries(more)) arrays[name] = { element };
  for (const [name, array] of Object.entries(paramArrays(params))) {
    arrays[name] = { element: elementOf(array) as ElementType, length: (array as Uint8Array).length };
  }
  const { pull, reduce } = edgeFunctions(program);
  const hosted = Object.entries(hostFunctions(program))
    .filter(([name]) => !name.endsWith('Vector'))
    // A function without source stands as one that cannot be compiled.
    .map(([name, fn]) => [name, sourceOf(fn, 2) ?? '() => null']);
  return {
    loops,
    functions: { [program.kind === 'program' ? 'pull' : 'pullVector']: pull, reduce, ...Object.fromEntries(hosted) },
    arrays,
    standIns: standIns(program, plan, params),
  };
}
