/** Lists the edges of a dataset's tiles on one thread, less those that are marked as dropped. */

import { hasBit, setBit, wordsFor } from '../../base/bits.js';
import { Dataset, type SharedDataset } from '../../tiles/dataset.js';
import { type Tile, type TileShape, WEIGHT_BYTES, type WeightArray } from '../../tiles/tile.js';
import { expandIndex, maxTileBufferBytes, maxTileEdges, readTile } from '../../tiles/tile-codec.js';
import { readSpill, type Spill, writeSpill } from '../runtime/spill.js';
import type { ThreadContext } from '../runtime/thread-context.js';

/** A bit for each edge, in the order of its tile. Each tile's bits start at an address of their own. */
export interface DroppedEdges {
  spill: Spill;
  addresses: Float64Array;
}

export interface TilesTask {
  parent: SharedDataset;
  dropped?: DroppedEdges;
}

export const TILE_VERTICES = 1 << 16;

/** A tile as stored, its edges as pairs of indexes, and the entries of all tiles. */
export const tileEdgesBytes = (dataset: Dataset): number =>
  (2 + WEIGHT_BYTES[dataset.manifest.weightType] + 8) * maxTileEdges(dataset) + 256 * dataset.tiles.length;

function listEdges({ edges, groups }: Tile, sources: Uint32Array, targets: Uint32Array, ends: Int32Array): void {
  for (let group = 0, target = 0, edge = 0; group < groups.length; group += 2) {
    const degree = groups[group];
    for (const lastTarget = target + groups[group + 1]; target < lastTarget; target++) {
      const end = targets[target];
      for (const lastEdge = edge + degree; edge < lastEdge; edge++) {
        ends[2 * edge] = sources[edges[edge]];
        ends[2 * edge + 1] = end;
      }
    }
  }
}

function closeGaps(ends: Int32Array, weights: WeightArray, count: number, dropped: Int32Array): number {
  let kept = 0;
  for (let edge = 0; edge < count; edge++) {
    if (hasBit(dropped, edge)) continue;
    ends[2 * kept] = ends[2 * edge];
    ends[2 * kept + 1] = ends[2 * edge + 1];
    if (weights.length > 0) weights[kept] = weights[edge];
    kept++;
  }
  return kept;
}

export class TileEdges {
  /** A source and a target for each edge, once they are listed. */
  readonly ends: Int32Array;
  /** Beside `ends`; empty in a dataset without weights. */
  weights: WeightArray = new Uint8Array(0);
  /** The index of each local id. A caller may put other numbers in their place before it lists the edges. */
  sources: Uint32Array;
  targets: Uint32Array;

  private readonly dataset: Dataset;
  private readonly buffer: Uint8Array<ArrayBuffer>;
  private readonly sides: Uint32Array;
  private readonly bits: Int32Array;
  private tile!: Tile;
  private place = 0;

  constructor(
    private readonly task: TilesTask,
    private readonly thread: ThreadContext,
  ) {
    const { allocator } = thread;
    this.dataset = Dataset.attach(task.parent);
    const maxEdges = maxTileEdges(this.dataset);
    this.buffer = allocator.take(Uint8Array<ArrayBuffer>, maxTileBufferBytes(this.dataset));
    this.ends = allocator.take(Int32Array, 2 * maxEdges);
    this.bits = allocator.take(Int32Array, wordsFor(maxEdges));
    this.sources = this.targets = this.sides = allocator.take(Uint32Array, 2 * TILE_VERTICES);
  }

  /** Loads and visits each tile that falls to this thread and is `wanted`, and reports the progress in edges. */
  async forEachTile(visit: () => void, wanted: (shape: TileShape) => boolean = () => true): Promise<void> {
    await this.thread.runJobs(this.dataset.tiles.length, (place) => {
      const shape = this.dataset.tiles[place];
      if (wanted(shape)) {
        this.load(place, shape);
        visit();
      }
      this.thread.advance(shape.edgeCount);
    });
  }

  /** Fills `ends` with the edges that are not dropped, and returns how many there are. */
  list(sources = this.sources, targets = this.targets): number {
    const { tile, task } = this;
    listEdges(tile, sources, targets, this.ends);
    if (!task.dropped) return tile.edges.length;
    return closeGaps(this.ends, this.weights, tile.edges.length, this.loadBits(task.dropped));
  }

  /** Fills `ends` with all edges, and marks those as dropped that `drops` by their place there. */
  drop(drops: (edge: number) => boolean): void {
    const dropped = this.task.dropped as DroppedEdges;
    listEdges(this.tile, this.sources, this.targets, this.ends);
    const bits = this.loadBits(dropped);
    for (let edge = 0, count = this.tile.edges.length; edge < count; edge++) if (drops(edge)) setBit(bits, edge);
    writeSpill(dropped.spill, dropped.addresses[this.place], bits);
  }

  private load(place: number, { sourceCount, targetCount }: TileShape): void {
    this.place = place;
    this.tile = readTile(this.dataset, place, this.buffer);
    this.weights = this.tile.weights;
    this.sources = this.sides.subarray(0, sourceCount);
    this.targets = this.sides.subarray(TILE_VERTICES, TILE_VERTICES + targetCount);
    expandIndex(this.tile.sources, this.sources);
    expandIndex(this.tile.targets, this.targets);
  }

  /** What was never written is zeros. */
  private loadBits({ spill, addresses }: DroppedEdges): Int32Array {
    const bits = this.bits.subarray(0, wordsFor(this.tile.edges.length)).fill(0);
    readSpill(spill, addresses[this.place], bits);
    return bits;
  }
}
