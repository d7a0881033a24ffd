/**
 * Buckets: ranges of sources, each within one vertex block and with few enough edges to sort in cache. They depend on
 * the graph alone. This file cuts them, and scatters every edge to its source's bucket.
 */

import { dataViewOf } from '../../base/arrays.js';
import { BATCH_EDGES } from '../../io/edges.js';
import { TileEdges, type TilesTask } from '../datasets/tile-edges.js';
import { createLookup, type VertexTable } from '../datasets/vertex-table.js';
import { type EdgeLog, forEachBatch, LogReader } from '../read/edge-log.js';
import { Bins, type Regions } from '../runtime/bins.js';
import type { BumpAllocator } from '../runtime/bump-allocator.js';
import { framesOf, type SpilledColumn } from '../runtime/column.js';
import { compiledLoop } from '../runtime/compiled-loops.js';
import { setWeight, Tag } from '../runtime/records.js';
import type { GraphSize } from '../runtime/sizing.js';
import type { Pause, ThreadContext } from '../runtime/thread-context.js';

export interface Buckets extends Regions, GraphSize {
  /** Each bucket's first source, and at last the vertex count. */
  starts: Int32Array;
  /** The most records to sort in memory at once. */
  sortEdges: number;
  /** The most in-degrees to count in memory at once. */
  degreeWindow: number;
}

/** Which records an edge gives. */
export interface ScatterRules {
  forward: boolean;
  /** A record from the target to the source. A loop that goes forward is not mirrored as well. */
  mirrored: boolean;
  loops: boolean;
  /** Whether the edges come both ways already, so that no record is to be taken as the mirror of another. */
  isPaired?: boolean;
}

/** Cuts buckets of at most `limit` records, or of one vertex, where `bounds` has the most that each vertex can have. */
export async function cutBuckets(bounds: SpilledColumn, blockSize: number, limit: number, pause: Pause) {
  const starts = [0];
  const sizes: number[] = [];
  // A frame is whole blocks.
  const cut = (frame: Uint32Array, first: number) => {
    for (let vertex = 0; vertex < frame.length; ) {
      const blockEnd = Math.min(frame.length, vertex - (vertex % blockSize) + blockSize);
      let size = frame[vertex++];
      while (vertex < blockEnd && size + frame[vertex] <= limit) size += frame[vertex++];
      starts.push(first + vertex);
      sizes.push(size);
    }
  };
  for (const frame of framesOf(bounds)) {
    cut(frame, starts[starts.length - 1]);
    await pause();
  }
  return { starts, sizes };
}

/** A lookup table maps a vertex to its bucket. It has at most twice 2^this entries, so as to stay in cache. */
const LOOKUP_BITS = 13;

/** A vertex's entry in the lookup table. The first vertices, which are the hubs, have one each; the others share. */
function lookupEntry(vertex: number, shift: number, bits: number): number {
  const shared = (1 << bits) + (vertex >> shift);
  const below = vertex - shared;
  return shared + (below & (below >> 31));
}

/** For each entry, the first bucket that has a vertex of that entry. */
function bucketLookup(starts: Int32Array, shift: number): Int32Array {
  const lookup = new Int32Array(2 << LOOKUP_BITS);
  const entryOf = (vertex: number) => lookupEntry(vertex, shift, LOOKUP_BITS);
  for (let bucket = starts.length - 2; bucket >= 0; bucket--) {
    lookup.fill(bucket, entryOf(starts[bucket]), entryOf(starts[bucket + 1] - 1) + 1);
  }
  return lookup;
}

