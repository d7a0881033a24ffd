/**
 * The stage that builds the tiles. The curve is cut into segments by the graph alone, and no tile spans two,
 * so the threads can take a segment each and still cut the same tiles as one thread would.
 */

import { encodeTile } from '../../tiles/tile-codec.js';
import type { PlacedShape } from '../../tiles/tile-directory.js';
import { type OrderedOutput, OrderedWriter } from '../runtime/ordered-writer.js';
import type { Spill } from '../runtime/spill.js';
import type { ThreadContext } from '../runtime/thread-context.js';
import { columnOf, countAt, PIECE_FIELDS, partitionAt, rangeFrom, readPiece, rowOf } from '../sort/pieces.js';
import { type DegreeListener, TileBuilder } from './tile-builder.js';
import type { TileLayout } from './tile-loops.js';

export interface TileTask {
  spill: Spill;
  /** Along the curve, and none with more edges than a tile. */
  pieces: Float64Array;
  /** Each segment's first piece, and at last the count of pieces. */
  segments: number[];
  /** How many segments came before these. The output's files begin with that of the first. */
  firstSegment: number;
  layout: TileLayout;
  compress: boolean;
  output: OrderedOutput;
  /** What the stage adds the in-degrees to, where they fit in memory, and a lock for each block of them. */
  inDegree: Uint32Array | null;
  locks: Int32Array;
}

/** A segment is about as much work as this many full tiles. Its last tile is seldom full, so it must not be short. */
const SEGMENT_TILES = 1.9;

/** Unless the curve ends with these pieces, those of a segment that is not yet full are left out. */
export function cutSegments(pieces: Float64Array, { tileEdges, blockSize }: TileLayout, ends: boolean): number[] {
  const segments = [0];
  const pieceCount = pieces.length / PIECE_FIELDS;
  for (let piece = 0, work = 0; piece < pieceCount; ) {
    const cell = rangeFrom(pieces, piece, tileEdges);
    piece = cell.to;
    // A vertex costs about as much as an edge.
    work += cell.edgeCount + Math.min(cell.edgeCount, blockSize);
    if (work < SEGMENT_TILES * tileEdges && !(ends && piece === pieceCount)) continue;
    segments.push(piece);
    work = 0;
  }
  return segments;
}

/** The most bytes in a tile's index: a run and an offset for each source and target, and a group for each target. */
const maxIndexBytes = (tileVertices: number): number => (2 * (8 + 2) + 8) * tileVertices;

function addDegrees(offsets: Uint16Array, degrees: Int32Array, totals: Uint32Array): void {
  for (let i = 0; i < offsets.length; i++) totals[offsets[i]] += degrees[offsets[i]];
}

export async function buildTiles(task: TileTask, thread: ThreadContext) {
  const { spill, pieces, segments, layout, output, inDegree, locks } = task;
  const builder = new TileBuilder(layout, thread.allocator);
  const writer = new OrderedWriter(output, thread.allocator);
  const scratch = thread.allocator.take(Uint8Array, maxIndexBytes(layout.tileVertices));

  const onDegrees: DegreeListener = (block, offsets, degrees) => {
    if (!inDegree) return;
    while (Atomics.exchange(locks, block, 1) === 1) Atomics.wait(locks, block, 1);
    addDegrees(offsets, degrees, inDegree.subarray(block * layout.blockSize));
    Atomics.store(locks, block, 0);
    Atomics.notify(locks, block);
  };

  const results = await thread.runJobs(segments.length - 1, async (segment) => {
    const tiles: PlacedShape[] = [];
    const finishTile = async () => {
      const { tile, bounds } = builder.build(onDegrees);
      const { shape, parts } = encodeTile(tile, bounds, task.compress, scratch);
      for (const part of parts) writer.write(segment, part);
      tiles.push({ ...shape, file: (task.firstSegment + segment) % output.files.length });
      thread.advance(shape.edgeCount);
      await thread.pause();
    };

    for (let piece = segments[segment]; piece < segments[segment + 1]; ) {
      const { to, edgeCount } = rangeFrom(pieces, piece, layout.tileEdges);
      const partition = partitionAt(pieces, piece);
      if (builder.edgeCount + edgeCount > layout.tileEdges) await finishTile();
      const records = builder.nextCellRecords(edgeCount);
      for (let at = 0; piece < to; piece++) {
        const end = at + countAt(pieces, piece) * layout.stride;
        readPiece(spill, pieces, piece, records.subarray(at, end));
        at = end;
      }
      while (!builder.tryAdd(rowOf(partition), columnOf(partition), edgeCount)) {
        await finishTile();
        builder.nextCellRecords(edgeCount).set(records);
      }
    }
    await finishTile();
    writer.endJob(segment);
    return tiles;
  });
  writer.flush();
  return results;
}
