/**
 * Breadth-first searches from many sources, after Then et al. (2014). Each thread searches from a batch of its own, with a bit
 * and a *lane* for each source, so an edge is read once for all the sources that reach it at one depth. No thread waits for another.
 *
 * With `countsPaths` this is Brandes's method, which goes back through the queue. Otherwise it sums the reciprocal depths.
 */

import type { GraphFacts } from '../../host/facts.js';
import { defineListScan } from '../../host/lists/definition.js';
import type { Tuning } from '../../host/options.js';
import { arraysOf, CONSTANTS, type Method } from './definition.js';
import { LEVELS } from './levels.js';
import { PATHS, type Env as PathEnv } from './paths.js';

export interface Env extends PathEnv {
  startBatch: typeof startBatch;
}

/**
 * Adds to the sources the vertices from `from` up to `to` that have out-edges, each with enough of those around it to fill its
 * batch. Searches from near one another reach a vertex at few depths. It marks them in `reached`.
 */
function addSources(k: Env, from: number, to: number, lanes: number): void {
  let count = k.control[k.SOURCE_COUNT] | 0;
  for (let first = from | 0; first < to; first = (first + 1) | 0) {
    const end = count + lanes - ((count % lanes) | 0);
    const add = (vertex: number) => {
      if (count >= end || k.reached[vertex] !== 0 || k.degrees[vertex] === 0) return;
      k.reached[vertex] = 1;
      k.sources[count] = vertex;
      count = (count + 1) | 0;
    };
    let head = count | 0;
    add(first);
    for (; head < count && count < end; head = (head + 1) | 0) {
      k.eachPiece(k, k.starts[k.sources[head]], k.degrees[k.sources[head]], (start, stop) => {
        for (let edge = start; edge < stop; edge++) add(k.listTargets[edge]);
      });
    }
  }
  k.control[k.SOURCE_COUNT] = count;
}

/** Takes the next sources, and returns whether there were any. */
function startBatch(k: Env): boolean {
  const { state, control } = k;
  // Where searches seldom meet, as on a road map, lanes would only spread the paths over more memory.
  if (k.countsPaths && state[k.VISITS] < 1.25 * state[k.ENTRIES]) state[k.LANES] = 1;
  const lanes = state[k.LANES];
  const first =
    Atomics.load(control, k.TAKEN) < control[k.SOURCE_COUNT]
      ? Atomics.add(control, k.TAKEN, lanes)
      : control[k.SOURCE_COUNT];
  const count = Math.min(lanes, control[k.SOURCE_COUNT] - first) | 0;
  for (let lane = 0 | 0; lane < count; lane = (lane + 1) | 0) {
    const source = k.sources[first + lane];
    k.enter(k, source, 1 << lane);
    // One path is also 1 in logarithms, which are kept with 1 added so that 0 can stand for none.
    if (k.countsPaths) k.paths[Math.imul(source, lanes) + lane] = 1;
  }
  state[k.BATCH] = count;
  state[k.DEPTH] = 0;
  state[k.END] = 0;
  return k.startLevel(k);
}

/** Does a little of the thread's searches, and returns 0 once no source is left. */
function search(k: Env): number {
  const { state } = k;
  for (let work = 0; work < k.STEP_EDGES; work += 16) {
    const phase = state[k.PHASE];
    if (phase === k.IDLE) {
      if (!k.startBatch(k)) return 0;
      state[k.PHASE] = k.FORWARD;
    } else if (state[k.HEAD] < state[k.END]) work += k.countsPaths && phase === k.BACK ? k.goBack(k) : k.goForward(k);
    else if (phase === k.FORWARD ? k.startLevel(k) : k.countsPaths && k.previousLevel(k)) continue;
    else if (k.countsPaths && phase === k.FORWARD) {
      state[k.PHASE] = k.BACK;
      state[k.DEEPER_END] = state[k.END];
      if (state[k.START] > 0) state[k.HEAD] = state[k.START];
    } else {
      if (!k.countsPaths) for (let vertex = 0; vertex < k.vertexCount; vertex++) k.reached[vertex] = 0;
      work += k.countsPaths ? 0 : k.vertexCount >>> 2;
      Atomics.add(k.control, k.FINISHED, state[k.BATCH]);
      state[k.PHASE] = k.IDLE;
    }
  }
  return 1;
}

export const searchScan = (graph: GraphFacts, { view, lanes, countsPaths, inLogarithms }: Method, tuning?: Tuning) =>
  defineListScan(graph, { view, tuning }, () => ({
    arrays: arraysOf(graph.vertexCount, lanes, countsPaths),
    constants: { ...CONSTANTS, ...LEVELS, ...PATHS, startBatch, countsPaths, inLogarithms },
    functions: { search, addSources },
  }));
