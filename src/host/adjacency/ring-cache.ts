/**
 * The adjacency stream, decoded block by block as a frontier reaches it.
 *
 * Blocks are laid one after another in a ring, and the oldest make way for the newest, which suits a wave that moves
 * across a road map. Such a wave may touch every block at once. So a ring that cannot hold the graph keeps of each block
 * only the sources near those that were wanted, and the smaller it is, the more often a block is decoded.
 *
 * `spans` has two numbers for each vertex, side by side as they are read together: where its edges start in the ring,
 * or 0 where they are not there, and how many it has. In a ring that holds the whole graph each block has a fixed place,
 * so any thread may decode it.
 */

import { MIB } from '../../base/memory.js';
import { type AdjacencyStream, BLOCK_EDGES, BLOCK_SOURCES, decodeLists } from '../../tiles/adjacency.js';
import type { Dataset } from '../../tiles/dataset.js';
import { WEIGHT_BYTES, type WeightArray, type WeightType } from '../../tiles/tile.js';
import { type Arena, type ArenaPlan, MAX_CACHED_EDGES } from '../memory/arena.js';
import { weightTypeOf } from '../tile-scan/tile-cache.js';
import type { AdjacencyCache } from './adjacency-cache.js';

export const LEAST_RING_BYTES = MIB;

/** Parts of blocks are spaced so that the ring has no more than this many, which bounds their records on the heap. */
const MAX_RESIDENTS = 1 << 15;

/** A wave may claim this share of the ring. With more, what lies ahead of it is evicted before it arrives. */
const WAVE_SHARE = 1 / 2;

interface Resident {
  firstSource: number;
  endSource: number;
  /** Where the edges that were kept of it lie. */
  start: number;
  end: number;
}

const keyOf = (dataset: Dataset, weighted: boolean) => `adjacency ${weightTypeOf(dataset, weighted)} ${dataset.folder}`;

/** Sets the spans of the vertices from `first` on to their degrees, and to not loaded. */
function setDegrees(spans: Uint32Array, degrees: Uint32Array, first: number): void {
  for (let i = 0; i < degrees.length; i++) {
    spans[2 * (first + i)] = 0;
    spans[2 * (first + i) + 1] = degrees[i];
  }
}

export class RingCache implements AdjacencyCache {
  /** In the arena. */
  readonly key: string;
  readonly stream: AdjacencyStream;
  readonly spans: Uint32Array;
  readonly targets: Uint32Array;
  readonly weights: WeightArray | null;
  /** Whether the ring has room for the whole graph, so that a block is decoded only once. */
  readonly holdsAll: boolean;
  start = 0;
  end = 0;
  /** What pulling has cost beyond what pushing would have, had its blocks been here. */
  private extraPullNs = 0;
  private readonly degrees = new Uint32Array(BLOCK_SOURCES);
  /** Oldest first, from `oldest` on. */
  private residents: Resident[] = [];
  private oldest = 0;
  private next = 1;
  /** Where the ring holds all: each block's place, and whether it is there. */
  private readonly places: Int32Array;
  private readonly loaded: Uint8Array;
  private loadedCount = 0;

  /** Its key in the arena, and the least that it takes. */
  static claim(arena: Arena, dataset: Dataset, weighted: boolean): [key: string, bytes: number] {
    const spanBytes = arena.plan.stateOutside ? 0 : 8 * dataset.manifest.vertexCount;
    return [keyOf(dataset, weighted), LEAST_RING_BYTES + spanBytes];
  }

  /** What a ring for the whole graph takes. */
  static ringBytes(dataset: Dataset, weighted: boolean): number {
    return dataset.manifest.edgeCount * (4 + WEIGHT_BYTES[weightTypeOf(dataset, weighted)]);
  }

  /** What that ring and its spans take, unless they are kept. */
  static wantedBytes(arena: Arena, dataset: Dataset, weighted: boolean): number {
    const spanBytes = 8 * dataset.manifest.vertexCount;
    const wholeBytes = RingCache.ringBytes(dataset, weighted) + spanBytes + LEAST_RING_BYTES;
    return arena.kept(keyOf(dataset, weighted)) ? 0 : wholeBytes;
  }

