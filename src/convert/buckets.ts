/**
 * Buckets: ranges of sources, each within one block and with few enough edges to sort in cache. They depend on the
 * graph alone. This file cuts them, and deals every edge out to its source's bucket.
 */

import { BATCH_EDGES } from '../io/edges.js';
import { Dataset, type SharedDataset } from '../tiles/dataset.js';
import { expandIndex, readTile, tileBufferBytes } from '../tiles/tile-codec.js';
import { Bins, type Regions } from './bins.js';
import { type EdgeLog, LogReader } from './edge-log.js';
import type { Lane } from './lane.js';
import { recordView, setWeight } from './records.js';

export interface Buckets extends Regions {
  /** Each bucket's first source, and at last the vertex count. */
  starts: Int32Array;
  blockSize: number;
  weightWords: number;
}

/** Which records an edge gives. */
export interface Dealing {
  forward: boolean;
  /** A record from the target to the source. A loop that goes forward is not mirrored as well. */
  mirrored: boolean;
  loops: boolean;
}

/** Cuts buckets of at most `limit` records, or of one vertex, where `bounds` has the most that each vertex can have. */
export function cutBuckets(
  bounds: Uint32Array,
  blockSize: number,
  limit: number,
): { starts: number[]; sizes: number[] } {
  const starts = [0];
  const sizes: number[] = [];
  for (let vertex = 0; vertex < bounds.length; ) {
    const blockEnd = Math.min(bounds.length, vertex - (vertex % blockSize) + blockSize);
    let size = bounds[vertex++];
    while (vertex < blockEnd && size + bounds[vertex] <= limit) size += bounds[vertex++];
    starts.push(vertex);
    sizes.push(size);
  }
  return { starts, sizes };
}

/** The table that guides a vertex to its bucket has at most 2^this entries, so as to stay in cache. */
const GUIDE_BITS = 17;

/** Adds edges to the buckets, for one lane. */
class Dealer {
  readonly bins: Bins;
  readonly weights: Float64Array;
  private readonly view: DataView;
  private readonly buckets: Buckets;
  private readonly dealing: Dealing;
  /** The bucket of the first vertex of each stretch of 2^guideShift. */
  private readonly guide: Int32Array;
  private readonly guideShift: number;

  constructor(buckets: Buckets, dealing: Dealing, { arena }: Lane) {
    const { starts, weightWords } = buckets;
    const vertexCount = starts[starts.length - 1];
    this.buckets = buckets;
    this.dealing = dealing;
    this.bins = new Bins(buckets, 2 + weightWords, arena);
    this.view = recordView(this.bins.words);
    this.weights = arena.take(Float64Array, weightWords && BATCH_EDGES);
    this.guideShift = Math.max(0, 32 - Math.clz32(vertexCount) - GUIDE_BITS);
    this.guide = arena.take(Int32Array, (vertexCount >> this.guideShift) + 1);
    for (let bucket = 0; bucket < starts.length - 1; bucket++) {
      this.guide.fill(
        bucket,
        Math.ceil(starts[bucket] / 2 ** this.guideShift),
        (starts[bucket + 1] >> this.guideShift) + 1,
      );
    }
  }

  /** `ends` has a source's and a target's index for each edge, whose weight is in `this.weights`. */
  deal(ends: Int32Array): void {
    const { forward, mirrored, loops } = this.dealing;
    if (forward) this.dealSide(ends, 0, loops);
    if (mirrored) this.dealSide(ends, 1, loops && !forward);
  }

