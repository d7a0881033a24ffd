/** Finds the highest few of many numbers in one pass. */

/** The rows with the highest values, ties to the earliest and NaN last. Row i's value is at `i * stride`. */
export function highest(values: ArrayLike<number>, count: number, stride = 1, except?: number): number[] {
  if (!(count >= 1)) return [];
  const compare = (a: number, b: number): number => {
    const [x, y] = [values[a * stride], values[b * stride]];
    return x > y ? -1 : x < y ? 1 : Number(Number.isNaN(x)) - Number(Number.isNaN(y)) || a - b;
  };
  let kept: number[] = [];
  let bar = NaN;
  for (let row = 0, at = 0; at < values.length; row++, at += stride) {
    if (values[at] <= bar || values[at] === except) continue;
    if (kept.push(row) < 2 * count + 64) continue;
    kept = kept.sort(compare).slice(0, count);
    bar = values[kept[kept.length - 1] * stride];
  }
  return kept.sort(compare).slice(0, count);
}
