/** Whole numbers to and from ASCII digits, without making strings. */

const ZERO = 0x30;

/** The four digits of each number under 10,000, as a little-endian word. */
let quads: Uint32Array | undefined;

function makeQuads(): Uint32Array {
  const table = new Uint32Array(10_000);
  for (let n = 0; n < table.length; n++) {
    table[n] = 0x30303030 | (n / 1000) | (((n / 100) % 10) << 8) | (((n / 10) % 10) << 16) | ((n % 10) << 24);
  }
  return table;
}

function putLeading(view: DataView, at: number, value: number, table: Uint32Array): number {
  const zeros = +(value < 1000) + +(value < 100) + +(value < 10);
  view.setUint32(at, table[value] >>> (zeros << 3), true);
  return at + 4 - zeros;
}

/** Spells a number under 2^32 at `at`, and returns where it ends. It may overwrite the three bytes after that. */
export function putUint32(view: DataView, at: number, value: number): number {
  quads ??= makeQuads();
  if (value < 10_000) return putLeading(view, at, value, quads);
  const high = ((value >>> 0) / 10_000) >>> 0;
  let end: number;
  if (high < 10_000) end = putLeading(view, at, high, quads);
  else {
    end = putLeading(view, at, (high / 10_000) | 0, quads) + 4;
    view.setUint32(end - 4, quads[high % 10_000], true);
  }
  view.setUint32(end, quads[(value - high * 10_000) | 0], true);
  return end + 4;
}

/** The value of one or more digits, exact up to 2^53, or -1 if there is anything else. */
export function parseDigits(bytes: Uint8Array, start: number, end: number): number {
  let value = end > start ? 0 : -1;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit < 0 || digit > 9) return -1;
    value = value * 10 + digit;
  }
  return value;
}

/** As `parseDigits`, but a leading zero also gives -1. */
export function parseCanonical(bytes: Uint8Array, start: number, end: number): number {
  return bytes[start] === ZERO && end - start > 1 ? -1 : parseDigits(bytes, start, end);
}
