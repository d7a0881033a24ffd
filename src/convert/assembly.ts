/**
 * The last steps, which a conversion and a view share: from edges between indexes to a dataset.
 *
 *   buckets ─▶ sort, settle repeats ─┬─▶ adjacency stream
 *                                    └─▶ pieces ─▶ along the curve ─▶ split the large ─▶ tiles
 */

import { MosaicError } from '../base/errors.js';
import { requireMemory } from '../base/memory.js';
import type { PartitionOrder } from '../hilbert/curve.js';
import type { StoredFile } from '../tiles/stored-file.js';
import type { WeightType } from '../tiles/tile.js';
import type { PlacedShape } from '../tiles/tile-directory.js';
import type { Draft } from './publish/staging-dataset.js';
import type { Site } from './runtime/build-context.js';
import { createOutput } from './runtime/ordered-writer.js';
import { weightWordsOf } from './runtime/records.js';
import {
  arenaBytes,
  bucketEdgesFor,
  diskBytes,
  type GraphSize,
  MIN_SORT_EDGES,
  sharedBytes,
} from './runtime/sizing.js';
import { allocate } from './runtime/spill.js';
import { type Buckets, cutBuckets } from './sort/buckets.js';
import { joinPieces, MAX_BLOCKS, PIECE_FIELDS, type PieceRange, rangeFrom, sortPieces } from './sort/pieces.js';
import { addTallies, type EdgeTally, type Merge, type RepeatRules } from './sort/repeats.js';
import { cutSegments } from './tiling/tile-stage.js';

/** Smaller graphs are not compressed, so that neither writing nor reading them loads LZ4. */
const COMPRESS_EDGES = 1 << 20;

/** A small graph's buckets stay in memory where they take at most this share of the budget. */
const BUCKET_MEMORY_SHARE = 1 / 4;

const PAGE_BYTES = 4096;

export function rulesFor(weightType: WeightType, merge: Merge, balance: boolean): RepeatRules {
  const weightWords = weightWordsOf(weightType);
  const storedWeightWords = merge === 'sum' ? 2 : merge === 'directions' ? 1 : weightWords;
  return { merge, balance, weightWords, storedWeightWords };
}

/** The least memory in which the assembly can run. */
export const assemblyBytes = (size: GraphSize): number => sharedBytes(size) + arenaBytes(size, MIN_SORT_EDGES);

export interface Blueprint {
  size: GraphSize & { rules: RepeatRules };
  /** About how many records the buckets will get. */
  edgeCount: number;
  order: PartitionOrder;
  adjacency: boolean;
  /** What the scatter needs beyond the assembly's own: once, and on each lane. */
  scatterBytes: { shared: number; lane: number };
}

export interface Assembled {
  tally: EdgeTally;
  tiles: PlacedShape[];
  tileFiles: StoredFile[];
  adjacency: { file: StoredFile; directory: Uint32Array[] } | null;
}

export class Assembly {
  private readonly site: Site;
  private readonly draft: Draft;
  private readonly blueprint: Blueprint;
  private sortEdges = 0;

  constructor(site: Site, draft: Draft, blueprint: Blueprint) {
    this.site = site;
    this.draft = draft;
    this.blueprint = blueprint;
  }

  /** Checks the budget and the disks, staffs the crew, and makes empty buckets. `bounds` limits each source. */
  async prepare(bounds: Uint32Array): Promise<Buckets> {
    const { site } = this;
    const { size, edgeCount, scatterBytes } = this.blueprint;
    const { blockSize, rules } = size;
    if (size.vertexCount > MAX_BLOCKS * blockSize)
      throw new MosaicError('USAGE', 'blockSize is too small for this graph.');
    const bucketEdges = site.tuning.bucketEdges ?? bucketEdgesFor(size.recordCount);
    const shared = sharedBytes(size) + scatterBytes.shared;
    const laneBytes = () => arenaBytes(size, this.sortEdges) + scatterBytes.lane;
    this.sortEdges = site.tuning.sortEdges ?? bucketEdges;
    while (this.sortEdges > MIN_SORT_EDGES && shared + laneBytes() > site.budget.usableBytes) {
      this.sortEdges = Math.max(MIN_SORT_EDGES, Math.floor(0.9 * this.sortEdges));
    }
    requireMemory(site.budget, shared + laneBytes(), site.work);
    const small = site.isSmall(edgeCount + size.vertexCount);
    await site.crew.staff(small ? 0 : site.workersFor(shared, laneBytes()), laneBytes());

    const spill = site.spill();
    const disk = diskBytes(size, edgeCount);
    const spareBytes = site.budget.usableBytes - shared - laneBytes();
    if (!small || disk.scratch > BUCKET_MEMORY_SHARE * spareBytes) {
      site.requireDisk(disk.scratch, this.draft.folder, disk.dataset);
      site.toDisk(spill);
    }
    // A region has room for its bound. What stays unwritten is a hole, and takes no space on most file systems.
    const { starts, sizes } = cutBuckets(bounds, blockSize, bucketEdges);
    const unit = small ? 4 : PAGE_BYTES;
    const regionBytes = (records: number) => Math.ceil((4 * (2 + rules.weightWords) * records) / unit) * unit;
    const addresses = Float64Array.from(sizes, (records, bucket) => allocate(spill, bucket, regionBytes(records)));
    const counts = new BigInt64Array(new SharedArrayBuffer(8 * sizes.length));
    return { spill, addresses, counts, starts: Int32Array.from(starts), blockSize, weightWords: rules.weightWords };
  }

