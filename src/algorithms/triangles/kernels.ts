/**
 * Finds each triangle w < u < v once, from u: it marks u's lower neighbours, and looks for marks among the neighbours
 * below u of each higher neighbour v. Hubs have the lowest indexes, so no vertex has many lower neighbours, and the marks
 * that matter stay in the cache.
 *
 * Each corner is credited with the weight of the edge opposite it. A mark holds the weight of u's edge in its low two
 * bits and the marked vertex's credit above them, so the inner loop has no branch on them. Only indexes below
 * `markCount` have marks; the few neighbours past it are matched by merging.
 */

import { MIB } from '../../base/memory.js';
import type { GraphFacts, StreamFacts } from '../../host/facts.js';
import { defineScan, type ScanEnv, type ScanItem } from '../../host/scan/definition.js';
import { withParams } from '../../kernel/kernel.js';
import { BLOCK_EDGES, BLOCK_SOURCES } from '../../tiles/adjacency.js';
import type { LinkView } from '../shared/link-view.js';

/** Before the view is built, its hubs are not known. */
type Graph = GraphFacts & Partial<StreamFacts>;

function arraysOf({ vertexCount, edgeCount, hubs }: Graph, weighted: boolean, markCount: number) {
  // Indexes follow the degrees, so a vertex with k lower neighbours proves on the order of k² edges.
  const bound =
    hubs?.reduce((most, hub) => Math.max(most, Math.min(...hub)), 0) ??
    Math.min(vertexCount, Math.ceil(6 * Math.sqrt(edgeCount)));
  const longest = Math.max(BLOCK_EDGES, bound);
  // With room for an edge a vertex, the rounds are no more than the mean degree.
  const room = {
    length: MIB / 5 + longest + Math.min(vertexCount, 2 ** 26),
    elastic: { least: longest, most: edgeCount / 2 + longest },
  };
  // Beside those of lower neighbours, a job has a credit for each edge and vertex of its block, and writes one past.
  const credits = { per: 'job', length: longest + BLOCK_EDGES + BLOCK_SOURCES + 1, uninitialized: true } as const;
  return {
    totals: { type: 'f64', result: true },
    /** The held lists of lower neighbours, end to end, and where each vertex's starts. */
    held: { type: 'u32', ...room },
    heldWeights: { type: 'u8', ...(weighted ? room : { length: 0 }) },
    starts: { type: 'u32', length: vertexCount + 1, uninitialized: true },
    /** All zero between two vertices. `merged` has the same for the neighbours that are past `markCount`. */
    marked: { type: 'i32', per: 'thread', length: markCount },
    merged: { type: 'i32', per: 'thread', length: longest + 1 },
    /** The lower neighbours of a job's vertices, and where each vertex's end. */
    lower: { type: 'u32', per: 'job', length: longest },
    lowerWeights: { type: 'u8', per: 'job', length: weighted ? longest : 0 },
    ends: { type: 'u32', per: 'job', length: BLOCK_SOURCES },
    /** Vertices, and what to add to the total of each. */
    credited: { type: 'u32', ...credits },
    credits: { type: 'f64', ...credits },
  } as const;
}

const CONSTANTS = { BLOCK_EDGES, appendLower, close };

interface Env extends ScanEnv<ReturnType<typeof arraysOf>, typeof CONSTANTS> {}
type Block = ScanItem<ReturnType<typeof arraysOf>>;

/** Appends the neighbours below `v` among some edges to the job's list at `at`, and returns its new end. */
function appendLower(k: Env, { lower, lowerWeights }: Block, v: number, from: number, to: number, at: number): number {
  let end = at;
  for (let p = from; p < to && k.targets[p] < v; p++, end++) {
    lower[end] = k.targets[p];
    if (k.weighted) lowerWeights[end] = k.weights[p];
  }
  return end;
}

export function listLower(k: Env, block: Block): void {
  let end = block.part > 0 ? block.ends[0] : 0;
  k.eachSource(block, (v, from, to) => {
    end = k.appendLower(k, block, v, from, to, end);
    block.ends[v - block.first] = end;
  });
}

/**
 * Finds the triangles that the edge at `edge` from u closes, and reports what its two ends are credited with. The list of
 * its target has u in it, which ends every loop. u's neighbours from `unmarked` up to `size` in `lower` have no mark.
 */
