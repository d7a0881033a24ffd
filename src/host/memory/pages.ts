/** Makes the pages of a large array cheaper, where the system can be asked: to read at random, and to touch for the first time. */

import type { NumberArray } from '../../base/arrays.js';
import { installation } from '../../base/installation.js';
import { MIB } from '../../base/memory.js';
import { hugePageBytes, systemCalls } from '../../platform/system-calls.js';

/** Less than this is not worth loading the library that asks. */
const LEAST_BYTES = 8 * MIB;

/** Larger huge pages, as on some ARM servers, would make far more resident than a run uses. */
const MOST_PAGE_BYTES = 2 * MIB;

let areOffered: boolean | undefined;

/** `usedBytes` is how much of the array is sure to be touched. */
export function adviseHugePages(array: ArrayBufferView, usedBytes = array.byteLength): void {
  if (usedBytes < LEAST_BYTES) return;
  areOffered ??= hugePageBytes() > 0 && hugePageBytes() <= MOST_PAGE_BYTES;
  if (areOffered) systemCalls(installation().from)?.useHugePages(array);
}

/** Has other threads bring in the pages of all but the first of `parts` equal parts of a new array, while the caller fills that. */
export function populateRest(array: NumberArray, parts: number): Promise<unknown> {
  const calls = array.byteLength >= LEAST_BYTES && parts > 1 ? systemCalls(installation().from) : null;
  const startOf = (part: number) => Math.floor((part * array.length) / parts);
  return Promise.all(
    Array.from({ length: parts - 1 }, (_, i) => calls?.populate(array.subarray(startOf(i + 1), startOf(i + 2)))),
  );
}
