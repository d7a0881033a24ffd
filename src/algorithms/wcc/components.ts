/** Finds the weakly connected components: a giant one in a sample of the tiles, and then the rest in one pass. */

import type { Context } from '../../host/algorithm.js';
import type { StoredTile } from '../../tiles/tile-directory.js';
import { unionFindOn } from './kernels.js';

/** A random graph with this many edges for each vertex has nearly all of them in one component. */
const SAMPLE_DEGREE = 2.5;

/** The sample has no more than this share of the edges, unless it is one tile. */
const SAMPLE_SHARE = 1 / 16;

const SAMPLED_VERTICES = 256;

const extentOf = ({ lastSource, lastTarget }: StoredTile): number => Math.max(lastSource, lastTarget) + 1;

/** The tiles among the first few vertices, which are the hubs where there are any. */
function cornerOf(tiles: StoredTile[], graphEdges: number): StoredTile[] {
  const corner: StoredTile[] = [];
  let edgeCount = 0;
  for (const tile of tiles.toSorted((a, b) => extentOf(a) - extentOf(b))) {
    corner.push(tile);
    edgeCount += tile.edgeCount;
    if (edgeCount >= Math.min(SAMPLE_DEGREE * extentOf(tile), SAMPLE_SHARE * graphEdges)) break;
  }
  return corner;
}

function mostFrequent(numbers: number[]): number {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].reduce((most, entry) => (entry[1] > most[1] ? entry : most))[0];
}

/** For each vertex, the least index in its component. */
const findRoots = (context: Context<unknown>): Promise<Uint32Array> =>
  context.scan(unionFindOn(context, context.needs.isPaged), async ({ arrays, call, run, sweep, tiles }) => {
    const skips = tiles.length > 1 && arrays.joined.length === context.vertexCount;
    await sweep('separate', [Number(skips)]);
    if (!skips) await run('union');
    else {
      const corner = cornerOf(tiles, context.edgeCount);
      await run('union', { tiles: corner, silent: true });
      const extent = extentOf(corner[corner.length - 1]);
      const sampled = (_: unknown, i: number) => call.findRoot(Math.floor(((i + 0.5) * extent) / SAMPLED_VERTICES));
      const giant = mostFrequent(Array.from({ length: SAMPLED_VERTICES }, sampled));
      await sweep('markJoined', [giant], extent);
      // The first sources are joined, so their tiles join most targets before any other tile comes.
      await run('unionSkipping', { tiles: tiles.toSorted((a, b) => a.firstSource - b.firstSource) });
      await sweep('attach', [giant]);
    }
    await sweep('flatten');
    return arrays.parents;
  });

/** Set while a root's place holds the least order in its component so far. */
const IS_ORDER = 2 ** 31;

/** `orders` are those of the vertices from `first` on. */
function gatherLeast(roots: Uint32Array, orders: ArrayLike<number>, first: number): void {
  for (let i = 0, v = first; i < orders.length; i++, v++) {
    const root = roots[v];
    if (root === v || orders[i] < (roots[root] & ~IS_ORDER)) roots[root] = orders[i] | IS_ORDER;
  }
}

/** A root comes before the rest of its component, so its place is final by the time that they read it. */
function spreadLeast(roots: Uint32Array, from: number, to: number): void {
  for (let v = from; v < to; v++) roots[v] = (roots[v] | 0) < 0 ? roots[v] & ~IS_ORDER : roots[roots[v]];
}

/** For each vertex, the least order in its weakly connected component. */
export async function findComponents(context: Context<unknown>): Promise<Uint32Array> {
  const labels = await findRoots(context);
  const orders = context.orders();
  if (!orders) return labels;
  await context.overVertices((from, to) => gatherLeast(labels, orders.subarray(from, to), from));
  await context.overVertices((from, to) => spreadLeast(labels, from, to));
  return labels;
}