function close(
  k: Env,
  block: Block,
  u: number,
  edge: number,
  unmarked: number,
  size: number,
  report: (forU: number, forV: number) => void,
): void {
  const { held, heldWeights, marked, weighted } = k;
  const v = k.targets[edge];
  const step = weighted ? 4 * k.weights[edge] : 4;
  const bound = Math.min(u >>> 0, marked.length);
  let forU = 0 | 0;
  let forV = 0 | 0;
  const probe = (at: number) => {
    const w = held[at];
    const mark = marked[w];
    const hit = (weighted ? mark | (mark >> 1) : mark) & 1;
    marked[w] = mark + hit * step;
    forV = (forV + (weighted ? mark & 3 : hit)) | 0;
    if (weighted) forU = (forU + hit * heldWeights[at]) | 0;
  };
  let p = k.starts[v];
  for (const end = k.starts[v + 1] - 4; p < end && held[p + 3] < bound; p += 4)
    k.unroll(4, (ahead) => probe(p + ahead));
  for (; held[p] < bound; p++) probe(p);
  for (let q = unmarked; q < size && held[p] < u; ) {
    const w = held[p];
    const other = block.lower[q];
    if (w === other) {
      k.merged[q] += step;
      forV = (forV + (weighted ? block.lowerWeights[q] : 1)) | 0;
      if (weighted) forU = (forU + heldWeights[p]) | 0;
    }
    p += Number(w <= other);
    q += Number(other <= w);
  }
  report(weighted ? forU : forV, forV);
}

/** Finds the triangles that a block's edges to held vertices close, and returns how many credits it lists. */
export function intersect(k: Env, block: Block, firstHeld: number, endHeld: number): number {
  const { targets, marked, merged, BLOCK_EDGES } = k;
  const { lower, credited, credits, index, part } = block;
  // A hub's neighbours ascend, so its first block that is not taken whole is the last that has any lower ones.
  let earlier = 0;
  for (let before = 0; before < part && earlier === before * BLOCK_EDGES; before++) {
    const start = k.readBlock(index - part + before);
    earlier = k.appendLower(k, block, block.first, start, start + BLOCK_EDGES, earlier);
  }
  if (part > 0) k.readBlock(index);

  let count = 0;
  const credit = (vertex: number, amount: number) => {
    credited[count] = vertex;
    credits[count] = amount;
    count += Number(amount > 0);
  };
  k.eachSource(block, (u, from, to) => {
    const size = k.appendLower(k, block, u, from, to, earlier);
    let edge = from + size - earlier;
    let last = to;
    while (edge < last && targets[edge] < firstHeld) edge++;
    while (edge < last && targets[last - 1] >= endHeld) last--;
    if (size === 0 || edge === last) return;
    let unmarked = 0;
    let own = 0;
    for (; unmarked < size && lower[unmarked] < marked.length; unmarked++)
      marked[lower[unmarked]] = k.weighted ? block.lowerWeights[unmarked] : 1;
    for (let q = unmarked; q < size; q++) merged[q] = 0;
    while (edge < last) {
      const stop = Math.min(edge + 16, last);
      k.prefetch(k, k.held, edge, stop, (ahead) => k.starts[targets[ahead]]);
      for (; edge < stop; edge++) {
        k.close(k, block, u, edge, unmarked, size, (forU, forV) => {
          own += forU;
          credit(targets[edge], forV);
        });
      }
    }
    for (let q = 0; q < size; q++) {
      credit(lower[q], (q < unmarked ? marked[lower[q]] : merged[q]) >> 2);
      if (q < unmarked) marked[lower[q]] = 0;
    }
    credit(u, own);
  });
  return count;
}

function addCredits({ totals }: Env, credited: Uint32Array, credits: Float64Array, count: number): void {
  for (let i = 0; i < count; i++) totals[credited[i]] += credits[i];
}

/** On `simple-directions` an edge has a weight of 1 or 2, and otherwise of 1. */
export function triangleScan(view: LinkView, graph: Graph, markCount = 1 << 20) {
  const weighted = view === 'simple-directions';
  const arrays = arraysOf(graph, weighted, Math.min(graph.vertexCount, markCount));
  const functions = { addCredits: withParams(addCredits, ['u32', 'f64', 'int']) };
  return defineScan({ view, weighted, arrays, constants: CONSTANTS, visitors: { listLower, intersect }, functions });
}
