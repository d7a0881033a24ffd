/** Finds the narrowest type that holds a set of weights exactly. */

import type { WeightArray, WeightType } from './tile.js';

/** From the narrowest; each holds every weight that those before it hold. */
export const WEIGHT_TYPES: readonly WeightType[] = ['none', 'u8', 'u16', 'f32', 'f64'];

export const widerType = (a: WeightType, b: WeightType): WeightType =>
  WEIGHT_TYPES.indexOf(a) > WEIGHT_TYPES.indexOf(b) ? a : b;

export function narrowestType(weights: WeightArray): WeightType {
  let bits = 0;
  let i = 0;
  for (; i < weights.length && (weights[i] & 0xffff) === weights[i]; i++) bits |= weights[i];
  if (i === weights.length) return bits < 256 ? 'u8' : 'u16';
  for (; i < weights.length; i++) if (Math.fround(weights[i]) !== weights[i]) return 'f64';
  return 'f32';
}
