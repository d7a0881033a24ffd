/** Puts a column of a result in the order of the ids. Each job does a range of vertices. */

import type { NumberArray } from '../base/arrays.js';
import type { JobHandler } from './handler.js';
import { FROM, TO } from './jobs.js';

/** A vertex has `width` numbers in `values`, which go to its place among the `orders`. */
export interface Scatter {
  values: NumberArray;
  orders: Uint32Array;
  into: NumberArray;
  width: number;
}

export function scatter({ values, orders, into, width }: Scatter, from: number, to: number): void {
  if (width === 1) for (let i = from; i < to; i++) into[orders[i]] = values[i];
  else for (let i = from * width; i < to * width; i++) into[orders[(i / width) | 0] * width + (i % width)] = values[i];
}

export const scatterHandler = (setup: Scatter): JobHandler => ({
  process: (job) => scatter(setup, job[FROM], job[TO]),
});
