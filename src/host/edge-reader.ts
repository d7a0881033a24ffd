/** Lets an algorithm visit the out-edges of any vertex on the main thread, for work that supersteps do not suit. */

import { MosaicError } from '../base/errors.js';
import type { View } from '../program/program.js';
import { BLOCK_SOURCES } from '../tiles/adjacency.js';
import { AdjacencyCache, LEAST_ADJACENCY_BYTES } from './adjacency-cache.js';
import type { Execution } from './execution.js';

/**
 * Edges are decoded a block of some thousands at a time, and as many blocks are kept as the budget has room for.
 * Unless it `holdsAll`, vertices are cheapest to visit by ascending index.
 */
export interface EdgeReader {
  readonly degrees: Uint32Array;
  readonly holdsAll: boolean;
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
  readonly holdsAll: boolean;
  targets: Uint32Array;
  start = 0;
  end = 0;
  private readonly cache: AdjacencyCache;
  /** One block of a hub that the cache cannot hold. */
  private readonly part: { targets: Uint32Array; degrees: Uint32Array; block: number };

  constructor(cache: AdjacencyCache, degrees: Uint32Array) {
    this.cache = cache;
    this.degrees = degrees;
    this.holdsAll = cache.holdsAll;
    this.targets = cache.targets;
    const targets = new Uint32Array(cache.stream.maxBlockEdges);
    this.part = { targets, degrees: new Uint32Array(BLOCK_SOURCES), block: -1 };
  }

  read(vertex: number, skipped: number): void {
    const { cache, degrees } = this;
    if (cache.starts[vertex] !== 0 || (skipped === 0 && cache.load(vertex, degrees[vertex]))) {
      this.targets = cache.targets;
      this.start = cache.starts[vertex] + skipped;
      this.end = cache.starts[vertex] + degrees[vertex];
    } else this.resume(vertex, skipped);
  }

  /** A search may come back to a hub once for each of its edges, so only the block that is wanted is read again. */
  private resume(vertex: number, skipped: number): void {
    const { cache, part } = this;
    const { edgeCount } = cache.stream;
    let block = cache.stream.blockOf(vertex);
    if (this.degrees[vertex] <= edgeCount[block]) {
      this.read(vertex, 0);
      this.start += skipped;
      return;
    }
    for (this.start = skipped; this.start >= edgeCount[block]; block++) this.start -= edgeCount[block];
    if (part.block !== block) cache.stream.read(block, part.degrees, part.targets, null, 0);
    part.block = block;
    this.targets = part.targets;
    this.end = edgeCount[block];
  }
}

/** @internal The reader lives in what the arena has spare, so `work` may allocate nothing and run no phase. */
export async function withEdgeReader<T>(
  execution: Execution,
  view: View | 'reverse',
  work: (edges: EdgeReader) => Promise<T>,
): Promise<T> {
  const { arena, engine, vertices, tally } = execution;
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
  const outcome = await arena.sealed(() => work(new CachedEdgeReader(cache, degrees)));
  tally.bytesRead += cache.stream.bytesRead - bytesBefore;
  return outcome;
}
