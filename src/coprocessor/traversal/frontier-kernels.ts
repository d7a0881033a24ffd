/**
 * The kernels that choose the next frontier from all lanes' buckets, and cut it into tickets. They run between stages, on
 * one thread.
 *
 * With a priority this is delta-stepping with no delta to set. The buckets are a window on the priorities, and a
 * superstep takes the lowest few. A small frontier sends little twice, and a large one spreads the cost of a superstep.
 */

import type { Env } from '../../kernel/kernel.js';
import type { SchedulerEnv } from './scheduler-env.js';

export const FRONTIER_RULES = {
  /** So few vertices all send at once: choosing among them would cost more than sending twice. */
  SEND_ALL: 32,
  /** The bounds on a superstep's share of the waiting vertices. */
  LEAST_SHARE: 1 / 64,
  MOST_SHARE: 2 / 3,
  /** Where so few wait that it has far fewer, the lanes go on alone for up to this many buckets. */
  MOST_AHEAD: 16,
  /** The window is too wide where its lowest bucket has this many times what is wanted. */
  TOO_FULL: 4,
  /** Narrowing it files every entry anew, so this much work for each must have been done since the last time. */
  WORK_PER_ENTRY: 4,
  /** A ticket has at most this many vertices and edges, so that no lane is left with a few hubs while the others wait. */
  TICKET_WORK: 1 << 12,
  /** Each lane should have this many. */
  LANE_TICKETS: 4,
};

export const FRONTIER_ENTRIES = { ...FRONTIER_RULES, sumOf, take, lastBucket, dealTickets, rollOver };

export interface FrontierEnv extends SchedulerEnv, Env<typeof FRONTIER_ENTRIES> {}

/** The sum of one place in all lanes' `lists`. */
function sumOf(k: FrontierEnv, place: number): number {
  let sum = 0;
  for (let at = place; at < k.allLists.length; at += k.LIST_WORDS) sum += k.allLists[at];
  return sum;
}

/** Takes the buckets from `first` to `last` for a stage. */
export function take(k: FrontierEnv, first: number, last: number): void {
  const { allLists: lists, claims, links, taken } = k;
  // What was taken before goes back to the lane that filled it, whose core may still have it in its cache.
  for (let lane = 0, at = 0; lane < k.laneCount; lane++) {
    for (const free = lane * k.LIST_WORDS + k.FREE; at < claims[lane * k.CLAIM_WORDS + k.TAKEN_END]; at++) {
      links[taken[2 * at]] = lists[free];
      lists[free] = taken[2 * at];
    }
  }
  let count = 0;
  for (let lane = 0, end = 0; lane < k.laneCount; lane++) {
    const own = lane * k.LIST_WORDS;
    for (let bucket = first; bucket <= last && lists[own + k.LISTED] > 0; bucket++) {
      const size = lists[own + k.SIZES + bucket];
      if (size === 0) continue;
      let chunk = lists[own + k.NEWEST + bucket];
      for (let place = (size - 1) >> k.CHUNK_SHIFT; place >= 0; place = (place - 1) | 0, chunk = links[chunk]) {
        taken[2 * (end + place)] = chunk;
        taken[2 * (end + place) + 1] = Math.min(k.CHUNK, size - place * k.CHUNK);
      }
      end += (size + k.CHUNK - 1) >> k.CHUNK_SHIFT;
      count += size;
      lists[own + k.SIZES + bucket] = 0;
      lists[own + k.LISTED] -= size;
    }
    claims[lane * k.CLAIM_WORDS + k.TAKEN_END] = end;
  }
  k.step[k.TAKEN] = count;
}

