/**
 * The adjacency stream, decoded block by block as a frontier reaches it.
 *
 * Blocks are laid one after another in a ring, and the oldest make way for the newest, which suits a wave that moves
 * across a road map. `spans` has two numbers for each vertex, side by side as they are read together: where its
 * edges start in the ring, or 0 where they are not there, and how many it has.
 */

import { MIB } from '../base/memory.js';
import { type AdjacencyStream, BLOCK_SOURCES } from '../tiles/adjacency.js';
import type { Dataset } from '../tiles/dataset.js';
import { WEIGHT_BYTES, type WeightArray } from '../tiles/tile.js';
import type { Arena } from './arena.js';
import { weightTypeOf } from './shelves.js';

export const LEAST_ADJACENCY_BYTES = MIB;

/** Positions in the ring are 31-bit. */
const MAX_RING_EDGES = 2 ** 30;

interface Resident {
  firstSource: number;
  endSource: number;
  start: number;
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
  regret = 0;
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

  holds(vertex: number): boolean {
    return this.spans[2 * vertex] !== 0;
  }

  /**
   * Loads a vertex's block, or for a hub all of its blocks. It returns false, and loads
   * nothing, for a hub that the ring cannot hold.
   */
  load(vertex: number): boolean {
    const { stream, spans, degrees } = this;
    const degree = spans[2 * vertex + 1];
    const first = stream.blockOf(vertex);
    const isHub = degree > stream.edgeCount[first];
    const edgeCount = isHub ? degree : stream.edgeCount[first];
    if (edgeCount >= this.targets.length) return false;
    const start = this.makeRoom(edgeCount);
    for (let block = first, done = 0; done < edgeCount; done += stream.edgeCount[block++]) {
      stream.read(block, degrees, this.targets, this.weights, start + done);
    }
    const [firstSource, sourceCount] = [stream.firstSource[first], stream.sourceCount[first]];
    for (let i = 0, at = start; i < sourceCount; at += degrees[i++]) spans[2 * (firstSource + i)] = at;
    this.residents.push({ firstSource, endSource: firstSource + sourceCount, start });
    this.next = start + edgeCount;
    return true;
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
    const evictUpTo = (end: number) => {
      for (; this.oldest < this.residents.length; this.oldest++) {
        const { firstSource, endSource, start } = this.residents[this.oldest];
        if (start < this.next || start >= end) break;
        for (let vertex = firstSource; vertex < endSource; vertex++) this.spans[2 * vertex] = 0;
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
