/** Fields that several algorithms, or their programs, put into their definitions. */

export const SEED = {
  type: 'integer',
  default: 1,
  min: 0,
  max: 2 ** 32 - 1,
  description: 'the seed of the random choices',
} as const;

export const POWER_TOLERANCE = {
  type: 'number',
  default: 1e-8,
  min: 0,
  description: 'stop when the L1 change is under this share of the sum',
} as const;

export const WEIGHTED = { type: 'boolean', default: false, description: 'count each edge by its weight' } as const;

/** A parameter with a number for each vertex. */
export const VECTOR = { type: 'vector', required: true } as const;

/** In a program of one superstep, a vertex's value becomes the sum of its offers, or the least of them. */
export const SUM = { identity: 0, reduce: (a: number, b: number) => a + b, apply: (_: number, sum: number) => sum };
export const LEAST = { ...SUM, identity: Infinity, reduce: (a: number, b: number) => Math.min(a, b) };
export const LEAST_U32 = { ...LEAST, type: 'u32', identity: 2 ** 32 - 1 } as const;

/** A monotone program in which a value only ever falls, to the least that is offered. */
export const FALLING = { ...LEAST, monotone: true, apply: LEAST.reduce };
