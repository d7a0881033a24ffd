/**
 * What the kernels of a monotone program share. Any thread lowers `best`, the fold of all offers that a vertex has had,
 * by compare-and-swap. As `reduce` is idempotent and commutative, the order makes no difference. There are three cases:
 *
 *   in place     `best`, `values` and `sent` are one array. A vertex that changes is marked, and waits to send.
 *   two stages   It is marked in `offered`. After the edges, the one thread that claims it applies, sends and marks it.
 *   a wave       The first offer is final, and is the same for a whole superstep. `marks` are the vertices reached so far.
 *
 * `spans` has two numbers for each vertex: where its edges start in the adjacency cache, which is 0 until they are
 * loaded, and how many there are. `inSpans` is the same for its in-neighbours.
 */

import type { Env } from '../../kernel/kernel.js';
import type { ProgramEnv, ProgramPlan } from '../program-env.js';
import { LISTS, STEP, TALLY } from './layout.js';

export interface TraversalOptions {
  /** `best` is `values` itself. */
  appliesByReduce: boolean;
  isWave: boolean;
  /** In a wave, every edge offers the same. */
  offersAlike: boolean;
  twoStages: boolean;
  /** Whether waiting vertices are filed by priority. Otherwise all are in bucket 0. */
  prioritised: boolean;
  /** A pull is given the best possible offer, and a target that has it can gain no more. */
  knowsBestOffer: boolean;
  /** -1 where `reduce` is the minimum, 1 where it is the maximum, and otherwise 0. */
  extreme: number;
  /** log2 of the vertices for which `activeRanges` has a flag. */
  activeShift: number;
  /** Whether it may push, do so for several supersteps in one stage, and go bottom-up. It may always pull over tiles. */
  pushes: boolean;
  bursts: boolean;
  bottomUp: boolean;
}

export interface TraversalEnv extends ProgramEnv, Env<ReturnType<typeof traversalEntries>> {}

/** A kernel is instantiated for each lane and each adjacency cache. */
export function traversalEntries({ element, weights }: ProgramPlan, options: TraversalOptions) {
  const layout = { ...LISTS, ...STEP, ...TALLY };
  const state = {
    best: element,
    marks: 'i32',
    offered: 'i32',
    activeRanges: 'u8',
    step: 'f64',
    onlyWeight: 'f64',
  } as const;
  const lists = { pool: 'i32', links: 'i32', control: 'i32', allLists: 'i32', lists: 'i32', tally: 'f64' } as const;
  const batch = { batch: 'i32', starts: 'i32', ends: 'i32', sending: element } as const;
  const found = { listed: 'u32', offers: element, held: element, buckets: 'u8' } as const;
  const adjacency = { spans: 'u32', targets: 'u32', weights: weights ?? 'u8', missing: 'i32' } as const;
  const inNeighbours = { inSpans: 'u32', inSources: 'u32', firstSources: 'i32' } as const;
  const helpers = {
    comparesPairs: element === 'f64' && !options.isWave && options.extreme !== 0,
    bitOf,
    listWord,
    sentBy,
    bucketOf,
    mayImprove,
  };
  return { ...options, ...layout, ...state, ...lists, ...batch, ...found, ...adjacency, ...inNeighbours, ...helpers };
}

function bitOf(bitmap: Int32Array, v: number): number {
  return (bitmap[v >> 5] >> v) & 1;
}

/** Appends the vertices of a word of a bitmap, which begins at the vertex `first`, and returns the list's new length. */
function listWord(list: Int32Array | Uint32Array, length: number, first: number, word: number): number {
  let count = length | 0;
  for (let bits = word | 0; bits !== 0; count = (count + 1) | 0) {
    const rest = bits & (bits - 1);
    list[count] = first + 31 - Math.clz32(bits ^ rest);
    bits = rest;
  }
  return count;
}

function sentBy(k: ProgramEnv, v: number): number {
  return k.sends ? k.stored(k.send(k.values[v], k.vertexAt(k, v, 0), k.run)) : k.values[v];
}

/** A priority that is NaN is FAR. */
function bucketOf(k: TraversalEnv, value: number): number {
  const place = (k.priority(value) - k.step[k.BASE]) * k.step[k.SCALE];
  // Lanes are chosen without a branch.
  const x = k.simd ? k.pairOf(place) : place;
  const bounded = x < k.FAR ? (x >= 1 ? x : 0) : k.FAR;
  return (k.simd ? k.laneOf(bounded, 0) : bounded) | 0;
}

/**
 * 1 for every offer that changes `had`, and seldom for another. V8 branches to find the lesser of two doubles, and a
 * wrong guess there would stall the loads that follow.
 */
function mayImprove(k: TraversalEnv, had: number, offer: number): number {
  return k.extreme === 0
    ? Number(!Object.is(k.stored(k.reduce(had, offer)), had))
    : Number(!(k.extreme < 0 ? offer > had : offer < had)) & Number(!Object.is(offer, had));
}
