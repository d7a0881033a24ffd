/**
 * The way between indexes and orders where the `order` column is on disk. Orders ascend within each group of degrees, so the
 * column is at most 33 ascending runs. Putting an array in the order of the ids is then a merge, and needs no sorting.
 */

import { ARRAYS, type NumberArray } from '../../base/arrays.js';
import { scatter } from '../../coprocessor/scatter.js';
import { type DiskArray, type Numbers, partsOf } from '../../io/scratch/disk-array.js';
import { firstNotBefore } from '../../tiles/search.js';

/** The vertices of one run whose orders lie in a window: consecutive indexes, and their orders less the window's first. */
interface Stretch {
  firstIndex: number;
  orders: Uint32Array;
}

type Pause = () => Promise<void>;

export class StoredOrder {
  /** Where each run starts, and at last the vertex count. */
  private readonly starts: number[] = [];

  /** It merges a window of `windowLength` numbers at a time. */
  constructor(
    private readonly column: DiskArray,
    private readonly windowLength: number,
  ) {
    let previous = Infinity;
    for (const [orders, first] of partsOf(column))
      for (let i = 0; i < orders.length; previous = orders[i++]) if (orders[i] < previous) this.starts.push(first + i);
    this.starts.push(column.length);
  }

  indexOf(order: number): number {
    for (let run = 0; run + 1 < this.starts.length; run++) {
      const [start, end] = [this.starts[run], this.starts[run + 1]];
      const index = start + firstNotBefore(end - start, (i) => (this.column.at(start + i) as number) < order);
      if (index < end && this.column.at(index) === order) return index;
    }
    return -1;
  }

  /** Copies rows of `width` numbers from `byIndex` to their places in `byOrder`. */
  async toOrder(byIndex: Numbers, byOrder: DiskArray, width: number, pause: Pause): Promise<void> {
    const rows = Math.min(this.column.length, Math.ceil(this.windowLength / width));
    const into = new ARRAYS[byOrder.file.type](rows * width);
    const stretchesUpTo = this.merger(rows);
    for (let first = 0; first < this.column.length; first += rows) {
      const count = Math.min(rows, this.column.length - first);
      for (const { firstIndex, orders } of stretchesUpTo(first, count)) {
        const values = byIndex.subarray(firstIndex * width, (firstIndex + orders.length) * width);
        scatter({ values, orders, into, width }, 0, orders.length);
      }
      byOrder.set(into.subarray(0, count * width), first * width);
      await pause();
    }
  }

  /** Returns a function that stores a window of numbers, given by order, at their indexes. Windows must ascend, and may leave gaps. */
  toIndex(byIndex: DiskArray): (window: NumberArray, first: number) => void {
    const stretchesUpTo = this.merger(this.windowLength);
    const gathered = new ARRAYS[byIndex.file.type](this.windowLength);
    return (window, first) => {
      for (let done = 0; done < window.length; done += this.windowLength) {
        for (const { firstIndex, orders } of stretchesUpTo(
          first + done,
          Math.min(this.windowLength, window.length - done),
        )) {
          for (let i = 0; i < orders.length; i++) gathered[i] = window[done + orders[i]];
          byIndex.set(gathered.subarray(0, orders.length), firstIndex);
        }
      }
    };
  }

  /** Returns a function that yields the stretches of one window after another, each of at most `most` orders. */
  private merger(most: number): (first: number, count: number) => Generator<Stretch> {
    const { column, starts } = this;
    const cursors = starts.slice(0, -1);
    const orders = new Uint32Array(Math.min(most, column.length));
    return function* (first, count) {
      for (let run = 0; run < cursors.length; run++) {
        let [at, taken] = [cursors[run], 0];
        for (; at < starts[run + 1]; at++) {
          const order = (column.at(at) as number) - first;
          if (order >= count) break;
          if (order >= 0) orders[taken++] = order;
        }
        cursors[run] = at;
        if (taken > 0) yield { firstIndex: at - taken, orders: orders.subarray(0, taken) };
      }
    };
  }
}
