/**
 * Breadth-first searches from many sources, after Then et al. (2014). Each thread searches from a batch of its own, with a bit
 * and a *lane* for each source, so an edge is read once for all the sources that reach it at one depth. No thread waits for another.
 *
 * The queue has an entry for each vertex and depth: the vertex, and the lanes that reach it there. A level's entries ascend, so
 * its lists are read in order, and paths are added up in an order that no batch can change.
 *
 * With `countsPaths` this is Brandes's method, which goes back through the queue. Otherwise it sums the reciprocal depths.
 */

import type { GraphFacts } from '../../host/facts.js';
import { defineListScan, type ListScanEnv } from '../../host/lists/definition.js';
import type { Tuning } from '../../host/options.js';

export const PLACES = {
  /** In `control`, which all threads share. */
  SOURCE_COUNT: 0,
  TAKEN: 1,
  FINISHED: 2,
  OVERFLOWED: 3,
  /** In a thread's `state`. The level under way lies in the queue from START up to END, and is done up to HEAD. */
  PHASE: 0,
  LANES: 1,
  BATCH: 2,
  DEPTH: 3,
  START: 4,
  HEAD: 5,
  END: 6,
  /** Going back: where the level after it ends. */
  DEEPER_END: 7,
  /** How many lanes have entered a vertex, and at how many entries, up to a point. */
  VISITS: 8,
  ENTRIES: 9,
  /** The phases. */
  IDLE: 0,
  FORWARD: 1,
  BACK: 2,
};

/** Marks the first entry of a level, and in `staged` the end of a list. */
const MARK = 2 ** 31;

/** The edges whose cache misses are taken together, and the most that one call does. */
const [STAGED_EDGES, STEP_EDGES] = [512, 1 << 16];

/** More paths than this are counted in logarithms. */
const MOST_PATHS = 1e290;

const arraysOf = (vertexCount: number, lanes: number, countsPaths: boolean) => {
  const entries = vertexCount * (countsPaths ? lanes : 1) + 1;
  const words = (bits: number) => ({ type: 'i32', per: 'thread', length: Math.ceil(vertexCount / bits) + 1 }) as const;
  const masks = { type: countsPaths ? 'u16' : 'i32', per: 'thread' } as const;
  return {
    sources: { type: 'u32', uninitialized: true },
    orders: { type: 'u32', column: 'order' },
    control: { type: 'i32', length: 4 },
    /** What makes a sum exact, and so the same in any order: adding and taking away each of these cuts a number's low bits off. */
    rounders: { type: 'f64', length: 2 },
    state: { type: 'i32', per: 'thread', length: 10 },
    /** For each vertex, the lanes that have reached it, and those that do at the next depth. Most reads are of these, at random. */
    reached: masks,
    next: masks,
    /** Which vertices are next, which words of that are not 0, and which words of that. */
    bits: words(2 ** 5),
    words: words(2 ** 10),
    groups: words(2 ** 15),
    queue: { type: 'u32', per: 'thread', length: entries, uninitialized: true },
    queueMasks: { type: 'i32', per: 'thread', length: entries, uninitialized: true },
    /** For each vertex and lane, its shortest paths; once it is done, what each of them is worth to those before it. */
    paths: { type: 'f64', per: 'thread', length: countsPaths ? vertexCount * lanes : 0 },
    shares: { type: 'f64', per: 'thread', length: 32 },
    /** For each vertex, the high and the low part of the thread's sum. */
    sums: { type: 'f64', per: 'thread', length: 2 * vertexCount },
    /** Edges that lie on a shortest path: their sources, targets and lanes. */
    staged: { type: 'u32', per: 'thread', length: 3 * (2 * STAGED_EDGES + 2) },
  } as const;
};

const CONSTANTS = { ...PLACES, MARK, STAGED_EDGES, STEP_EDGES, MOST_PATHS };

export interface Env
  extends ListScanEnv<ReturnType<typeof arraysOf>, typeof CONSTANTS & typeof HELPERS & Omit<Method, 'lanes'>> {}

function eachBit(bits: number, visit: (bit: number) => void): void {
  for (let left = bits | 0; left !== 0; left = left & (left - 1)) visit((31 - Math.clz32(left & -left)) | 0);
}

