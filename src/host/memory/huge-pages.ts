/** Asks for huge pages, which make random reads of a large array and the first touch of its memory cheaper. */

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
