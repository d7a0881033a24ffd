/** @module-tag slow */

/** Every mode of a monotone program, and every switch between modes, gives the serial answer on any number of threads. */

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bfs, defineProgram, sssp } from '../../../src/index.js';
import { temporaryPaths } from '../../support/files.js';
import { edgeLists, onWorkers, seeded, TINY, tinyDataset, withGraph } from '../../support/graphs.js';
import { reversed, serialDistances, serialSupersteps } from '../../support/serial.js';
import { widest } from '../../support/widest.js';

const temporary = temporaryPaths();

const toll = (id) => id % 5;

const sendsAndPulls =
  ({ send = (value) => value, pull }) =>
  (value, weight) =>
    pull(send(value), weight);

/** Each program as Mosaic takes it, and as the serial version does. */
function programsFor(edges) {
  const [source] = edges[0];
  const fromSource = (own, other) => [
    (vertex, run) => (vertex.index === run.source ? own : other),
    (id) => (id === source ? own : other),
  ];
  const least = { identity: Infinity, reduce: (a, b) => Math.min(a, b) };
  const pairs = [
    [widest, fromSource(Infinity, 0), {}, edges],
    [widest, fromSource(Infinity, 0), { priority: (width) => -width, direction: 'against' }, reversed(edges)],
    // Its apply is a closure, and not its reduce.
    [
      { ...least, pull: (d, w) => d + w, apply: (d, offer, vertex) => Math.min(d, offer + toll(vertex.id ?? vertex)) },
      fromSource(0, Infinity),
      { priority: (d) => d },
      edges,
    ],
    // Its apply is compiled, and it sends something other than its value.
    [
      { ...least, send: (d) => d + 1, pull: (d, w) => d + w, apply: (d, offer) => Math.min(d, offer + 2) },
      fromSource(0, Infinity),
      { priority: (d) => d },
      edges,
    ],
    // A wave that makes no claim, and ends after three hops.
    [
      { identity: 0, pull: (left) => Math.max(0, left - 1), reduce: widest.reduce, apply: widest.reduce },
      fromSource(4, 0),
      { type: 'u32', direction: 'against' },
      reversed(edges),
    ],
    // A vertex that holds the identity still offers something.
    [
      { ...least, pull: (v, w) => Math.min(v, w), apply: (v, r) => Math.min(r, v) },
      fromSource(7, Infinity),
      { type: 'f32' },
      edges,
    ],
    [
      { identity: 0, pull: (bits) => bits, reduce: (a, b) => a | b, apply: (a, b) => a | b },
      [(vertex) => 1 << (vertex.id % 32), (id) => 1 << (id % 32)],
      { type: 'i32', direction: 'both' },
      [...edges, ...reversed(edges)],
    ],
  ];
  return pairs.map(([rules, [init, serialInit], more, walked]) => [
    defineProgram({ ...rules, ...more, init, monotone: true }),
    (supersteps) => serialSupersteps(walked, { ...rules, pull: sendsAndPulls(rules), init: serialInit }, supersteps),
  ]);
}

const builtInsFor = (edges) =>
  [bfs, sssp].map((algorithm) => [
    algorithm,
    (supersteps) => serialDistances(edges, edges[0][0], algorithm === sssp, supersteps),
  ]);

const MODES = ['push', 'pull', 'bottom-up'];
const SWITCHES = MODES.flatMap((from) => MODES.map((to) => `${from} ${to}`)).sort();

/** Without a mode, the cost model chooses. Only a run that is not traced pushes in bursts. */
const schedules = fc.record({
  modes: fc.array(fc.constantFrom(...MODES, undefined, undefined), { minLength: 1, maxLength: 5 }),
  overflows: fc.array(fc.boolean(), { minLength: 1, maxLength: 4 }),
  options: fc.constantFrom({}, {}, { synchronous: true }, { iterations: 3 }),
  traced: fc.boolean(),
});

const FREE = { modes: [undefined], overflows: [false], options: {}, traced: false };

/** These have each of the switches within their first four supersteps. */
const EVERY_SWITCH = MODES.map((mode, i) => ({
  ...FREE,
  modes: [mode, mode, MODES[(i + 1) % 3], mode],
  traced: true,
}));

