/** Seeded random orders of the vertices. They follow from a vertex's place among the ids, and so not from its index. */

/** Maps the numbers below 2^31 onto themselves: each step can be undone, so no two vertices ever tie. Kernels can use it. */
export function shuffle(order: number, key: number): number {
  const MASK = 0x7fffffff;
  let x = Math.imul(order ^ key, 0x21f0aaad) & MASK;
  x = Math.imul((x ^ (x >>> 15)) + (key >>> 16), 0x735a2d97) & MASK;
  x = Math.imul(x ^ (x >>> 16), 0x2c1b3c6d) & MASK;
  return x ^ (x >>> 15);
}

/** The key of a seed's `draw`-th order. */
export const keyOf = (seed: number, draw = 0): number => shuffle(draw, shuffle(seed, seed >>> 31));
