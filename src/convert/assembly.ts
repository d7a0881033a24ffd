/**
 * The last steps, which a conversion and a view share: from edges between indexes to a dataset.
 *
 *   buckets ─▶ sort, merge repeats  ─┬─▶ adjacency stream
 *                                    └─▶ pieces ─▶ along the curve ─▶ split the large ─▶ tiles
 */

import { demand } from '../base/errors.js';
import { warnIfUncompressed } from '../tiles/lz4.js';
import { type Assembled, buildManifest, type DatasetHeader } from './publish/build-manifest.js';
import type { BuildContext } from './runtime/build-context.js';
import { createOutput } from './runtime/ordered-writer.js';
import {
  bucketEdgesFor,
  diskBytes,
  type GraphSize,
  MIN_SORT_EDGES,
  sharedBytes,
  threadBytes,
} from './runtime/sizing.js';
import { allocate } from './runtime/spill.js';
import { inJobOrder } from './runtime/thread-context.js';
import { type Buckets, cutBuckets } from './sort/buckets.js';
import { joinPieces, MAX_BLOCKS, PIECE_FIELDS, type PieceRange, rangeFrom, sortPieces } from './sort/pieces.js';
import { addStats } from './sort/repeats.js';
import { cutSegments } from './tiling/tile-stage.js';

/** Smaller graphs are not compressed, so that neither writing nor reading them loads LZ4. */
const COMPRESS_EDGES = 1 << 20;

/** A small graph's buckets stay in memory where they take at most this share of the budget. */
const BUCKET_MEMORY_SHARE = 1 / 4;

const PAGE_BYTES = 4096;

export interface AssemblyPlan {
  size: GraphSize;
  /** About how many records the buckets will get. */
  edgeCount: number;
  /** What the scatter needs beyond the assembly's own: once, and on each thread. */
  scatterBytes: { shared: number; thread: number };
}

/** Checks the budget and the disks, sizes the pool, and makes empty buckets. `bounds` caps each source's records. */
export async function prepareBuckets(context: BuildContext, plan: AssemblyPlan, bounds: Uint32Array): Promise<Buckets> {
  const { size, edgeCount, scatterBytes } = plan;
  const { blockSize, rules } = size;
  demand(size.vertexCount <= MAX_BLOCKS * blockSize, 'blockSize is too small for this graph.');
  const bucketEdges = context.tuning.bucketEdges ?? bucketEdgesFor(size.recordCount);
  const shared = sharedBytes(size) + scatterBytes.shared;
  let sortEdges = context.tuning.sortEdges ?? bucketEdges;
  const perThread = () => threadBytes(size, sortEdges) + scatterBytes.thread;
  while (sortEdges > MIN_SORT_EDGES && shared + perThread() > context.budget.usableBytes) {
    sortEdges = Math.max(MIN_SORT_EDGES, Math.floor(0.9 * sortEdges));
  }
  context.requireMemory(shared + perThread());
  const small = context.isSmall(edgeCount + size.vertexCount);
  await context.pool.resize(small ? 0 : context.workersFor(shared, perThread()), perThread(), small);

  const spill = context.spill();
  const disk = diskBytes(size, edgeCount);
  const spareBytes = context.budget.usableBytes - shared - perThread();
  if (!small || disk.scratch > BUCKET_MEMORY_SHARE * spareBytes) {
    context.requireDisk(disk.scratch, disk.dataset);
    context.toDisk(spill);
  }
  // A region has room for its bound. What stays unwritten is a hole, and takes no space on most file systems.
  const { starts, sizes } = cutBuckets(bounds, blockSize, bucketEdges);
  const unit = small ? 4 : PAGE_BYTES;
  const regionBytes = (records: number) => Math.ceil((4 * (2 + rules.weightWords) * records) / unit) * unit;
  const addresses = Float64Array.from(sizes, (records, bucket) => allocate(spill, bucket, regionBytes(records)));
  const counts = new BigInt64Array(new SharedArrayBuffer(8 * sizes.length));
  return { ...size, spill, addresses, counts, starts: Int32Array.from(starts), sortEdges };
}

