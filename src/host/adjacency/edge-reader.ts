/** Lets an algorithm visit the out-edges of any vertex on the main thread, for work that supersteps do not suit. */

import { MosaicError } from '../../base/errors.js';
import type { View } from '../../program/program.js';
import type { Engine } from '../engine.js';
import type { Execution } from '../execution.js';
import { UnpackedEdges } from './file-cache.js';
import { AdjacencyCache, LEAST_ADJACENCY_BYTES } from './ring-cache.js';

/**
 * Edges are decoded a block of some thousands at a time, and as many blocks are kept as the budget has room for.
 * Beyond that, visits that do not go by ascending index cost a small read each, from a scratch file of 4 bytes an edge.
 */
export interface EdgeReader {
  readonly degrees: Uint32Array;
  /**
   * Brings in a vertex's edges but for the first `skipped`, which must leave at least one. Until the next call their
   * targets' indexes are `targets[start]` up to `targets[end]`. A hub's may come in several parts.
   */
  read(vertex: number, skipped: number): void;
  readonly targets: Uint32Array;
  readonly start: number;
  readonly end: number;
}

class CachedEdgeReader implements EdgeReader {
  readonly degrees: Uint32Array;
  targets: Uint32Array;
  start = 0;
  end = 0;
  unpacked?: UnpackedEdges;
  private readonly engine: Engine;
  private readonly cache: AdjacencyCache;
  /** For each block, whether it has been through the cache. One that is wanted again is not being scanned in order. */
  private readonly loaded: Uint8Array;

  constructor(engine: Engine, cache: AdjacencyCache, degrees: Uint32Array) {
    this.engine = engine;
    this.cache = cache;
    this.degrees = degrees;
    this.targets = cache.targets;
    this.loaded = new Uint8Array(cache.stream.blockCount);
  }

  read(vertex: number, skipped: number): void {
    const { cache, degrees } = this;
    if (cache.holds(vertex) || this.load(vertex)) {
      this.targets = cache.targets;
      this.start = cache.spans[2 * vertex] + skipped;
      this.end = cache.spans[2 * vertex] + degrees[vertex];
    } else {
      this.unpacked ??= new UnpackedEdges(this.engine, cache.stream, degrees);
      this.targets = this.unpacked.targets;
      this.start = 0;
      this.end = this.unpacked.read(vertex, skipped);
    }
  }

  private load(vertex: number): boolean {
    const block = this.cache.stream.blockOf(vertex);
    if (this.loaded[block]) return false;
    this.loaded[block] = 1;
    return this.cache.load(vertex);
  }
}

/** @internal The reader lives in what the arena has spare, so `work` may allocate nothing and run no phase. */
export async function withEdgeReader<T>(
  execution: Execution,
  view: View | 'reverse',
  work: (edges: EdgeReader) => Promise<T>,
): Promise<T> {
  const { arena, engine, vertices, stats } = execution;
  const dataset = engine.streamView(view);
  if (!dataset) throw new MosaicError('PROGRAM', `List "${view}" in "readsEdges" of the algorithm's needs.`);
  const [key, leastBytes] = AdjacencyCache.claim(arena, dataset, false);
  const column = vertices.claim('outDegree', dataset);
  // Tiles that earlier phases kept make way, as a block that is missing here costs far more than a tile that is.
  arena.makeRoom([column, [key, AdjacencyCache.wantedBytes(arena, dataset, false)]]);
  const degrees = vertices.column('outDegree', dataset);
  const roomBytes = Math.max(0, arena.spareBytes - leastBytes) + LEAST_ADJACENCY_BYTES / 2;
  const cache = AdjacencyCache.of(
    arena,
    dataset,
    false,
    Math.min(roomBytes, engine.options.tuning?.cacheBytes ?? Infinity),
  );
  const bytesBefore = cache.stream.bytesRead;
  const reader = new CachedEdgeReader(engine, cache, degrees);
  try {
    return await arena.sealed(() => work(reader));
  } finally {
    stats.bytesRead += cache.stream.bytesRead - bytesBefore + (reader.unpacked?.bytesRead ?? 0);
    reader.unpacked?.close();
  }
}
