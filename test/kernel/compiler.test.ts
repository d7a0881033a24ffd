import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { viewOf } from '../../src/base/arrays.js';
import { compile } from '../../src/kernel/compiler/compile.js';
import { instantiate, runsCompiled } from '../../src/kernel/instantiate.js';
import { defineKernel, userCode } from '../../src/kernel/kernel.js';
import { seeded } from '../support/graphs.js';

const memory = new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
const AWKWARD = [
  0,
  -0,
  1,
  -1,
  0.5,
  -2.5,
  3,
  31,
  33,
  NaN,
  Infinity,
  -Infinity,
  2 ** 31,
  -(2 ** 31),
  2 ** 32 - 1,
  2 ** 53,
  2 ** 63 + 2048,
  1e300,
  5e-324,
  -1e-300,
];

/** `f64x2` stands for doubles that are taken two at a time, where the function allows. */
const scalarOf = (element) => element.replace('x2', '');

function each({ f, as, bs, out, inPairs, simd, loadLanes, storeLanes, pairOf }, count) {
  if (inPairs && simd)
    for (let i = 0; i < count; i += 2) storeLanes(out, i, pairOf(f(loadLanes(as, i), loadLanes(bs, i))));
  else for (let i = 0; i < count; i++) out[i] = f(as[i], bs[i]);
}

function compiled(text, element = 'f64') {
  const [as, bs] = [scalarOf(element), scalarOf(element)];
  return compile(defineKernel({ f: userCode(text), as, bs, out: 'f64', inPairs: element === 'f64x2' }, { each }));
}

/** Runs a function as WebAssembly on every pair of awkward numbers, and holds it against JavaScript itself. */
function expectSameBits(text, element = 'f64') {
  const kernel = compiled(text, element);
  const count = AWKWARD.length ** 2;
  const [as, bs] = [0, 1].map((k) => viewOf(scalarOf(element), memory.buffer, 8 * count * k, count));
  const out = viewOf('f64', memory.buffer, 16 * count, count);
  as.set(Array.from(as, (_, i) => AWKWARD[i % AWKWARD.length]));
  bs.set(Array.from(bs, (_, i) => AWKWARD[Math.floor(i / AWKWARD.length)]));
  expect(runsCompiled(kernel, 'each', { as, bs, out }, memory), kernel.fallbackReasons.each).toBe(true);
  instantiate(kernel, { as, bs, out }, memory).each(count);
  const plain = new Function(`return ${text}`)();
  const wrong = out.findIndex((value, i) => !Object.is(value, +plain(as[i], bs[i])));
  expect(wrong, `${text} at ${as[wrong]}, ${bs[wrong]} gave ${out[wrong]}`).toBe(-1);
  return kernel;
}

const words = (text) => fc.constantFrom(...text.split(' '));
const spelled = (...parts) =>
  fc.tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))).map((all) => all.join(''));

const { number } = fc.letrec((tie) => ({
  number: fc.oneof(
    { maxDepth: 4, depthSize: 'large' },
    words('a b a b 0 1 2 0.1 (-0) (-1) NaN Infinity 4294967295 1e21 Math.PI Number.EPSILON (1/0)'),
    spelled('(', tie('number'), words('+ - * / % ** & | ^ << >> >>> && || ??'), tie('number'), ')'),
    spelled('(', words('- + ~'), tie('number'), ')'),
    spelled('(', tie('truth'), '?', tie('number'), ':', tie('number'), ')'),
    spelled('Math.', words('abs floor ceil round trunc sqrt sign exp log fround clz32 tanh'), '(', tie('number'), ')'),
    spelled('Math.', words('min max imul pow hypot atan2'), '(', tie('number'), ',', tie('number'), ')'),
    spelled('(', tie('truth'), words('+ * |'), tie('number'), ')'),
  ),
  truth: fc.oneof(
    { maxDepth: 3 },
    spelled('(', tie('number'), words('< <= > >= === !== == !='), tie('number'), ')'),
    spelled('(!', tie('number'), ')'),
    spelled(words('isNaN Number.isNaN Number.isFinite'), '(', tie('number'), ')'),
    spelled('Object.is(', tie('number'), ',', tie('number'), ')'),
    spelled('(', tie('truth'), words('&& || ==='), tie('truth'), ')'),
  ),
}));

