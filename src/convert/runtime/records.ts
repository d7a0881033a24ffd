import type { WeightType } from '../../tiles/tile.js';

export const weightWordsOf = (type: WeightType): number => (type === 'none' ? 0 : type === 'f64' ? 2 : 1);

export function getWeight(records: DataView, word: number, weightWords: number): number {
  return weightWords === 1 ? records.getFloat32(4 * word, true) : records.getFloat64(4 * word, true);
}

export function setWeight(records: DataView, word: number, weightWords: number, weight: number): void {
  if (weightWords === 1) records.setFloat32(4 * word, weight, true);
  else records.setFloat64(4 * word, weight, true);
}

/** Turns counts of records into the words at which they start. */
export function countsToStarts(counts: Int32Array, stride: number, firstWord = 0): void {
  for (let i = 0, start = firstWord; i < counts.length; i++) {
    const count = counts[i];
    counts[i] = start;
    start += count * stride;
  }
}

const SLICE_RECORDS = 1 << 10;

/**
 * Runs a loop over records a slice at a time. V8 compiles a function that is called often sooner and better than one
 * that it must replace in the middle of a long loop, with no type feedback for the code after the loop.
 */
export function inSlices(from: number, to: number, stride: number, loop: (from: number, to: number) => void): void {
  for (let at = from; at < to; at += SLICE_RECORDS * stride) loop(at, Math.min(to, at + SLICE_RECORDS * stride));
}
