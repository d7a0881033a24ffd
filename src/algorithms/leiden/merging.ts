/**
 * Merges the lists of each cluster's vertices into its list for the next level. The list store has brought them side by side, a
 * window at a time. All threads merge in place, and the main thread then closes the gaps. It also merges the giants, and the
 * clusters that a window cuts.
 */

import type { Env } from './tally.js';

export interface MergingEnv extends Env {
  isLeft: typeof isLeft;
}

/** Whether the cluster whose edges lie from `start` up to `end` is left to the main thread. */
export const isLeft = (k: Env, start: number, end: number): boolean =>
  start < k.listWindow[k.LOW] || end > k.listWindow[k.HIGH] || k.isGiant(k, end - start);

/** Puts their clusters for the targets in one part of the window. */
function relabelPart(k: Env, part: number, partEdges: number): void {
  k.inWindow(k, k.listWindow[k.LOW] + part * partEdges, partEdges, (_, at, count) =>
    k.lookUp(k, k.listTargets, at, (at + count) | 0, k.clusters),
  );
}

/** Merges the clusters whose lists start in one part of the window. */
function mergePart(k: MergingEnv, part: number, partEdges: number): void {
  const { totals: starts } = k;
  const count = k.settings[k.COUNT] | 0;
  const low = k.listWindow[k.LOW] + part * partEdges;
  let cluster = 0 | 0;
  for (let end = count | 0; cluster < end; ) {
    const middle = ((cluster + end) >>> 1) | 0;
    if (starts[middle] < low) cluster = (middle + 1) | 0;
    else end = middle;
  }
  for (; cluster < count && starts[cluster] < low + partEdges; cluster = (cluster + 1) | 0) {
    const own = cluster >>> 0;
    if (k.isLeft(k, starts[own], starts[own + 1])) continue;
    k.inWindow(k, starts[own], starts[own + 1] - starts[own], (_, at, length) => {
      k.addEdges(k, false, length, k.listTargets, k.listWeights, at, (at + length) | 0);
      let out = at | 0;
      k.takeSums(k, false, (label, weight) => {
        if (label === own) return;
        k.listTargets[out] = label;
        k.listWeights[out] = weight;
        out = (out + 1) | 0;
      });
      k.nextLengths[own] = out - at;
    });
  }
}

/** Appends the lists of the clusters that end within the window's first `edgeCount` edges, and at its end starts on the next. */
function gather(k: MergingEnv, edgeCount: number): void {
  const { totals: starts, output, listTargets, listWeights } = k;
  const limit = k.listWindow[k.LOW] + edgeCount;
  const outEnd = output[k.OUT_END];
  let out = output[k.OUT] | 0;
  const append = (target: number, weight: number) => {
    listTargets[out] = target;
    listWeights[out] = weight;
    out = (out + 1) | 0;
    if (out !== outEnd) return;
    k.saveEdges(k, output[k.OUT_FILE], 1, output[k.OUT_CHUNK], out - output[k.OUT_START], output[k.OUT_START]);
    output[k.OUT_CHUNK] += k.BUFFER_CHUNKS;
    out = output[k.OUT_START];
  };
  for (; output[k.NEXT] < k.settings[k.COUNT]; output[k.NEXT]++) {
    const own = output[k.NEXT] >>> 0;
    const start = starts[own];
    const end = starts[own + 1];
    if (end > limit && limit < k.listWindow[k.HIGH]) break;
    if (k.isLeft(k, start, end)) {
      k.inWindow(k, start, end - start, (_, at, count) =>
        k.addEdges(k, true, 0, listTargets, listWeights, at, (at + count) | 0),
      );
      if (end > limit) break;
      k.takeSums(k, true, (label, weight) => {
        if (label === own) return;
        append(label, weight);
        k.nextLengths[own]++;
      });
    } else {
      k.inWindow(k, start, k.nextLengths[own], (_, at, count) => {
        for (let i = 0; i < count; i++) append(listTargets[at + i], listWeights[at + i]);
      });
    }
  }
  output[k.OUT] = out;
}

export const MERGING = { relabelPart, mergePart, gather };
