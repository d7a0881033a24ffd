import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createArrayFile } from '../../src/io/scratch/array-file.js';
import { DiskArray, readOnlyArray } from '../../src/io/scratch/disk-array.js';
import { openScratchFile } from '../../src/io/scratch/scratch-file.js';
import { Updates } from '../../src/io/scratch/updates.js';
import { temporaryPaths } from '../support/files.js';
import { seeded } from '../support/graphs.js';

const scratch = temporaryPaths()('scratch');
const open = (contents) => openScratchFile(contents, scratch, scratch);

test('an array on disk reads as one in memory does, after writes at any places', () => {
  const writes = fc.array(fc.tuple(fc.nat(599), fc.float32Array({ maxLength: 30, noNaN: true })));
  const property = fc.property(fc.constantFrom(1, 8, 4096), writes, (chunkLength, list) => {
    const array = new DiskArray(createArrayFile(open('a test'), { type: 'f32', length: 603, chunkLength, fill: 7 }));
    const model = new Float32Array(603).fill(7);
    for (const [at, given] of list) {
      const numbers = given.subarray(0, 603 - at);
      expect(array.at(at)).toBe(model[at]);
      for (const one of [array, model]) one.set(numbers, at);
      expect([array.at(at), array.subarray(at, 603)]).toEqual([model[at], model.subarray(at)]);
    }
    expect([array.slice(), array.findIndex((x) => x < 0), array.at(603)]).toEqual([
      model,
      model.findIndex((x) => x < 0),
      undefined,
    ]);
    array.release();
  });
  fc.assert(property, seeded(30));
});

test('updates come back by window, each in its turn', () => {
  const updates = new Updates(open, 100);
  const [model, replayed] = [new Float64Array(950), new Float64Array(950)];
  for (let i = 0; i < 20_000; i++) {
    const place = (i * i) % 950;
    if (place >= 300 && place < 400) continue;
    updates.add(place, i);
    model[place] = model[place] / 2 + i;
  }
  for (const [first, replay] of updates.byWindow())
    replay((offset, value) => {
      replayed[first + offset] = replayed[first + offset] / 2 + value;
    });
  updates.close();
  expect(replayed).toEqual(model);
});

test("a vector on disk reads as an array in a user's function, and refuses writes", () => {
  const squares = readOnlyArray(4, (index) => index * index);
  expect([[...squares], squares.reduce((a, b) => a + b), squares[4], squares[-1]]).toEqual([
    [0, 1, 4, 9],
    14,
    undefined,
    undefined,
  ]);
  expect(() => squares.fill(0)).toThrow(/cannot be written/);
});
