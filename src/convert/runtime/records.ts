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
