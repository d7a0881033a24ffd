/**
 * Columns: one number for each vertex, by index. A column is a frame for each 2^16 vertices: a u32 length, then that
 * many bytes of bit-packed numbers. `order` mostly ascends and packs its deltas.
 */

import { maxPackedBytes, pack, packDeltas, unpack, unpackDeltas, viewOf } from './bit-packing.js';
import { readStored, type Section, type StoredFile, sectionParts } from './stored-file.js';

/** `order` is a vertex's position among the sorted ids. */
export type Column = 'order' | 'outDegree' | 'inDegree';

const FRAME_VERTICES = 1 << 16;

const frameBuffer = (count: number) => new Uint8Array(4 + maxPackedBytes(Math.min(count, FRAME_VERTICES)));

/** Yields a column's frames, each in the same buffer. */
export function* encodeColumn(column: Column, values: Uint32Array): Generator<Uint8Array> {
  const frame = frameBuffer(values.length);
  const view = viewOf(frame);
  const packFrame = column === 'order' ? packDeltas : pack;
  for (let from = 0; from < values.length; from += FRAME_VERTICES) {
    const end = packFrame(values, from, Math.min(values.length, from + FRAME_VERTICES), view, 4);
    view.setUint32(0, end - 4, true);
    yield frame.subarray(0, end);
  }
}

/** Fills all of `into`. It reads the section twice, so as to check it before use without holding it. */
export function decodeColumn(column: Column, file: StoredFile, section: Section, into: Uint32Array): void {
  const frame = frameBuffer(into.length);
  const view = viewOf(frame);
  for (const _ of sectionParts(file, section, frame));
  const unpackFrame = column === 'order' ? unpackDeltas : unpack;
  let position = section.position;
  for (let from = 0; from < into.length; from += FRAME_VERTICES) {
    readStored(file, frame.subarray(0, 4), position);
    const bytes = view.getUint32(0, true);
    readStored(file, frame.subarray(0, bytes), position + 4);
    unpackFrame(view, 0, into, from, Math.min(into.length, from + FRAME_VERTICES));
    position += 4 + bytes;
  }
}
