/**
 * The arrays of belief propagation's scan.
 *
 *   messages    a buffer of one chunk for each thread | the first chunks, as many as fit
 *
 * The other chunks lie in a scratch file. Each block of the adjacency stream starts a chunk.
 */

import type { ScanEnv } from '../../host/scan/definition.js';

export interface Model {
  states: number;
  /** The form of the messages, of which at most one holds. Otherwise they are logarithms. */
  isLinear: boolean;
  isOdds: boolean;
  damping: number;
}

/** How the messages lie: the numbers of one edge and of a chunk, and the edges in a chunk. */
export function layoutOf({ states, isLinear, isOdds }: Model, leastChunkEdges = 64) {
  const edgeWidth = 2 * (states - Number(isLinear || isOdds));
  // A power of two, so that the pieces of a checkpoint are whole chunks.
  const chunkLength = 2 ** Math.ceil(Math.log2(leastChunkEdges * Math.max(edgeWidth, leastChunkEdges)));
  return { edgeWidth, chunkLength, chunkEdges: Math.floor(chunkLength / edgeWidth) };
}

export interface Extent extends ReturnType<typeof layoutOf> {
  blockCount: number;
  chunkCount: number;
  /** A checkpoint takes the messages from their file, so then none stay in memory. */
  keepsResident: boolean;
}

/** The powers of ψ that a thread remembers, by the low bits of their weight. */
export const powerCountOf = (states: number): number =>
  2 ** Math.max(0, Math.min(9, Math.floor(Math.log2(2 ** 14 / states ** 2))));

export const arraysOf = (
  vertexCount: number,
  { states, isLinear }: Model,
  { chunkLength, blockCount, chunkCount, keepsResident }: Extent,
) =>
  ({
    priors: { type: 'f64', given: true },
    /** In logarithms. */
    coupling: { type: 'f64', given: true },
    /** Those of one superstep, and then of the next. The two halves change roles. */
    beliefs: { type: 'f64', length: 2 * vertexCount * states, uninitialized: true },
    messages: {
      type: 'f64',
      length: 0,
      lengthPerThread: chunkLength,
      elastic: { least: 0, most: keepsResident ? chunkCount * chunkLength : 0 },
    },
    firstChunks: { type: 'u32', length: blockCount },
    /** Where the thread's buffer lies, and where the resident chunks do. */
    places: { type: 'i32', per: 'thread', length: 2 },
    /** The most that the messages to one of the job's vertices have changed. */
    change: { type: 'f64', per: 'job', length: 1 },
    /** Of the vertex under way: the product of its messages, and what has gone from that into logarithms. The last place has their change. */
    product: { type: 'f64', per: 'thread', length: states + 1 },
    logs: { type: 'f64', per: 'thread', length: states + 2 },
    /** What each end believes without the other's message, and what it makes of that. */
    cavities: { type: 'f64', per: 'thread', length: 2 * states },
    powers: { type: 'f64', per: 'thread', length: isLinear ? powerCountOf(states) * (states ** 2 + 1) : 0 },
  }) as const;

export type Arrays = ReturnType<typeof arraysOf>;

export interface ModelEnv extends ScanEnv<Arrays, Model & ReturnType<typeof layoutOf> & { powerCount: number }> {}
