/** Each way that a run can end early, and what it leaves behind. */

import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { defineProgram, open, pagerank } from '../../../src/index.js';
import { temporaryPaths } from '../../support/files.js';
import { edgeLists, onWorkers, seeded, tinyDataset, withGraph } from '../../support/graphs.js';

const temporary = temporaryPaths();
let folder = '';

beforeAll(async () => {
  folder = await tinyDataset(temporary('g.tiles'), fc.sample(edgeLists(), seeded(1))[0]);
});

const counting = (fields) =>
  defineProgram({
    identity: 0,
    init: () => 0,
    pull: (value) => value,
    reduce: (a, b) => a + b,
    apply: (value) => value + 1,
    ...fields,
  });

const FOR_EVER = { iterations: 2 ** 40 };

const throwing = (value) => {
  if (value > 2) throw Object.assign(new RangeError('too much'), { code: 'MINE' });
  return value;
};

const exiting = (value) => (value > 2 ? process.exit(3) : value);

test.each([
  ['pull throws', { pull: throwing }, { name: 'RangeError', message: 'too much', code: 'MINE' }],
  ['reduce throws', { reduce: throwing }, { message: 'too much' }],
  ['apply throws', { apply: (value) => throwing(value + 1) }, { message: 'too much' }],
  ['a worker dies', { pull: exiting }, { code: 'SYSTEM', message: expect.stringContaining('A worker thread died') }],
])('where %s, the run ends with that error and the graph still works', (_, fields, error) =>
  withGraph(folder, onWorkers(3, 2), async (graph) => {
    const before = await graph.run(pagerank);
    await expect(graph.run(counting(fields), FOR_EVER)).rejects.toMatchObject(error);
    expect((await graph.run(pagerank)).values).toEqual(before.values);
  }),
);

const spinning = (value) => {
  for (;;) value++;
};

test.each([
  ['on the main thread', {}, {}],
  ['on workers', onWorkers(2, 2), {}],
  ['in a pull that never returns', onWorkers(2), { pull: spinning }],
])('a timer fires and its signal stops a run %s', (_, options, fields) =>
  withGraph(folder, options, async (graph) => {
    await expect(graph.run(counting(fields), { ...FOR_EVER, signal: AbortSignal.timeout(400) })).rejects.toMatchObject({
      name: 'TimeoutError',
    });
    expect((await graph.run(pagerank)).converged).toBe(true);
  }),
);

test('closing stops a run, refuses later ones, and leaves results whole', async () => {
  const graph = await open(folder, onWorkers(2));
  const [ranks, again] = await Promise.all([graph.run(pagerank), graph.run(pagerank)]);
  const endless = graph.run(counting({}), { ...FOR_EVER, onProgress: () => void graph.close() });
  await expect(endless).rejects.toThrow('closed');
  await graph.close();
  await expect(graph.run(pagerank)).rejects.toThrow('closed');
  expect([...ranks]).toEqual([...again]);
  expect(ranks.values.reduce((sum, rank) => sum + rank)).toBeCloseTo(1, 12);
});