  /** The cache kept from an earlier run, or a new one whose ring takes about `roomBytes`. */
  static of(arena: Arena, dataset: Dataset, weighted: boolean, roomBytes: number): RingCache {
    const [key, type] = [keyOf(dataset, weighted), weightTypeOf(dataset, weighted)];
    return arena.kept(key) ?? arena.keep(key, (carve) => new RingCache(arena.plan, dataset, type, roomBytes, carve));
  }

  private constructor(plan: ArenaPlan, dataset: Dataset, type: WeightType, roomBytes: number, carve: Arena['take']) {
    const { edgeCount, vertexCount } = dataset.manifest;
    this.key = keyOf(dataset, type !== 'none');
    this.stream = dataset.adjacency() as AdjacencyStream;
    const fitting = Math.floor(Math.min(roomBytes, plan.cacheBytes) / (4 + WEIGHT_BYTES[type]));
    const length = 1 + Math.max(this.stream.maxBlockEdges, Math.min(edgeCount, fitting, MAX_CACHED_EDGES));
    this.spans = plan.stateOutside
      ? new Uint32Array(new SharedArrayBuffer(8 * vertexCount))
      : carve('u32', 2 * vertexCount);
    for (const [degrees, first] of dataset.columnFrames('outDegree')) setDegrees(this.spans, degrees, first);
    this.targets = carve('u32', length);
    this.weights = type === 'none' ? null : carve(type, length);
    this.holdsAll = length > edgeCount;
    this.loaded = new Uint8Array(this.holdsAll ? this.stream.blockCount : 0);
    this.places = new Int32Array(this.loaded.length);
    for (let block = 0, at = 1; block < this.places.length; at += this.stream.edgeCount[block++])
      this.places[block] = at;
  }

  /** The share of the blocks that are loaded for good. */
  get loadedShare(): number {
    return this.loadedCount / this.stream.blockCount;
  }

  get isComplete(): boolean {
    return this.loadedCount === this.stream.blockCount;
  }

  placeOf(block: number): number {
    return this.places[block];
  }

  noteLoaded(from: number, to: number): void {
    this.loaded.fill(1, from, to);
    this.loadedCount += to - from;
  }

  /** The `wanted` blocks that are not loaded, in ranges of about `most`. A hub is wanted by its first, and stays whole. */
  missingRanges(most: number, wanted?: Uint8Array): [from: number, to: number][] {
    const ranges: [number, number][] = [];
    for (let block = 0; block < this.loaded.length; block++) {
      if (this.loaded[block] || wanted?.[block] === 0) continue;
      const [last, end] = [ranges.at(-1), this.endOf(block)];
      if (last?.[1] === block && block - last[0] < most) last[1] = end;
      else ranges.push([block, end]);
      block = end - 1;
    }
    return ranges;
  }

  /** A hub that the ring cannot hold passes through it a block at a time. */
  read(vertex: number, skipped: number): void {
    const { spans, stream } = this;
    if (this.holds(vertex) || this.load(vertex)) {
      this.start = spans[2 * vertex] + skipped;
      this.end = spans[2 * vertex] + spans[2 * vertex + 1];
    } else {
      const block = stream.blockOf(vertex) + Math.floor(skipped / BLOCK_EDGES);
      const at = this.makeRoom(stream.edgeCount[block]);
      stream.read(block, this.degrees, this.targets, this.weights, at);
      this.start = at + (skipped % BLOCK_EDGES);
      this.end = at + stream.edgeCount[block];
    }
  }

  /** A vertex without edges may never be held. */
  holds(vertex: number): boolean {
    return this.spans[2 * vertex] !== 0;
  }

  /** How many edges the ring can keep on each side of each vertex of a wave, until the wave has passed them. */
  reachFor(waveSize: number): number {
    return this.holdsAll ? Infinity : (WAVE_SHARE * this.targets.length) / waveSize;
  }

  /** Whether what is loaded for a wave also serves the supersteps that follow. */
  servesAhead(waveSize: number, meanDegree: number): boolean {
    return this.reachFor(waveSize) >= 2 * meanDegree;
  }

