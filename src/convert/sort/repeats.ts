/**
 * Decides which of the sorted records become stored edges, and counts them. Only the last pair is remembered, so
 * a bucket may come in any number of parts.
 */

import { dataViewOf } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';
import { optionChoices } from '../../base/option-names.js';
import { narrowestType, type WeightType, widerType } from '../../tiles/tile.js';
import type { BumpAllocator } from '../runtime/bump-allocator.js';
import { slicedLoop } from '../runtime/compiled-loops.js';
import { getWeight, weightWordsOf } from '../runtime/records.js';

/**
 * What becomes of the repeats of a pair: they stay, or they merge into one edge with the least, the greatest or the
 * sum of their weights, or with the number of directions (1 or 2) in which they came.
 */
export type Merge = 'keep' | 'min' | 'max' | 'sum' | 'directions';

export interface RepeatRules {
  merge: Merge;
  /** Whether each edge has a record for either direction. */
  undirected: boolean;
  /** For each pair and weight, keep only the larger of the counts of forward and of mirrored records. Paired ones all stay. */
  balance: boolean;
  /** Of the records, and of the edges that they become. */
  weightWords: number;
  storedWeightWords: number;
}

export function rulesFor(weightType: WeightType, merge: Merge, undirected: boolean, balance = undirected): RepeatRules {
  const weightWords = weightWordsOf(weightType);
  const storedWeightWords = merge === 'sum' ? 2 : merge === 'directions' ? 1 : weightWords;
  return { merge, undirected, balance, weightWords, storedWeightWords };
}

const emptyStats = () => ({
  edgeCount: 0,
  loopCount: 0,
  repeatCount: 0,
  /** Before repeats merge; and if undirected, once for both directions. */
  loopsSeen: 0,
  repeatsSeen: 0,
  weightType: 'none' as WeightType,
  minWeight: Infinity,
  maxWeight: -Infinity,
});

export type EdgeStats = ReturnType<typeof emptyStats>;

export const addStats = (a: EdgeStats, b: EdgeStats): EdgeStats => ({
  edgeCount: a.edgeCount + b.edgeCount,
  loopCount: a.loopCount + b.loopCount,
  repeatCount: a.repeatCount + b.repeatCount,
  loopsSeen: a.loopsSeen + b.loopsSeen,
  repeatsSeen: a.repeatsSeen + b.repeatsSeen,
  weightType: widerType(a.weightType, b.weightType),
  minWeight: Math.min(a.minWeight, b.minWeight),
  maxWeight: Math.max(a.maxWeight, b.maxWeight),
});

function addWeightStats(weights: Float64Array, stats: EdgeStats): void {
  let { minWeight, maxWeight } = stats;
  for (let i = 0; i < weights.length; i++) {
    const weight = weights[i];
    if (weight < minWeight) minWeight = weight;
    if (weight > maxWeight) maxWeight = weight;
    if (Number.isNaN(weight)) {
      const cause = 'The weights of a repeated edge add up to no number, as they include both infinities.';
      const advice = `Keep the repeats, or merge them with ${optionChoices('dedupe', ['min', 'max'])}.`;
      throw new MosaicError('INPUT', `${cause} ${advice}`);
    }
  }
  Object.assign(stats, { minWeight, maxWeight, weightType: widerType(stats.weightType, narrowestType(weights)) });
}

/** The places of a queue's state, which is an array so that compiled code can reach it. */
const BLOCK_BASE = 0;
const COUNT = 1;
const LAST_OFFSET = 2;
const LAST_TARGET = 3;

export type EdgeQueue = ReturnType<typeof createQueue>;

