/** Binary search. */

/** The first position in `0..count` at which `isBefore` is false. It must be true up to some point, then false. */
export function firstNotBefore(count: number, isBefore: (position: number) => boolean): number {
  let low = 0;
  for (let high = count; low < high; ) {
    const middle = (low + high) >>> 1;
    if (isBefore(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
