/**
 * Packs 32-bit numbers in groups of 16. A group is one byte of width (0 to 24, or 32), then that many bits for each
 * number, lowest first, padded to a byte. Unpacking is one load, shift and mask a number, with no branch on the data.
 */

export const GROUP = 16;

/** Packing and unpacking touch up to this many bytes past the end. */
export const PACKING_SLACK_BYTES = 8;

export const maxPackedBytes = (count: number): number => 4 * count + Math.ceil(count / GROUP) + PACKING_SLACK_BYTES;

const group = new Int32Array(GROUP);

/** Packs the first `count` numbers of `group`, whose bitwise or is `bits`. */
function packGroup(count: number, bits: number, out: DataView, start: number): number {
  const width = bits >>> 24 ? 32 : 32 - Math.clz32(bits);
  out.setUint8(start, width);
  let at = start + 1;
  if (width === 32) {
    for (let i = 0; i < count; i++, at += 4) out.setInt32(at, group[i], true);
    return at;
  }
  let pending = 0;
  let pendingBits = 0;
  for (let i = 0; i < count; i++) {
    pending |= group[i] << pendingBits;
    out.setInt32(at, pending, true);
    pendingBits += width;
    at += pendingBits >> 3;
    pending >>= pendingBits & 24;
    pendingBits &= 7;
  }
  return pendingBits ? at + 1 : at;
}

/** Packs `values[from..to)` at byte `start` of `out`, and returns the byte after them. */
export function pack(values: Uint32Array, from: number, to: number, out: DataView, start: number): number {
  let at = start;
  for (let first = from; first < to; first += GROUP) {
    const count = Math.min(GROUP, to - first);
    let bits = 0;
    for (let i = 0; i < count; i++) {
      group[i] = values[first + i];
      bits |= group[i];
    }
    at = packGroup(count, bits, out, at);
  }
  return at;
}

/** As `pack`, of each value's difference from the one before (0 at first), with the sign in the lowest bit. */
export function packDeltas(values: Uint32Array, from: number, to: number, out: DataView, start: number): number {
  let at = start;
  let previous = 0;
  for (let first = from; first < to; first += GROUP) {
    const count = Math.min(GROUP, to - first);
    let bits = 0;
    for (let i = 0; i < count; i++) {
      const value = values[first + i] | 0;
      const delta = (value - previous) | 0;
      const zigzag = (delta << 1) ^ (delta >> 31);
      previous = value;
      group[i] = zigzag;
      bits |= zigzag;
    }
    at = packGroup(count, bits, out, at);
  }
  return at;
}

const maskOf = (width: number): number => ((1 << width) - 1) | ((width << 26) >> 31);

/** The byte after `count` packed numbers. */
export function skipPacked(packed: DataView, start: number, count: number): number {
  let at = start | 0;
  for (let left = count; left > 0; left -= GROUP) at += 1 + ((Math.min(left, GROUP) * packed.getUint8(at) + 7) >> 3);
  return at;
}

/** Undoes `pack` into `values[from..to)`, and returns the byte after them. */
export function unpack(packed: DataView, start: number, values: Uint32Array, from: number, to: number): number {
  let at = start | 0;
  for (let i = from; i < to; ) {
    const width = packed.getUint8(at++);
    const mask = maskOf(width);
    let bit = 0;
    for (const end = Math.min(to, i + GROUP); i < end; i++, bit += width) {
      values[i] = (packed.getInt32(at + (bit >> 3), true) >> (bit & 7)) & mask;
    }
    at += (bit + 7) >> 3;
  }
  return at;
}

/** Undoes `packDeltas`. */
export function unpackDeltas(packed: DataView, start: number, values: Uint32Array, from: number, to: number): number {
  // A position that came as a double would stay one through the loop.
  let at = start | 0;
  let value = 0;
  for (let i = from; i < to; ) {
    const width = packed.getUint8(at++);
    const mask = maskOf(width);
    let bit = 0;
    for (const end = Math.min(to, i + GROUP); i < end; i++, bit += width) {
      const zigzag = (packed.getInt32(at + (bit >> 3), true) >> (bit & 7)) & mask;
      value = (value + ((zigzag >>> 1) ^ -(zigzag & 1))) | 0;
      values[i] = value;
    }
    at += (bit + 7) >> 3;
  }
  return at;
}