/** The edges of a bucket that are decided and not yet written, by source and then target. They come in `records`, and `degrees` counts them by offset. */
export function createQueue(
  rules: RepeatRules,
  records: Int32Array,
  capacity: number,
  degrees: Uint32Array,
  allocator: BumpAllocator,
) {
  const { merge, undirected, balance, weightWords } = rules;
  const stride = 2 + weightWords;
  const sourceOffsets = allocator.take(Uint16Array, capacity);
  const targets = allocator.take(Uint32Array, capacity);
  const weights = rules.storedWeightWords > 0 ? allocator.take(Float64Array, capacity) : null;
  const stats = emptyStats();
  const view = weights && dataViewOf(records);
  const keepsRepeats = merge === 'keep';
  const state = new Int32Array(4);
  /** The last weight, and how many more forward than mirrored records the last pair has had with it. */
  const last = new Float64Array(2);
  /** Of one push: loops, merged loops, repeats, and repeats seen. */
  const tallies = new Int32Array(4);

  const mergeRepeats = (from: number, to: number): void => {
    const blockBase = state[BLOCK_BASE];
    let count = state[COUNT];
    let lastOffset = state[LAST_OFFSET];
    let lastTarget = state[LAST_TARGET];
    let lastWeight = last[0];
    let surplus = last[1];
    let loops = 0;
    let mergedLoops = 0;
    let repeats = 0;
    let repeatsSeen = 0;
    for (let at = from; at < to; at += stride) {
      const offset = records[at] >> 2;
      const step = (records[at] & 3) - 1;
      const source = blockBase + offset;
      const target = records[at + 1];
      const weight = view && weightWords > 0 ? getWeight(view, at + 2, weightWords) : 1;
      if (target !== lastTarget || offset !== lastOffset) {
        lastOffset = offset;
        lastTarget = target;
        lastWeight = weight;
        surplus = step;
      } else {
        if (balance) {
          surplus = weight === lastWeight ? surplus + step : step;
          lastWeight = weight;
          // This record mirrors one that is already stored.
          if (step !== 0 && surplus * step <= 0) continue;
        }
        if (!undirected || source <= target) repeatsSeen++;
        if (!keepsRepeats) {
          if (source === target) mergedLoops++;
          if (weights) {
            if (merge === 'sum') weights[count - 1] += weight;
            else if (merge === 'max') weights[count - 1] = weight;
            else if (merge === 'directions' && step !== surplus) weights[count - 1] = 2;
          }
          continue;
        }
        repeats++;
      }
      if (source === target) loops++;
      degrees[offset]++;
      sourceOffsets[count] = offset;
      targets[count] = target;
      if (weights) weights[count] = weight;
      count++;
    }
    state[COUNT] = count;
    state[LAST_OFFSET] = lastOffset;
    state[LAST_TARGET] = lastTarget;
    last[0] = lastWeight;
    last[1] = surplus;
    tallies[0] += loops;
    tallies[1] += mergedLoops;
    tallies[2] += repeats;
    tallies[3] += repeatsSeen;
  };
  // biome-ignore format: one name a line would say no more
  const mergeAll = slicedLoop(stride, mergeRepeats, () => ({
    records, stride, view, weights, sourceOffsets, targets, degrees, state, last, tallies,
    balance, undirected, keepsRepeats, BLOCK_BASE, COUNT, LAST_OFFSET, LAST_TARGET,
  }));

  return {
    sourceOffsets,
    targets,
    weights,
    stats,
    /** Takes the next sorted records, and adds to their sources' out-degrees. The last edge may still gain weight. */
    push(recordCount: number): void {
      tallies.fill(0);
      mergeAll(0, recordCount * stride);
      const [loops, mergedLoops, repeats, repeatsSeen] = tallies;
      stats.loopCount += loops;
      stats.loopsSeen += loops + mergedLoops;
      stats.repeatCount += repeats;
      stats.repeatsSeen += repeatsSeen;
    },
    beginBucket(blockBase: number): void {
      state[BLOCK_BASE] = blockBase;
      state[LAST_OFFSET] = -1;
    },
    /** The source of the last record. */
    lastSource: (): number => state[BLOCK_BASE] + state[LAST_OFFSET],
    /** Counts and removes the first `count` edges, which have been written. */
    shift(count: number): void {
      stats.edgeCount += count;
      if (weights && count > 0) addWeightStats(weights.subarray(0, count), stats);
      for (const array of [sourceOffsets, targets, weights]) array?.copyWithin(0, count, state[COUNT]);
      state[COUNT] -= count;
    },
  };
}
