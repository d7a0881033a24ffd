/**
 * Writes the numeric scanner: a WebAssembly loop for one file's layout of columns. It takes rows whose ids are
 * canonical numbers under 2^32 and whose weight is a short decimal, eight digits at a time. At any other line it stops,
 * and leaves that line to the general reader, so it never has to judge a fault.
 *
 *     scan(at, end, idCount) → where it stopped; the new count of ids is at COUNT_AT
 */

import compile from 'watr/compile';
import { precompiled } from '../../base/precompiled.js';
import { BATCH_EDGES } from '../edges.js';
import type { RowTask } from '../read/plan.js';
import { COUNT_AT, ENDS_AT, INPUT_AT, POWERS_AT, WEIGHTS_AT } from '../read/workspace.js';
import { BLANKS, COLONS, COMMA, CR, HASH, LF, PERCENT, QUOTE, SPACE, TAB } from './characters.js';

const byteAt = (offset = 0) => `(i32.load8_u offset=${INPUT_AT + offset} (local.get $p))`;
const is = (code: number, offset = 0) => `(i32.eq ${byteAt(offset)} (i32.const ${code}))`;
const isAny = (...codes: number[]) => codes.map((code) => is(code)).reduce((a, b) => `(i32.or ${a} ${b})`);
const step = (by = '(i32.const 1)') => `(local.set $p (i32.add (local.get $p) ${by}))`;
const skipWhile = (test: string) => `(loop $skip (if ${test} (then ${step()} (br $skip))))`;
const stopUnless = (test: string) => `(br_if $stop (i32.eqz ${test}))`;
const expect = (test: string) => `${stopUnless(test)} ${step()}`;

/** Appends the digits at $p to $value, one by one. */
const MORE_DIGITS = `
  (loop $digits
    (if (i32.lt_u (local.tee $digit (i32.sub ${byteAt()} (i32.const 48))) (i32.const 10))
      (then
        (local.set $value (i64.add (i64.mul (local.get $value) (i64.const 10)) (i64.extend_i32_u (local.get $digit))))
        ${step()}
        (br $digits))))`;

/** Adds up neighbouring groups of digits in $value, each of `bits` bits. */
const fold = (mask: string, factor: number, bits: number) => `
  (local.set $value (i64.shr_u
    (i64.mul (i64.and (local.get $value) (i64.const ${mask})) (i64.const ${BigInt(factor) * 2n ** BigInt(bits) + 1n}))
    (i64.const ${bits})))`;

/** Reads one or more digits into $value, and leaves $first at the first of them. */
const DIGITS = `
  (local.set $first (local.get $p))
  (local.set $value (i64.xor (i64.load offset=${INPUT_AT} (local.get $p)) (i64.const 0x3030303030303030)))
  ;; A digit is now under 10, so adding 0x76 sets the top bit of every other byte.
  (local.set $length (i32.shr_u
    (i32.wrap_i64 (i64.ctz (i64.and
      (i64.or (i64.add (local.get $value) (i64.const 0x7676767676767676)) (local.get $value))
      (i64.const 0x8080808080808080))))
    (i32.const 3)))
  ${stopUnless('(local.get $length)')}
  ${step('(local.get $length)')}
  (local.set $value (i64.shl (local.get $value) (i64.extend_i32_u (i32.mul (local.get $length) (i32.const -8)))))
  ${fold('0x0f0f0f0f0f0f0f0f', 10, 8)}
  ${fold('0x00ff00ff00ff00ff', 100, 16)}
  ${fold('0x0000ffff0000ffff', 10_000, 32)}`;

const DIGIT_COUNT = '(i32.sub (local.get $p) (local.get $first))';

function idCode(slot: number, bound: number | undefined): string {
  return `
    (if ${is(0x30)} (then (br_if $stop (i32.lt_u (i32.sub ${byteAt(1)} (i32.const 48)) (i32.const 10)))))
    ${DIGITS}
    (if (i32.eq (local.get $length) (i32.const 8))
      (then
        ${MORE_DIGITS}
        (br_if $stop (i32.gt_u ${DIGIT_COUNT} (i32.const 10)))
        (br_if $stop (i64.gt_u (local.get $value) (i64.const 0xffffffff)))))
    ${bound === undefined ? '' : stopUnless(`(i64.lt_u (i64.sub (local.get $value) (i64.const 1)) (i64.const ${bound}))`)}
    (i64.store32 offset=${ENDS_AT + 4 * slot} (local.get $out) (local.get $value))`;
}

