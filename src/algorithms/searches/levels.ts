/**
 * One thread's search, level by level. The queue has an entry for each vertex and depth: the vertex, and the lanes that reach it
 * there. A level's entries ascend, so its lists are read in order, and paths are added up in an order that no batch can change.
 */

import { countBits } from '../../base/bits.js';
import type { SearchEnv } from './definition.js';

export interface Env extends SearchEnv, Readonly<typeof LEVELS> {}

function eachBit(bits: number, visit: (bit: number) => void): void {
  for (let left = bits | 0; left !== 0; left = left & (left - 1)) visit((31 - Math.clz32(left & -left)) | 0);
}

function addExactly(k: Env, vertex: number, value: number, times: number): void {
  const high = value + k.rounders[0] - k.rounders[0];
  k.sums[2 * vertex] += times * high;
  k.sums[2 * vertex + 1] += times * (value - high + k.rounders[1] - k.rounders[1]);
}

function enter(k: Env, vertex: number, lanes: number): void {
  k.next[vertex] |= lanes;
  k.bits[vertex >>> 5] |= 1 << vertex;
  k.words[vertex >>> 10] |= 1 << (vertex >>> 5);
  k.groups[vertex >>> 15] |= 1 << (vertex >>> 10);
}

/** Makes a level of the vertices that were entered, and returns whether there are any. */
function startLevel(k: Env): boolean {
  const { state } = k;
  const start = (k.countsPaths ? state[k.END] : 0) | 0;
  const depth = state[k.DEPTH];
  let end = start | 0;
  let visits = 0 | 0;
  const take = (bitmap: Int32Array, at: number, visit: (place: number) => void) => {
    const word = bitmap[at];
    bitmap[at] = 0;
    k.eachBit(word, (bit) => visit((at << 5) | bit));
  };
  for (let group = 0 | 0; group < k.groups.length; group = (group + 1) | 0) {
    take(k.groups, group, (at) =>
      take(k.words, at, (word) =>
        take(k.bits, word, (vertex) => {
          const lanes = k.next[vertex];
          k.reached[vertex] |= lanes;
          k.next[vertex] = 0;
          k.queue[end] = vertex;
          k.queueMasks[end] = lanes;
          end = (end + 1) | 0;
          visits = (visits + k.countBits(lanes)) | 0;
          if (!k.countsPaths && depth > 0) k.addExactly(k, vertex, 1 / depth, k.countBits(lanes));
        }),
      ),
    );
  }
  if (end === start) return false;
  if (state[k.VISITS] < 1 << 24 && end - start < 1 << 24) {
    state[k.VISITS] += visits;
    state[k.ENTRIES] += end - start;
  }
  k.queue[start] |= k.MARK;
  state[k.START] = start;
  state[k.HEAD] = start;
  state[k.END] = end;
  state[k.DEPTH] = depth + 1;
  return true;
}

/** Stages the next entries' edges that lead one level down, and returns how many edges it has looked at. */
function stageEdges(k: Env, goesBack: boolean, flush: (count: number) => void): number {
  const { state, staged, listTargets } = k;
  let head = state[k.HEAD] | 0;
  let count = 0 | 0;
  let work = 0;
  for (const end = state[k.END]; head < end && work < k.STEP_EDGES; head = (head + 1) | 0) {
    const vertex = k.queue[head] & 0x7fffffff;
    const lanes = k.queueMasks[head];
    const degree = k.degrees[vertex];
    // A vertex's targets ascend, so a repeat follows its edge.
    let previous = k.MARK >>> 0;
    for (let done = 0; done === 0 || done < degree; done += k.STAGED_EDGES) {
      k.eachPiece(k, k.starts[vertex] + done, Math.min(k.STAGED_EDGES, degree - done), (from, to) => {
        for (let edge = from | 0; edge < to; edge = (edge + 1) | 0) {
          const target = listTargets[edge];
          const leading = goesBack ? lanes & k.next[target] : lanes & ~k.reached[target];
          staged[count] = vertex;
          staged[count + 1] = target;
          staged[count + 2] = leading;
          count = (count + 3 * (Number(leading !== 0) & Number(target !== previous))) | 0;
          previous = target;
        }
      });
      const isLast = done + k.STAGED_EDGES >= degree;
      if (isLast) work += degree + 4;
      if (goesBack && isLast) {
        staged[count] = vertex;
        staged[count + 1] = k.MARK;
        staged[count + 2] = lanes;
        count = (count + 3) | 0;
      }
      if (count < 3 * k.STAGED_EDGES && !(isLast && (head + 1 === end || work >= k.STEP_EDGES))) continue;
      flush(count);
      count = 0;
    }
  }
  state[k.HEAD] = head;
  return work;
}

export const LEVELS = { eachBit, countBits, addExactly, enter, startLevel, stageEdges };
