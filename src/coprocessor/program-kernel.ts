/** Gathers what the kernels of one run are made from: the program's functions as text, and the shape of its data. */

import { type ElementType, elementOf } from '../base/arrays.js';
import type { ArraySpec, Bindings, KernelSource, Loop } from '../kernel/kernel.js';
import { sourceOf } from '../kernel/syntax.js';
import { elementType, type Shape } from '../program/define.js';
import { fieldsRead } from '../program/function-source.js';
import { edgeFunctions, hostFunctions } from '../program/functions.js';
import type { Params } from '../program/params.js';
import type { Program } from '../program/program.js';
import { COLUMNS } from '../program/traits.js';
import type { LoopPlan } from './loop-plan.js';

/** The places in `scalars`. The aggregates follow, then the parameters that are numbers. */
export const SUPERSTEP = 0;
export const SOURCE = 1;
export const AGGREGATES = 2;

const EDGE_FIELDS = ['source', 'target', 'targetValue', 'lane', 'params'];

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
