/** Lets an algorithm visit the out-edges of any vertex on the main thread, for work that supersteps do not suit. */

import { MosaicError } from '../../base/errors.js';
import type { View } from '../../program/program.js';
import type { Execution } from '../execution.js';
import type { AdjacencyCache, EdgeReader } from './adjacency-cache.js';
import { FileCache } from './file-cache.js';
import { LEAST_RING_BYTES, RingCache } from './ring-cache.js';

/** Reads a block through the ring the first time. One that is needed again once it has left is read from the file. */
function ringThenFile(ring: RingCache, degrees: Uint32Array, openFile: () => AdjacencyCache): EdgeReader {
  const loaded = new Uint8Array(ring.stream.blockCount);
  let file: AdjacencyCache | undefined;
  const loadsOnce = (vertex: number): boolean => {
    const block = ring.stream.blockOf(vertex);
    if (loaded[block]) return false;
    loaded[block] = 1;
    return ring.load(vertex);
  };
  const reader = {
    degrees,
    targets: ring.targets,
    start: 0,
    end: 0,
    read(vertex: number, skipped: number): void {
      const inRing = ring.holds(vertex) || loadsOnce(vertex);
      if (!inRing) file ??= openFile();
      const cache = inRing ? ring : (file as AdjacencyCache);
      cache.read(vertex, skipped);
      reader.targets = cache.targets;
      reader.start = cache.start;
      reader.end = cache.end;
    },
  };
  return reader;
}

/** The reader lives in what the arena has spare, so `work` may allocate nothing and run no phase. */
export async function withEdgeReader<T>(
  execution: Execution,
  view: View | 'reverse',
  work: (edges: EdgeReader) => Promise<T>,
): Promise<T> {
  const { arena, engine, vertices, stats } = execution;
  const dataset = engine.streamView(view);
  if (!dataset) throw new MosaicError('PROGRAM', `List "${view}" in "readsEdges" of the algorithm's needs.`);
  const [key, leastBytes] = RingCache.claim(arena, dataset, false);
  // Tiles that earlier phases kept make way, as a block that is missing here costs far more than a tile that is.
  arena.makeRoom([vertices.claim('outDegree', dataset), [key, RingCache.wantedBytes(arena, dataset, false)]]);
  const degrees = vertices.column('outDegree', dataset);
  const ring = RingCache.of(arena, dataset, false, Math.max(0, arena.spareBytes - leastBytes) + LEAST_RING_BYTES / 2);
  stats.watch(ring.stream);
  return arena.scoped(() => {
    const scratchFile = execution.scratchFiles();
    arena.hold('seal');
    return work(
      ringThenFile(ring, degrees, () =>
        stats.watch(new FileCache(scratchFile("the edges' targets"), ring.stream, degrees)),
      ),
    );
  });
}
