/**
 * The kernels that record how the values changed in a window of supersteps, and extrapolate from that. Each takes one
 * chunk of vertices. Its `rows` hold the changes of one superstep after another, `stride` apart, the oldest first.
 */

import { defineKernel, type Env, withParams } from '../../kernel/kernel.js';
import type { ProgramEntries, ProgramPlan } from '../program-env.js';
import { type VertexEnv, vertexEntries } from './vertex-kernels.js';

/** The supersteps in a window. With fewer, web graphs converge more slowly; with more, no graph that was tried gains. */
export const WINDOW = 7;

/** The inner product of the rows i and j <= i is at i * (i + 1) / 2 + j. */
export const PRODUCTS = (WINDOW * (WINDOW + 1)) / 2;

/** The places in `factors`: the rows' weights in the predicted change and in the values' shift, and then two numbers. */
export const [CHANGE_WEIGHTS, SHIFT_WEIGHTS, DAMPING, SCALE] = [0, WINDOW, 2 * WINDOW, 2 * WINDOW + 1];
export const FACTORS = SCALE + 1;

/** What `propose` sums, in this order. */
export const FINDINGS = ['shift', 'predictedChange', 'clipped', 'newZeros', 'steadyChange'] as const;

const ENTRIES = {
  ...{ WINDOW, PRODUCTS, CHANGE_WEIGHTS, SHIFT_WEIGHTS, DAMPING, SCALE },
  /** A value falls to no less than this share of itself, so one that is positive stays so. */
  FLOOR: 2 ** -10,
  factors: 'f64',
  sums: 'f64',
} as const;

type HistoryEnv = VertexEnv & Env<typeof ENTRIES>;

function remember(k: HistoryEnv, before: Float64Array, from: number, to: number): void {
  let v = from;
  if (k.simd) for (; v + 2 <= to; v += 2) k.storeLanes(before, v - from, k.loadLanes(k.values, v));
  for (; v < to; v++) before[v - from] = k.values[v];
}

function record({ values, unroll }: HistoryEnv, before: Float64Array, row: Float32Array, from: number, count: number) {
  const note = (i: number) => {
    row[i] = values[from + i] - before[i];
  };
  let i = 0;
  for (; i + 4 <= count; i += 4) unroll(4, (ahead) => note(i + ahead));
  for (; i < count; i++) note(i);
}

/** Adds the rows' inner products to `sums` from `at` on. */
function measure(k: HistoryEnv, rows: Float32Array, stride: number, count: number, at: number): void {
  const products = k.variables(k.PRODUCTS, () => k.float(0));
  for (let v = 0; v < count; v++) {
    const changes = k.variables(k.WINDOW, (row) => rows[Math.imul(row, stride) + v]);
    k.unroll(k.WINDOW, (i) =>
      k.unroll(i + 1, (j) => {
        products[((i * (i + 1)) >> 1) + j] += changes[i] * changes[j];
      }),
    );
  }
  k.unroll(k.PRODUCTS, (p) => {
    k.sums[at + p] += products[p];
  });
}

/** Leaves the extrapolated values in `sent`, and adds the FINDINGS to `sums` from `at` on. */
function propose(k: HistoryEnv, rows: Float32Array, stride: number, from: number, count: number, at: number): void {
  const { factors, sums, float } = k;
  const found = k.variables(5, () => float(0));
  for (let v = 0; v < count; v++) {
    const changes = k.variables(k.WINDOW, (row) => rows[Math.imul(row, stride) + v]);
    const value = k.values[from + v];
    let predicted = float(0);
    let shift = float(0);
    k.unroll(k.WINDOW, (row) => {
      predicted += factors[k.CHANGE_WEIGHTS + row] * changes[row];
      shift += factors[k.SHIFT_WEIGHTS + row] * changes[row];
    });
    let proposed = value + shift;
    if (value === 0 || proposed < k.FLOOR * value) {
      found[2] += Math.abs(k.FLOOR * value - proposed);
      found[3] += Number(value === 0 && changes[k.WINDOW - 1] !== 0);
      proposed = k.FLOOR * value;
    }
    k.sent[from + v] = proposed;
    found[0] += proposed - value;
    found[1] += Math.abs(predicted);
    found[4] += Math.abs(changes[k.WINDOW - 1] + factors[k.DAMPING] * changes[k.WINDOW - 2]);
  }
  k.unroll(5, (i) => {
    sums[at + i] += found[i];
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

/** For a program of one f64 a vertex, whose Apply sends in the same pass. */
export const historyKernel = (env: ProgramEntries, plan: ProgramPlan) =>
  defineKernel(
    { ...env, ...vertexEntries(plan, { fusesSend: true, selective: false }), ...ENTRIES },
    {
      remember: withParams(remember, ['f64', 'int', 'int']),
      record: withParams(record, ['f64', 'f32', 'int', 'int']),
      measure: withParams(measure, ['f32', 'int', 'int', 'int']),
      propose: withParams(propose, ['f32', 'int', 'int', 'int', 'int']),
      adopt,
    },
  );