/** Up to 15 digits and a power of ten are both exact, so their quotient is the nearest double. */
function weightCode({ decimalMark }: RowTask): string {
  return `
    ${step(`(local.tee $negative ${is(0x2d)})`)}
    ${DIGITS}
    (if (i32.eq (local.get $length) (i32.const 8)) (then ${MORE_DIGITS}))
    (local.set $weight (f64.convert_i64_s (local.get $value)))
    (if ${is(decimalMark === 'comma' ? COMMA : 0x2e)}
      (then
        ${step()}
        (local.set $first (i32.add (local.get $first) (i32.const 1)))
        (local.set $point (local.get $p))
        ${MORE_DIGITS}
        (br_if $stop (i32.eq (local.get $p) (local.get $point)))
        (br_if $stop (i32.gt_u ${DIGIT_COUNT} (i32.const 15)))
        (local.set $weight (f64.div
          (f64.convert_i64_s (local.get $value))
          (f64.load offset=${POWERS_AT} (i32.shl (i32.sub (local.get $p) (local.get $point)) (i32.const 3)))))))
    (br_if $stop (i32.gt_u ${DIGIT_COUNT} (i32.const 15)))
    (f64.store offset=${WEIGHTS_AT} (local.get $out)
      (select (f64.neg (local.get $weight)) (local.get $weight) (local.get $negative)))`;
}

/** Skips a field that is not used. It stops at whatever may open a quote or a comment. */
function unusedCode({ delimiter }: RowTask): string {
  const ends = delimiter === BLANKS ? [SPACE, TAB] : [delimiter];
  return `
    (br_if $stop (i32.or ${isAny(0x2f, 0x1a, 0xef)} ${delimiter === BLANKS ? isAny(CR, LF) : '(i32.const 0)'}))
    ${skipWhile(`(i32.eqz ${isAny(...ends, CR, LF, QUOTE, HASH, PERCENT)})`)}`;
}

function rowCode(task: RowTask): string {
  const { delimiter, bounds, tag } = task;
  const padding = skipWhile(delimiter === BLANKS ? isAny(SPACE, TAB) : is(SPACE));
  // Testing for any low byte first keeps the padding's loop off the usual path.
  const pad = `(if (i32.le_u ${byteAt()} (i32.const ${SPACE})) (then ${padding}))`;
  const separator = `${expect(delimiter === BLANKS ? isAny(SPACE, TAB) : is(delimiter)).repeat(delimiter === COLONS ? 2 : 1)} ${pad}`;
  const fields = Array.from({ length: task.width }, (_, column) => {
    if (column === 0 && tag !== undefined) return expect(is(tag));
    if (column === task.count) return expect(is(0x31));
    if (column === task.emptyWeight) return '';
    if (column === task.source) return idCode(0, bounds?.[0]);
    if (column === task.target) return idCode(1, bounds?.[1]);
    return column === task.weight ? weightCode(task) : unusedCode(task);
  });
  return `
    ${pad}
    ${fields.join(separator)}
    (if (i32.eqz ${is(LF)})
      (then
        ${padding}
        ${stopUnless(isAny(CR, LF))}
        (if (i32.and ${is(CR)} ${is(LF, 1)}) (then ${step()}))))
    ${step()}`;
}

/** Wider rows are mostly unused text, which the general reader skips as quickly. */
const MAX_COLUMNS = 32;

export function assembleScanner(task: RowTask): Uint8Array<ArrayBuffer> | undefined {
  const { source, target, weight, width } = task;
  if (width > MAX_COLUMNS || Math.max(source, target, weight) >= width) return undefined;
  if (weight === source || weight === target) return undefined;
  // Such weights stand in quotes.
  if (task.decimalMark === 'comma' && task.delimiter === COMMA) return undefined;
  const text = `(module
    (import "host" "memory" (memory 1))
    (func (export "scan") (param $row i32) (param $end i32) (param $idCount i32) (result i32)
      (local $p i32) (local $out i32) (local $first i32) (local $point i32) (local $length i32) (local $digit i32)
      (local $negative i32) (local $value i64) (local $weight f64)
      ;; An edge takes eight bytes among the ends and eight among the weights, so one offset serves both.
      (local.set $out (i32.shl (local.get $idCount) (i32.const 2)))
      (block $stop
        (loop $rows
          (br_if $stop (i32.ge_u (local.get $row) (local.get $end)))
          (br_if $stop (i32.eq (local.get $out) (i32.const ${8 * BATCH_EDGES})))
          (local.set $p (local.get $row))
          ${rowCode(task)}
          (local.set $row (local.get $p))
          (local.set $out (i32.add (local.get $out) (i32.const 8)))
          (br $rows)))
      (i32.store (i32.const ${COUNT_AT}) (i32.shr_u (local.get $out) (i32.const 2)))
      (local.get $row)))`;
  const code = precompiled('scanner', text, () => Buffer.from(compile(text)).toString('base64'));
  return new Uint8Array(Buffer.from(code, 'base64'));
}
