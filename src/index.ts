/** The public API. Whatever is exported here is promised. */

export * from './algorithms/index.js';
export { type ErrorCode, MosaicError } from './base/errors.js';
export type { Size } from './base/memory.js';
export type { Monitor, Progress } from './base/monitor.js';
export { type ConvertInput, type ConvertOptions, type ConvertReport, convert } from './convert/convert.js';
export { exportGraph } from './export/export-graph.js';
export type { ExportOptions, ExportReport } from './export/options.js';
export type { EdgeReader } from './host/adjacency/adjacency-cache.js';
export {
  type Algorithm,
  type AlgorithmDefinition,
  type Context,
  defineAlgorithm,
  type Outcome,
} from './host/algorithm.js';
export type { GraphInfo } from './host/graph.js';
export type { BuiltInParams, OpenOptions, OptionsWith, RunOptions, SuperstepTrace } from './host/options.js';
export type { Result, SaveOptions, Summary } from './host/results/result.js';
export type { RankStats } from './host/stats.js';
export { generate } from './io/generate.js';
export { type Graph, open } from './open.js';
export { defineProgram, defineVectorProgram } from './program/define.js';
export {
  defineGraphLab,
  type GraphLabDefinition,
  type GraphLabNeighbour,
  type GraphLabProgram,
  type GraphLabRun,
  type GraphLabVertex,
} from './program/graphlab.js';
export type { NoParams, ParamSpec, ParamSpecs } from './program/params.js';
export {
  definePregel,
  type Messages,
  type PregelDefinition,
  type PregelProgram,
  type PregelRun,
  type PregelVertex,
} from './program/pregel.js';
export type {
  Edge,
  Id,
  OfType,
  Program,
  ProgramDefinition,
  Run,
  VectorProgramDefinition,
  Vertex,
} from './program/program.js';
export { verify } from './tiles/verify.js';
