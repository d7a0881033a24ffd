/**
 * Sums the weights of some edges by the label at their ends. A thread has a hash table, of which it uses only as much as the
 * edges need. A *giant* may have more labels than that holds, and is left to the main thread, which has a place for every label.
 */

import type { NumberArray } from '../../base/arrays.js';
import type { LevelEnv } from './definition.js';

export interface Env extends LevelEnv, Readonly<typeof TALLY> {}

const isGiant = (k: Env, length: number): boolean => Math.min(length, k.settings[k.COUNT]) > k.mostLabels;

/** Adds the edges from `from` up to `to`, of `length` in all. */
function addEdges(
  k: Env,
  ofGiant: boolean,
  length: number,
  labels: Uint32Array,
  weights: NumberArray,
  from: number,
  to: number,
): void {
  const { keys, tallied } = k;
  const sums = ofGiant ? k.giantSums : k.sums;
  const used = ofGiant ? k.giantUsed : k.used;
  const counter = ofGiant ? k.GIANT_USED : k.USED;
  const shift = Math.max(k.leastShift, Math.clz32(Math.min(length, k.settings[k.COUNT] | 0) | 1) - 3) | 0;
  const mask = -1 >>> shift;
  const hasWeights = k.listHeader[k.HAS_WEIGHTS] === 1;
  let usedCount = tallied[counter] | 0;
  for (let edge = from | 0; edge < to; edge = (edge + 1) | 0) {
    const label = labels[edge];
    const weight = hasWeights ? weights[edge] : k.float(1);
    let place = ofGiant ? label >>> 0 : Math.imul(label, 0x9e3779b1) >>> shift;
    if (!ofGiant) {
      // One test, which nearly always fails, where two would each be a toss.
      while ((Number(sums[place] > 0) & Number(keys[place] !== label)) !== 0) place = ((place + 1) & mask) >>> 0;
      keys[place] = label;
    }
    const before = sums[place];
    sums[place] = before + weight;
    used[usedCount] = place;
    usedCount = (usedCount + (Number(before <= 0) & Number(weight > 0))) | 0;
  }
  tallied[counter] = usedCount;
}

/** Visits each label with its sum, in the order in which they came, and empties the tally. */
function takeSums(k: Env, ofGiant: boolean, visit: (label: number, sum: number) => void): void {
  const sums = ofGiant ? k.giantSums : k.sums;
  const counter = ofGiant ? k.GIANT_USED : k.USED;
  for (let i = 0 | 0, count = k.tallied[counter] | 0; i < count; i = (i + 1) | 0) {
    const place = ofGiant ? k.giantUsed[i] : k.used[i];
    const sum = sums[place];
    sums[place] = 0;
    visit(ofGiant ? place : k.keys[place], sum);
  }
  k.tallied[counter] = 0;
}

/** Replaces each of some vertices by its label. In a loop of their own, these loads overlap their cache misses. */
function lookUp(k: Env, vertices: Uint32Array, from: number, to: number, labels: Uint32Array): void {
  const replace = (at: number) => {
    vertices[at] = labels[vertices[at]];
  };
  let at = from | 0;
  for (; at + 8 <= to; at = (at + 8) | 0) k.unroll(8, (ahead) => replace(at + ahead));
  for (; at < to; at = (at + 1) | 0) replace(at);
}

export const TALLY = { isGiant, lookUp, addEdges, takeSums };
