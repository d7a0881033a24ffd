/**
 * The kernels over a range of vertices. Applying, clearing `reduced`, sending and aggregating are one pass, as each
 * alone would wait on memory. A range's aggregates go to `partials` from `at` on.
 */

import type { Env } from '../../kernel/kernel.js';
import type { Vertex } from '../../program/program.js';
import type { ProgramEnv, ProgramPlan } from '../program-env.js';

export interface VertexOptions {
  /** Sends in the same pass. Otherwise `send` has its own, once the superstep's number and aggregates are known. */
  fusesSend: boolean;
  /** Only the tiles with a changed sender run, and `reduced` keeps the offers of the others. */
  selective: boolean;
  /** The program is known to read `outDegree`, so that column is loaded. */
  readsOutDegree: boolean;
}

export interface VertexEnv extends ProgramEnv, Env<ReturnType<typeof vertexEntries>> {}

export function vertexEntries({ element, width, vertexCount, blockShift }: ProgramPlan, options: VertexOptions) {
  // A graph of one vertex block is done in less time than pairs take to compile.
  const appliesPairs = element === 'f64' && width === 1 && vertexCount > 2 ** blockShift;
  return { ...options, appliesPairs, partials: 'f64', aggregating, keep, applying } as const;
}

type AddShare = (aggregator: number, share: number) => void;

/** Runs a `pass` that adds shares to the aggregators, whose totals stay in registers meanwhile. */
function aggregating(k: VertexEnv, at: number, pass: (add: AddShare) => void): void {
  const totals = k.variables(k.aggregatorCount, (a) => k.float(k.firstTotals[a]));
  pass((a, share) => {
    totals[a] = k.addShare[a](totals[a], share);
  });
  k.unroll(k.aggregatorCount, (a) => {
    k.partials[at + a] = totals[a];
  });
}

function keep(k: VertexEnv, i: number, value: number, previous: number, vertex: Vertex, add: AddShare): void {
  k.values[i] = value;
  if (k.sends && k.fusesSend) k.sent[i] = k.send(value, vertex, k.run);
  k.unroll(k.aggregatorCount, (a) => add(a, k.shares[a](value, previous, vertex, k.run)));
}

export function initVertices(k: VertexEnv, from: number, to: number, at: number): number {
  k.aggregating(k, at, (add) => {
    for (let v = from; v < to; v++) {
      k.eachLane(k, (lane) => {
        const vertex = k.vertexAt(k, v, lane);
        const value = k.stored(k.init(vertex, k.run));
        k.reduced[v * k.width + lane] = k.identity;
        k.keep(k, v * k.width + lane, value, value, vertex, add);
      });
    }
  });
  return 0;
}

export function sendVertices(k: VertexEnv, from: number, to: number): void {
  for (let v = from; v < to; v++) {
    k.eachLane(k, (lane) => {
      k.sent[v * k.width + lane] = k.send(k.values[v * k.width + lane], k.vertexAt(k, v, lane), k.run);
    });
  }
}

/** Is told of each place that is applied, or with `packed` of two at once. */
type NoteChange = (at: number, value: number, previous: number, packed: boolean) => void;

/** Returns how many values changed. Unless it is `selective`, it may stop counting at the first. */
function applying(k: VertexEnv, from: number, to: number, at: number, note: NoteChange): number {
  const { values, reduced, run, pairOf, loadLanes, loadCounts, storeLanes } = k;
  let changed = 0;
  k.aggregating(k, at, (add) => {
    let next = from;
    if (k.appliesPairs && k.simd) {
      for (; next + 2 <= to; next += 2) {
        const v = next;
        // A field is loaded anew wherever it is read.
        const outDegree = k.readsOutDegree ? loadCounts(k.outDegree, v) : 0;
        const pair = {
          order: loadCounts(k.order, v),
          outDegree: k.readsOutDegree ? outDegree : loadCounts(k.outDegree, v),
          inDegree: loadCounts(k.inDegree, v),
        } as Vertex;
        const previous = loadLanes(values, v);
        const value = pairOf(k.apply(previous, loadLanes(reduced, v), pair, run));
        if (k.selective || changed === 0) changed += 2 - k.countTrue(Object.is(value, previous));
        if (!k.selective) storeLanes(reduced, v, pairOf(k.identity));
        storeLanes(values, v, value);
        note(v, value, previous, true);
        if (k.sends && k.fusesSend) storeLanes(k.sent, v, pairOf(k.send(value, pair, run)));
        // The two shares join a total one after the other, so no bit changes.
        k.unroll(k.aggregatorCount, (a) => {
          const shares = pairOf(k.shares[a](value, previous, pair, run));
          k.unroll(2, (lane) => add(a, k.laneOf(shares, lane)));
        });
      }
    }
    for (let v = next; v < to; v++) {
      k.eachLane(k, (lane) => {
        const i = v * k.width + lane;
        const vertex = k.vertexAt(k, v, lane);
        const previous = values[i];
        const value = k.stored(k.apply(previous, reduced[i], vertex, run));
        changed += Number(!Object.is(value, previous));
        if (!k.selective) reduced[i] = k.identity;
        note(i, value, previous, false);
        k.keep(k, i, value, previous, vertex, add);
      });
    }
  });
  return changed;
}

export const applyVertices = (k: VertexEnv, from: number, to: number, at: number): number =>
  k.applying(k, from, to, at, () => {});
