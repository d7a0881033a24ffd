/** The passes over the vertices, a chunk at a time. Edge processors run them, or else the main thread alone. */

import type { HistoryPasses } from './history.js';
import { PRODUCTS } from './history-kernels.js';

/** `record` is `apply` that also keeps the changes. It and those after it need a history. */
export const VERTEX_PASSES = ['init', 'send', 'apply', 'record', 'measure', 'propose', 'adopt'] as const;
export type VertexPass = (typeof VERTEX_PASSES)[number];

/** How many chunks make a job. One thread takes them in order, so they can add to the same sums. */
export const JOB_CHUNKS = 16;

export interface Chunks {
  plan: { vertexCount: number };
  /** Aggregates are folded chunk by chunk, in order, so their bits do not depend on which thread ran which. */
  chunkVertices: number;
  aggregatorCount: number;
  /** How many values the last pass changed in each chunk. */
  changes: Int32Array;
}

interface VertexCalls {
  init(from: number, to: number, at: number): number;
  send(from: number, to: number): void;
  apply(from: number, to: number, at: number): number;
}

/** `openHistory` is called once, by the first pass that needs it. */
export function chunkPasses(chunks: Chunks, calls: VertexCalls, openHistory: () => HistoryPasses) {
  const { plan, chunkVertices, aggregatorCount, changes } = chunks;
  let history: HistoryPasses | undefined;
  return (pass: VertexPass, chunk: number): void => {
    const from = chunk * chunkVertices;
    const to = Math.min(plan.vertexCount, from + chunkVertices);
    if (pass === 'send') calls.send(from, to);
    else if (pass === 'init' || pass === 'apply') changes[chunk] = calls[pass](from, to, chunk * aggregatorCount);
    else {
      history ??= openHistory();
      if (pass === 'record') changes[chunk] = history.record(from, to, chunk * aggregatorCount);
      else if (pass === 'adopt') history.calls.adopt(from, to, chunk * aggregatorCount);
      else history[pass](from, to, Math.floor(chunk / JOB_CHUNKS) * PRODUCTS);
    }
  };
}
