/** The kernels over one tile: the edge processor with its local reducer, and the global reducer. */

import type { NumberArray } from '../../base/arrays.js';
import type { Env } from '../../kernel/kernel.js';
import type { Side } from '../../tiles/tile.js';
import type { FetchedTile } from '../local-fetcher.js';
import { CURRENT } from '../paging/kernels.js';
import type { ProgramEnv, ProgramPlan } from '../program-env.js';

export interface EdgeEnv extends ProgramEnv, Env<ReturnType<typeof edgeEntries>> {}

/** `notesEnds` is set where `pull` may read a paged vector. */
export function edgeEntries({ element, width, readsLane, readsTargetValue }: ProgramPlan, notesEnds: boolean) {
  const byLane = readsLane || readsTargetValue;
  const sumsOf = (step: number) => (byLane ? undefined : [4, 3, 2, 1].find((count) => width % (step * count) === 0));
  const simdStep = element === 'f64' ? 2 : 4;
  return {
    ...CURRENT,
    current: 'i32' as const,
    notesEnds,
    noteEnds,
    offerBetween,
    /** How many lanes a SIMD register holds. */
    simdStep,
    /** How many sums a wide pull keeps side by side: of SIMD registers, where that is possible, and of single lanes. */
    simdSums: element === 'f32' ? 0 : (sumsOf(simdStep) ?? 0),
    scalarSums: sumsOf(1) ?? 1,
    offerAt,
    foldEdges,
    foldTargets,
  };
}

/** Tells the readers of paged vectors which edge `pull` is about to be given. */
function noteEnds(k: EdgeEnv, tile: FetchedTile, sender: number, receiver: number): number {
  if (k.readsSource) k.current[k.SOURCE] = tile.sourceIndexes[sender];
  if (k.readsTarget) k.current[k.TARGET] = tile.targetIndexes[receiver];
  k.current[k.SENDER] = sender;
  k.current[k.RECEIVER] = receiver;
  return receiver;
}

/** What the edge at `p` offers, whose ends have the local ids `sender` and `to`. */
function offerBetween(
  k: EdgeEnv,
  tile: FetchedTile,
  sent: number,
  p: number,
  sender: number,
  to: number,
  lane: number,
): number {
  const receiver = k.notesEnds ? k.noteEnds(k, tile, sender, to) : to;
  const source = k.readsSource ? tile.sourceIndexes[sender] : 0;
  return k.offer(k, sent, tile.weights, p, source, k.readsTarget ? tile.targetIndexes[receiver] : 0, lane, receiver);
}

/** What the edge at `p` offers the local target `i`. */
function offerAt(k: EdgeEnv, tile: FetchedTile, sent: number, p: number, i: number, lane: number): number {
  return k.offerBetween(k, tile, sent, p, k.readsSource ? tile.edges[p] : 0, i, lane);
}

/** The fold of a constant `count` of edges from `p` on, as a tree whose branches do not wait for one another. */
function foldEdges(k: EdgeEnv, tile: FetchedTile, p: number, i: number, count: number): number {
  return count === 1
    ? k.offerAt(k, tile, tile.sources[tile.edges[p]], p, i, 0)
    : k.carried(
        k.reduce(
          k.foldEdges(k, tile, p, i, (count + 1) >> 1),
          k.foldEdges(k, tile, p + ((count + 1) >> 1), i, count >> 1),
        ),
      );
}

type Deliver = (target: number, result: number) => void;

/** Pulls along the edges of the local targets from `from` up to `to`, and delivers one result for each. */
function foldTargets(k: EdgeEnv, tile: FetchedTile, from: number, to: number, deliver: Deliver): void {
  const { foldEdges, carried, reduce, unroll } = k;
  k.eachGroup(tile.groups, from, to, (degree, first, last, firstEdge) => {
    let i = first;
    let p = firstEdge;
    // Each of the degrees 1 to 3 has a loop of its own, which takes four targets at a time and has no inner loop.
    unroll(3, (less) => {
      const small = less + 1;
      const pullTarget = (ahead: number) => deliver(i + ahead, foldEdges(k, tile, p + ahead * small, i + ahead, small));
      if (degree !== small) return;
      for (; i + 4 <= last; i += 4, p += 4 * small) unroll(4, pullTarget);
      for (; i < last; i++, p += small) pullTarget(0);
    });
    for (; i < last; i++) {
      const end = p + degree;
      let sum = foldEdges(k, tile, p, i, 4);
      for (p += 4; p + 8 <= end; p += 8) sum = carried(reduce(sum, foldEdges(k, tile, p, i, 8)));
      for (; p < end; p++) sum = carried(reduce(sum, foldEdges(k, tile, p, i, 1)));
      deliver(i, sum);
    }
  });
}