  /** Says to load the blocks once the extra time spent pulling reaches half the cost of loading them. */
  isWorthLoading(extraNs: number, loadingNs: number): boolean {
    this.extraPullNs += extraNs;
    const loads = 2 * this.extraPullNs >= loadingNs;
    // A ring that cannot hold the graph must be loaded again and again.
    if (loads && !this.holdsAll) this.extraPullNs = 0;
    return loads;
  }

  /**
   * Loads a vertex's block, or for a hub all of its blocks. It returns false, and loads nothing, for a hub that the ring
   * cannot hold.
   */
  load(vertex: number): boolean {
    return this.loadNear(Int32Array.of(vertex), 0, Infinity);
  }

  /** As `load(wanted[from])`, but keeps only the sources within about `reach` edges of a wanted vertex. Those ascend. */
  loadNear(wanted: Int32Array, from: number, reach: number): boolean {
    const { stream, spans, degrees } = this;
    const vertex = wanted[from];
    const degree = spans[2 * vertex + 1];
    const first = stream.blockOf(vertex);
    if (this.holdsAll) {
      decodeLists(stream, first, this.endOf(first), this, this.places[first]);
      if (!this.loaded[first]) this.noteLoaded(first, this.endOf(first));
      return true;
    }
    const isHub = degree > stream.edgeCount[first];
    const edgeCount = isHub ? degree : stream.edgeCount[first];
    if (edgeCount >= this.targets.length) return false;
    const start = this.makeRoom(edgeCount);
    for (let block = first, done = 0; done < edgeCount; done += stream.edgeCount[block++]) {
      stream.read(block, degrees, this.targets, this.weights, start + done);
    }
    if (isHub) degrees[0] = degree;
    const [firstSource, sourceCount] = [stream.firstSource[first], stream.sourceCount[first]];
    const resident = { firstSource, endSource: firstSource + sourceCount, start, end: start };
    this.keep(resident, wanted, from, Math.floor(Math.min(sourceCount, (reach * sourceCount) / edgeCount)));
    this.residents.push(resident);
    const leastEdges = Math.floor(this.targets.length / MAX_RESIDENTS);
    this.next = Math.max(resident.end, start + Math.min(edgeCount, leastEdges));
    return true;
  }

  /** The block after this one, or after the last of its hub's. */
  private endOf(block: number): number {
    const { firstSource } = this.stream;
    let end = block + 1;
    while (firstSource[end] === firstSource[block]) end++;
    return end;
  }

  /** Closes up a decoded block to the sources within `radius` of a wanted vertex that are not in the ring already. */
  private keep(resident: Resident, wanted: Int32Array, from: number, radius: number): void {
    const { spans, degrees, targets, weights } = this;
    const { firstSource, endSource } = resident;
    let [at, end] = [resident.start, resident.start];
    for (let source = firstSource; source < endSource; at += degrees[source++ - firstSource]) {
      while (from < wanted.length && wanted[from] < source - radius) from++;
      if (from === wanted.length) break;
      const degree = degrees[source - firstSource];
      if (wanted[from] > source + radius || degree === 0 || spans[2 * source] !== 0) continue;
      spans[2 * source] = end;
      if (end < at) {
        for (let i = 0; i < degree; i++) targets[end + i] = targets[at + i];
        if (weights) for (let i = 0; i < degree; i++) weights[end + i] = weights[at + i];
      }
      end += degree;
    }
    resident.end = end;
  }

  /** Evicts what lies where the next `edgeCount` edges will, and returns that place. */
  private makeRoom(edgeCount: number): number {
    const { spans } = this;
    const evictUpTo = (limit: number) => {
      for (; this.oldest < this.residents.length; this.oldest++) {
        const { firstSource, endSource, start, end } = this.residents[this.oldest];
        if (start < this.next || start >= limit) break;
        for (let at = 2 * firstSource; at < 2 * endSource; at += 2)
          if (spans[at] >= start && spans[at] < end) spans[at] = 0;
      }
    };
    if (this.next + edgeCount > this.targets.length) {
      evictUpTo(Infinity);
      this.residents = this.residents.slice(this.oldest);
      this.oldest = 0;
      this.next = 1;
    }
    evictUpTo(this.next + edgeCount);
    return this.next;
  }
}
