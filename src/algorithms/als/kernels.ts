/**
 * Solves one vertex's least squares from its ratings, with the other side's factors fixed. A row of `factors` has an even
 * length, for SIMD. Ratings are added to the normal equations four at a time, so those are read and written less often.
 */

import type { GraphFacts } from '../../host/facts.js';
import { defineScan, type Scan, type ScanEnv, type ScanItem } from '../../host/scan/definition.js';

/** Above this, one block could keep the main thread from a signal for a second. */
const QUICK_RANK = 64;

export const strideOf = (rank: number): number => rank + (rank % 2);

const arraysOf = ({ vertexCount, undirected }: GraphFacts, stride: number) =>
  ({
    /** The row behind the last vertex's stays 0. */
    factors: { type: 'f64', length: (vertexCount + 1) * stride, result: true },
    orders: { type: 'u32', column: 'order' },
    /** While they are found, whether a vertex is on another side than its parent. */
    sides: { type: 'u8' },
    parents: { type: 'u32', length: undirected ? vertexCount : 0, uninitialized: true },
    clash: { type: 'u32', length: 2 },
    lambda: { type: 'f64', length: 1 },
    /** The lower triangle of the normal equations, and their right side. */
    matrix: { type: 'f64', per: 'thread', length: stride * stride },
    vector: { type: 'f64', per: 'thread', length: stride },
  }) as const;

type Arrays = ReturnType<typeof arraysOf>;
type Block = ScanItem<Arrays>;

export interface Env extends ScanEnv<Arrays, { rank: number; stride: number } & typeof HELPERS> {}

function addRatings(k: Env, from: number, to: number): void {
  const { factors, matrix, vector, stride } = k;
  for (let first = from | 0; first < to; first = (first + 4) | 0) {
    const rows = k.variables(4, (i) => Math.imul(first + i < to ? k.targets[first + i] : k.vertexCount, stride) | 0);
    /** Adds the four rows up to the place `last`, each times its factor. */
    const addRows = (into: Float64Array, at: number, last: number, factorOf: (i: number) => number) => {
      const times = k.variables(4, (i) => (k.simd ? k.pairOf(factorOf(i)) : k.float(factorOf(i))));
      for (let j = 0 | 0; j <= last; j = (j + (k.simd ? 2 : 1)) | 0) {
        const term = (i: number) => times[i] * (k.simd ? k.loadLanes(factors, rows[i] + j) : factors[rows[i] + j]);
        const sum = term(0) + term(1) + (term(2) + term(3));
        if (k.simd) k.storeLanes(into, at + j, k.loadLanes(into, at + j) + sum);
        else into[at + j] += sum;
      }
    };
    addRows(vector, 0, k.rank - 1, (i) => (first + i >= to ? 0 : k.weighted ? k.weights[first + i] : 1));
    for (let row = 0 | 0; row < k.rank; row = (row + 1) | 0)
      addRows(matrix, row * stride, row, (i) => factors[rows[i] + row]);
  }
}

/** By Cholesky's method. A direction that the ratings leave open, as they can with no ridge, gets 0. */
function solveFor(k: Env, vertex: number, ridge: number): void {
  const { matrix, vector, rank, stride } = k;
  const dot = (a: Float64Array, first: number, b: Float64Array, second: number, count: number) => {
    let sum = k.float(0);
    for (let i = 0 | 0; i < count; i = (i + 1) | 0) sum += a[first + i] * b[second + i];
    return sum;
  };
  // The diagonal ends up with its reciprocals.
  for (let i = 0 | 0; i < rank; i = (i + 1) | 0) {
    const row = Math.imul(i, stride);
    for (let j = 0 | 0; j < i; j = (j + 1) | 0)
      matrix[row + j] =
        (matrix[row + j] - dot(matrix, row, matrix, Math.imul(j, stride), j)) * matrix[j * (stride + 1)];
    const whole = matrix[row + i] + ridge;
    const pivot = whole - dot(matrix, row, matrix, row, i);
    matrix[row + i] = pivot > 1e-10 * whole ? 1 / Math.sqrt(pivot) : k.float(0);
    vector[i] = (vector[i] - dot(matrix, row, vector, 0, i)) * matrix[row + i];
  }
  for (let i = (rank - 1) | 0; i >= 0; i = (i - 1) | 0) {
    const factor = vector[i] * matrix[i * (stride + 1)];
    k.factors[vertex * stride + i] = factor;
    for (let j = 0 | 0; j < i; j = (j + 1) | 0) vector[j] -= matrix[i * stride + j] * factor;
  }
}

