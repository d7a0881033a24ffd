/**
 * Decodes a tile's index straight into shared memory. lz4-napi, which compressed it, can only return a new buffer, and
 * frees none until its thread yields, which an edge processor never does. A tile's checksum is tested before this.
 */

import type { Intrinsics } from '../kernel/intrinsics.js';
import { defineKernel, withParams } from '../kernel/kernel.js';

/** These functions may read and write this far past their data. */
export const DECODE_SLACK_BYTES = 32;

/** LZ4's block format: after the size, sequences of a token, literals, and a match that lies `distance` bytes back. */
export function decompress(
  { simd, loadLanes, storeLanes }: Intrinsics,
  packed: Uint8Array,
  planes: Uint8Array,
): number {
  let at = 4;
  let out = 0;
  let length = 0;
  // A length of 15 goes on in further bytes, up to the first that is not 255.
  const readLength = (first: number) => {
    length = first;
    if (first === 15) for (let more = 255; more === 255; length += more) more = packed[at++];
  };
  for (;;) {
    const token = packed[at++];
    readLength(token >> 4);
    if (simd) storeLanes(planes, out, loadLanes(packed, at));
    if (simd) for (let i = 16; i < length; i += 16) storeLanes(planes, out + i, loadLanes(packed, at + i));
    else for (let i = 0; i < length; i++) planes[out + i] = packed[at + i];
    at += length;
    out += length;
    if (at >= packed.length) break;
    const distance = packed[at] | (packed[at + 1] << 8);
    at += 2;
    readLength(token & 15);
    const end = out + length + 4;
    // A near match repeats with its distance as period, so after 16 bytes it can be copied from further back.
    if (!simd || distance < 16) {
      for (const stop = simd ? Math.min(out + 16, end) : end; out < stop; out++) planes[out] = planes[out - distance];
    }
    if (simd && out < end) {
      if (distance === 1)
        for (const same = loadLanes(planes, out - 16); out < end; out += 16) storeLanes(planes, out, same);
      let back = distance === 1 ? 16 : distance;
      while (back < 16) back += distance;
      for (; out < end; out += 16) storeLanes(planes, out, loadLanes(planes, out - back));
    }
    out = end;
  }
  return out;
}

/** Sums the deltas, whose low bytes and high bytes lie in two planes. */
export function joinDeltas(_: unknown, planes: Uint8Array, offsets: Uint16Array): void {
  for (let i = 0, offset = 0; i < offsets.length; i++) {
    offset = (offset + planes[i] + (planes[offsets.length + i] << 8)) & 65535;
    offsets[i] = offset;
  }
}

const shifted = (bytes: number): string => {
  const lanes = Array.from({ length: 16 }, (_, i) => (i < bytes ? 0 : 16 + i - bytes));
  return `(local.set $x (i16x8.add (local.get $x) (i8x16.shuffle ${lanes.join(' ')} (v128.const i64x2 0 0) (local.get $x))))`;
};

/** Eight offsets at a time: interleave the planes, take prefix sums in three steps, and add the last offset before. */
const JOIN_DELTAS = `
  (local $x v128) (local $before v128) (local $i i32)
  (loop $again
    (local.set $x (i8x16.shuffle 0 16 1 17 2 18 3 19 4 20 5 21 6 22 7 23
      (v128.load64_zero (i32.add (local.get 0) (local.get $i)))
      (v128.load64_zero (i32.add (i32.add (local.get 0) (local.get 3)) (local.get $i)))))
    ${[2, 4, 8].map(shifted).join(' ')}
    (v128.store (i32.add (local.get 2) (i32.shl (local.get $i) (i32.const 1))) (i16x8.add (local.get $x) (local.get $before)))
    (local.set $before (i16x8.add (local.get $before) (i8x16.shuffle ${'14 15 '.repeat(8)} (local.get $x) (local.get $x))))
    (br_if $again (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 8))) (local.get 3))))`;

/** Fletcher's two sums over 64-bit words, in two lanes, mixed down to 52 bits. A last half step is read as 8 bytes. */
const FINGERPRINT = `
  (local $a v128) (local $b v128) (local $end i32) (local $x i64)
  (local.set $end (i32.add (local.get 0) (i32.and (local.get 1) (i32.const -16))))
  (if (i32.and (local.get 1) (i32.const 8)) (then (local.set $a (v128.load64_zero (local.get $end)))))
  (block $done (loop $again
    (br_if $done (i32.ge_u (local.get 0) (local.get $end)))
    (local.set $a (i64x2.add (local.get $a) (v128.load (local.get 0))))
    (local.set $b (i64x2.add (local.get $b) (local.get $a)))
    (local.set 0 (i32.add (local.get 0) (i32.const 16)))
    (br $again)))
  ${['0 (local.get $a)', '1 (local.get $a)', '0 (local.get $b)', '1 (local.get $b)']
    .map(
      (lane) =>
        `(local.set $x (i64.mul (i64.xor (i64.rotl (local.get $x) (i64.const 29)) (i64x2.extract_lane ${lane})) (i64.const 0x9e3779b97f4a7c15)))`,
    )
    .join(' ')}
  (return (f64.convert_i64_u (i64.shr_u (local.get $x) (i64.const 12))))`;

/** JavaScript has nothing quicker than the CRC, and answers with a number that equals none. */
const fingerprint = (_: unknown, _bytes: Uint8Array): number => NaN;

const copy = (_: unknown, from: Uint8Array, into: Uint8Array): void => into.set(from);

/** Between shared arrays, `set` copies with atomic stores, and is many times slower than this. */
const COPY = '(memory.copy (local.get 2) (local.get 0) (local.get 1))';

export const decodeKernel = () =>
  defineKernel(
    {},
    {
      fingerprint: withParams(fingerprint, ['u8'], FINGERPRINT),
      copy: withParams(copy, ['u8', 'u8'], COPY),
      decompress: withParams(decompress, ['u8', 'u8']),
      joinDeltas: withParams(joinDeltas, ['u8', 'u16'], JOIN_DELTAS),
    },
  );
