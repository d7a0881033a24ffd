import { expect, it } from 'vitest';
import { createKeys } from '../../../src/convert/ids/keys.js';
import { Dictionary } from '../../../src/convert/ids/number-ids.js';
import { LOOKAHEAD } from '../../../src/convert/runtime/prefetch.js';

it.each(['unsigned', 'text'])('a dictionary of %s ids outgrows its estimate, and tells equal hashes apart', (kind) => {
  const ids = Uint32Array.from({ length: 40 * LOOKAHEAD }, (_, i) => (i * i) % 4999);
  const keys = createKeys(kind);
  const dictionary = new Dictionary(keys, 0);
  const hashes = new Int32Array(ids.length);
  const numbers = new Int32Array(ids.length);
  keys.load({ kind: 'u32', ids }, 1, hashes);
  const colliding = hashes.map((hash) => hash & 0xff800000);
  for (let from = 0; from < ids.length; from += LOOKAHEAD)
    dictionary.number(colliding, from, from + LOOKAHEAD, numbers);
  const firstSeen = [...new Set(ids)];
  expect(Array.from(numbers, (number) => firstSeen[number])).toEqual([...ids]);
  expect(dictionary.count).toBe(firstSeen.length);
});
