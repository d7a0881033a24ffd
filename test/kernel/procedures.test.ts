/** A user's procedure, with its loops and local arrays, gives compiled what JavaScript gives. */

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compile } from '../../src/kernel/compiler/compile.js';
import { instantiate } from '../../src/kernel/instantiate.js';
import { defineKernel, userProcedure, withParams } from '../../src/kernel/kernel.js';
import { seeded } from '../support/graphs.js';

const memory = new WebAssembly.Memory({ initial: 2, maximum: 2, shared: true });
const [fault, out] = [new Float64Array(memory.buffer, 0, 3), new Float64Array(memory.buffer, 64, 1)];
const heap = new Uint8Array(memory.buffer, 128, 4096);

/** The procedure gets `(result, x, y, n)`, of which the last is an i32, and assigns to `result.value`. */
function kernelOf(body) {
  const call = (k, x, y, n) => {
    const result = {
      get value() {
        return k.out[0];
      },
      set value(value) {
        k.out[0] = value;
      },
    };
    k.procedure(result, x, y, n);
  };
  const env = {
    fault: 'f64',
    out: 'f64',
    heap: 'u8',
    procedure: userProcedure(`(result, x, y, n) => { ${body} }`, []),
  };
  return compile(defineKernel(env, { call: withParams(call, ['float', 'float', 'int']) }));
}

const NUMBERS = fc.oneof(
  fc.double(),
  fc.integer({ min: -9, max: 9 }),
  fc.constantFrom(-0, NaN, 2 ** 31, 2 ** 32 - 1, 2 ** 53, 0.5),
);

test.each([
  'let s = 0; for (let i = 0; i < 9; i++) { if (i === 2) continue; if (i > x) break; s += i * y; } result.value = s;',
  'let s = n; for (let i = 0; i < 80; i++) s = s + s + 1; result.value = s;',
  'let s = n; for (let i = 0; i < 9; i++) s = s * 65536; result.value = s - 1;',
  'let s = n; s++; s = s * 0; result.value = s;',
  'let h = n >>> 0; for (let i = 0; i < 3; i++) h = (h + 1) & n; result.value = h - n;',
  'let i = 0; do i += 2; while (i < x && i < 20); result.value = i--;',
  'result.value = x % y;',
  'result.value = n % 7 + (n >>> 0) % 1000;',
  'let found = false; for (let i = 0; i < 5 && !found; i++) found = i > x; if (found) return; result.value = 1;',
  'const a = new Float64Array(5); a[0] = x; a[1] = y; a[2] = n; a[3] = -0; const b = a.sort(); result.value = b[n & 3];',
  'const a = new Int32Array(300); for (let i = 0; i < a.length; i++) a[i] = Math.imul(n, i * i); a.sort(); result.value = a[n & 255];',
  'const a = new Uint8Array(3).fill(x), b = new Float32Array(2.5).fill(y); for (const z of a) result.value += z; result.value += b[1] * b.length;',
  'const a = new Uint16Array(2); a[n & 1] = x; result.value = a[n & 1]++ + 3 * ++a[n & 1] + (a[0] += y) + a[0];',
  'const a = new Uint32Array(4); let i = 0; a[i++] = x; a[i++] -= 1; result.value = a[0] + a[1] + i;',
  'for (let i = 0; i < 1000; i++) { const a = new Float64Array(100); result.value += a[7]; a[7] = 1; }',
  'const f = (z) => { const t = new Float64Array(2); t[0] = z; return t[0] + t[1]; }; const a = new Float64Array(2).fill(y); result.value = f(x) + a[0];',
  'let s = 0; const add = (z) => { if (z > 3) return; s += z; }; add(n); add(x); result.value = s;',
  'const pick = (z) => { if (z > 0) return 1; return z / 2; }; const small = (z) => { if (z < 1) return true; return false; }; result.value = small(y) === true ? pick(x) : 4;',
  'result.value = x; result.value *= y; const old = result.value++; result.value -= old / 2;',
])('%s', (body) => {
  const kernel = kernelOf(body);
  expect(kernel.fallbackReasons).toEqual({});
  const { call } = instantiate(kernel, { fault, out, heap }, memory);
  const plain = new Function('result', 'x', 'y', 'n', body);
  fc.assert(
    fc.property(NUMBERS, NUMBERS, fc.integer(), (x, y, n) => {
      const result = { value: 0 };
      plain(result, x, y, n);
      out[0] = 0;
      call(x, y, n);
      expect(out[0]).toBe(result.value);
    }),
    seeded(300),
  );
});

test.each(['x', 'n', 'n + 1', 'n >>> 0'])('an index of the kind of %s is checked', (index) => {
  const { call } = instantiate(kernelOf(`const a = new Uint8Array(6); a[${index}] = 1;`), { fault, out, heap }, memory);
  fc.assert(
    fc.property(NUMBERS, fc.oneof(fc.integer(), fc.integer({ min: -2, max: 7 })), (x, n) => {
      const at = new Function('x', 'n', `return ${index}`)(x, n);
      if (Number.isInteger(at) && at >= 0 && at < 6) return void call(x, 0, n);
      expect(() => call(x, 0, n)).toThrow(WebAssembly.RuntimeError);
      expect([fault[1], fault[2]]).toEqual([at, 6]);
    }),
    seeded(200),
  );
});

test.each([
  ['const f = (z) => (z > 0 ? f(z - 1) : 0); result.value = f(x);', 'recursion'],
  [
    'const make = () => { const a = new Float64Array(2); return a; }; result.value = make()[0];',
    'an object as a number',
  ],
  ['let a = new Float64Array(2); const b = new Float64Array(2); a = b;', 'a write outside the function'],
  ['result.value = x > 0 ? new Float64Array(2).length : 0;', 'a new expression'],
  ['const a = new Float64Array(2); a.sort((p, q) => q - p);', '"sort" with 1 argument'],
  ['const a = [x, y]; result.value = a[0];', 'an array expression'],
  ['var i = 7; for (var i = 0; i < 3; i++); result.value = i;', '"var" inside a block'],
  ['let s = 0; s = x > 0; result.value = s;', 'a number or a boolean by turns'],
])('%s is left to JavaScript', (body, reason) => expect(kernelOf(body).fallbackReasons.call).toContain(reason));
