/** Counts, as messages spell them. */

export const formatCount = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

/** A count in a few characters, such as 1.5M. */
export function shortCount(count: number): string {
  const power = Math.max(0, Math.min(4, Math.floor(Math.log10(count) / 3)));
  return Number((count / 1000 ** power).toPrecision(3)) + ['', 'k', 'M', 'G', 'T'][power];
}

export const plural = (count: number, one: string, many = `${one}s`): string =>
  `${formatCount(count)} ${count === 1 ? one : many}`;
