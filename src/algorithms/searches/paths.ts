/** Brandes's method: the shortest paths are counted on the way down, and the dependencies on the way back through the queue. */

import type { Env as LevelEnv } from './levels.js';

export interface Env extends LevelEnv, Readonly<typeof PATHS> {}

function prefetchPaths(k: Env, count: number): void {
  const width = k.state[k.LANES];
  const rowOf = (edge: number) => Math.imul(k.staged[3 * edge + 1] & 0x7fffffff, width);
  k.prefetch(k, k.paths, 0, (count / 3) | 0, rowOf);
  if (width > 8) k.prefetch(k, k.paths, 0, (count / 3) | 0, (edge) => rowOf(edge) + width - 1);
}

function goForward(k: Env): number {
  const { staged, paths } = k;
  const width = k.state[k.LANES];
  return k.stageEdges(k, false, (count) => {
    if (k.countsPaths && width > 1) k.prefetchPaths(k, count);
    for (let at = 0 | 0; at < count; at = (at + 3) | 0) {
      k.enter(k, staged[at + 1], staged[at + 2]);
      if (!k.countsPaths) continue;
      const from = Math.imul(staged[at], width);
      const to = Math.imul(staged[at + 1], width);
      k.eachBit(staged[at + 2], (lane) => {
        const a = paths[from + lane];
        const b = paths[to + lane];
        paths[to + lane] = !k.inLogarithms
          ? a + b
          : b === 0
            ? a
            : Math.max(a, b) + Math.log(1 + Math.exp(-Math.abs(a - b)));
      });
    }
  });
}

function goBack(k: Env): number {
  const { staged, paths, shares } = k;
  const width = k.state[k.LANES];
  return k.stageEdges(k, true, (count) => {
    if (width > 1) k.prefetchPaths(k, count);
    for (let at = 0 | 0; at < count; at = (at + 3) | 0) {
      const from = Math.imul(staged[at], width);
      if (staged[at + 1] !== k.MARK) {
        const to = Math.imul(staged[at + 1], width);
        k.eachBit(staged[at + 2], (lane) => {
          shares[lane] += k.inLogarithms ? Math.exp(paths[from + lane] - paths[to + lane]) : paths[to + lane];
        });
        continue;
      }
      k.eachBit(staged[at + 2], (lane) => {
        const own = paths[from + lane];
        const dependency = k.inLogarithms ? shares[lane] : own * shares[lane];
        if (own > k.MOST_PATHS) k.control[k.OVERFLOWED] = 1;
        shares[lane] = 0;
        paths[from + lane] = k.inLogarithms ? own - Math.log(1 + dependency) : (1 + dependency) / own;
        k.addExactly(k, staged[at], dependency, 1);
      });
    }
  });
}

function forget(k: Env, from: number, to: number): void {
  for (let entry = from | 0; entry < to; entry = (entry + 1) | 0) {
    const vertex = k.queue[entry] & 0x7fffffff;
    k.reached[vertex] = 0;
    k.next[vertex] = 0;
    k.eachBit(k.queueMasks[entry], (lane) => {
      k.paths[Math.imul(vertex, k.state[k.LANES]) + lane] = 0;
    });
  }
}

/** Goes up from a level that is done, and returns whether there is one but that of the sources. */
function previousLevel(k: Env): boolean {
  const { state, queue } = k;
  const end = state[k.START];
  k.forget(k, state[k.END], state[k.DEEPER_END]);
  let start = (end - 1) | 0;
  while (start > 0 && queue[start] < k.MARK) start = (start - 1) | 0;
  if (start <= 0) {
    k.forget(k, 0, state[k.END]);
    return false;
  }
  for (let entry = end | 0; entry < state[k.END]; entry = (entry + 1) | 0)
    k.next[queue[entry] & 0x7fffffff] = k.queueMasks[entry];
  state[k.DEEPER_END] = state[k.END];
  state[k.START] = start;
  state[k.HEAD] = start;
  state[k.END] = end;
  return true;
}

export const PATHS = { prefetchPaths, goForward, goBack, forget, previousLevel };