/** As `eachSource`, for the vertices of one side. It fetches their neighbours' rows ahead, so that the cache misses overlap. */
function eachOfSide(
  k: Env,
  block: Block,
  side: number,
  visit: (vertex: number, from: number, to: number) => void,
): void {
  let fetchedEnd = block.start | 0;
  k.eachSource(block, (vertex, from, to) => {
    if (k.sides[vertex] !== side || from === to) return;
    if (to > fetchedEnd) {
      const end = Math.min(to + 64, block.start + block.edgeCount) | 0;
      k.unroll(2, (last) =>
        k.prefetch(
          k,
          k.factors,
          Math.max(from, fetchedEnd),
          end,
          (edge) => k.targets[edge] * k.stride + last * (k.stride - 1),
        ),
      );
      fetchedEnd = end;
    }
    visit(vertex, from, to);
  });
}

function solve(k: Env, block: Block, side: number): void {
  k.eachOfSide(k, block, side, (vertex, from, to) => {
    if (block.part === 0) {
      for (let at = 0; at < k.stride * k.stride; at++) k.matrix[at] = 0;
      for (let at = 0; at < k.stride; at++) k.vector[at] = 0;
    }
    k.addRatings(k, from, to);
    if (block.part + 1 === block.parts) k.solveFor(k, vertex, k.lambda[0] * block.degrees[vertex - block.first]);
  });
}

/** Returns the sum of the squared errors, or without `predicts` of the squared ratings. */
function sumErrors(k: Env, block: Block, predicts: number): number {
  let squares = k.float(0);
  k.eachOfSide(k, block, 0, (vertex, from, to) => {
    for (let edge = from; edge < to; edge++) {
      const other = k.targets[edge] * k.stride;
      let error = k.float(k.weighted ? k.weights[edge] : 1);
      if (predicts === 1)
        for (let i = 0; i < k.rank; i++) error -= k.factors[vertex * k.stride + i] * k.factors[other + i];
      squares += error * error;
    }
  });
  return squares;
}

/** The root of a vertex's tree. The vertex is left right under it, with its side against the root's. */
function rootOf(k: Env, vertex: number): number {
  const { parents, sides } = k;
  let root = vertex >>> 0;
  let side = 0 | 0;
  for (; parents[root] !== root; root = parents[root]) side = side ^ sides[root];
  for (let at = vertex >>> 0; at !== root; ) {
    const next = parents[at];
    const step = sides[at];
    parents[at] = root;
    sides[at] = side;
    side = side ^ step;
    at = next;
  }
  return root;
}

/** Puts each edge's ends on opposite sides, by union-find. It returns 1 where that cannot be, and leaves the edge in `clash`. */
function split(k: Env, block: Block): number {
  let clashes = 0;
  k.eachSource(block, (vertex, from, to) => {
    for (let edge = from; edge < to && clashes === 0 && k.targets[edge] <= vertex; edge++) {
      const other = k.targets[edge];
      const a = k.rootOf(k, vertex);
      const b = k.rootOf(k, other);
      const isSameSide = k.sides[vertex] === k.sides[other];
      if (a !== b) {
        const child = k.orders[a] < k.orders[b] ? b : a;
        k.parents[child] = child === a ? b : a;
        k.sides[child] = Number(isSameSide);
      } else if (isSameSide) {
        k.clash[0] = vertex;
        k.clash[1] = other;
        clashes = 1;
      }
    }
  });
  return clashes;
}

function settle(k: Env, from: number, to: number): void {
  for (let vertex = from; vertex < to; vertex++) k.rootOf(k, vertex);
}

const HELPERS = { addRatings, solveFor, eachOfSide, rootOf };

export const alsScan = (graph: GraphFacts, rank: number) =>
  defineScan({
    opposite: graph.undirected ? undefined : 'reverse',
    weighted: true,
    cached: true,
    onWorkers: rank > QUICK_RANK,
    arrays: arraysOf(graph, strideOf(rank)),
    constants: { rank, stride: strideOf(rank), ...HELPERS },
    visitors: { solve, sumErrors, split },
    functions: { settle },
  });

export type AlsScan = Scan<ReturnType<typeof alsScan>>;
