/**
 * An edge in a bucket, as 32-bit words:
 *
 *     | the source's offset in its block << 2, and the tag | the target | the weight, in 0 to 2 words |
 */

import type { WeightType } from '../../tiles/tile.js';

/** Less 1, a tag is what its record adds to the surplus of forward over mirrored records. */
export const Tag = { mirrored: 0, paired: 1, forward: 2 } as const;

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
