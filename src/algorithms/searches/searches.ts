/** Searches from all vertices or from a sample, for betweenness and harmonic centrality. kernels.ts has the method. */

import { formatCount } from '../../base/counts.js';
import { keyOf, shuffle } from '../../base/shuffle.js';
import type { Context, Needs } from '../../host/algorithm.js';
import type { GraphFacts, StreamFacts } from '../../host/facts.js';
import { listVertices } from '../../host/lists/sort.js';
import { withLists } from '../../host/lists/store.js';
import type { Scan } from '../../host/scan/definition.js';
import type { AnyView } from '../../program/program.js';
import { type Method, PLACES } from './definition.js';
import { searchScan } from './kernels.js';

export interface Searches {
  countsPaths: boolean;
  /** By default, the stored graph. */
  view?: AnyView;
  /** Without this, every vertex that has out-edges is a source. */
  sample?: { size: number; seed: number };
}

/** A lane of paths takes its count and an entry of the queue at each vertex. */
const [LANE_BYTES, PATH_LANES, DEPTH_LANES] = [16, 16, 32];

/** What a source takes on one thread: for each edge, and for each vertex of a graph like a road map, where searches share little. */
const SOURCE_NS = { paths: { edge: 2, roadVertex: 120 }, depths: { edge: 0.3, roadVertex: 20 } };

/** A graph without hubs is taken to be like a road map below this many edges a vertex. */
const ROAD_DEGREE = 8;

const isRoadLike = ({ edgeCount, vertexCount, hubs }: StreamFacts): boolean =>
  edgeCount < ROAD_DEGREE * vertexCount && hubs.length === 0;

const leastMethod = ({ countsPaths, view = 'stored' }: Searches): Method => ({
  view,
  countsPaths,
  inLogarithms: false,
  lanes: countsPaths ? 1 : DEPTH_LANES,
});

export const searchNeeds = ({ countsPaths, view, sample }: Searches, graph: GraphFacts): Needs => ({
  scans: [searchScan(graph, leastMethod({ countsPaths, view }))],
  bytesPerVertex: 8,
  passes: Math.ceil(Math.min(sample?.size ?? Infinity, graph.vertexCount) / (countsPaths ? 4 : DEPTH_LANES)),
});

/** Warns where searching from every vertex will take over an hour. `advice` says how to estimate. */
export function warnIfLong(context: Context<unknown>, name: string, searches: Searches, advice: string): void {
  const method = leastMethod(searches);
  const facts = context.factsOf(method.view);
  const { vertexCount, edgeCount } = facts;
  const { threadCount } = context.roomFor(searchScan(context, method));
  const { edge, roadVertex } = SOURCE_NS[method.countsPaths ? 'paths' : 'depths'];
  const ns =
    Math.min(vertexCount, edgeCount) * (edge * edgeCount + (isRoadLike(facts) ? roadVertex : edge) * vertexCount);
  const hours = ns / threadCount / 3.6e12;
  if (hours < 1) return;
  const time = hours < 2 ? 'an hour or more' : `about ${formatCount(Number(hours.toPrecision(1)))} hours`;
  context.warn(`Exact ${name} searches from every vertex, which on this graph may take ${time}. ${advice}`);
}

/** Lists the sources, and returns how many there are and how many vertices they stand for. */
async function chooseSources(
  context: Context<unknown>,
  { arrays, perThread, call }: Scan<ReturnType<typeof searchScan>>,
  lanes: number,
  sample: Searches['sample'],
) {
  const { sources, degrees, orders, control } = arrays;
  let population = 0;
  await context.overVertices((from, to) => {
    if (!sample) call.addSources(from, to, lanes);
    else for (let index = from; index < to; index++) if (degrees[index] > 0) sources[population++] = index;
  });
  population += control[PLACES.SOURCE_COUNT];
  perThread[0].reached.fill(0);
  if (!sample || sample.size >= population) return { count: population, population };
  // The sample is the first vertices in the seed's order, whose places are found a digit at a time.
  const key = keyOf(sample.seed);
  let [last, before] = [0, 0];
  for (const shift of [16, 0]) {
    const counts = new Uint32Array(2 ** 16);
    await context.inRanges(population, (from, to) => {
      for (let i = from; i < to; i++) {
        const digit = (shuffle(orders[sources[i]], key) - last) >> shift;
        if (digit >= 0 && digit < counts.length) counts[digit]++;
      }
    });
    let digit = 0;
    while (before + counts[digit] < sample.size) before += counts[digit++];
    last += digit << shift;
  }
  let count = 0;
  await context.inRanges(population, (from, to) => {
    for (let i = from; i < to; i++) if (shuffle(orders[sources[i]], key) <= last) sources[count++] = sources[i];
  });
  return { count, population };
}