/** Turns filled buckets into a dataset, and publishes it. */
export async function assemble(context: BuildContext, buckets: Buckets, header: DatasetHeader) {
  const assembled = await writeEdges(context, buckets, header);
  const manifest = await buildManifest(context, header, assembled);
  await context.staging.publish(manifest, context.pool.pause);
  return { manifest, ...assembled };
}

async function writeEdges(context: BuildContext, buckets: Buckets, header: DatasetHeader): Promise<Assembled> {
  const { pool, tuning } = context;
  const { spill, vertexCount, blockSize, rules } = buckets;
  const { order, outDegree, inDegree } = header;
  const blockCount = Math.ceil(vertexCount / blockSize);
  const { stats, adjacency, lists } = await sort(context, buckets, outDegree.fill(0));
  const stride = 1 + rules.storedWeightWords;
  const alongCurve = () => sortPieces(joinPieces(lists.splice(0)), order, blockCount, pool.pause);
  const pieces = await split(context, buckets, await alongCurve(), stride);

  const tileEdges = Math.min(tuning.tileEdges, stats.edgeCount);
  const { tileVertices, denseSources, compress = stats.edgeCount > COMPRESS_EDGES } = tuning;
  const { weightType } = stats;
  const layout = { vertexCount, blockSize, tileVertices, tileEdges, denseSources, stride, weightType };
  const segments = cutSegments(pieces, layout);
  const tileFiles = context.staging.createTileFiles();
  const output = createOutput(tileFiles, segments.length - 1);
  const locks = new Int32Array(new SharedArrayBuffer(4 * blockCount));
  const task = { spill, pieces, segments, layout, compress, output, inDegree: inDegree.fill(0), locks };
  const built = await pool.run('buildTiles', task, { stage: 'tiling', total: stats.edgeCount, unit: 'edges' });
  context.release(spill);
  const tiles = inJobOrder(built).flat();
  if (compress) warnIfUncompressed(tiles, context.options);
  return { stats, tiles, tileFiles, adjacency };
}

async function sort({ pool, staging, options }: BuildContext, buckets: Buckets, outDegree: Uint32Array) {
  const { adjacency = true } = options;
  const counts = Array.from(buckets.counts, Number);
  const file = adjacency ? staging.create('adjacency') : null;
  const largest = counts.reduce((most, count) => Math.max(most, count), 1);
  const sortEdges = Math.min(buckets.sortEdges, largest);
  const task = {
    buckets: { ...buckets, sortEdges },
    outDegree,
    adjacency: file && createOutput([file], counts.length),
  };
  const total = counts.reduce((sum, count) => sum + count, 0);
  const results = await pool.run('sortBuckets', task, { stage: 'sorting', total, unit: 'edges' });
  if (file) staging.sync(file);
  const sorted = inJobOrder(results.map((result) => result.sorted));
  return {
    stats: results.map((result) => result.stats).reduce(addStats),
    adjacency: file && { file, directory: sorted.map(({ blocks }) => blocks) },
    lists: sorted.map(({ pieces }) => pieces),
  };
}

/** Replaces the pieces of each partition that is too large for a tile. */
async function split({ pool }: BuildContext, buckets: Buckets, pieces: Float64Array, stride: number) {
  const { spill, blockSize, tileEdges } = buckets;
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
  const results = await pool.run('splitPartitions', task, { stage: 'splitting', total, unit: 'edges' });
  const lists: Float64Array[] = [];
  let kept = 0;
  for (const { from, to, replacement } of inJobOrder(results).sort((a, b) => a.from - b.from)) {
    lists.push(pieces.subarray(PIECE_FIELDS * kept, PIECE_FIELDS * from), replacement);
    kept = to;
  }
  return joinPieces([...lists, pieces.subarray(PIECE_FIELDS * kept)]);
}
