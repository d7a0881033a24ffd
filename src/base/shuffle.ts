/** Seeded random orders of the vertices. They follow from a vertex's place among the ids, and so not from its index. */

export const SEED = {
  type: 'integer',
  default: 1,
  min: 0,
  max: 2 ** 32 - 1,
  description: 'the seed of the random choices',
} as const;

const MASK = 2 ** 31 - 1;

/** Maps the numbers below 2^31 onto themselves: each step can be undone, so no two vertices ever tie. */
export function shuffle(order: number, key: number): number {
  let x = Math.imul(order ^ key, 0x21f0aaad) & MASK;
  x = Math.imul((x ^ (x >>> 15)) + (key >>> 16), 0x735a2d97) & MASK;
  x = Math.imul(x ^ (x >>> 16), 0x2c1b3c6d) & MASK;
  return x ^ (x >>> 15);
}

/** The key of a seed's `draw`-th order. */
export const keyOf = (seed: number, draw = 0): number => shuffle(draw, shuffle(seed, seed >>> 31));
