/**
 * Decodes a tile's index straight into shared memory. lz4-napi, which compressed it, can only return a new buffer, and
 * frees none until its thread yields, which an edge processor never does. A tile's checksum is tested before this.
 */

import type { Loop } from '../kernel/kernel.js';

/** The loops may read and write this far past their data. */
export const DECODE_SLACK_BYTES = 32;

/** A length of 15 goes on in further bytes, up to the first that is not 255. */
const longLength = 'if (length === 15) for (let more = 255; more === 255; length += more) { more = block[at]; at++; }';

/** The LZ4 block format: sequences of a token, literals, and a match that lies `distance` bytes back. */
const unpack = (copyLiterals: string, copyMatch: string): string => `
  let at = 4, out = 0;
  for (;;) {
    const token = block[at];
    at++;
    let length = token >> 4;
    ${longLength}
    ${copyLiterals}
    at += length;
    out += length;
    if (at >= size) return out;
    const distance = block[at] | (block[at + 1] << 8);
    at += 2;
    length = token & 15;
    ${longLength}
    const end = out + length + 4;
    ${copyMatch}
    out = end;
  }`;

const bytewise = (until: string): string => `for (; out < ${until}; out++) planes[out] = planes[out - distance];`;

/** A near match repeats with its distance as period, so after a few bytes it can be copied from further back. */
const WIDE_MATCH = `
  let back = distance;
  if (distance < 16) {
    const start = out + 16 < end ? out + 16 : end;
    ${bytewise('start')}
    if (out < end) back = 16 + distance - 1 - (15 % distance);
  }
  if (distance === 1 && out < end) for (const run = loadLanes(planes, out - 16); out < end; out += 16) storeLanes(planes, out, run);
  for (; out < end; out += 16) storeLanes(planes, out, loadLanes(planes, out - back));`;

const shifted = (bytes: number): string => {
  const lanes = Array.from({ length: 16 }, (_, i) => (i < bytes ? 0 : 16 + i - bytes));
  return `(local.set $x (i16x8.add (local.get $x) (i8x16.shuffle ${lanes.join(' ')} (v128.const i64x2 0 0) (local.get $x))))`;
};

/** Eight offsets at a time: interleave the planes, take prefix sums in three steps, and add the last offset before. */
const JOIN_DELTAS = `
  (local $x v128) (local $before v128) (local $i i32)
  (loop $again
    (local.set $x (i8x16.shuffle 0 16 1 17 2 18 3 19 4 20 5 21 6 22 7 23
      (v128.load64_zero (i32.add (local.get $_planes) (local.get $i)))
      (v128.load64_zero (i32.add (i32.add (local.get $_planes) (local.get $_count)) (local.get $i)))))
    ${[2, 4, 8].map(shifted).join(' ')}
    (v128.store (i32.add (local.get $_offsets) (i32.shl (local.get $i) (i32.const 1))) (i16x8.add (local.get $x) (local.get $before)))
    (local.set $before (i16x8.add (local.get $before) (i8x16.shuffle ${'14 15 '.repeat(8)} (local.get $x) (local.get $x))))
    (br_if $again (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 8))) (local.get $_count))))`;

/** Fletcher's two sums over 64-bit words, in two lanes, mixed down to 52 bits. A last half step is read as 8 bytes. */
const FINGERPRINT = `
  (local $a v128) (local $b v128) (local $end i32) (local $x i64)
  (local.set $end (i32.add (local.get $_bytes) (i32.and (local.get $_size) (i32.const -16))))
  (if (i32.and (local.get $_size) (i32.const 8)) (then (local.set $a (v128.load64_zero (local.get $end)))))
  (block $done (loop $again
    (br_if $done (i32.ge_u (local.get $_bytes) (local.get $end)))
    (local.set $a (i64x2.add (local.get $a) (v128.load (local.get $_bytes))))
    (local.set $b (i64x2.add (local.get $b) (local.get $a)))
    (local.set $_bytes (i32.add (local.get $_bytes) (i32.const 16)))
    (br $again)))
  ${['0 (local.get $a)', '1 (local.get $a)', '0 (local.get $b)', '1 (local.get $b)']
    .map(
      (lane) =>
        `(local.set $x (i64.mul (i64.xor (i64.rotl (local.get $x) (i64.const 29)) (i64x2.extract_lane ${lane})) (i64.const 0x9e3779b97f4a7c15)))`,
    )
    .join(' ')}
  (return (f64.convert_i64_u (i64.shr_u (local.get $x) (i64.const 12))))`;

export const DECODE_LOOPS: Record<string, Loop> = {
  // JavaScript has nothing quicker than the CRC, and answers with a number that equals none.
  fingerprint: { params: { bytes: 'u8', size: 'int' }, body: 'return NaN;', assembly: FINGERPRINT },
  // Between shared arrays, `set` copies with atomic stores, and is many times slower.
  copy: {
    params: { from: 'u8', size: 'int', into: 'u8' },
    body: 'into.set(from.subarray(0, size));',
    assembly: '(memory.copy (local.get $_into) (local.get $_from) (local.get $_size))',
  },
  unpack: {
    params: { block: 'u8', size: 'int', planes: 'u8' },
    body: unpack('for (let i = 0; i < length; i++) planes[out + i] = block[at + i];', bytewise('end')),
    simdBody: unpack(
      `storeLanes(planes, out, loadLanes(block, at));
      for (let i = 16; i < length; i += 16) storeLanes(planes, out + i, loadLanes(block, at + i));`,
      WIDE_MATCH,
    ),
  },
  joinDeltas: {
    params: { planes: 'u8', count: 'int', offsets: 'u16' },
    body: `for (let i = 0, offset = 0; i < count; i++) {
      offset = (offset + planes[i] + (planes[count + i] << 8)) & 65535;
      offsets[i] = offset;
    }`,
    assembly: JOIN_DELTAS,
  },
};
