/** Finds the highest few of many numbers in one pass. */

import { type Numbers, partsOf } from '../../io/scratch/disk-array.js';

export type Ranked = [row: number, value: number];

const compare = ([a, x]: Ranked, [b, y]: Ranked): number =>
  x > y ? -1 : x < y ? 1 : Number(Number.isNaN(x)) - Number(Number.isNaN(y)) || a - b;

/** Keeps the rows with the highest values, ties to the earliest and NaN last. Rows must come in order. */
export class Highest {
  private kept: Ranked[] = [];
  private bar = NaN;

  constructor(
    private readonly count: number,
    private readonly except?: number,
    /** -1 keeps the lowest, with their values negated. */
    private readonly sign = 1,
  ) {}

  /** The value of the row `firstRow + i` is at `i * stride`. */
  add(values: ArrayLike<number>, firstRow: number, stride = 1): void {
    const { count, except, sign } = this;
    if (!(count >= 1)) return;
    for (let row = firstRow, at = 0; at < values.length; row++, at += stride) {
      if (sign * values[at] <= this.bar || values[at] === except) continue;
      if (this.kept.push([row, sign * values[at]]) < 2 * count + 64) continue;
      this.kept = this.rows();
      this.bar = this.kept[this.kept.length - 1][1];
    }
  }

  rows(): Ranked[] {
    return this.kept.sort(compare).slice(0, this.count);
  }
}

export function highest(values: Numbers, count: number, stride = 1, except?: number, sign = 1): Ranked[] {
  const top = new Highest(count, except, sign);
  for (const [part, firstRow] of partsOf(values, stride)) top.add(part, firstRow, stride);
  return top.rows();
}
