/**
 * The kernels that record how the values changed in a window of supersteps, and extrapolate from that. Each takes one
 * chunk of vertices. Its `rows` hold the changes of one superstep after another, `stride` apart, the oldest first.
 */

import { defineKernel, type Env, withParams } from '../../kernel/kernel.js';
import type { ProgramEntries, ProgramPlan } from '../program-env.js';
import { type VertexEnv, type VertexOptions, vertexEntries } from './vertex-kernels.js';

/** The supersteps in a window. With fewer, web graphs converge more slowly; with more, no graph that was tried gains. */
export const WINDOW = 7;

/** The inner product of the rows i and j <= i is at i * (i + 1) / 2 + j. */
export const PRODUCTS = (WINDOW * (WINDOW + 1)) / 2;

/** The places in `factors`: the rows' weights in the predicted change and in the values' shift, and then two numbers. */
export const [CHANGE_WEIGHTS, SHIFT_WEIGHTS, DAMPING, SCALE] = [0, WINDOW, 2 * WINDOW, 2 * WINDOW + 1];
export const FACTORS = SCALE + 1;

/**
 * `propose` sums these, in this order: how far the values move; the L1 change that is predicted, with what the floor
 * adds; what has just fallen to exactly 0; and the part of the last two changes that does not swing to and fro.
 */
export const FINDING_COUNT = 4;

const ENTRIES = {
  ...{ WINDOW, PRODUCTS, FINDING_COUNT, CHANGE_WEIGHTS, SHIFT_WEIGHTS, DAMPING, SCALE },
  /** A value falls to no less than this share of itself, so one that is positive stays so. */
  FLOOR: 2 ** -10,
  /** A fall to exactly 0 must show, also where it is too small for an f32. */
  LEAST_FALL: 2 ** -126,
  factors: 'f64',
  sums: 'f64',
  summing,
  changeAt,
} as const;

interface HistoryEnv extends VertexEnv, Env<typeof ENTRIES> {}

/** Gets a vertex's place in its chunk, or with `packed` the first of two. */
type Summand = (i: number, packed: boolean, add: (sum: number, share: number) => void) => void;

/**
 * Adds shares to `sumCount` of the `sums`, from `at` on. The even and the odd vertices are summed apart, as the lanes of
 * a pair are, so the bits are the same without SIMD.
 */
function summing(k: HistoryEnv, count: number, sumCount: number, at: number, visit: Summand): void {
  const sweep = (from: number, to: number, packed: boolean) => {
    const totals = k.variables(sumCount, () => (packed ? k.pairOf(0) : k.float(0)));
    const add = (sum: number, share: number) => {
      totals[sum] += share;
    };
    for (let i = from; i < to; i += 2) visit(i, packed, add);
    k.unroll(sumCount, (sum) =>
      k.unroll(packed ? 2 : 1, (lane) => {
        k.sums[at + sum] += packed ? k.laneOf(totals[sum], lane) : totals[sum];
      }),
    );
  };
  const paired = count - (count & 1);
  if (k.simd) sweep(0, paired, true);
  else for (let lane = 0; lane < 2; lane++) sweep(lane, paired, false);
  if (paired < count) sweep(paired, count, false);
}

function changeAt(k: VertexEnv, rows: Float32Array, at: number, packed: boolean): number {
  return packed ? k.loadFloats(rows, at) : rows[at];
}

/** Applies, and keeps the changes in a row. */
function record(k: HistoryEnv, row: Float32Array, from: number, to: number, at: number): number {
  return k.applying(k, from, to, at, (v, value, previous, packed) => {
    const change = value - previous - Number(value === 0) * Number(previous > 0) * k.LEAST_FALL;
    if (packed) k.storeFloats(row, v - from, change);
    else row[v - from] = change;
  });
}

/** Adds the rows' inner products to `sums` from `at` on. */
function measure(k: HistoryEnv, rows: Float32Array, stride: number, count: number, at: number): void {
  k.summing(k, count, k.PRODUCTS, at, (v, packed, add) => {
    const changes = k.variables(k.WINDOW, (row) => k.changeAt(k, rows, Math.imul(row, stride) + v, packed));
    k.unroll(k.WINDOW, (i) => k.unroll(i + 1, (j) => add(((i * (i + 1)) >> 1) + j, changes[i] * changes[j])));
  });
}

/** Leaves the extrapolated values in `sent`, and adds its findings to `sums` from `at` on. */
function propose(k: HistoryEnv, rows: Float32Array, stride: number, from: number, count: number, at: number): void {
  const factors = k.variables(k.SCALE, (i) => k.factors[i]);
  k.summing(k, count, k.FINDING_COUNT, at, (v, packed, add) => {
    const changes = k.variables(k.WINDOW, (row) => k.changeAt(k, rows, Math.imul(row, stride) + v, packed));
    const weighed = (weights: number) => {
      let total = factors[weights] * changes[0];
      k.unroll(k.WINDOW - 1, (row) => {
        total += factors[weights + row + 1] * changes[row + 1];
      });
      return total;
    };
    const value = packed ? k.loadLanes(k.values, from + v) : k.values[from + v];
    const shifted = value + weighed(k.SHIFT_WEIGHTS);
    const proposed = value === 0 ? value : Math.max(shifted, k.FLOOR * value);
    if (packed) k.storeLanes(k.sent, from + v, proposed);
    else k.sent[from + v] = proposed;
    const last = changes[k.WINDOW - 1];
    add(0, proposed - value);
    add(1, Math.abs(weighed(k.CHANGE_WEIGHTS)) + Math.abs(proposed - shifted));
    add(2, value === 0 ? -last : 0);
    add(3, Math.abs(last + factors[k.DAMPING] * changes[k.WINDOW - 2]));
  });
}

/** Takes the proposed values, scaled, and sends and aggregates as if Apply had given them. */
function adopt(k: HistoryEnv, from: number, to: number, at: number): void {
  const scale = k.factors[k.SCALE];
  k.aggregating(k, at, (add) => {
    for (let v = from; v < to; v++) {
      const value = scale * k.sent[v];
      k.keep(k, v, value, value, k.vertexAt(k, v, 0), add);
    }
  });
}

/** For a program of one f64 a vertex. */
export const historyKernel = (env: ProgramEntries, plan: ProgramPlan, options: VertexOptions) =>
  defineKernel(
    { ...env, ...vertexEntries(plan, options), ...ENTRIES },
    {
      record: withParams(record, ['f32', 'int', 'int', 'int']),
      measure: withParams(measure, ['f32', 'int', 'int', 'int']),
      propose: withParams(propose, ['f32', 'int', 'int', 'int', 'int']),
      adopt,
    },
  );