/** Runs each program on `rounds` random schedules, and bfs on every switch too. */
async function expectSerialAnswers(folder, cases, opening, rounds, seed) {
  let schedule = FREE;
  const tuning = {
    views: TINY,
    ...opening.tuning,
    mode: (superstep) => schedule.modes[superstep % schedule.modes.length],
    overflows: (superstep) => schedule.overflows[superstep % schedule.overflows.length],
  };
  const switches = new Set();
  await withGraph(folder, { ...opening, tuning, onNotice() {} }, async (graph) => {
    for (const [i, { program, source, expected }] of cases.entries()) {
      const random = fc.sample(schedules, seeded(rounds, 100 * seed + i));
      for (schedule of [...(program === bfs ? EVERY_SWITCH : []), ...random, FREE]) {
        const steps = [];
        const onSuperstep = schedule.traced ? ({ mode }) => steps.push(mode) : undefined;
        const { values } = await graph.run(program, { source, ...schedule.options, onSuperstep });
        const wanted = expected(schedule.options.iterations);
        const wrong = values.findIndex((value, order) => value !== wanted[order]);
        expect({ i, schedule, wrong }).toEqual({ i, schedule, wrong: -1 });
        for (let at = 1; at < steps.length; at++) switches.add(`${steps[at - 1]} ${steps[at]}`);
      }
    }
  });
  return [...switches].sort();
}

const casesFor = (edges) =>
  [...builtInsFor(edges), ...programsFor(edges)].map(([program, serial]) => {
    const answers = new Map();
    const expected = (supersteps) => {
      if (!answers.has(supersteps))
        answers.set(
          supersteps,
          [...serial(supersteps)].sort(([a], [b]) => a - b).map(([, value]) => value),
        );
      return answers.get(supersteps);
    };
    return { program, source: edges[0][0], expected };
  });

test('on small graphs of every shape', () => {
  let seed = 0;
  const property = fc.asyncProperty(edgeLists(), fc.boolean(), async (given, undirected) => {
    const edges = undirected ? [...given, ...reversed(given)] : given;
    const folder = await tinyDataset(temporary('g.tiles'), edges, { undirected });
    await expectSerialAnswers(folder, casesFor(edges), {}, 2, seed++);
  });
  return fc.assert(property, seeded(5));
});

/** It has several ranges of vertices and several adjacency blocks, and a few hubs to which all threads make offers. */
const end = fc.oneof({ weight: 9, arbitrary: fc.noBias(fc.nat(4500)) }, { weight: 1, arbitrary: fc.nat(3) });
const LARGER = [
  [0, 1, 1],
  ...fc.sample(fc.tuple(end, end, fc.noBias(fc.integer({ min: 1, max: 99 }))), seeded(14_000)),
];
const LARGER_TILES = { blockSize: 1024, tileVertices: 2048, tileEdges: 2048 };
const larger = await tinyDataset(temporary('larger.tiles'), LARGER, { tuning: LARGER_TILES });
const largerCases = casesFor(LARGER);

test.each([1, 2, 3, 4, 5, 6, 7, 8])('on %i threads', async (threads) => {
  const opening = onWorkers(threads, 1, { hostWorks: threads % 2 === 0, splitEdges: 8, views: LARGER_TILES });
  expect(await expectSerialAnswers(larger, largerCases, opening, 2, threads)).toEqual(SWITCHES);
});

test.each([
  ['with the adjacency streamed', { cacheBytes: 0 }],
  ['with state outside the WebAssembly memory', { wasmStateBytes: 0 }],
  ['as JavaScript', { compile: false }],
])('on 3 threads, %s', async (_, tuning) => {
  const opening = onWorkers(3, 1, { splitEdges: 8, views: LARGER_TILES, ...tuning });
  expect(await expectSerialAnswers(larger, largerCases.slice(0, 5), opening, 1, 0)).toContain('push pull');
});

test('where every vertex changes in every superstep, the lists overflow and nothing is lost', async () => {
  const count = 80_000;
  const ring = Uint32Array.from({ length: 2 * count }, (_, i) => ((i + 1) >> 1) % count);
  const folder = await tinyDataset(temporary('ring.tiles'), ring, {
    tuning: { blockSize: 65536, tileVertices: 65536, tileEdges: 65536 },
  });
  const least = { identity: Infinity, reduce: (a, b) => Math.min(a, b), apply: (a, b) => Math.min(a, b) };
  const labels = defineProgram({ ...least, monotone: true, init: (vertex) => vertex.order, pull: (label) => label });
  const { values } = await withGraph(folder, { tuning: { mode: () => 'push' } }, (graph) =>
    graph.run(labels, { iterations: 5 }),
  );
  expect(values.findIndex((label, order) => label !== Math.max(0, order - 5))).toBe(-1);
});
