/**
 * What the kernels of a monotone program share.
 *
 * `best` is the fold of all offers that a vertex has had. Where `apply` is `reduce`, it is `values` itself. A vertex
 * whose value changes is `queued` and joins `pending`, and a superstep takes its `frontier` from there. Where the first
 * offer wins, a vertex changes only once, so it needs no flag.
 */

import type { Env } from '../../kernel/kernel.js';
import type { ProgramEnv, ProgramPlan } from '../program-env.js';

/** The places in `counters`: the pending vertices, and those of the frontier that a push has deferred or finds unloaded. */
export const COUNTERS = { PENDING: 0, DEFERRED: 1, UNLOADED: 2 };

export interface TraversalOptions {
  appliesByReduce: boolean;
  /** Vertices send the values that the superstep began with, and not the newest. */
  synchronous: boolean;
  /** A push reads those values from the snapshot in `sent`. */
  pushesSnapshot: boolean;
  /** A target can gain no more once it has had any offer. */
  firstOfferWins: boolean;
  /** Otherwise a pull is given the best possible offer, and a target that has it can gain no more. */
  knowsBestOffer: boolean;
  prioritised: boolean;
}

export interface TraversalEnv extends ProgramEnv, Env<ReturnType<typeof traversalEntries>> {}

/** `spans`, `targets` and `weights` are those of one adjacency cache. A kernel is instantiated once for each. */
export function traversalEntries({ element, weights }: ProgramPlan, options: TraversalOptions) {
  const lists = { pending: 'i32', frontier: 'i32', counters: 'i32', queued: 'u8', activeChunks: 'u8' } as const;
  const adjacency = { spans: 'u32', targets: 'u32', weights: weights ?? 'u8' } as const;
  return { ...options, ...COUNTERS, ...lists, ...adjacency, best: element, sentBy, improving, pushEach };
}

function sentBy(k: ProgramEnv, v: number): number {
  return k.sends ? k.stored(k.send(k.values[v], k.vertexAt(k, v, 0), k.run)) : k.values[v];
}

type Improve = (target: number, offer: number) => void;

/** Makes the offers of a vertex's edges from `start` up to `end` in the adjacency cache. */
function pushEach(k: TraversalEnv, source: number, start: number, end: number, improve: Improve): void {
  const sent = k.pushesSnapshot ? k.sent[source] : k.sentBy(k, source);
  for (let p = start; p < end; p++) {
    const target = k.targets[p] | 0;
    improve(target, k.offer(k, sent, k.weights, p, source, target, 0));
  }
}

/** Runs `work`, which can fold an offer into a target. A target whose value changes is queued. */
function improving(k: TraversalEnv, work: (improve: Improve) => void): void {
  const { values, best, pending, queued, stored } = k;
  let count = k.counters[k.PENDING];
  work((target, offer) => {
    const had = best[target];
    if (k.firstOfferWins && had !== k.identity) return;
    const now = k.firstOfferWins ? stored(offer) : stored(k.reduce(had, stored(offer)));
    if (k.firstOfferWins ? now === k.identity : Object.is(now, had)) return;
    best[target] = now;
    if (!k.appliesByReduce) {
      const previous = values[target];
      const value = stored(k.apply(previous, now, k.vertexAt(k, target, 0), k.run));
      if (Object.is(value, previous)) return;
      values[target] = value;
    }
    pending[count] = target;
    count += k.firstOfferWins ? 1 : queued[target] ^ 1;
    if (!k.firstOfferWins) queued[target] = 1;
  });
  k.counters[k.PENDING] = count;
}
