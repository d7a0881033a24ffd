/** Mosaic's own kernels give the same numbers called directly, as the JavaScript fallback, and as WebAssembly. */

import { transformSync } from 'esbuild';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { viewOf } from '../../src/base/arrays.js';
import { compile } from '../../src/kernel/compiler/compile.js';
import { instantiate, runsCompiled } from '../../src/kernel/instantiate.js';
import { INTRINSICS } from '../../src/kernel/intrinsics.js';
import { defineKernel, external, userCode, withParams } from '../../src/kernel/kernel.js';
import { seeded } from '../support/graphs.js';

const memory = new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
const EDGES = [0, 1, -1, 7, 2 ** 31 - 1, -(2 ** 31), 2 ** 30, -123_456_789];
const TYPES = { signed: 'i32', unsigned: 'u32', bytes: 'u8', out: 'f64' };

function arrays() {
  const all = Object.entries(TYPES).map(([name, type], i) => [
    name,
    viewOf(type, memory.buffer, 1024 * (i + 1), 64).fill(0),
  ]);
  for (const [, array] of all.slice(0, 3)) array.set(EDGES);
  return Object.fromEntries(all);
}

/** Calls `fn` in all three ways, and returns what it returns. They must also leave the same arrays. */
function agreed(fn, constants = {}, ...args) {
  const kernel = compile(defineKernel({ ...TYPES, ...constants }, { fn }));
  expect(runsCompiled(kernel, 'fn', arrays(), memory)).toBe(true);
  const [direct, ...others] = [
    (bound) => fn({ ...INTRINSICS, ...constants, ...bound }, ...args),
    (bound) => instantiate(kernel, bound, null).fn(...args),
    (bound) => instantiate(kernel, bound, memory).fn(...args),
  ].map((call) => {
    const bound = arrays();
    return [Number(call(bound) ?? 0), ...Object.values(bound).map((array) => [...array])];
  });
  expect(others, String(fn)).toEqual([direct, direct]);
  return direct[0];
}

const fromText = (text) => new Function(`return ${text}`)();

describe('integers', () => {
  test('pass 32 bits unless the source cuts them', () => {
    const sum = ({ unsigned }) => {
      let total = 0;
      for (let i = 0; i < unsigned.length; i++) total += unsigned[i];
      return total;
    };
    const cut = ({ unsigned }) => {
      let total = unsigned[0] | 0;
      for (let i = 1; i < unsigned.length; i++) total = (total + unsigned[i]) | 0;
      return total;
    };
    const exact = EDGES.reduce((total, number) => total + (number >>> 0), 0);
    expect([agreed(sum), agreed(cut)]).toEqual([exact, exact | 0]);
  });

  test('mean what they mean in JavaScript, in any expression', () => {
    const words = (text) => fc.constantFrom(...text.split(' '));
    const { number } = fc.letrec((tie) => ({
      number: fc.oneof(
        { maxDepth: 4, depthSize: 'large' },
        words('signed[i] unsigned[j] bytes[i] unsigned[i] signed[j] i j 0 1 3 (-1) 4294967295 0.5'),
        fc
          .tuple(tie('number'), words('+ - + - * / % & | ^ << >> >>>'), tie('number'))
          .map((parts) => `(${parts.join(' ')})`),
        fc.tuple(tie('number'), words('< <= > === !=='), tie('number')).map((parts) => `Number(${parts.join(' ')})`),
        fc.tuple(words('min max imul'), tie('number'), tie('number')).map(([name, a, b]) => `Math.${name}(${a}, ${b})`),
        fc.tuple(tie('number'), tie('number'), tie('number')).map(([a, b, c]) => `(${a} ? ${b} : ${c})`),
        tie('number').map((a) => `(-${a})`),
      ),
    }));
    const loop = (text) => `({ signed, unsigned, bytes, out }) => {
      for (let i = 0; i < 8; i++) for (let j = 0; j < 8; j++) { const x = ${text}; out[8 * i + j] = x; }
    }`;
    fc.assert(
      fc.property(number, (text) => void agreed(fromText(loop(text)))),
      seeded(400),
    );
  });
});

test('&& and || in the test of an if or a loop evaluate only what they must', () => {
  const { truth } = fc.letrec((tie) => ({
    truth: fc.oneof(
      { maxDepth: 3, depthSize: 'large' },
      fc.constantFrom('(i & 1)', '(i & 2)', 'i > 3', 'true', 'false', 'calls++ % 3'),
      fc.tuple(tie('truth'), fc.constantFrom('&&', '||'), tie('truth')).map((parts) => `(${parts.join(' ')})`),
      tie('truth').map((a) => `!(${a})`),
    ),
  }));
  const loop = (text) => `({ out }) => {
    let calls = 0;
    for (let i = 0; i < 8; i++) {
      if (${text}) out[i] = 1; else out[i] = 2;
      while (out[8 + i] < 3 && (${text})) out[8 + i] += 1;
    }
    return calls;
  }`;
  fc.assert(
    fc.property(truth, (text) => void agreed(fromText(loop(text)))),
    seeded(200),
  );
});

const tree = (k, at, count) =>
  count === 1 ? k.signed[at] / 3 : k.tree(k, at, count >> 1) + k.tree(k, at + (count >> 1), count - (count >> 1));

function firstAbove(array, limit) {
  for (let i = 0; i < array.length; i++) if (array[i] > limit) return i;
  return -1;
}

function eachBelow(count, visit) {
  for (let i = 0; i < count; i++) visit(i);
}