export function pullScalar(k: EdgeEnv, tile: FetchedTile, from: number, to: number): void {
  k.foldTargets(k, tile, from, to, (i, result) => {
    tile.results[i] = result;
  });
}

/** In a band, the results of one run of targets go straight into `reduced`. They are rounded as a slot would round them. */
export function pullAndReduce(
  k: EdgeEnv,
  tile: FetchedTile,
  offsets: Uint16Array,
  base: number,
  from: number,
  to: number,
): void {
  k.foldTargets(k, tile, from, to, (i, result) => {
    const vertex = (base + offsets[i]) | 0;
    k.reduced[vertex] = k.reduce(k.reduced[vertex], k.stored(result));
  });
}

/** `pullScalar` for a wide value. It goes over a target's edges for a few lanes at a time, whose sums stay in registers. */
export function pullWide(k: EdgeEnv, tile: FetchedTile, from: number, to: number): void {
  const { sources, edges, results } = tile;
  const packs = k.simdSums > 0 && k.simd;
  const step = packs ? k.simdStep : 1;
  const count = packs ? k.simdSums : k.scalarSums;
  k.eachGroup(tile.groups, from, to, (degree, first, last, firstEdge) => {
    for (let i = first, p = firstEdge; i < last; i++, p += degree) {
      for (let lane = 0; lane < k.width; lane += step * count) {
        const offerOf = (edge: number, at: number) =>
          k.offerAt(k, tile, packs ? k.loadLanes(sources, at) : sources[at], edge, i, lane);
        const firstRow = edges[p] * k.width + lane;
        const sums = k.variables(count, (s) => offerOf(p, firstRow + s * step));
        for (let q = p + 1; q < p + degree; q++) {
          const row = edges[q] * k.width + lane;
          k.unroll(count, (s) => {
            sums[s] = k.carried(k.reduce(sums[s], offerOf(q, row + s * step)));
          });
        }
        const out = i * k.width + lane;
        k.unroll(count, (s) => {
          if (packs) k.storeLanes(results, out + s * step, sums[s]);
          else results[out + s] = sums[s];
        });
      }
    }
  });
}

/** Pulls against a tile's edges. Its targets send, and there is one result for each of its `receiverCount` sources. */
export function pullTransposed(k: EdgeEnv, tile: FetchedTile, from: number, to: number, receiverCount: number): void {
  const { sources, edges, results } = tile;
  for (let at = 0; at < receiverCount * k.width; at++) results[at] = k.identity;
  k.eachGroup(tile.groups, from, to, (degree, first, last, firstEdge) => {
    for (let i = first, p = firstEdge; i < last; i++) {
      for (const end = p + degree; p < end; p++) {
        k.eachLane(k, (lane) => {
          const at = edges[p] * k.width + lane;
          results[at] = k.reduce(
            results[at],
            k.offerBetween(k, tile, sources[i * k.width + lane], p, i, k.readsTarget ? edges[p] : 0, lane),
          );
        });
      }
    }
  });
}

/** Folds a tile's results into the stripes of one of `count` global reducers. */
export function reduceTile(
  k: EdgeEnv,
  side: Side,
  results: NumberArray,
  from: number,
  to: number,
  reducer: number,
  count: number,
): void {
  const owns = (base: number) => count === 1 || (base >> k.blockShift) % count === reducer;
  k.eachVertexIn(k, side, from, to, owns, true, (local, vertex) =>
    k.eachLane(k, (lane) => {
      const at = vertex * k.width + lane;
      k.reduced[at] = k.reduce(k.reduced[at], results[local * k.width + lane]);
    }),
  );
}
