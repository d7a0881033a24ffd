/** The kernels of a vector program. They run as JavaScript only, and hand its functions small arrays that they reuse. */

import type { NumberArray } from '../../base/arrays.js';
import { type Env, external } from '../../kernel/kernel.js';
import type { VectorProgram } from '../../program/program.js';
import type { FetchedTile } from '../local-fetcher.js';
import type { EdgeEnv } from './edge-kernels.js';
import type { EdgeStates } from './edge-states.js';
import type { VertexEnv } from './vertex-kernels.js';

export const VECTOR_ENTRIES = { states: external<EdgeStates>('states'), copy, passOver };

/** The program's functions are the same entries, with the signatures of a vector program. */
type VectorEnv = VertexEnv & EdgeEnv & Env<typeof VECTOR_ENTRIES>;
type Functions = Required<Pick<VectorProgram, 'init' | 'send' | 'pull' | 'apply' | 'aggregators'>>;

function copy(count: number, from: NumberArray, fromAt: number, into: NumberArray, intoAt: number): void {
  for (let i = 0; i < count; i++) into[intoAt + i] = from[fromAt + i];
}

/** Initialises or else applies a range of vertices, and returns how many changed. */
function passOver(k: VectorEnv, from: number, to: number, at: number, inits: boolean): number {
  const { init, apply } = k as unknown as Functions;
  const { width, values, reduced, run, copy } = k;
  const value = new Float64Array(width);
  const previous = inits ? value : new Float64Array(width);
  const offered = new Float64Array(width);
  let changed = 0;
  k.aggregating(k, at, (add) => {
    for (let v = from; v < to; v++) {
      const vertex = k.vertexAt(k, v, 0);
      if (inits) init(value.fill(0), vertex, run);
      else {
        copy(width, values, v * width, previous, 0);
        copy(width, previous, 0, value, 0);
        copy(width, reduced, v * width, offered, 0);
        apply(value, offered, vertex, run);
      }
      let same = true;
      for (let lane = 0; lane < width; lane++) {
        same &&= Object.is(value[lane], previous[lane]);
        values[v * width + lane] = value[lane];
        reduced[v * width + lane] = k.identity;
      }
      if (!same) changed++;
      k.unroll(k.aggregatorCount, (a) => add(a, k.shares[a](value as never, previous as never, vertex, run)));
    }
  });
  return changed;
}

export const initVectors = (k: VectorEnv, from: number, to: number, at: number) => k.passOver(k, from, to, at, true);

export const applyVectors = (k: VectorEnv, from: number, to: number, at: number) => k.passOver(k, from, to, at, false);

export function sendVectors(k: VectorEnv, from: number, to: number): void {
  const { send } = k as unknown as Functions;
  const value = new Float64Array(k.width);
  const sent = new Float64Array(k.width);
  for (let v = from; v < to; v++) {
    k.copy(k.width, k.values, v * k.width, value, 0);
    send(sent.fill(0), value, k.vertexAt(k, v, 0), k.run);
    k.copy(k.width, sent, 0, k.sent, v * k.width);
  }
}

export function pullVectors(k: VectorEnv, tile: FetchedTile, from: number, to: number): void {
  const { pull } = k as unknown as Functions;
  const { width, edgeWidth, states, copy } = k;
  const { edges, results } = tile;
  const offer = new Float64Array(width);
  const sent = new Float64Array(width);
  const edge = {
    source: 0,
    target: 0,
    targetValue: new Float64Array(width),
    state: new Float64Array(edgeWidth),
    params: k.params,
  };
  const { targetValue, state } = edge;
  // The edges whose states are in the window.
  let held = 0;
  let heldEnd = 0;
  k.eachGroup(tile.groups, from, to, (degree, first, last, firstEdge) => {
    for (let i = first, p = firstEdge; i < last; i++) {
      if (k.readsTarget) edge.target = tile.targetIndexes[i];
      if (k.readsTargetValue)
        copy(width, k.paged ? k.targetValues : k.values, (k.paged ? i : edge.target) * width, targetValue, 0);
      for (let lane = 0; lane < width; lane++) results[i * width + lane] = k.identity;
      for (const end = p + degree; p < end; p++) {
        if (k.readsSource) edge.source = tile.sourceIndexes[edges[p]];
        if (k.notesEnds) k.noteEnds(k, tile, edges[p], i);
        copy(width, tile.sources, edges[p] * width, sent, 0);
        for (let lane = 0; lane < width; lane++) offer[lane] = k.identity;
        if (edgeWidth > 0 && p >= heldEnd) {
          held = p;
          heldEnd = states.moveTo(p);
        }
        if (edgeWidth > 0) copy(edgeWidth, states.window, (p - held) * edgeWidth, state, 0);
        pull(offer, sent, k.weighted ? tile.weights[p] : 1, edge);
        if (edgeWidth > 0) copy(edgeWidth, state, 0, states.window, (p - held) * edgeWidth);
        for (let lane = 0; lane < width; lane++)
          results[i * width + lane] = k.reduce(results[i * width + lane], offer[lane]);
      }
    }
  });
}
