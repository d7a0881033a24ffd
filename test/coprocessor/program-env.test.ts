/** Whatever kind of number a program's functions return, its kernels compile, and give what JavaScript gives. */

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { denseKernel } from '../../src/coprocessor/dense/handler.js';
import { planProgram, programEnv } from '../../src/coprocessor/program-env.js';
import { defineProgram } from '../../src/index.js';
import { compile } from '../../src/kernel/compiler/compile.js';
import { temporaryPaths } from '../support/files.js';
import { bitsOf, edgeLists, seeded, tinyDataset, withGraph } from '../support/graphs.js';

const path = temporaryPaths();
const fn = (params, body) => new Function(`return (${params}) => ${body}`)();
const returning = (params, ...more) =>
  fc
    .constantFrom('a', '3', 'true', 'a > 2', 'a | 1', 'a >>> 1', 'a / 2', '{ if (a) return 1; return a > 0; }', ...more)
    .map((body) => fn(params, body));

const TYPES = fc.constantFrom('f64', 'f32', 'i32', 'u32');

const dense = fc.record({
  type: TYPES,
  width: fc.constantFrom(1, 1, 3, 4),
  direction: fc.constantFrom('along', 'both'),
  identity: fc.constant(0),
  init: fc.constantFrom('v.order', 'v.index > 3', '1').map((body) => fn('v', body)),
  send: fc.option(returning('a, v', 'a + v.outDegree'), { nil: undefined }),
  pull: returning('a, w, e', 'w', 'a + w', 'e.source', 'e.target - e.lane', 'e.targetValue < a'),
  reduce: returning('a, b', 'a + b', 'a | b', 'Math.max(a, b)'),
  apply: returning('b, a', 'a + b'),
  aggregators: returning('a').map((of) => ({ total: { reduce: 'sum', of }, most: { reduce: 'max', of } })),
});

const monotone = fc.record({
  type: TYPES,
  monotone: fc.constant(true),
  identity: fc.constant(0),
  init: fc.constantFrom('v.order', 'v.index === 3').map((body) => fn('v', body)),
  pull: fc.constantFrom('a', 'a > 0', 'a >>> 1', 'Math.min(a, w)', '2').map((body) => fn('a, w', body)),
  reduce: fc.constant(Math.max),
  apply: fc.constantFrom(Math.max, fn('a, b', 'b > a ? b : a')),
  priority: fc.option(returning('a'), { nil: undefined }),
});

test.each([
  ['dense', dense],
  ['monotone', monotone],
])('%s programs', async (_, definitions) => {
  const folder = await tinyDataset(path('g.tiles'), fc.sample(edgeLists(), seeded(1))[0]);
  await withGraph(folder, {}, (compiled) =>
    withGraph(folder, { tuning: { compile: false } }, async (plain) => {
      const property = fc.asyncProperty(definitions, async (definition) => {
        const [ours, theirs] = await Promise.all(
          [compiled, plain].map((graph) => graph.run(defineProgram(definition), { iterations: 3 })),
        );
        expect([ours.kernel, bitsOf(ours), ours.facts]).toEqual(['wasm', bitsOf(theirs), theirs.facts]);
      });
      await fc.assert(property, { ...seeded(40), endOnFailure: true });
    }),
  );
});

test.each([
  ['f64', 1, ['apply']],
  ['f64', 6, ['pullTile']],
  ['u32', 8, ['pullTile']],
  ['f32', 8, []],
])('a plain program of %s and width %d has SIMD in %j', (type, width, functions) => {
  const program = defineProgram({
    type,
    width,
    identity: 0,
    init: () => 1,
    send: (value, vertex) => value / vertex.outDegree,
    pull: (sent) => sent,
    reduce: Math.max,
    apply: (value, reduced, _, run) => value + reduced / run.vertexCount,
    aggregators: { change: { reduce: 'sum', of: (value, previous) => Math.abs(value - previous) } },
  });
  const plan = planProgram(program, {}, { vertexCount: 100_000, blockSize: 65_536, weightType: 'none' });
  const options = { fusesSend: true, selective: false, readsOutDegree: true, isVector: false, transposed: [false] };
  const kernel = compile(denseKernel(programEnv(program, {}, plan), plan, options));
  expect([kernel.fallbackReasons, kernel.simd]).toEqual([{}, functions]);
});