/** Adds edges to the buckets, for one thread. `ends` has a source's and a target's index for each edge. */
function createScatterer({ buckets, scatterRules }: ScatterTask, ends: Int32Array, allocator: BumpAllocator) {
  const { starts } = buckets;
  const { weightWords } = buckets.rules;
  const bins = new Bins(buckets, 2 + weightWords, allocator);
  const { words, next, limit, stride } = bins;
  const view = weightWords > 0 ? dataViewOf(words) : null;
  const weights = allocator.take(Float64Array, weightWords && BATCH_EDGES);
  const offsetMask = buckets.blockSize - 1;
  const shift = Math.max(0, 32 - Math.clz32(starts[starts.length - 1]) - LOOKUP_BITS);
  const lookup = bucketLookup(starts, shift);
  const full = new Int32Array(1);

  /** Adds records from `ends[first]` on, until it is done or a bin is `full`, and returns where to go on. */
  const fillBins = compiledLoop(
    (from: number, to: number, first: number, loops: number, tag: number): number => {
      for (let i = first; i < to; i += 2) {
        const source = ends[i];
        const target = ends[i ^ 1];
        if (!loops && source === target) continue;
        let bucket = lookup[lookupEntry(source, shift, LOOKUP_BITS)];
        while (source >= starts[bucket + 1]) bucket++;
        const at = next[bucket];
        words[at] = ((source & offsetMask) << 2) | tag;
        words[at + 1] = target;
        // Adding 0 turns -0 into 0. They sort as equals, so their order would otherwise depend on the threads.
        if (view) setWeight(view, at + 2, weightWords, weights[(i - from) >> 1] + 0);
        next[bucket] = at + stride;
        if (at + stride !== limit[bucket]) continue;
        full[0] = bucket;
        return i + 2;
      }
      return to;
    },
    () => ({
      ends,
      lookup,
      lookupEntry,
      shift,
      LOOKUP_BITS,
      starts,
      next,
      limit,
      words,
      offsetMask,
      view,
      stride,
      full,
    }),
  );

  function scatterSide(from: number, to: number, side: number, loops: boolean): void {
    const tag = scatterRules.isPaired ? Tag.paired : side === 0 ? Tag.forward : Tag.mirrored;
    for (let first = from + side; first < to; ) {
      full[0] = -1;
      first = fillBins(from, to, first, Number(loops), tag);
      if (full[0] >= 0) bins.flush(full[0]);
    }
  }

  return {
    bins,
    weights,
    /** Scatters up to a batch of edges, whose weights are at the start of `weights`. */
    scatter(fromEdge: number, toEdge: number): void {
      const { forward, mirrored, loops } = scatterRules;
      if (forward) scatterSide(2 * fromEdge, 2 * toEdge, 0, loops);
      if (mirrored) scatterSide(2 * fromEdge, 2 * toEdge, 1, loops && !forward);
    },
  };
}

interface ScatterTask {
  buckets: Buckets;
  scatterRules: ScatterRules;
}

interface LogTask extends ScatterTask {
  log: EdgeLog;
  firstId: number;
  /** Null where each slot is its index already. */
  indexOfSlot: Uint32Array | null;
}

/** Turns ids into indexes, in a loop of its own so that many cache misses overlap. */
function indexer(ids: Int32Array, firstId: number, indexOfSlot: Uint32Array | null) {
  if (!indexOfSlot) {
    return (idCount: number): void => {
      for (let i = 0; i < idCount; i++) ids[i] -= firstId;
    };
  }
  const toIndexes = (idCount: number): void => {
    for (let i = 0; i < idCount; i += 2) {
      const source = indexOfSlot[(ids[i] - firstId) | 0];
      const target = indexOfSlot[(ids[i + 1] - firstId) | 0];
      ids[i] = source;
      ids[i + 1] = target;
    }
  };
  return compiledLoop(toIndexes, () => ({ ids, firstId, indexOfSlot }));
}

/** The stage that scatters the edge log. */
export async function scatterLog(task: LogTask, thread: ThreadContext): Promise<void> {
  const reader = new LogReader(task.log.spill, thread.allocator);
  const scatterer = createScatterer(task, reader.words, thread.allocator);
  const toIndexes = indexer(reader.words, task.firstId | 0, task.indexOfSlot);
  await forEachBatch(task.log, thread, (batch) => {
    toIndexes(reader.load(batch));
    if (task.buckets.rules.weightWords > 0) reader.weights(batch, scatterer.weights);
    scatterer.scatter(0, batch.idCount / 2);
  });
  scatterer.bins.flushAll();
}

/** The stage that scatters the edges of a dataset: for a view of it, or with new `indexes` for another graph. */
export async function scatterTiles(task: ScatterTask & TilesTask & { indexes?: VertexTable }, thread: ThreadContext) {
  const edges = new TileEdges(task, thread);
  const scatterer = createScatterer(task, edges.ends, thread.allocator);
  const toIndexes = task.indexes && createLookup(task.indexes, thread.allocator);
  await edges.forEachTile(() => {
    toIndexes?.(edges.sources);
    toIndexes?.(edges.targets);
    for (let from = 0, count = edges.list(); from < count; from += BATCH_EDGES) {
      const to = Math.min(count, from + BATCH_EDGES);
      if (edges.weights.length === 0) scatterer.weights.fill(1);
      else if (scatterer.weights.length > 0) scatterer.weights.set(edges.weights.subarray(from, to));
      scatterer.scatter(from, to);
    }
  });
  scatterer.bins.flushAll();
}
