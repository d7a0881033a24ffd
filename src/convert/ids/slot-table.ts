/**
 * The table that has, for each slot, first its vertex's degree and then its index. One that does not fit the budget lies
 * in a spill, and is in memory a window at a time. Counting, and turning the log's ids into indexes, then take a pass over
 * the log for each window.
 */

import { sharedTemporary } from '../runtime/bump-allocator.js';
import { readColumn, type SpilledColumn, writeColumn } from '../runtime/column.js';

/** The slots from `firstSlot` on. `words` has one more place, which stands for all slots outside the window. */
export interface SlotWindow {
  firstSlot: number;
  slotCount: number;
  words: Uint32Array;
}

/** Some vertices in the order of their ids, by their slots less the window's first. */
export type Step = [window: SlotWindow, slots: Uint32Array];

export const STEP_VERTICES = 1 << 16;

/** 1 for a vertex and 0 for a gap, without a branch, as the two may alternate at random. */
const presence = (count: number): number => 1 - (Math.clz32(count) >> 5);

function listVertices(counts: Uint32Array, from: number, to: number, slots: Uint32Array): number {
  let at = 0;
  for (let slot = from; slot < to; at += presence(counts[slot++])) slots[at] = slot;
  return at;
}

export class SlotTable {
  readonly words: Uint32Array;

  /** With `stored`, only `windowSlots` are in memory. Without `sorted`, the slots themselves are in the order of the ids. */
  constructor(
    readonly slotCount: number,
    readonly windowSlots: number,
    readonly stored?: SpilledColumn,
    private readonly sorted?: Uint32Array,
  ) {
    this.words = sharedTemporary('u32', windowSlots + 1);
  }

  get windowCount(): number {
    return Math.ceil(this.slotCount / this.windowSlots);
  }

  /** Yields each window in turn. One that the caller `fills` starts as zeros, and unless it only `reads`, each is kept. */
  *windows(use: 'fills' | 'reads' | 'changes'): Generator<SlotWindow> {
    const { stored, words } = this;
    for (let firstSlot = 0; firstSlot < this.slotCount; firstSlot += this.windowSlots) {
      const own = words.subarray(0, Math.min(this.windowSlots, this.slotCount - firstSlot));
      if (stored && use === 'fills') own.fill(0);
      else if (stored) readColumn(stored, firstSlot, own);
      yield { firstSlot, slotCount: own.length, words };
      if (stored && use !== 'reads') writeColumn(stored, firstSlot, own);
    }
  }

  /** Yields all vertices, while the table still has their degrees. */
  *steps(use: 'reads' | 'changes'): Generator<Step> {
    const listed = new Uint32Array(Math.min(STEP_VERTICES, this.slotCount));
    for (const window of this.windows(use)) {
      for (let from = 0; from < window.slotCount; from += STEP_VERTICES) {
        const to = Math.min(window.slotCount, from + STEP_VERTICES);
        yield [
          window,
          this.sorted?.subarray(from, to) ?? listed.subarray(0, listVertices(window.words, from, to, listed)),
        ];
      }
    }
  }
}
