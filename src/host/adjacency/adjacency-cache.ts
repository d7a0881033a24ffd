/**
 * How the main thread reads any vertex's out-edges. Three caches offer this, each for an order of visits:
 *
 *   SequentialCache   again and again by ascending index: it keeps the stream's first blocks
 *   RingCache         a moving frontier: it keeps what was read last
 *   FileCache         at random, beyond memory: it keeps the decoded edges in a scratch file
 */

import type { WeightArray } from '../../tiles/tile.js';

export interface AdjacencyCache {
  /**
   * Brings in a vertex's edges but for the first `skipped`, which must leave at least one. Until the next call their
   * targets' indexes are `targets[start]` up to `targets[end]`. A hub's may come in several parts.
   */
  read(vertex: number, skipped: number): void;
  readonly targets: Uint32Array;
  /** Null where the cache was made without. */
  readonly weights: WeightArray | null;
  readonly start: number;
  readonly end: number;
}

/**
 * Edges are decoded a block of some thousands at a time, and as many blocks are kept as the budget has room for.
 * Beyond that, visits that do not go by ascending index cost a small read each, from a scratch file of 4 bytes an edge.
 */
export interface EdgeReader extends Omit<AdjacencyCache, 'weights'> {
  readonly degrees: Uint32Array;
}