function countBits(bits: number): number {
  const pairs = (bits - ((bits >>> 1) & 0x55555555)) | 0;
  const fours = ((pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333)) | 0;
  return Math.imul((fours + (fours >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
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

function prefetchPaths(k: Env, count: number): void {
  const width = k.state[k.LANES];
  const rowOf = (edge: number) => Math.imul(k.staged[3 * edge + 1] & 0x7fffffff, width);
  k.prefetch(k, k.paths, 0, (count / 3) | 0, rowOf);
  if (width > 8) k.prefetch(k, k.paths, 0, (count / 3) | 0, (edge) => rowOf(edge) + width - 1);
}

function goForward(k: Env): number {
  const { staged, paths } = k;
  const width = k.state[k.LANES];
  return k.stageEdges(k, false, (count) => {
    if (k.countsPaths && width > 1) k.prefetchPaths(k, count);
    for (let at = 0 | 0; at < count; at = (at + 3) | 0) {
      k.enter(k, staged[at + 1], staged[at + 2]);
      if (!k.countsPaths) continue;
      const from = Math.imul(staged[at], width);
      const to = Math.imul(staged[at + 1], width);
      k.eachBit(staged[at + 2], (lane) => {
        const a = paths[from + lane];
        const b = paths[to + lane];
        paths[to + lane] = !k.inLogarithms
          ? a + b
          : b === 0
            ? a
            : Math.max(a, b) + Math.log(1 + Math.exp(-Math.abs(a - b)));
      });
    }
  });
}

function goBack(k: Env): number {
  const { staged, paths, shares } = k;
  const width = k.state[k.LANES];
  return k.stageEdges(k, true, (count) => {
    if (width > 1) k.prefetchPaths(k, count);
    for (let at = 0 | 0; at < count; at = (at + 3) | 0) {
      const from = Math.imul(staged[at], width);
      if (staged[at + 1] !== k.MARK) {
        const to = Math.imul(staged[at + 1], width);
        k.eachBit(staged[at + 2], (lane) => {
          shares[lane] += k.inLogarithms ? Math.exp(paths[from + lane] - paths[to + lane]) : paths[to + lane];
        });
        continue;
      }
      k.eachBit(staged[at + 2], (lane) => {
        const own = paths[from + lane];
        const dependency = k.inLogarithms ? shares[lane] : own * shares[lane];
        if (own > k.MOST_PATHS) k.control[k.OVERFLOWED] = 1;
        shares[lane] = 0;
        paths[from + lane] = k.inLogarithms ? own - Math.log(1 + dependency) : (1 + dependency) / own;
        k.addExactly(k, staged[at], dependency, 1);
      });
    }
  });
}

function forget(k: Env, from: number, to: number): void {
  for (let entry = from | 0; entry < to; entry = (entry + 1) | 0) {
    const vertex = k.queue[entry] & 0x7fffffff;
    k.reached[vertex] = 0;
    k.next[vertex] = 0;
    k.eachBit(k.queueMasks[entry], (lane) => {
      k.paths[Math.imul(vertex, k.state[k.LANES]) + lane] = 0;
    });
  }
}

/** Goes up from a level that is done, and returns whether there is one but that of the sources. */
function previousLevel(k: Env): boolean {
  const { state, queue } = k;
  const end = state[k.START];
  k.forget(k, state[k.END], state[k.DEEPER_END]);
  let start = (end - 1) | 0;
  while (start > 0 && queue[start] < k.MARK) start = (start - 1) | 0;
  if (start <= 0) {
    k.forget(k, 0, state[k.END]);
    return false;
  }
  for (let entry = end | 0; entry < state[k.END]; entry = (entry + 1) | 0)
    k.next[queue[entry] & 0x7fffffff] = k.queueMasks[entry];
  state[k.DEEPER_END] = state[k.END];
  state[k.START] = start;
  state[k.HEAD] = start;
  state[k.END] = end;
  return true;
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

const HELPERS = {
  eachBit,
  countBits,
  addExactly,
  enter,
  startLevel,
  startBatch,
  stageEdges,
  prefetchPaths,
  goForward,
  goBack,
  forget,
  previousLevel,
};

export interface Method {
  countsPaths: boolean;
  inLogarithms: boolean;
  /** The most sources in a batch: up to 16 with `countsPaths`, and otherwise 32. */
  lanes: number;
}

export const searchScan = (graph: GraphFacts, { lanes, countsPaths, inLogarithms }: Method, tuning?: Tuning) =>
  defineListScan(graph, { view: 'stored', tuning }, () => ({
    arrays: arraysOf(graph.vertexCount, lanes, countsPaths),
    constants: { ...CONSTANTS, ...HELPERS, countsPaths, inLogarithms },
    functions: { search, addSources },
  }));
