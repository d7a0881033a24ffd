/**
 * A graph of B vertex blocks may have B² pieces, so their lists stay in the spill. They come into memory a *section* of the
 * curve at a time.
 */

import { curveSide, type PartitionOrder, partitionPosition } from '../../hilbert/curve.js';
import { Bins } from '../runtime/bins.js';
import { BumpAllocator, temporary } from '../runtime/bump-allocator.js';
import { allocate, readSpill, type Spill } from '../runtime/spill.js';
import type { Pause } from '../runtime/thread-context.js';
import { columnOf, PIECE_FIELDS, partitionAt, rowOf, sortPieces } from './pieces.js';

export interface SpilledPieces {
  address: number;
  count: number;
}

export interface Curve {
  order: PartitionOrder;
  blockCount: number;
}

/** Sections end where one of so many equal stretches of the curve does. */
const STRETCHES = 1 << 16;

const PIECE_WORDS = 2 * PIECE_FIELDS;

const countIn = (lists: SpilledPieces[]): number => lists.reduce((sum, { count }) => sum + count, 0);

function load(
  spill: Spill,
  lists: SpilledPieces[],
  room: Float64Array = temporary(Float64Array, PIECE_FIELDS * countIn(lists)),
): Float64Array {
  let at = 0;
  for (const { address, count } of lists) {
    readSpill(spill, address, room.subarray(at, at + PIECE_FIELDS * count));
    at += PIECE_FIELDS * count;
  }
  return room.subarray(0, at);
}

/** Copies the pieces to a list for each section, in two passes. Those of one partition keep their order. */
async function distribute(spill: Spill, lists: SpilledPieces[], curve: Curve, limit: number, pause: Pause) {
  const side = curveSide(curve.blockCount);
  const room = new Float64Array(PIECE_FIELDS * lists.reduce((most, { count }) => Math.max(most, count), 0));
  async function eachPiece(visit: (piece: number, stretch: number) => void): Promise<void> {
    for (const list of lists) {
      load(spill, [list], room);
      for (let piece = 0; piece < list.count; piece++) {
        const partition = partitionAt(room, piece);
        const position = partitionPosition(curve.order, side, rowOf(partition), columnOf(partition));
        visit(piece, Math.floor((position * STRETCHES) / side ** 2));
      }
      await pause();
    }
  }

  const counts = new Float64Array(STRETCHES);
  await eachPiece((_, stretch) => counts[stretch]++);
  const sizes = [0];
  const sectionOf = Int32Array.from(counts, (count) => {
    if (count > 0 && sizes[sizes.length - 1] > 0 && sizes[sizes.length - 1] + count > limit) sizes.push(0);
    sizes[sizes.length - 1] += count;
    return sizes.length - 1;
  });
  const addresses = Float64Array.from(sizes, (size, section) => allocate(spill, section, 4 * PIECE_WORDS * size));
  const bins = new Bins(
    { spill, addresses, counts: new BigInt64Array(sizes.length) },
    PIECE_WORDS,
    new BumpAllocator(),
  );
  const words = new Int32Array(room.buffer);
  await eachPiece((piece, stretch) => {
    const section = sectionOf[stretch];
    for (let word = 0; word < PIECE_WORDS; word++) bins.words[bins.next[section]++] = words[PIECE_WORDS * piece + word];
    if (bins.next[section] === bins.limit[section]) bins.flush(section);
  });
  bins.flushAll();
  return sizes.map((count, section) => [{ address: addresses[section], count }]);
}

/** Yields the buckets' pieces along the curve, about `limit` at a time, and says which section is the last. */
export async function* alongCurve(spill: Spill, lists: SpilledPieces[], curve: Curve, limit: number, pause: Pause) {
  const sections = countIn(lists) <= limit ? [lists] : await distribute(spill, lists, curve, limit, pause);
  for (const [i, section] of sections.entries()) {
    const pieces = await sortPieces(load(spill, section), curve.order, curve.blockCount, pause);
    yield { pieces, isLast: i === sections.length - 1 };
  }
}
