/** The kernels that change a traversal's values. Each leaves the vertices that are now to wait in `listed`, and returns how many. */

import type { TraversalEnv } from './environment.js';

export function initValues(k: TraversalEnv, from: number, to: number): void {
  for (let v = from | 0; v < to; v = (v + 1) | 0) k.values[v] = k.init(k.vertexAt(k, v, 0), k.run);
}

/** Marks the vertices of a range that have something to send, or with `all` every one. */
export function markActive(k: TraversalEnv, from: number, to: number, all: number): number {
  let count = 0;
  for (let v = from | 0; v < to; v = (v + 1) | 0) {
    const isIdle = (ahead: number) => k.values[v + ahead] === k.identity;
    // As a rule, nearly all are.
    if (!k.twoStages) while (!all && v + 4 < to && isIdle(0) && isIdle(1) && isIdle(2) && isIdle(3)) v = (v + 4) | 0;
    const sent = k.twoStages ? k.sentBy(k, v) : k.values[v];
    if (k.twoStages) k.sent[v] = sent;
    if (!k.appliesByReduce) k.best[v] = k.identity;
    if (all || sent !== k.identity) k.listed[count++] = v;
  }
  for (let first = from; first < to; first += 32) k.marks[first >> 5] = 0;
  for (let i = 0; i < count; i++) k.marks[k.listed[i] >> 5] |= 1 << k.listed[i];
  return count;
}

/** Notes what a wave's frontier sends and offers. `v` is one of its vertices, or one that stands for them. */
export function sendWave(k: TraversalEnv, v: number): void {
  const sent = k.sentBy(k, v);
  k.step[k.WAVE_SENT] = sent;
  if (k.offersAlike) k.step[k.WAVE_OFFER] = k.stored(k.offer(k, sent, k.onlyWeight, 0, v, v, 0, 0));
}

/** What a wave sends along the tiles. A vertex that was reached before the frontier has nothing left to offer. */
export function snapshotWave(k: TraversalEnv, from: number, to: number): void {
  const { offers: choices } = k;
  choices[0] = k.identity;
  choices[1] = k.step[k.WAVE_SENT];
  for (let v = from; v < to; v++) k.sent[v] = choices[k.bitOf(k.marks, v)];
}

/** Of the threads that offer to a vertex, the one that marks it first gives it its value. */
export function claimTargets(k: TraversalEnv, count: number): number {
  const { listed, marks, values } = k;
  const offer = k.offersAlike ? k.step[k.WAVE_OFFER] : k.offers[0];
  let kept = 0;
  for (let i = 0; offer !== k.identity && i < count; i++) {
    const v = listed[i];
    listed[kept] = v;
    kept += (~Atomics.or(marks, v >> 5, 1 << v) >> v) & 1;
  }
  // An atomic waits for the stores before it, so those come after.
  // Stores miss the cache one after another, but loads do so together.
  for (let i = 0; k.compiled && i < kept; i++) k.held[0] = values[listed[i]];
  for (let i = 0; i < kept; i++) values[listed[i]] = offer;
  return kept;
}

/** Folds the listed offers into their targets. With a priority, one that waits already may now belong in another bucket. */
export function foldOffers(k: TraversalEnv, count: number): number {
  const { listed, best } = k;
  const marks = k.twoStages ? k.offered : k.marks;
  let kept = 0;
  for (let i = 0; i < count; i++) {
    const v = listed[i];
    let had = k.carried(k.identity);
    let now = k.carried(k.identity);
    for (;;) {
      had = best[v];
      now = k.stored(k.reduce(had, k.offers[i]));
      if (Object.is(now, had) || k.compareAndSet(best, v, had, now)) break;
    }
    if (Object.is(now, had)) continue;
    // Reading leaves the cache line with the other cores.
    const isNew = (Atomics.load(marks, v >> 5) >> v) & 1 ? 0 : (~Atomics.or(marks, v >> 5, 1 << v) >> v) & 1;
    listed[kept] = v;
    kept += k.prioritised && !k.twoStages ? 1 : isNew;
  }
  return kept;
}

/** The second of two stages. Each vertex of the batch has had a better offer, and no other thread has it. */
export function applyOffers(k: TraversalEnv, count: number): number {
  let kept = 0;
  for (let i = 0; i < count; i++) {
    const v = k.batch[i];
    Atomics.and(k.offered, v >> 5, ~(1 << v));
    if (!k.appliesByReduce) {
      const value = k.stored(k.apply(k.values[v], k.best[v], k.vertexAt(k, v, 0), k.run));
      if (Object.is(value, k.values[v])) continue;
      k.values[v] = value;
    }
    Atomics.or(k.marks, v >> 5, 1 << v);
    k.listed[kept++] = v;
  }
  for (let i = 0; i < kept; i++) k.sent[k.listed[i]] = k.sentBy(k, k.listed[i]);
  return kept;
}
