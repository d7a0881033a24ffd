/**
 * HyperBall (Boldi and Vigna 2013). Each vertex has a HyperLogLog counter of the vertices that reach it within t hops, and a
 * superstep joins it with those of its in-neighbours. What a counter gains in the t-th is the number at the distance t.
 *
 * One pass over the reversed adjacency stream a superstep, until no counter changes.
 */

import { keyOf, shuffle } from '../../base/shuffle.js';
import type { Context, Outcome } from '../../host/algorithm.js';
import type { GraphFacts } from '../../host/facts.js';
import { defineScan, type ScanEnv, type ScanItem } from '../../host/scan/definition.js';
import type { ParamValues } from '../../program/params.js';
import { type Directed, viewFollowed } from '../shared/direction.js';
import { SEED } from '../shared/fields.js';

export const ESTIMATE_PARAMS = {
  seed: SEED,
  registers: {
    type: 'integer',
    default: 128,
    min: 16,
    max: 4096,
    description: "the bytes of each vertex's counter, rounded up to a multiple of 16",
  },
} as const;

type BallParams = ParamValues<typeof ESTIMATE_PARAMS> & Directed;

/** The share of the pairs that lie within the effective diameter. */
const EFFECTIVE_SHARE = 0.9;

const arraysOf = (vertexCount: number, width: number) =>
  ({
    centrality: { type: 'f64', result: true },
    orders: { type: 'u32', column: 'order' },
    counters: { type: 'u8', length: vertexCount * width },
    nextCounters: { type: 'u8', length: vertexCount * width, uninitialized: true },
    /** What each counter has last said, and whether it has changed in the last superstep and in this. */
    sizes: { type: 'f64', uninitialized: true },
    changed: { type: 'u8', uninitialized: true },
    changes: { type: 'u8' },
    /** The terms of the estimate: by a register's value, and by the number of registers that are 0. */
    powers: { type: 'f64', length: 256 },
    zeroTerms: { type: 'f64', length: width + 1 },
  }) as const;

type Arrays = ReturnType<typeof arraysOf>;

interface Env extends ScanEnv<Arrays, { width: number; scale: number; sizeOf: typeof sizeOf }> {}

function sizeOf(k: Env, counters: Uint8Array, vertex: number): number {
  let sum = k.float(0);
  let zeros = 0 | 0;
  for (let at = vertex * k.width, end = at + k.width; at < end; at += 4) {
    sum +=
      k.powers[counters[at]] + k.powers[counters[at + 1]] + (k.powers[counters[at + 2]] + k.powers[counters[at + 3]]);
    k.unroll(4, (ahead) => {
      zeros = (zeros + Number(counters[at + ahead] === 0)) | 0;
    });
  }
  return k.scale / (sum + k.zeroTerms[zeros]);
}

/** Returns how many pairs lie at this distance. */
function grow(k: Env, block: ScanItem<Arrays>, distance: number): number {
  const { counters, nextCounters, changed, targets, width } = k;
  let pairs = k.float(0);
  let fetchedEnd = block.start | 0;
  k.eachSource(block, (vertex, from, to) => {
    const own = vertex * width;
    let isJoined = block.part > 0 && k.changes[vertex] === 1;
    for (let edge = from; edge < to; edge++) {
      if (edge === fetchedEnd) {
        fetchedEnd = Math.min(edge + 256, block.start + block.edgeCount) | 0;
        for (let line = 0; line < Math.min(width, 256); line += 64)
          k.prefetch(
            k,
            counters,
            edge,
            fetchedEnd,
            (ahead) => Math.imul(targets[ahead], changed[targets[ahead]]) * width + line,
          );
      }
      if (changed[targets[edge]] === 0) continue;
      const other = targets[edge] * width;
      const join = (base: Uint8Array) => {
        if (k.simd)
          for (let at = 0; at < width; at += 16)
            k.storeLanes(
              nextCounters,
              own + at,
              k.maxBytes(k.loadLanes(base, own + at), k.loadLanes(counters, other + at)),
            );
        else for (let at = 0; at < width; at++) nextCounters[own + at] = Math.max(base[own + at], counters[other + at]);
      };
      if (isJoined) join(nextCounters);
      else join(counters);
      isJoined = true;
    }
    k.changes[vertex] = Number(isJoined);
    if (!isJoined || block.part + 1 < block.parts) return;
    // A register that rises raises the size.
    const gain = k.sizeOf(k, nextCounters, vertex) - k.sizes[vertex];
    k.changes[vertex] = Number(gain > 0);
    k.sizes[vertex] += gain;
    k.centrality[vertex] += gain / distance;
    pairs += gain;
  });
  return pairs;
}

