/** Picks the vertices and weights on which a program's functions are tried. */

import type { Numbers } from '../../io/scratch/disk-array.js';
import { checkClaim, type Findings } from '../../program/monotone-check.js';
import type { ScalarProgram } from '../../program/program.js';
import type { Manifest } from '../../tiles/manifest.js';
import type { Range } from '../ranks/ranks.js';
import type { Phase } from './phase.js';

/** Whole weights are all tried where there are no more than this. */
const WEIGHT_SAMPLES = 256;

export function sampleWeights({ plan }: Phase<Numbers>, { weightType, minWeight, maxWeight }: Manifest): number[] {
  if (plan.weights === null) return [1];
  const span = maxWeight - minWeight;
  if (!Number.isFinite(span)) return [minWeight, maxWeight];
  const whole = weightType.startsWith('u');
  const steps = Math.min(WEIGHT_SAMPLES - 1, whole ? span : Infinity);
  const inner = Array.from({ length: steps }, (_, i) => minWeight + (span * i) / steps);
  return [...(whole ? inner.map(Math.round) : inner), maxWeight];
}

/** The source, and `count` vertices spread from the first to the last. Only those `within` a range are given. */
export function sampleIndexes({ plan, execution }: Phase<Numbers>, count: number, within?: Range): number[] {
  const spread = Array.from({ length: count }, (_, i) => Math.floor((i / (count - 1)) * (plan.vertexCount - 1)));
  const indexes = [...new Set([execution.sourceIndex, ...spread])];
  return within ? indexes.filter((index) => index >= within.first && index < within.end) : indexes;
}

/** Throws where the claim is false. */
export function checkMonotone(phase: Phase<Numbers>): Findings {
  const { plan, run, vertexAt } = phase;
  const indexes = sampleIndexes(phase, 5);
  const { manifest } = phase.routes[0].dataset;
  const weights = sampleWeights(phase, manifest);
  const whole = manifest.weightType.startsWith('u') && manifest.maxWeight - manifest.minWeight < WEIGHT_SAMPLES;
  const allWeights = whole || plan.weights === null;
  const samples = { run, vertexAt, indexes, weights, allWeights };
  return checkClaim(phase.program as ScalarProgram, plan.readsSource || plan.readsTarget, samples);
}
