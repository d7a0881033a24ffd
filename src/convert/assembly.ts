/**
 * The last steps, which a conversion and a view share: from edges between indexes to a dataset.
 *
 *   buckets ─▶ sort, merge repeats  ─┬─▶ adjacency stream
 *                                    └─▶ pieces ─▶ along the curve ─▶ split the large ─▶ tiles
 */

import { demand } from '../base/errors.js';
import { collectGarbage } from '../base/garbage.js';
import { WORKER_BYTES } from '../base/memory.js';
import { warnIfUncompressed } from '../tiles/lz4.js';
import type { StoredFile } from '../tiles/stored-file.js';
import { decodeTileDirectory, encodeTileDirectory, type PlacedShape } from '../tiles/tile-directory.js';
import { type Assembled, buildManifest, type DatasetHeader } from './publish/build-manifest.js';
import type { BuildContext } from './runtime/build-context.js';
import { sharedTemporary } from './runtime/bump-allocator.js';
import { type SpilledColumn, writeColumn } from './runtime/column.js';
import { createOutput } from './runtime/ordered-writer.js';
import {
  bucketEdgesFor,
  diskBytes,
  type GraphSize,
  leastWindowSlots,
  MIN_SORT_EDGES,
  sharedBytes,
  threadBytes,
} from './runtime/sizing.js';
import { allocate } from './runtime/spill.js';
import { inJobOrder } from './runtime/thread-context.js';
import { type Buckets, cutBuckets } from './sort/buckets.js';
import { joinPieces, MAX_BLOCKS, PIECE_FIELDS, type PieceRange, rangeFrom } from './sort/pieces.js';
import { addStats } from './sort/repeats.js';
import { alongCurve } from './sort/sections.js';
import { countInDegrees } from './tiling/in-degrees.js';
import { cutSegments, type TileTask } from './tiling/tile-stage.js';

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
export async function prepareBuckets(
  context: BuildContext,
  plan: AssemblyPlan,
  bounds: SpilledColumn,
): Promise<Buckets> {
  const { size, edgeCount, scatterBytes } = plan;
  const { blockSize, rules } = size;
  demand(size.vertexCount <= MAX_BLOCKS * blockSize, 'blockSize is too small for this graph.');
  const bucketEdges = context.tuning.bucketEdges ?? bucketEdgesFor(size.recordCount);
  const shared = sharedBytes(size, scatterBytes.shared);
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
  const { starts, sizes } = await cutBuckets(bounds, blockSize, bucketEdges, context.pool.pause);
  const unit = small ? 4 : PAGE_BYTES;
  const regionBytes = (records: number) => Math.ceil((4 * (2 + rules.weightWords) * records) / unit) * unit;
  const addresses = Float64Array.from(sizes, (records, bucket) => allocate(spill, bucket, regionBytes(records)));
  const counts = new BigInt64Array(new SharedArrayBuffer(8 * sizes.length));
  // Where the main thread works, its heap grows as a worker's does.
  const tilingBytes = sharedBytes(size, 0) + context.pool.threadCount * (perThread() + WORKER_BYTES);
  const fitting =
    leastWindowSlots(size.vertexCount) + Math.floor(Math.max(0, context.budget.usableBytes - tilingBytes) / 4);
  const degreeWindow = context.tuning.windowSlots ?? fitting;
  return { ...size, spill, addresses, counts, starts: Int32Array.from(starts), sortEdges, degreeWindow };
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
  const { spill, vertexCount, blockSize, rules, degreeWindow } = buckets;
  const degrees = context.columns(vertexCount, 'outDegree', 'inDegree');
  if (pool.hasWorkers) context.toDisk(degrees.outDegree.spill);
  const { stats, adjacency, lists } = await sort(context, buckets, degrees.outDegree);

  const tileEdges = Math.min(tuning.tileEdges, stats.edgeCount);
  const { tileVertices, denseSources, compress = stats.edgeCount > COMPRESS_EDGES } = tuning;
  const { weightType } = stats;
  const stride = 1 + rules.storedWeightWords;
  const layout = { vertexCount, blockSize, tileVertices, tileEdges, denseSources, stride, weightType };
  const curve = { order: header.order, blockCount: Math.ceil(vertexCount / blockSize) };
  const tileFiles = context.staging.createTileFiles();
  const inDegree = vertexCount <= degreeWindow ? sharedTemporary('u32', vertexCount) : null;
  const locks = new Int32Array(new SharedArrayBuffer(4 * curve.blockCount));
  const sections = alongCurve(spill, lists, curve, tuning.sectionPieces, pool.pause);
  const tiles = await tile(
    context,
    buckets,
    sections,
    { spill, layout, compress, inDegree, locks },
    tileFiles,
    stats.edgeCount,
  );
  context.release(spill);
  if (compress) warnIfUncompressed(tiles, context.options);
  if (inDegree) writeColumn(degrees.inDegree, 0, inDegree);
  else {
    const stored = decodeTileDirectory(
      encodeTileDirectory(tiles).buffer as ArrayBuffer,
      tileFiles.map(({ path }) => path),
      weightType,
    );
    const files = { tiles: stored, tileFds: tileFiles.map(({ fd }) => fd), manifest: { weightType } };
    // The threads' memory makes room for reading the tiles.
    await pool.close();
    collectGarbage(Infinity);
    await countInDegrees(files, degrees.inDegree, degreeWindow, pool.pause);
  }
  return { stats, tiles, tileFiles, adjacency, ...degrees };
}

/** Builds the tiles of one section of the curve after another. A segment that a section leaves open goes on in the next. */
async function tile(
  context: BuildContext,
  buckets: Buckets,
  sections: ReturnType<typeof alongCurve>,
  common: Omit<TileTask, 'pieces' | 'segments' | 'firstSegment' | 'output'>,
  tileFiles: StoredFile[],
  total: number,
): Promise<PlacedShape[]> {
  const tiles: PlacedShape[] = [];
  let open: Float64Array = new Float64Array(0);
  let [firstSegment, done] = [0, 0];
  for await (const section of sections) {
    const pieces = joinPieces([open, ...(await split(context, buckets, section.pieces, common.layout.stride))]);
    const segments = cutSegments(pieces, common.layout, section.isLast);
    const files = tileFiles.map((_, i) => tileFiles[(firstSegment + i) % tileFiles.length]);
    const task = { ...common, pieces, segments, firstSegment, output: createOutput(files, segments.length - 1) };
    const built = await context.pool.run('buildTiles', task, { stage: 'tiling', done, total, unit: 'edges' });
    for (const shape of inJobOrder(built).flat()) {
      tiles.push(shape);
      done += shape.edgeCount;
    }
    firstSegment += segments.length - 1;
    open = pieces.subarray(PIECE_FIELDS * segments[segments.length - 1]);
    context.pool.discard(2 * pieces.byteLength);
  }
  return tiles;
}

async function sort({ pool, staging, options }: BuildContext, buckets: Buckets, outDegree: SpilledColumn) {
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

/** Replaces the pieces of each partition that is too large for a tile. It returns the outcome in parts. */
async function split({ pool }: BuildContext, buckets: Buckets, pieces: Float64Array, stride: number) {
  const { spill, blockSize, tileEdges } = buckets;
  const partitions: PieceRange[] = [];
  for (let piece = 0; piece < pieces.length / PIECE_FIELDS; ) {
    const range = rangeFrom(pieces, piece);
    if (range.edgeCount > tileEdges) partitions.push(range);
    piece = range.to;
  }
  if (partitions.length === 0) return [pieces];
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
  return [...lists, pieces.subarray(PIECE_FIELDS * kept)];
}