  /** Turns filled buckets into files, and fills the degrees, which must be shared between threads. */
  async build(buckets: Buckets, outDegree: Uint32Array, inDegree: Uint32Array): Promise<Assembled> {
    const { crew, tuning } = this.site;
    const { size, order } = this.blueprint;
    const { vertexCount, blockSize, rules } = size;
    const { spill } = buckets;
    const blockCount = Math.ceil(vertexCount / blockSize);
    const { tally, adjacency, lists } = await this.sort(buckets, outDegree.fill(0));
    const stride = 1 + rules.storedWeightWords;
    const pieces = await this.split(
      buckets,
      await sortPieces(joinPieces(lists.splice(0)), order, blockCount, crew.pause),
      stride,
    );

    const tileEdges = Math.min(tuning.tileEdges, tally.edgeCount);
    const { tileVertices, denseSources, compress = tally.edgeCount > COMPRESS_EDGES } = tuning;
    const layout = {
      vertexCount,
      blockSize,
      tileVertices,
      tileEdges,
      denseSources,
      stride,
      weightType: tally.weightType,
    };
    const segments = cutSegments(pieces, layout);
    const tileFiles = this.draft.createTileFiles();
    const output = createOutput(tileFiles, segments.length - 1);
    const locks = new Int32Array(new SharedArrayBuffer(4 * blockCount));
    const task = { spill, pieces, segments, layout, compress, output, inDegree: inDegree.fill(0), locks };
    const built = await crew.run('buildTiles', task, { stage: 'tiling', total: tally.edgeCount, unit: 'edges' });
    this.site.release(spill);
    const tiles = built
      .flat()
      .sort(([a], [b]) => a - b)
      .flatMap(([, shapes]) => shapes);
    return { tally, tiles, tileFiles, adjacency };
  }

  private async sort(buckets: Buckets, outDegree: Uint32Array) {
    const counts = Array.from(buckets.counts, Number);
    const file = this.blueprint.adjacency ? this.draft.create('adjacency') : null;
    const largest = counts.reduce((most, count) => Math.max(most, count), 1);
    const task = {
      buckets,
      rules: this.blueprint.size.rules,
      sortEdges: Math.min(this.sortEdges, largest),
      outDegree,
      adjacency: file && createOutput([file], counts.length),
    };
    const total = counts.reduce((sum, count) => sum + count, 0);
    const lanes = await this.site.crew.run('sortBuckets', task, { stage: 'sorting', total, unit: 'edges' });
    if (file) this.draft.sync(file);
    const sorted = lanes.flatMap((lane) => lane.sorted).sort((a, b) => a.bucket - b.bucket);
    return {
      tally: lanes.map((lane) => lane.tally).reduce(addTallies),
      adjacency: file && { file, directory: sorted.map(({ blocks }) => blocks) },
      lists: sorted.map(({ pieces }) => pieces),
    };
  }

  /** Replaces the pieces of each partition that is too large for a tile. */
  private async split({ spill, blockSize }: Buckets, pieces: Float64Array, stride: number): Promise<Float64Array> {
    const { crew, tuning } = this.site;
    const { tileEdges } = tuning;
    const partitions: PieceRange[] = [];
    for (let piece = 0; piece < pieces.length / PIECE_FIELDS; ) {
      const range = rangeFrom(pieces, piece);
      if (range.edgeCount > tileEdges) partitions.push(range);
      piece = range.to;
    }
    if (partitions.length === 0) return pieces;
    partitions.sort((a, b) => b.edgeCount - a.edgeCount);
    const total = partitions.reduce((sum, range) => sum + range.edgeCount, 0);
    const task = { spill, pieces, partitions, stride, blockSize, tileEdges };
    const results = (await crew.run('splitPartitions', task, { stage: 'splitting', total, unit: 'edges' })).flat();
    const lists: Float64Array[] = [];
    let kept = 0;
    for (const [job, replacement] of results.sort(([a], [b]) => partitions[a].from - partitions[b].from)) {
      lists.push(pieces.subarray(PIECE_FIELDS * kept, PIECE_FIELDS * partitions[job].from), replacement);
      kept = partitions[job].to;
    }
    return joinPieces([...lists, pieces.subarray(PIECE_FIELDS * kept)]);
  }
}