  private dealSide(ends: Int32Array, side: number, loops: boolean): void {
    const { bins, view, weights, guide, guideShift } = this;
    const { words, next, limit, stride } = bins;
    const { starts, weightWords } = this.buckets;
    const offsetMask = this.buckets.blockSize - 1;
    for (let i = side; i < ends.length; i += 2) {
      const source = ends[i];
      const target = ends[i ^ 1];
      if (source === target && !loops) continue;
      let bucket = guide[source >> guideShift];
      while (source >= starts[bucket + 1]) bucket++;
      const at = next[bucket];
      words[at] = ((source & offsetMask) << 1) | side;
      words[at + 1] = target;
      // Adding 0 turns -0 into 0. They sort as equals, so their order would otherwise depend on the threads.
      if (weightWords > 0) setWeight(view, at + 2, weightWords, weights[i >> 1] + 0);
      next[bucket] = at + stride;
      if (at + stride === limit[bucket]) bins.flush(bucket);
    }
  }
}

interface ScatterTask {
  buckets: Buckets;
  dealing: Dealing;
}

/** A loop of its own, in which many cache misses overlap. */
function toIndexes(ids: Int32Array, firstId: number, indexOfSlot: Uint32Array): Int32Array {
  for (let i = 0; i < ids.length; i++) ids[i] = indexOfSlot[(ids[i] - firstId) | 0];
  return ids;
}

/** The stage that deals out the edge log. */
export async function scatterLog(
  {
    buckets,
    dealing,
    log,
    firstId,
    indexOfSlot,
  }: ScatterTask & { log: EdgeLog; firstId: number; indexOfSlot: Uint32Array },
  lane: Lane,
): Promise<void> {
  const dealer = new Dealer(buckets, dealing, lane);
  const reader = new LogReader(log.spill, lane.arena);
  for (const job of lane.jobs(log.batches.length)) {
    const batch = log.batches[job];
    if (buckets.weightWords > 0) reader.weights(batch, dealer.weights);
    dealer.deal(toIndexes(reader.words(batch), firstId | 0, indexOfSlot));
    lane.advance(batch.idCount / 2);
    await lane.pause();
  }
  dealer.bins.flushAll();
}

function listEdges(
  edges: Uint16Array,
  groups: Uint32Array,
  sources: Uint32Array,
  targets: Uint32Array,
  ends: Int32Array,
) {
  for (let group = 0, target = 0, edge = 0; group < groups.length; group += 2) {
    for (const lastTarget = target + groups[group + 1]; target < lastTarget; target++) {
      for (const lastEdge = edge + groups[group]; edge < lastEdge; edge++) {
        ends[2 * edge] = sources[edges[edge]];
        ends[2 * edge + 1] = targets[target];
      }
    }
  }
}

/** The stage that deals out the edges of a dataset, for a view of it. */
export async function scatterTiles(
  { buckets, dealing, parent }: ScatterTask & { parent: SharedDataset },
  lane: Lane,
): Promise<void> {
  const dataset = Dataset.attach(parent);
  const { tiles } = dataset;
  const most = (measure: (tile: (typeof tiles)[number]) => number) =>
    tiles.reduce((a, b) => Math.max(a, measure(b)), 0);
  const dealer = new Dealer(buckets, dealing, lane);
  const buffer = lane.arena.take(
    Uint8Array<ArrayBuffer>,
    most((tile) => tileBufferBytes(dataset, tile)),
  );
  const ends = lane.arena.take(Int32Array, 2 * most((tile) => tile.edgeCount));
  const sources = lane.arena.take(Uint32Array, 1 << 16);
  const targets = lane.arena.take(Uint32Array, 1 << 16);
  for (const job of lane.jobs(tiles.length)) {
    const tile = readTile(dataset, job, buffer);
    expandIndex(tile.sources, sources);
    expandIndex(tile.targets, targets);
    listEdges(tile.edges, tile.groups, sources, targets, ends);
    for (let from = 0; from < tile.edges.length; from += BATCH_EDGES) {
      const to = Math.min(tile.edges.length, from + BATCH_EDGES);
      if (buckets.weightWords > 0) dealer.weights.set(tile.weights.subarray(from, to));
      dealer.deal(ends.subarray(2 * from, 2 * to));
    }
    lane.advance(tile.edges.length);
    await lane.pause();
  }
  dealer.bins.flushAll();
}