/** The last bucket of the next frontier. With `mayMove` it is -1 where the window should first be moved or narrowed. */
export function lastBucket(k: FrontierEnv, mayMove: number): number {
  const { step, sumOf } = k;
  const count = k.prioritised ? sumOf(k, k.LISTED) : 0;
  let last = k.prioritised ? k.FAR : 0;
  step[k.HORIZON] = -1;
  if (k.prioritised && count > k.SEND_ALL) {
    const forEdges = step[k.STEP_EDGES] / (1 + step[k.MEAN_DEGREE]);
    const wanted = Math.max(k.LEAST_SHARE * count, Math.min(k.MOST_SHARE * count, forEdges));
    step[k.WANTED] = wanted;
    let size = 0;
    for (last = -1; size === 0 && last < k.FAR; size = sumOf(k, k.SIZES + last)) last++;
    const work = step[k.SENT_VERTICES] + step[k.SENT_EDGES] - step[k.WINDOW_WORK];
    if (mayMove && (last === k.FAR || (size > k.TOO_FULL * wanted && work > k.WORK_PER_ENTRY * count))) last = -1;
    // A bucket has about half of what is wanted.
    if (forEdges > 2 * wanted)
      step[k.HORIZON] = Math.min(k.FAR - 1, last + Math.min(k.MOST_AHEAD, (2 * forEdges) / wanted));
    for (; last >= 0 && last + 1 < k.FAR; last++) {
      size += sumOf(k, k.SIZES + last + 1);
      if (size > wanted) break;
    }
  }
  return last;
}

/** Gives each lane the tickets of its own chunks, whose vertices have about `degree` edges each, and clears the tallies. */
export function dealTickets(k: FrontierEnv, degree: number): void {
  const { claims, step } = k;
  const size = Math.min(
    k.TICKET_WORK / (1 + degree),
    Math.max(k.leastTicket, step[k.TAKEN] / (k.LANE_TICKETS * k.laneCount)),
  );
  // Tickets are counted in 31 bits.
  const shift = Math.max(step[k.TAKEN] > 2 ** 20 ? 6 : 0, Math.min(k.CHUNK_SHIFT, 31 - Math.clz32(size | 0)));
  step[k.GRAIN_SHIFT] = shift;
  for (let lane = 0, start = 0; lane < k.laneCount; lane++) {
    claims[lane * k.CLAIM_WORDS + k.NEXT] = start;
    start = claims[lane * k.CLAIM_WORDS + k.TAKEN_END] << (k.CHUNK_SHIFT - shift);
    claims[lane * k.CLAIM_WORDS + k.END] = start;
    k.tallies[lane * k.TALLY_WORDS + k.VERTICES] = 0;
    k.tallies[lane * k.TALLY_WORDS + k.EDGES] = 0;
  }
}

/** In a burst: ends a superstep and takes the next frontier. It returns 0 where the host is needed, and leaves both to it. */
function rollOver(k: FrontierEnv): number {
  const { step, claims } = k;
  let vertices = k.float(0);
  let edges = k.float(0);
  let isLeft = 0;
  for (let lane = 0; lane < k.laneCount; lane++) {
    vertices += k.tallies[lane * k.TALLY_WORDS + k.VERTICES];
    edges += k.tallies[lane * k.TALLY_WORDS + k.EDGES];
    isLeft += Number(claims[lane * k.CLAIM_WORDS + k.NEXT] < claims[lane * k.CLAIM_WORDS + k.END]);
  }
  const work = vertices + edges;
  const waiting = k.sumOf(k, k.LISTED);
  if (isLeft || k.control[k.OVERFLOWED] || waiting === 0 || waiting > step[k.MOST_WAITING]) return 0;
  if (step[k.SUPERSTEPS_LEFT] === 0 || work < step[k.LEAST_WORK] || work > step[k.MOST_WORK]) return 0;
  if (step[k.SENT_VERTICES] + step[k.SENT_EDGES] + work >= step[k.BURST_WORK]) return 0;
  const last = k.lastBucket(k, 1);
  if (last < 0) return 0;
  k.take(k, 0, last);
  if (k.isWave) k.sendWave(k.pool[k.taken[0] * k.CHUNK]);
  step[k.SUPERSTEPS_LEFT]--;
  step[k.SENT_VERTICES] += vertices;
  step[k.SENT_EDGES] += edges;
  if (vertices > 0) step[k.MEAN_DEGREE] = edges / vertices;
  k.dealTickets(k, step[k.MEAN_DEGREE]);
  return 1;
}