function keepChanges(k: Env, from: number, to: number): void {
  for (let vertex = from; vertex < to; vertex++) {
    k.changed[vertex] = k.changes[vertex];
    if (k.changes[vertex] === 0) continue;
    for (let at = vertex * k.width, end = at + k.width; at < end; at += k.simd ? 16 : 1) {
      if (k.simd) k.storeLanes(k.counters, at, k.loadLanes(k.nextCounters, at));
      else k.counters[at] = k.nextCounters[at];
    }
  }
}

function measure(k: Env, from: number, to: number): void {
  for (let vertex = from; vertex < to; vertex++) k.sizes[vertex] = k.sizeOf(k, k.counters, vertex);
}

export function ballScan(graph: GraphFacts, params: BallParams) {
  const width = 16 * Math.ceil(params.registers / 16);
  const followed = viewFollowed(params, graph);
  return defineScan({
    view: followed === 'stored' ? 'reverse' : followed === 'reverse' ? 'stored' : followed,
    cached: true,
    arrays: arraysOf(graph.vertexCount, width),
    constants: { width, scale: (width * width) / (2 * Math.LN2) / (1 + 1.079 / width), sizeOf },
    visitors: { grow },
    functions: { keepChanges, measure },
  });
}

/** σ of Ertl (2017). With it one formula serves small and large counts, so a counter's size never falls as it grows. */
function sigma(share: number): number {
  let sum = share;
  for (let power = share * share, factor = 1; power > 0 && share < 1; power *= power, factor *= 2)
    sum += power * factor;
  return sum;
}

/** `pairs` are those at the distances 1, 2 and so on. The effective diameter is interpolated between two distances. */
function distanceFacts(pairs: number[]) {
  const total = pairs.reduce((sum, count) => sum + count, 0);
  if (total === 0) return { meanDistance: 0, effectiveDiameter: 0 };
  let [within, distance] = [0, 0];
  while (within + pairs[distance] < EFFECTIVE_SHARE * total) within += pairs[distance++];
  return {
    meanDistance: pairs.reduce((sum, count, i) => sum + count * (i + 1), 0) / total,
    effectiveDiameter: distance + (EFFECTIVE_SHARE * total - within) / pairs[distance],
  };
}

export function growBalls(context: Context<BallParams>): Promise<Outcome> {
  const { seed } = context.params;
  return context.scan(ballScan(context, context.params), async ({ arrays, run, sweep }) => {
    const { centrality, counters, orders, sizes, changed, powers, zeroTerms } = arrays;
    const width = zeroTerms.length - 1;
    for (let value = 1; value < powers.length; value++) powers[value] = 2 ** -value;
    for (let zeros = 0; zeros <= width; zeros++) zeroTerms[zeros] = width * sigma(zeros / width);
    let pairs: number[] = [];
    await context.runSupersteps({
      cap: Infinity,
      async init() {
        const [placeKey, valueKey] = [keyOf(seed), keyOf(seed, 1)];
        await context.overVertices((from, to) => {
          for (let index = from; index < to; index++)
            counters[index * width + (shuffle(orders[index], placeKey) % width)] = Math.clz32(
              shuffle(orders[index], valueKey),
            );
        });
        changed.fill(1);
        await sweep('measure');
      },
      start(restored) {
        pairs = restored?.numbers ?? [];
      },
      async step(done) {
        const endSuperstep = context.beginSuperstep();
        pairs.push(await run('grow', { args: [done + 1], silent: true }));
        await sweep('keepChanges');
        endSuperstep('grow', context.vertexCount);
        return pairs[done] === 0;
      },
      sections: () => [centrality, counters, sizes, changed],
      numbers: () => pairs,
    });
    return {
      columns: [{ name: 'harmonic', values: centrality }],
      facts: { approximate: true, ...distanceFacts(pairs) },
    };
  });
}