/** Undefined where the paths are too many for the method. */
function searchBy(context: Context<unknown>, method: Method, sample: Searches['sample'], totals: Float64Array) {
  return withLists(context, searchScan(context, method, context.tuning), async (scan, lists) => {
    const { sources, control, rounders } = scan.arrays;
    await listVertices(context, sources);
    await lists.copyStream(sources, false);
    const { count, population } = await chooseSources(context, scan, method.lanes, sample);
    // A source adds less than the number of vertices to one's betweenness, and up to 1 to its harmonic centrality.
    const above = (most: number) => 2 ** (Math.ceil(Math.log2(most + 1)) + 1);
    rounders[0] = 1.5 * above(count * (method.countsPaths ? context.vertexCount : 1));
    rounders[1] = rounders[0] * 2 ** -52 * above(count);
    control[PLACES.SOURCE_COUNT] = count;
    const lanes = Math.max(1, Math.min(method.lanes, Math.ceil(count / scan.perThread.length)));
    for (const { state } of scan.perThread) state[PLACES.LANES] = lanes;
    await scan.repeat('search', () => {
      context.progress({ done: Atomics.load(control, PLACES.FINISHED), total: count, unit: 'vertices' });
      return !control[PLACES.OVERFLOWED];
    });
    if (control[PLACES.OVERFLOWED]) return undefined;
    await context.overVertices((from, to) => {
      for (let index = from; index < to; index++) {
        let [high, low] = [0, 0];
        for (const { sums } of scan.perThread) {
          high += sums[2 * index];
          low += sums[2 * index + 1];
        }
        totals[index] = high + low;
      }
    });
    return { count, population };
  });
}

/** As many lanes as fit beside the edges, or in half the room where those do not fit. */
function lanesFor(context: Context<unknown>, sourceCount: number): number {
  const { spareBytes, threadCount } = context.roomFor(searchScan(context, leastMethod({ countsPaths: true })));
  const laneBytes = LANE_BYTES * threadCount * (context.vertexCount + 64);
  const fitting = 1 + Math.floor(Math.max(spareBytes / 2, spareBytes - 4 * context.edgeCount) / laneBytes);
  return Math.max(1, Math.min(context.tuning.lanes ?? PATH_LANES, fitting, Math.ceil(sourceCount / threadCount)));
}

/** For each vertex, the sum over `count` sources, which stand for a `population`. */
export async function searchFrom(context: Context<unknown>, { countsPaths, view, sample }: Searches) {
  const endSuperstep = context.beginSuperstep();
  const totals = context.allocate('f64');
  const method = leastMethod({ countsPaths, view });
  // On a road map, random sources seldom reach a vertex at the same depth.
  if (countsPaths && !(sample && isRoadLike(context.factsOf(method.view)) && context.tuning.lanes === undefined))
    method.lanes = lanesFor(context, sample?.size ?? context.vertexCount);
  let found = await searchBy(context, method, sample, totals);
  if (!found) {
    context.notice(
      'Some pair has over 10^290 shortest paths, so the searches start again and count in logarithms, which is slower.',
    );
    found = await searchBy(context, { ...method, inLogarithms: true }, sample, totals);
  }
  endSuperstep('search', context.vertexCount);
  return { totals, ...(found as NonNullable<typeof found>) };
}
