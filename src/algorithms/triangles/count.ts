/**
 * Counts the triangles at each vertex. A round holds the lower neighbours of as many vertices as fit, and reads the stream
 * up to the last of them. One round is enough where each undirected edge fits in memory once.
 */

import type { Context } from '../../host/algorithm.js';
import type { Scan } from '../../host/scan/definition.js';
import type { LinkView } from '../shared/link-view.js';
import { triangleScan } from './kernels.js';

/** Holds the lists of the vertices from `from` on, and returns the first vertex whose list did not fit. */
async function holdLists({ arrays, run }: Scan<ReturnType<typeof triangleScan>>, from: number): Promise<number> {
  const { starts, held, heldWeights, totals } = arrays;
  let end = from;
  starts[from] = 0;
  await run('listLower', {
    vertices: { from, to: totals.length },
    silent: true,
    collect({ lower, lowerWeights, ends, to }) {
      const [at, size] = [starts[end], ends[to - end - 1]];
      if (at + size > held.length) return false;
      for (let v = end; v < to; v++) starts[v + 1] = at + ends[v - end];
      held.set(lower.subarray(0, size), at);
      if (lowerWeights.length > 0) heldWeights.set(lowerWeights.subarray(0, size), at);
      end = to;
      return true;
    },
  });
  return end;
}

/** For each vertex, its triangles, each weighted by the edge opposite. */
export function countTriangles(context: Context<unknown>, view: LinkView): Promise<Float64Array> {
  const graph = context.factsOf(view);
  return context.scan(triangleScan(view, graph, context.tuning.tableEntries), async (scan) => {
    const { totals, starts } = scan.arrays;
    for (let from = 0, edgesDone = 0; from < totals.length; ) {
      const endSuperstep = context.beginSuperstep();
      const to = await holdLists(scan, from);
      await scan.run('intersect', {
        args: [from, to],
        vertices: { from: 0, to },
        splitsHubs: true,
        silent: true,
        collect({ credited, credits, total, progress }) {
          scan.call.addCredits(credited, credits, total);
          const done = edgesDone + Math.floor(progress * starts[to]);
          context.progress({ done, total: graph.edgeCount / 2, unit: 'edges' });
        },
      });
      endSuperstep('intersect', to - from);
      edgesDone += starts[to];
      from = to;
    }
    return totals;
  });
}
