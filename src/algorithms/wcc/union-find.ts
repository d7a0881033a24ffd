/**
 * Union-find over tiles, on many threads without locks. A root is only ever hung under a smaller index, by
 * compare-and-swap, so no cycle can form; any other write replaces a parent by one of its ancestors.
 */

import type { Context } from '../../host/algorithm.js';
import { defineScan } from '../../host/scan/definition.js';

/** A vertex's root. The path to it is halved on the way. */
function rootOf(parents: Int32Array, vertex: number): number {
  let at = vertex | 0;
  for (let up = parents[at] | 0; up !== at; up = parents[at]) {
    const above = parents[up];
    if (above !== up) parents[at] = above;
    at = above;
  }
  return at;
}

export const UNION_FIND = defineScan({
  over: 'tiles',
  arrays: {
    labels: { type: 'u32', result: true, uninitialized: true },
    parents: { type: 'i32', uninitialized: true },
    order: { type: 'u32', column: 'order' },
    sourceRoots: { type: 'i32', per: 'thread', length: 'tile', uninitialized: true },
    targetRoots: { type: 'i32', per: 'thread', length: 'tile', uninitialized: true },
  },
  constants: { rootOf },
  visitors: {
    union(k, tile) {
      const { parents, sourceRoots, targetRoots, rootOf } = k;
      const { edges } = tile;
      let anyBits = 0 | 0;
      let allBits = -1 | 0;
      const fetchRoots = (side: typeof tile.sources, roots: Int32Array) =>
        k.eachVertex(k, side, k.compiled, (local, vertex) => {
          const root = rootOf(parents, parents[vertex]);
          roots[local] = root;
          anyBits |= root;
          allBits &= root;
        });
      fetchRoots(tile.sources, sourceRoots);
      fetchRoots(tile.targets, targetRoots);
      // Once a giant component has formed, all vertices of most tiles have its root, and their edges need no look.
      if (anyBits === allBits) return;
      k.eachGroup(tile.groups, 0, 2 ** 16, (degree, first, last, firstEdge) => {
        for (let i = first, p = firstEdge; i < last; i++) {
          let a = targetRoots[i] | 0;
          for (const end = p + degree; p < end; p++) {
            // A fetched root may be stale, but it is still in its vertex's set, so equal ones prove that an edge joins nothing.
            let b = sourceRoots[edges[p]] | 0;
            if (a === b) continue;
            while (a !== b) {
              a = rootOf(parents, a);
              b = rootOf(parents, b);
              const low = Math.min(a, b);
              const high = Math.max(a, b);
              if (low === high || Atomics.compareExchange(parents, high, high, low) === high) a = b = low;
            }
            sourceRoots[edges[p]] = a;
          }
        }
      });
    },
  },
  functions: {
    separate({ parents }, from, to) {
      for (let v = from; v < to; v++) parents[v] = v;
    },
    // Parents come before their children, so one ascending pass hangs every vertex under its root.
    flatten({ parents, labels, order }, from, to) {
      for (let v = from; v < to; v++) {
        const root = parents[parents[v]];
        parents[v] = root;
        if (root === v || order[v] < labels[root]) labels[root] = order[v];
      }
    },
    label({ parents, labels }, from, to) {
      for (let v = from; v < to; v++) labels[v] = labels[parents[v]];
    },
  },
});

/** For each vertex, the least order in its weakly connected component. */
export const findComponents = (context: Context<unknown>): Promise<Uint32Array> =>
  context.scan(UNION_FIND, async ({ arrays, call, run }) => {
    await context.overVertices(call.separate);
    await run('union');
    await context.overVertices(call.flatten);
    await context.overVertices(call.label);
    return arrays.labels;
  });
