/** `firstOfferWins` is heeded only where that gives the answer of plain supersteps. */

import { expect, test } from 'vitest';
import { defineProgram } from '../../../src/index.js';
import { TINY } from '../../support/graphs.js';
import { runners } from '../../support/outcomes.js';
import { serialSupersteps } from '../../support/serial.js';

const { dataset, runOn } = runners();

const EDGES = Array.from({ length: 60 }, (_, v) => [
  [v, (v + 1) % 60, 1 + (v % 3)],
  [v, (v * 7 + 3) % 60, v % 5 === 0 ? 3 : 1],
]).flat();
const folder = await dataset(EDGES);

const HOPS = {
  identity: Infinity,
  init: (id) => (id === 0 ? 0 : Infinity),
  pull: (depth) => depth + 1,
  reduce: (a, b) => Math.min(a, b),
  apply: (a, b) => Math.min(a, b),
};

const programOf = (rules) =>
  defineProgram({ ...rules, init: (vertex) => rules.init(vertex.id), monotone: true, firstOfferWins: true });

async function expectPlainAnswer(fields, modes = ['push', 'pull']) {
  const rules = { ...HOPS, ...fields };
  for (const mode of modes) {
    const result = await runOn(folder, programOf(rules), {}, { tuning: { views: TINY, mode: () => mode } });
    expect(new Map(result)).toEqual(serialSupersteps(EDGES, rules));
  }
}

test.each([
  ['one seed', {}],
  ['equal seeds', { init: (id) => (id % 20 === 0 ? 5 : Infinity) }],
  ['1e9 for unreached', { init: (id) => (id === 0 ? 0 : 1e9) }],
  ['1e9 as the identity too', { identity: 1e9, init: (id) => (id === 0 ? 0 : 1e9) }],
  ['an offer that betters a seed', { init: (id) => (id < 2 ? 9 : Infinity), pull: (d) => Math.max(0, d - 1) }],
  ['weights that differ only later', { pull: (depth, weight) => depth + (depth > 1 ? weight : 1) }],
  ['a weight between the least and the greatest', { pull: (depth, weight) => depth + (weight === 2 ? 9 : 1) }],
])('%s', (_, fields) => expectPlainAnswer(fields));

test('a second, unequal seed counts wherever it lies', async () => {
  for (let other = 1; other < 60; other += 4)
    await expectPlainAnswer({ init: (id) => (id === 0 ? 0 : id === other ? 40 : Infinity) }, ['push']);
});

test('where it holds, it is heeded: the supersteps are synchronous, whatever the priority', async () => {
  const star = await dataset(
    Array.from({ length: 100 }, (_, leaf) => [
      [0, leaf + 1],
      [leaf + 1, leaf + 101],
    ]).flat(),
  );
  // With so few batches allowed, an asynchronous run would turn to strict order, which never pulls.
  const options = { tuning: { batchPasses: 0, mode: () => 'pull' } };
  const modesWith = async (init) => {
    const modes = new Set();
    const program = defineProgram({ ...programOf({ ...HOPS, init }), priority: (depth) => depth });
    await runOn(star, program, { onSuperstep: ({ mode }) => modes.add(mode) }, options);
    return [...modes];
  };
  expect(await modesWith(HOPS.init)).toEqual(['pull']);
  expect(await modesWith((id) => id)).toEqual(['push']);
});

test('a wave is detected without the claim, and goes bottom-up', async () => {
  const program = defineProgram({ ...HOPS, init: (vertex) => HOPS.init(vertex.id), monotone: true });
  const modes = new Set();
  const onSuperstep = ({ mode }) => modes.add(mode);
  const result = await runOn(folder, program, { onSuperstep }, { tuning: { mode: () => 'bottom-up' } });
  expect(new Map(result)).toEqual(serialSupersteps(EDGES, HOPS));
  expect([...modes]).toEqual(['bottom-up']);
});
