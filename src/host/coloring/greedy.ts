/**
 * The greedy colouring in a seeded order, in which vertices of higher degree come first: each vertex takes the least colour
 * that no neighbour before it has.
 *
 * It is one pass over a list store in that order. Threads colour the vertices whose earlier neighbours all have a colour
 * already, and the main thread then does the rest in order. So the timing decides who colours a vertex, and never how.
 */

import { keyOf, shuffle } from '../../base/shuffle.js';
import type { View } from '../../program/program.js';
import type { Context } from '../algorithm.js';
import type { GraphFacts } from '../facts.js';
import { defineListScan, type ListEnv } from '../lists/definition.js';
import { listVertices, sortByKey } from '../lists/sort.js';
import { withLists } from '../lists/store.js';
import type { Tuning } from '../options.js';

/** A vertex without a colour holds this, plus its place in the order. */
const UNCOLORED = 2 ** 31;

/** The order has four classes of degree to an octave, and each is shuffled into this many. */
const [DEGREE_CLASSES, SHUFFLED_CLASSES] = [4 * 33, 256];

/** The jobs that each thread has before the main thread catches up. With more, it would be left more vertices. */
const JOBS_PER_ROUND = 4;

interface Env extends ListEnv {
  colors: Uint32Array;
  /** For each colour, the last vertex that found it among its neighbours, plus 1. */
  taken: Uint32Array;
  /** For `apart`: one more than the last colour that was given within a vertex's neighbourhood. */
  reach: Uint32Array;
  UNCOLORED: number;
}

function colorJob(k: Env, job: number): void {
  const { colors, taken, listTargets } = k;
  k.eachList(k, job, (vertex, position, length) => {
    const own = colors[vertex];
    if (own < k.UNCOLORED) return;
    const stamp = (vertex + 1) >>> 0;
    const none = (taken.length - 1) >>> 0;
    let waiting = 0;
    k.eachPiece(k, position, length, (from, to) => {
      for (let edge = from; edge < to; edge++) {
        const color = colors[listTargets[edge]];
        taken[Math.min(color, none)] = stamp;
        waiting += Number(color >= k.UNCOLORED) & Number(color < own);
      }
    });
    if (waiting > 0) return;
    let color = 0;
    while (taken[color] === stamp) color++;
    colors[vertex] = color;
  });
}

/** Gives each vertex a colour after all those that its neighbourhood has met. That takes one thread, and no neighbour's list. */
function colorApart(k: Env, job: number): void {
  const { reach, listTargets } = k;
  k.eachList(k, job, (vertex, position, length) => {
    let color = reach[vertex] >>> 0;
    k.eachPiece(k, position, length, (from, to) => {
      for (let edge = from; edge < to; edge++) color = Math.max(color, reach[listTargets[edge]]);
    });
    k.eachPiece(k, position, length, (from, to) => {
      for (let edge = from; edge < to; edge++) reach[listTargets[edge]] = color + 1;
    });
    reach[vertex] = color + 1;
    k.colors[vertex] = color;
  });
}

export function coloringScan(graph: GraphFacts, view: View | 'reverse', tuning?: Tuning) {
  return defineListScan(graph, { view, tuning }, () => ({
    arrays: {
      colors: { type: 'u32', result: true, uninitialized: true },
      orders: { type: 'u32', column: 'order' },
      reach: { type: 'u32', uninitialized: true },
      // Any two colours of a greedy colouring have an edge between them.
      taken: { type: 'u32', per: 'thread', length: Math.ceil(Math.sqrt(2 * graph.edgeCount)) + 3 },
    },
    constants: { UNCOLORED },
    functions: { colorJob, colorApart },
  }));
}

const degreeClass = (degree: number): number =>
  degree < 4 ? degree : 4 * (30 - Math.clz32(degree)) + ((degree >>> (29 - Math.clz32(degree))) & 3);

/**
 * For each vertex, a colour from 0 that none of its neighbours has. The view must be undirected, unless vertices are to be
 * `apart`: then no two of one colour have a neighbour in common either, and there are many more colours.
 */
export function findColors(
  context: Context<unknown>,
  view: View | 'reverse',
  seed: number,
  apart = false,
): Promise<Uint32Array> {
  return withLists(context, coloringScan(context, view, context.tuning), async (scan, lists) => {
    const { colors, orders, degrees, reach, sequence, jobFirsts } = scan.arrays;
    const key = keyOf(seed);
    await context.overVertices((from, to) => {
      for (let v = from; v < to; v++)
        colors[v] =
          (DEGREE_CLASSES - 1 - degreeClass(degrees[v])) * SHUFFLED_CLASSES +
          (shuffle(orders[v], key) % SHUFFLED_CLASSES);
    });
    await listVertices(context, sequence, orders);
    await sortByKey(context, sequence, colors, new Uint32Array(DEGREE_CLASSES * SHUFFLED_CLASSES), reach);
    await lists.copyStream(reach, false);
    reach.fill(0);
    await context.overVertices((from, to) => {
      for (let place = from; place < to; place++) colors[sequence[place]] = UNCOLORED + place;
    });
    const round = JOBS_PER_ROUND * scan.perThread.length;
    for (let first = 0; first < lists.jobCount; first += round) {
      const end = Math.min(lists.jobCount, first + round);
      if (!apart) await scan.share('colorJob', first, end);
      for (let job = first; job < end; job++) scan.call[apart ? 'colorApart' : 'colorJob'](job);
      await context.pause({ done: jobFirsts[end], total: colors.length, unit: 'vertices' });
    }
    return colors;
  });
}
