import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sharedArray } from '../../src/base/arrays.js';
import { chunkSum } from '../../src/base/checksum.js';
import { createFrames, DIRTY, Frames } from '../../src/coprocessor/paging/frames.js';
import { sumKernel } from '../../src/coprocessor/paging/kernels.js';
import { createUses, eachRunOf, planUses } from '../../src/host/paging/page-uses.js';
import { compile } from '../../src/kernel/compiler/compile.js';
import { instantiate } from '../../src/kernel/instantiate.js';
import { seeded } from '../support/graphs.js';

/** The fewest reads with which `room` frames serve some uses, by trying every victim. */
function fewestReads(uses, room, held = []) {
  if (uses.length === 0) return 0;
  const [page, ...rest] = uses;
  if (held.includes(page)) return fewestReads(rest, room, held);
  const choices = held.length < room ? [[...held, page]] : held.map((_, victim) => held.with(victim, page));
  return 1 + Math.min(...choices.map((next) => fewestReads(rest, room, next)));
}

test('eviction by the order of the tiles reads no more pages than any choice of victims, and loses no write', () => {
  const property = fc.property(
    fc.array(fc.nat(5), { minLength: 8, maxLength: 12 }),
    fc.integer({ min: 2, max: 3 }),
    (blocks, room) => {
      const tiles = blocks.map((block) => ({
        sourceRunCount: 0,
        targetRunCount: 1,
        firstTarget: block,
        lastTarget: block,
      }));
      const [routes, jobs] = [
        [{ dataset: { tiles }, transposed: false }],
        tiles.map((tile, place) => ({ pass: 0, place, tile })),
      ];
      const uses = createUses([], routes, 0, 6);
      planUses(uses, routes, jobs);
      const arrays = [{ type: 'f64', pageLength: 1, store: sharedArray('f64', 6) }];
      const setup = createFrames({
        arrays,
        blockCount: 6,
        memory: sharedArray('u8', 8 * room),
        frameBytes: 8,
        lead: 0,
      });
      const frames = new Frames(setup, chunkSum);
      for (const [now, job] of jobs.entries()) {
        eachRunOf(uses, routes, job, (run) => {
          const nextUse = uses.nextJobs[run] < 0 ? Infinity : uses.nextJobs[run];
          frames.holding(uses.blocks[run], now, nextUse, DIRTY, (page) => page[0]++);
        });
      }
      expect(setup.movedBytes[0] / 8).toBe(fewestReads(blocks, room));
      for (let block = 0; block < 6; block++)
        expect(frames.holding(block, 0, 0, undefined, (page) => page[0])).toBe(
          blocks.filter((used) => used === block).length,
        );
    },
  );
  fc.assert(property, seeded(60));
});

test("a chunk's checksum is the same in SIMD, and notices any flipped bit", () => {
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
  const { sumOf } = instantiate(compile(sumKernel()), {}, memory);
  const property = fc.property(fc.int32Array({ minLength: 1, maxLength: 70, size: 'max' }), fc.nat(), (given, bit) => {
    const words = new Int32Array(memory.buffer, 4, given.length);
    words.set(given);
    expect(sumOf(words)).toBe(chunkSum(given));
    words[(bit >> 5) % words.length] ^= 1 << bit;
    expect(sumOf(words)).not.toBe(chunkSum(given));
  });
  fc.assert(property, seeded(200));
});
