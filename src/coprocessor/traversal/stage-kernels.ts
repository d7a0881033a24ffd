/**
 * One thread's part in the stages of a traversal. It works through the tickets of its own lane, and then steals others'.
 * A ticket is a range of vertices, or a part of a chunk that was taken.
 */

import type { Env } from '../../kernel/kernel.js';
import type { FrontierEnv } from './frontier-kernels.js';

export const STAGE_ENTRIES = { enqueue, accept, pushBatch, doTicket, work };

export interface StageEnv extends FrontierEnv, Env<typeof STAGE_ENTRIES> {}

/** Files the listed vertices to wait. */
function enqueue(k: StageEnv, count: number): void {
  if (k.prioritised) k.findBuckets(count);
  k.file(count, k.prioritised ? -1 : 0);
}

/** Takes in the offers that a kernel over edges has listed. */
export function accept(k: StageEnv, count: number): void {
  if (k.twoStages) k.file(k.acceptOffers(count), k.OFFERED);
  else k.enqueue(k, k.acceptOffers(count));
}

/** Pushes a batch whose edges have been located. */
export function pushBatch(k: StageEnv, count: number): void {
  for (let from = 0; from < count; from = k.lists[k.RESUME]) k.accept(k, k.sift(k.listOffers(from, count)));
}

function doTicket(k: StageEnv, stage: number, argument: number, from: number, to: number): void {
  if (k.pushes && stage === k.PUSH) {
    const count = k.takeBatch(from, to, argument);
    k.tally[k.VERTICES] += count;
    k.locate(count);
    k.pushBatch(k, count);
  } else if (stage === k.START) {
    if (argument & k.INITS) k.initValues(from, to);
    k.enqueue(k, k.markActive(from, to, argument & k.ALL_WAIT));
  } else if (stage === k.MEASURE) k.measure(from, to);
  else if (k.bottomUp && stage === k.BOTTOM_UP) k.enqueue(k, k.pullBottomUp(from, to));
  else if (k.isWave) k.snapshotWave(from, to);
  else if (k.twoStages && stage === k.APPLY) k.enqueue(k, k.applyOffers(k.takeBatch(from, to, 0)));
  else if (k.prioritised && stage === k.REFILE) k.enqueue(k, k.listWaiting(from, to));
  else if (argument === k.OFFERED) k.file(k.listBits(from, to, 1), k.OFFERED);
  else k.enqueue(k, k.listBits(from, to, 0));
}

/** Does tickets for about `most` vertices and edges, and returns whether none is left. */
export function work(k: StageEnv, lane: number, stage: number, argument: number, most: number): number {
  const { claims, taken, tally } = k;
  const shift = stage < k.MEASURE ? k.RANGE_SHIFT : k.step[k.GRAIN_SHIFT] | 0;
  let limit = tally[k.EDGES] + most;
  for (let i = lane; i < lane + k.laneCount; i++) {
    const at = (i < k.laneCount ? i : i - k.laneCount) * k.CLAIM_WORDS;
    // Plain reads leave the line with its owner. They are never ahead of the truth.
    while (claims[at + k.NEXT] < claims[at + k.END]) {
      if (tally[k.EDGES] >= limit) return 0;
      const ticket = Atomics.add(claims, at + k.NEXT, 1);
      if (ticket >= claims[at + k.END]) break;
      const place = stage < k.MEASURE ? 0 : ticket >> (k.CHUNK_SHIFT - shift);
      const start = taken[2 * place] * k.CHUNK;
      const from = stage < k.MEASURE ? ticket << shift : start + ((ticket << shift) & (k.CHUNK - 1));
      const to = Math.min(from + (1 << shift), stage < k.MEASURE ? k.vertexCount : start + taken[2 * place + 1]);
      if (from >= to) continue;
      k.doTicket(k, stage, argument, from, to);
      limit -= to - from;
    }
  }
  return 1;
}

/**
 * Pushes one frontier after another without leaving the kernel, so that a barrier costs a few cache misses.
 *
 * The GATE counts the supersteps, and in its low 12 bits the threads that are inside this one. The last to leave shuts it,
 * takes the next frontier, and opens it again or sets it to -1 for good. So no thread is waited for that has not come in,
 * and one that has looked `spins` times in vain may go.
 */
export function burst(k: StageEnv, lane: number, most: number, spins: number): void {
  const { control, GATE } = k;
  const SHUT = 2048;
  let done = -1;
  for (let spin = 0; spin <= spins; spin++) {
    const gate = Atomics.load(control, GATE);
    if (gate < 0) return;
    if (gate >> 12 === done || gate & SHUT) continue;
    spin = -1;
    if (Atomics.compareExchange(control, GATE, gate, gate + 1) !== gate) continue;
    done = gate >> 12;
    k.work(k, lane, k.PUSH, 1, most);
    const empty = done << 12;
    if (Atomics.sub(control, GATE, 1) !== empty + 1) continue;
    if (Atomics.compareExchange(control, GATE, empty, empty | SHUT) !== empty) continue;
    Atomics.compareExchange(control, GATE, empty | SHUT, k.rollOver(k) ? empty + 4096 : -1);
  }
}
