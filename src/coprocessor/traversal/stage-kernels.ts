/**
 * One thread's part in the stages of a traversal. It works through the tickets of its own lane, and then steals others'.
 * A ticket is a range of vertices, or a part of a chunk that was taken.
 */

import type { Env } from '../../kernel/kernel.js';
import type { FrontierEnv } from './frontier-kernels.js';

export const STAGE_ENTRIES = { enqueue, accept, pushBatch, pushEntries, doTicket, claim, drain };

export interface StageEnv extends FrontierEnv, Env<typeof STAGE_ENTRIES> {}

/** Files the listed vertices to wait. */
function enqueue(k: StageEnv, count: number): void {
  if (k.prioritised) k.findBuckets(count);
  k.file(count, k.prioritised ? -1 : 0, k.lists[k.LANE]);
}

/** Between stages: files in a lane those of the entries taken that lie from the vertex `first` up to `end`. */
export function refileIn(k: StageEnv, lane: number, first: number, end: number): void {
  for (let at = 0; at < k.claims[(k.laneCount - 1) * k.CLAIM_WORDS + k.TAKEN_END]; at++) {
    const from = k.taken[2 * at] * k.CHUNK;
    const count = k.listWaiting(from, from + k.taken[2 * at + 1], first, end);
    k.findBuckets(count);
    k.file(count, -1, lane);
  }
}

/** Takes in the offers that a kernel over edges has listed. */
export function accept(k: StageEnv, count: number): void {
  if (k.twoStages) k.file(k.acceptOffers(count), k.OFFERED, k.lists[k.LANE]);
  else k.enqueue(k, k.acceptOffers(count));
}

/** Pushes a batch whose edges have been located. */
export function pushBatch(k: StageEnv, count: number): void {
  for (let from = 0; from < count; from = k.lists[k.RESUME]) k.accept(k, k.sift(k.listOffers(from, count)));
}

function pushEntries(k: StageEnv, from: number, to: number, unmarks: number): void {
  const count = k.takeBatch(from, to, unmarks);
  k.tally[k.VERTICES] += count;
  k.locate(count);
  k.pushBatch(k, count);
}

function doTicket(k: StageEnv, stage: number, argument: number, from: number, to: number): void {
  if (k.pushes && stage === k.PUSH) k.pushEntries(k, from, to, argument);
  else if (stage === k.START) {
    if (argument & k.INITS) k.initValues(from, to);
    k.enqueue(k, k.markActive(from, to, argument & k.ALL_WAIT));
  } else if (stage === k.MEASURE) k.measure(from, to);
  else if (k.bottomUp && stage === k.BOTTOM_UP) k.enqueue(k, k.pullBottomUp(from, to));
  else if (k.bottomUp && stage === k.FIRST_SOURCES) k.noteFirstSources(from, to);
  else if (k.isWave) k.snapshotWave(from, to);
  else if (k.twoStages && stage === k.APPLY) k.enqueue(k, k.applyOffers(k.takeBatch(from, to, 0)));
  else if (k.prioritised && stage === k.REFILE) k.enqueue(k, k.listWaiting(from, to, 0, k.vertexCount));
  else if (argument === k.OFFERED) k.file(k.listBits(from, to, 1), k.OFFERED, k.lists[k.LANE]);
  else k.enqueue(k, k.listBits(from, to, 0));
}

/** Does the tickets of `laneCount` lanes from its own on, for about `most` vertices and edges. It returns whether none is left. */
function claim(k: StageEnv, stage: number, argument: number, most: number, laneCount: number): number {
  const lane = k.lists[k.LANE];
  const { claims, taken, tally } = k;
  const shift = stage < k.MEASURE ? k.RANGE_SHIFT : k.step[k.GRAIN_SHIFT] | 0;
  let limit = tally[k.EDGES] + most;
  for (let i = lane; i < lane + laneCount; i++) {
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

export const work = (k: StageEnv, stage: number, argument: number, most: number): number =>
  k.claim(k, stage, argument, most, k.laneCount);

/** Pushes this lane's own buckets in order, up to the HORIZON, with all that joins them meanwhile. No barrier comes between. */
function drain(k: StageEnv, most: number): void {
  const { lists, links, tally } = k;
  for (let bucket = 0; bucket <= k.step[k.HORIZON] && tally[k.EDGES] + tally[k.VERTICES] < most; ) {
    if (lists[k.SIZES + bucket] === 0) {
      bucket++;
      continue;
    }
    const chunk = lists[k.NEWEST + bucket];
    const length = ((lists[k.SIZES + bucket] - 1) & (k.CHUNK - 1)) + 1;
    lists[k.SIZES + bucket] -= length;
    lists[k.LISTED] -= length;
    lists[k.NEWEST + bucket] = links[chunk];
    k.pushEntries(k, chunk * k.CHUNK, chunk * k.CHUNK + length, 1);
    links[chunk] = lists[k.FREE];
    lists[k.FREE] = chunk;
  }
}

/**
 * Pushes one frontier after another without leaving the kernel, so that a barrier costs a few cache misses.
 *
 * The GATE counts the supersteps, and in its low 12 bits the threads that are inside this one. The last to leave shuts it,
 * takes the next frontier, and opens it again or sets it to -1 for good. So no thread is waited for that has not come in,
 * and one that has looked `spins` times in vain may go.
 */
export function burst(k: StageEnv, most: number, spins: number): void {
  const { control, GATE } = k;
  const SHUT = 2048;
  // A thread that came a moment late would find its lane's vertices stolen for good.
  Atomics.sub(control, k.AWAITED, 1);
  for (let spin = 0; spin < spins >> 2 && Atomics.load(control, k.AWAITED) > 0; spin++);
  let done = -1;
  for (let spin = 0; spin <= spins; spin++) {
    const gate = Atomics.load(control, GATE);
    if (gate < 0) return;
    if (gate >> 12 === done || gate & SHUT) continue;
    spin = -1;
    if (Atomics.compareExchange(control, GATE, gate, gate + 1) !== gate) continue;
    done = gate >> 12;
    // Where the lanes drain their own buckets they steal nothing, but for the last to leave.
    const drains = k.prioritised && k.step[k.HORIZON] >= 0;
    k.claim(k, k.PUSH, 1, most, drains ? 1 : k.laneCount);
    if (drains) k.drain(k, most);
    const empty = done << 12;
    if (Atomics.sub(control, GATE, 1) !== empty + 1) continue;
    if (Atomics.compareExchange(control, GATE, empty, empty | SHUT) !== empty) continue;
    if (drains) k.claim(k, k.PUSH, 1, most, k.laneCount);
    Atomics.compareExchange(control, GATE, empty | SHUT, k.rollOver(k) ? empty + 4096 : -1);
  }
}
