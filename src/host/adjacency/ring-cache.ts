/**
 * The adjacency stream, decoded block by block as a frontier reaches it.
 *
 * Blocks are laid one after another in a ring, and the oldest make way for the newest, which suits a wave that moves
 * across a road map. Such a wave may touch every block at once. So a ring that cannot hold the graph keeps of each block
 * only the sources near those that were wanted, and the smaller it is, the more often a block is decoded.
 *
 * `spans` has two numbers for each vertex, side by side as they are read together: where its edges start in the ring,
 * or 0 where they are not there, and how many it has.
 */

import { MIB } from '../../base/memory.js';
import { type AdjacencyStream, BLOCK_SOURCES } from '../../tiles/adjacency.js';
import type { Dataset } from '../../tiles/dataset.js';
import { WEIGHT_BYTES, type WeightArray } from '../../tiles/tile.js';
import type { Arena } from '../memory/arena.js';
import { weightTypeOf } from '../tile-scan/tile-cache.js';

export const LEAST_ADJACENCY_BYTES = MIB;

/** Positions in the ring are 31-bit. */
const MAX_RING_EDGES = 2 ** 30;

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

/** Turns the degrees in the first half of `spans` into spans that are not loaded. */
function spreadDegrees(spans: Uint32Array): void {
  for (let vertex = spans.length / 2 - 1; vertex >= 0; vertex--) {
    spans[2 * vertex + 1] = spans[vertex];
    spans[2 * vertex] = 0;
  }
}

export class AdjacencyCache {
  readonly stream: AdjacencyStream;
  readonly spans: Uint32Array;
  readonly targets: Uint32Array;
  readonly weights: WeightArray | null;
  /** Whether the ring has room for the whole graph, so that a block is decoded only once. */
  readonly holdsAll: boolean;
  /** The time in nanoseconds that pulling has cost beyond what pushing would have, had its blocks been here. */
  private regret = 0;
  private readonly degrees = new Uint32Array(BLOCK_SOURCES);
  /** Oldest first, from `oldest` on. */
  private residents: Resident[] = [];
  private oldest = 0;
  private next = 1;

  /** Its key in the arena, and the least that it takes. */
  static claim(arena: Arena, dataset: Dataset, weighted: boolean): [key: string, bytes: number] {
    return [
      keyOf(dataset, weighted),
      LEAST_ADJACENCY_BYTES + (arena.plan.stateOutside ? 0 : 8 * dataset.manifest.vertexCount),
    ];
  }

  /** What a ring for the whole graph takes. */
  static ringBytes(dataset: Dataset, weighted: boolean): number {
    return dataset.manifest.edgeCount * (4 + WEIGHT_BYTES[weightTypeOf(dataset, weighted)]);
  }

  /** What that ring and its spans take, unless they are kept. */
  static wantedBytes(arena: Arena, dataset: Dataset, weighted: boolean): number {
    const spanBytes = 8 * dataset.manifest.vertexCount;
    const wholeBytes = AdjacencyCache.ringBytes(dataset, weighted) + spanBytes + LEAST_ADJACENCY_BYTES;
    return arena.kept(keyOf(dataset, weighted)) ? 0 : wholeBytes;
  }

  /** The cache kept from an earlier run, or a new one whose ring takes about `roomBytes`. */
  static of(arena: Arena, dataset: Dataset, weighted: boolean, roomBytes: number): AdjacencyCache {
    const key = keyOf(dataset, weighted);
    const { edgeCount, vertexCount } = dataset.manifest;
    const stream = dataset.adjacency() as AdjacencyStream;
    const type = weightTypeOf(dataset, weighted);
    const fitting = Math.floor(roomBytes / (4 + WEIGHT_BYTES[type]));
    const length = 1 + Math.max(stream.maxBlockEdges, Math.min(edgeCount, fitting, MAX_RING_EDGES));
    return (
      arena.kept<AdjacencyCache>(key) ??
      arena.keep(key, (carve) => {
        const spans = arena.plan.stateOutside
          ? new Uint32Array(new SharedArrayBuffer(8 * vertexCount))
          : carve('u32', 2 * vertexCount);
        dataset.readColumn('outDegree', spans);
        spreadDegrees(spans);
        return new AdjacencyCache(
          stream,
          spans,
          carve('u32', length),
          type === 'none' ? null : carve(type, length),
          length > edgeCount,
        );
      })
    );
  }

  private constructor(
    stream: AdjacencyStream,
    spans: Uint32Array,
    targets: Uint32Array,
    weights: WeightArray | null,
    holdsAll: boolean,
  ) {
    this.stream = stream;
    this.spans = spans;
    this.targets = targets;
    this.weights = weights;
    this.holdsAll = holdsAll;
  }

  /** A vertex without edges is never held. */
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

  /** Adds to the regret, and says whether it now warrants `loading`. As with renting skis, buy when the rent nears the price. */
  regrets(loss: number, loading: number): boolean {
    this.regret += loss;
    const buys = 2 * this.regret >= loading;
    // A ring that cannot hold the graph is paid for again and again.
    if (buys && !this.holdsAll) this.regret = 0;
    return buys;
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
    const leastEdges = this.holdsAll ? 0 : Math.floor(this.targets.length / MAX_RESIDENTS);
    this.next = Math.max(resident.end, start + Math.min(edgeCount, leastEdges));
    return true;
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

  /** Passes a hub through the ring a block at a time, and yields where each part's edges lie. */
  *parts(vertex: number): Generator<[start: number, end: number]> {
    const { stream } = this;
    const degree = this.spans[2 * vertex + 1];
    for (let block = stream.blockOf(vertex), done = 0; done < degree; done += stream.edgeCount[block++]) {
      const start = this.makeRoom(stream.edgeCount[block]);
      stream.read(block, this.degrees, this.targets, this.weights, start);
      yield [start, start + stream.edgeCount[block]];
    }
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
