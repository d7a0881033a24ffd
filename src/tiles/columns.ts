/**
 * Columns: one number for each vertex, by index. A column is a frame for each 2^16 vertices: a u32 length, then that
 * many bytes of bit-packed numbers. `order` ascends within each group of degrees, so it is stored as gaps: each value
 * less the one before it and less 1, modulo 2^32, from -1 at the start of a frame.
 */

import { dataViewOf } from '../base/arrays.js';
import { GROUP, maxPackedBytes, pack, unpack } from './bit-packing.js';
import { readStored, type Section, type StoredFile, sectionParts } from './stored-file.js';

/** `order` is a vertex's position among the sorted ids. */
export type VertexColumn = 'order' | 'outDegree' | 'inDegree';

export const FRAME_VERTICES = 1 << 16;

const frameBuffer = (count: number) => new Uint8Array(4 + maxPackedBytes(Math.min(count, FRAME_VERTICES)));

function toGaps(values: Uint32Array, gaps: Uint32Array): Uint32Array {
  for (let i = 0, previous = -1; i < values.length; previous = values[i++]) gaps[i] = values[i] - previous - 1;
  return gaps;
}

function fromGaps(values: Uint32Array): void {
  for (let i = 0, value = -1; i < values.length; i++) {
    value = (value + values[i] + 1) | 0;
    values[i] = value;
  }
}

/** Yields a column's frames, each in the same buffer, from the values of one frame after another. */
export function* encodeColumn(column: VertexColumn, parts: Iterable<Uint32Array>): Generator<Uint8Array> {
  let [frame, gaps] = [frameBuffer(0), new Uint32Array(0)];
  for (const part of parts) {
    if (gaps.length < part.length) [frame, gaps] = [frameBuffer(part.length), new Uint32Array(part.length)];
    const view = dataViewOf(frame);
    const end = pack(column === 'order' ? toGaps(part, gaps) : part, 0, part.length, view, 4);
    view.setUint32(0, end - 4, true);
    yield frame.subarray(0, end);
  }
}

/**
 * Yields the values of `count` vertices a frame at a time, with the index of its first. They go to their places in `into`,
 * or else to one small array. It reads the section twice, so as to check it before use without holding it.
 */
export function* decodeFrames(
  column: VertexColumn,
  file: StoredFile,
  section: Section,
  count: number,
  into?: Uint32Array,
): Generator<[values: Uint32Array, first: number]> {
  const values = into ?? new Uint32Array(Math.min(count, FRAME_VERTICES));
  const frame = frameBuffer(count);
  const view = dataViewOf(frame);
  for (const _ of sectionParts(file, section, frame));
  let position = section.position;
  for (let from = 0; from < count; from += FRAME_VERTICES) {
    readStored(file, frame.subarray(0, 4), position);
    const bytes = view.getUint32(0, true);
    readStored(file, frame.subarray(0, bytes), position + 4);
    const part = values.subarray(into ? from : 0).subarray(0, Math.min(FRAME_VERTICES, count - from));
    unpack(view, 0, part, 0, part.length);
    if (column === 'order') fromGaps(part);
    position += 4 + bytes;
    yield [part, from];
  }
}

/** Whether a stored `order` of so many `bytes` is 0, 1, 2 and so on. It compares them with that column's, a frame at a time. */
export function isIdentity(count: number, bytes: number, read: (at: number, into: Uint8Array) => void): boolean {
  if (bytes > count / 16 + 80 * Math.ceil(count / FRAME_VERTICES)) return false;
  const [frame, stored] = [frameBuffer(count), Buffer.alloc(80 + FRAME_VERTICES / GROUP)];
  const view = dataViewOf(frame);
  const gaps = new Uint32Array(GROUP);
  let at = 0;
  for (let from = 0; from < count; from += FRAME_VERTICES) {
    const length = Math.min(FRAME_VERTICES, count - from);
    gaps[0] = from;
    // Each group after the first is one byte, its width of 0.
    const firstEnd = pack(gaps, 0, Math.min(GROUP, length), view, 4);
    const end = firstEnd + Math.ceil(length / GROUP) - 1;
    view.setUint32(0, end - 4, true);
    if (at + end > bytes) return false;
    read(at, stored.subarray(0, end));
    if (!stored.subarray(0, end).equals(frame.fill(0, firstEnd, end).subarray(0, end))) return false;
    at += end;
  }
  return true;
}
