import { expect, test } from 'vitest';
import { encodeColumn, isIdentity } from '../../src/tiles/columns.js';

function isKnownAsIdentity(orders) {
  const parts = Array.from({ length: Math.ceil(orders.length / 65_536) }, (_, i) =>
    orders.slice(65_536 * i, 65_536 * (i + 1)),
  );
  const stored = new Uint8Array(Buffer.concat(Array.from(encodeColumn('order', parts), (frame) => frame.slice())));
  return isIdentity(orders.length, stored.length, (at, into) => into.set(stored.subarray(at, at + into.length)));
}

test.each([0, 1, 17, 65_536, 65_537, 140_000])('of %i orders, only 0, 1, 2 and so on is the identity', (count) => {
  const orders = Uint32Array.from({ length: count }, (_, index) => index);
  expect(isKnownAsIdentity(orders)).toBe(true);
  for (const at of [0, 65_535, count - 2].filter((place) => place >= 0 && place + 1 < count))
    expect(isKnownAsIdentity(orders.with(at, at + 1).with(at + 1, at))).toBe(false);
  // Each frame ascends one by one here too.
  if (count > 2 * 65_536)
    expect(isKnownAsIdentity(orders.map((order) => (order < 131_072 ? order ^ 65_536 : order)))).toBe(false);
});
