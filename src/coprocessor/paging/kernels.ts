/** The kernels that move numbers between a page and a tile's local ids, and the ways in which a program reads a paged vector. */

import type { ElementType, NumberArray } from '../../base/arrays.js';
import { chunkSum } from '../../base/checksum.js';
import { defineKernel, type Env, external, withParams } from '../../kernel/kernel.js';
import type { ProgramEnv } from '../program-env.js';

const mixed = (shape: string, sum: string, word: string): string => {
  const [type, constant] = shape === 'i32' ? ['i32', '(i32.const 0x2545f491)'] : ['v128', '(local.get $factor)'];
  const shift = (way: string, bits: number) => `(${shape}.${way} (local.get $${sum}) (i32.const ${bits}))`;
  return `(local.set $${sum} (${shape}.mul (${type}.xor (local.get $${sum}) ${word}) ${constant}))
    (local.set $${sum} (${type}.or ${shift('shl', 13)} ${shift('shr_u', 19)}))`;
};

const SUMS = ['a', 'b', 'c', 'd'];

/** `chunkSum`, with its sixteen lanes in four registers. */
const CHUNK_SUM = `
  ${[...SUMS, 'factor'].map((name) => `(local $${name} v128)`).join(' ')} (local $total i32) (local $end i32)
  ${SUMS.map((sum) => `(local.set $${sum} (v128.const i32x4 1 1 1 1))`).join(' ')}
  (local.set $factor (i32x4.splat (i32.const 0x2545f491)))
  (local.set $end (i32.add (local.get 0) (i32.shl (i32.and (local.get 1) (i32.const -16)) (i32.const 2))))
  (block $done (loop $again
    (br_if $done (i32.ge_u (local.get 0) (local.get $end)))
    ${SUMS.map((sum, i) => mixed('i32x4', sum, `(v128.load offset=${16 * i} (local.get 0))`)).join(' ')}
    (local.set 0 (i32.add (local.get 0) (i32.const 64)))
    (br $again)))
  (local.set $total (i32.const 1))
  ${SUMS.flatMap((sum) => [0, 1, 2, 3].map((lane) => mixed('i32', 'total', `(i32x4.extract_lane ${lane} (local.get $${sum}))`))).join(' ')}
  (local.set $end (i32.add (local.get $end) (i32.shl (i32.and (local.get 1) (i32.const 15)) (i32.const 2))))
  (block $done (loop $again
    (br_if $done (i32.ge_u (local.get 0) (local.get $end)))
    ${mixed('i32', 'total', '(i32.load (local.get 0))')}
    (local.set 0 (i32.add (local.get 0) (i32.const 4)))
    (br $again)))
  (return (f64.convert_i32_s (local.get $total)))`;

export const sumKernel = () =>
  defineKernel(
    { chunkSum },
    {
      sumOf: withParams((k: { chunkSum: typeof chunkSum }, words: Int32Array) => k.chunkSum(words), ['i32'], CHUNK_SUM),
    },
  );

/** Copies the rows at `offsets` of a page to `into`, one after another. */
function gather(k: ProgramEnv, page: NumberArray, offsets: Uint16Array, into: NumberArray, width: number): void {
  let i = 0;
  if (width === 1)
    for (; i + 4 <= offsets.length; i += 4)
      k.unroll(4, (j) => {
        into[i + j] = page[offsets[i + j]];
      });
  for (; i < offsets.length; i++)
    for (let lane = 0; lane < width; lane++)
      into[Math.imul(i, width) + lane] = page[Math.imul(offsets[i], width) + lane];
}

/** Folds a row of `results` into each of the rows at `offsets` of a page. Without offsets, those are its first `count`. */
function reduceRun(k: ProgramEnv, page: NumberArray, offsets: Uint16Array, results: NumberArray, count: number): void {
  const fold = (local: number, row: number) =>
    k.eachLane(k, (lane) => {
      const at = row * k.width + lane;
      page[at] = k.reduce(page[at], results[local * k.width + lane]);
    });
  let i = 0;
  if (offsets.length === 0) for (; i < count; i++) fold(i, i);
  for (; i + 4 <= count; i += 4) k.unroll(4, (j) => fold(i + j, offsets[i + j]));
  for (; i < count; i++) fold(i, offsets[i]);
}

/** `gathered` are the types of the arrays that are fetched. */
export function pagingFunctions(element: ElementType, gathered: ElementType[]) {
  const gatherOf = (type: ElementType) =>
    gathered.includes(type) ? withParams(gather, [type, 'u16', type, 'int']) : undefined;
  return {
    ...{
      gather_f64: gatherOf('f64'),
      gather_f32: gatherOf('f32'),
      gather_i32: gatherOf('i32'),
      gather_u32: gatherOf('u32'),
    },
    reduceRun: withParams(reduceRun, [element, 'u16', element, 'int']),
  };
}

/** The places in a thread's array `current`: the ends of the edge that is pulled, their local ids, and the block that is pinned. */
export const CURRENT = { SOURCE: 0, SENDER: 1, TARGET: 2, RECEIVER: 3, BLOCK: 4 } as const;

/** What the readers of a vector share. `readFar` leaves any of the numbers of the paged array `array` in `far`. */
export const READER_ENTRIES = {
  ...CURRENT,
  current: 'i32',
  far: 'f64',
  readFar: external<(array: number, index: number) => number>('readFar'),
} as const;

type ReaderEnv = Env<typeof READER_ENTRIES> & { array: number };

/** In `pull`. The vector's numbers at the tile's senders and receivers have been fetched. */
export function readAtEnds(k: ReaderEnv & { atSenders: NumberArray; atReceivers: NumberArray }, index: number): number {
  if (index === k.current[k.SOURCE]) return k.float(k.atSenders[k.current[k.SENDER]]);
  if (index === k.current[k.TARGET]) return k.float(k.atReceivers[k.current[k.RECEIVER]]);
  k.readFar(k.array, index);
  return k.far[0];
}

/** In the functions on vertices. */
export function readInBlock(k: ReaderEnv & { pinned: NumberArray; blockShift: number }, index: number): number {
  if (index >> k.blockShift === k.current[k.BLOCK]) return k.float(k.pinned[index]);
  k.readFar(k.array, index);
  return k.far[0];
}