describe('compiled functions give the bits that JavaScript gives', () => {
  test.each(['f64', 'f64x2', 'f32', 'i32', 'u32'])('expressions over %s', (element) => {
    fc.assert(
      fc.property(number, (text) => void expectSameBits(`(a, b) => ${text}`, element)),
      seeded(150),
    );
  });

  test('statements', () => {
    const bodies = fc.tuple(number, number, number, words('= += *= |= >>>='));
    fc.assert(
      fc.property(bodies, fc.constantFrom('f64', 'f64x2', 'u32'), ([x, y, z, assign], element) => {
        const text = `function (a, b) { let c = ${x}; const d = a; if (${y}) { a ${assign} c; c++; } else if (b) return ${z}; return a + c - d; }`;
        expectSameBits(text, element);
      }),
      seeded(100),
    );
  });

  test.each([
    '(a,b)=>(a>b&&(a=b),a*2)',
    '(a,b)=>{var c=a++ + ++b;return c+=a,c}',
    '(a,b)=>a+(a=b)+a',
    '(a,b)=>{const c=a;{const c=b;a=c*2}return a-c}',
    '(a,b)=>a>0&&b?!0:!1',
    'function(a,b){"use strict";if(a<b)return!0;return a}',
    '(a,b)=>Math.max(a,b,0,-a)',
    '(a,b)=>(a>b?a=b:a)+a',
    '(a,b)=>(a>b)===(b>0)',
    '(a,b)=>(a>b?a>0:b>0)===!0',
  ])('%s', (text) => {
    for (const element of ['f64', 'f64x2']) expectSameBits(text, element);
  });

  test('expressions that have a SIMD form', () => {
    const { pair } = fc.letrec((tie) => ({
      pair: fc
        .oneof(
          { maxDepth: 4, depthSize: 'large' },
          words('a b'),
          spelled('(', tie('pair'), words('+ - * /'), tie('any'), ')'),
          spelled('(', tie('any'), words('+ - * /'), tie('truth'), ')'),
          spelled(words('- + Number Math.abs Math.sqrt Math.floor'), '(', fc.oneof(tie('pair'), tie('truth')), ')'),
          spelled('Math.', words('min max'), '(', tie('any'), ',', tie('pair'), ')'),
          spelled('(', tie('truth'), '?', tie('any'), ':', tie('any'), ')'),
        )
        .map((text) => `(${text})`),
      any: fc.oneof({ maxDepth: 4 }, words('0 1 (-0) 0.1 NaN Infinity 4294967295'), tie('pair')),
      truth: fc.oneof(
        spelled('(', tie('pair'), words('< <= > >= === !== == !='), tie('any'), ')'),
        spelled('Object.is(', tie('any'), ',', tie('pair'), ')'),
      ),
    }));
    fc.assert(
      fc.property(pair, (text) => expectSameBits(`(a, b) => ${text}`, 'f64x2').simd.includes('each')),
      seeded(200),
    );
  });
});

test.each([
  ['(a) => { for (;;) a++; }', 'a path that returns nothing'],
  ['(a) => { while (a > 1) a /= 2; return a; }', 'a loop'],
  ['(a) => Math.random()', 'a call of Math.random'],
  ['(a) => [a][0]', 'an array expression'],
  ['(a) => a + "1"', 'the value "1"'],
  ['(a, b) => (a > 0) === b', 'a number or a boolean'],
  ['(a, Math) => Math.abs(a)', 'a property of a value'],
  ['(a) => out', 'out'],
])('%s is left to JavaScript', (text, reason) => {
  expect(compiled(text).fallbackReasons.each).toContain(reason);
});