const SHAPES = {
  'recursion that constants end': [(k, at) => k.tree(k, at, 7), { tree }],
  'a helper that returns from a loop': [
    (k, limit) => 10 * k.firstAbove(k.signed, limit) + k.firstAbove(k.bytes, 255),
    { firstAbove },
  ],
  'a helper that declares and returns, within an expression': [
    (k, at) => k.spread(k.signed, at) - k.spread(k.bytes, k.spread(k.bytes, at) & 3),
    { spread: fromText('(array, at) => { const a = array[at]; let b = array[at + 2]; return (b -= a) + b; }') },
  ],
  'a callback that returns early and assigns outside itself': [
    ({ eachBelow, bytes, out }) => {
      let count = 0;
      eachBelow(8, (i) => {
        if (bytes[i] === 0) return;
        out[count++] = i;
      });
      return count;
    },
    { eachBelow },
  ],
  'unrolling over variables and lists': [
    ({ unroll, variables, float, folds, signed, out }) => {
      const totals = variables(2, (at) => float(at));
      for (let i = 0; i < 8; i++) {
        unroll(2, (at) => {
          totals[at] = folds[at](totals[at], signed[i]);
        });
      }
      out[0] = totals[0];
      return totals[1];
    },
    { folds: [(a, b) => a + b / 7, (a, b) => Math.max(a, b)] },
  ],
  'a dead branch outside the subset': [({ off }, n) => (off ? JSON.parse('1') : n), { off: false }],
  'a position with an effect': [
    ({ signed }, first) => {
      let at = first;
      signed[at++] += 5;
      return at;
    },
  ],
  'a parameter that its helper changes': [
    fromText('({ halve }, n) => { let a = 8 * n; const b = halve(a); a++; return 100 * a + b; }'),
    { halve: fromText('(x) => { x >>= 1; return x; }') },
  ],
  atomics: [({ unsigned }) => Atomics.add(unsigned, 2, 3) + Atomics.compareExchange(unsigned, 2, 2, 9)],
};

describe.each(Object.entries(SHAPES))('%s', (_, [fn, constants]) => {
  test.each([{ minify: true }, { keepNames: true }])('works as written, and after a bundler with %o', (options) => {
    const bundled = (value) => {
      if (typeof value !== 'function') return Array.isArray(value) ? value.map(bundled) : value;
      return new Function('exports', `${transformSync(`exports.fn = ${value}`, options).code}; return exports.fn`)({});
    };
    const entries = Object.entries(constants ?? {}).map(([name, value]) => [name, bundled(value)]);
    expect(agreed(bundled(fn), Object.fromEntries(entries), 1)).toBe(agreed(fn, constants, 1));
  });
});

test('arguments may be records, and one outside the memory sends the call to JavaScript', () => {
  const read = ({ compiled, twice }, { from, at }, scale) => (compiled ? 1 : -1) * twice(from[at]) * scale;
  const source = defineKernel(
    { twice: external('twice') },
    { read: withParams(read, [{ from: 'i32', at: 'int' }, 'float']) },
  );
  const calls = instantiate(compile(source), { twice: (n) => 2 * n }, memory);
  expect([arrays().signed, Int32Array.from(EDGES)].map((from) => calls.read({ from, at: 3 }, 0.25))).toEqual([
    3.5, -3.5,
  ]);
});

const LIMIT = 3;

test.each([
  ['LIMIT', () => LIMIT],
  ['"signd", which its environment lacks', (k) => k.signd[0]],
  ['"lodLanes", which its environment lacks', (k) => (k.simd ? k.laneOf(k.lodLanes(k.out, 0), 0) : k.out[0])],
  ['no SIMD form', (k) => (k.simd ? k.storeLanes(k.out, 0, 1) : 0)],
  ['may not be whole', ({ out }, a, b) => out[a * b]],
  ['start it as float(x)', fromText('({ out }) => { let sum = 0; sum += out[0]; return sum; }')],
  ['cut the value with | 0', fromText('(_, n) => { let sum = n | 0; sum += n; return sum; }')],
  ['a for of statement', fromText('({ out }) => { for (const x of out) out[0] = x; }')],
  ['a call of JSON.parse', (k) => k.f(1) + JSON.parse(2)],
])('a kernel of our own that uses %s is an error', (reason, fn) => {
  expect(() => compile(defineKernel({ ...TYPES, f: userCode('(a) => a') }, { fn }))).toThrow(reason);
});

test.each(['f64', 'f32', 'i32', 'u32'])(
  'compareAndSet on %s stores only over the very number that it is given',
  (type) => {
    const swap = withParams((k, had, now) => k.compareAndSet(k.cells, 1, had, now), ['float', 'float']);
    const kernel = compile(defineKernel({ cells: type }, { swap }));
    const numbers = { i32: [0, -1, 7], u32: [0, 2 ** 32 - 1, 7] }[type] ?? [0, -0, NaN, Infinity, 1.5];
    for (const where of [memory, null]) {
      const cells = viewOf(type, memory.buffer, 8192, 3).fill(9);
      const calls = instantiate(kernel, { cells }, where);
      for (const [held, had] of numbers.flatMap((a) => numbers.map((b) => [a, b]))) {
        cells[1] = held;
        const isSame = Object.is(held, had);
        expect([Boolean(calls.swap(had, 4)), ...cells]).toEqual([isSame, 9, isSame ? 4 : held, 9]);
      }
    }
  },
);
