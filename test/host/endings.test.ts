/** Each way that a run can end early, and what it leaves behind. */

import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { defineProgram, open, pagerank } from '../../src/index.js';
import { root, temporaryPaths } from '../support/files.js';
import { edgeLists, onWorkers, seeded, tinyDataset, withGraph } from '../support/graphs.js';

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

function script(body) {
  const text = `import { readdirSync } from 'node:fs';
    import { open, pagerank } from '${pathToFileURL(`${root}/dist/index.js`)}';
    const folder = ${JSON.stringify(folder)}; ${body}`;
  return execFileSync(process.execPath, ['--input-type=module', '-e', text], { encoding: 'utf8', timeout: 60_000 });
}

test('closing while workers are still loading does not bring the process down', () => {
  const output = script(`
    for (let wait = 0; wait < 400; wait += 25) {
      const graph = await open(folder, { threads: 3, tuning: { hostWorks: true } });
      await graph.run(pagerank, { iterations: 1 });
      await new Promise((resolve) => setTimeout(resolve, wait));
      await graph.close();
    }
    console.log('done');`);
  expect(output).toBe('done\n');
});

test('a graph that is never closed does not keep the process alive', () => {
  expect(script(`console.log((await (await open(folder, { threads: 3 })).run(pagerank)).converged);`)).toBe('true\n');
});

test.skipIf(!existsSync('/proc/self/task'))('close leaves no thread or file open', () => {
  const output = script(`
    const counts = () => ['task', 'fd'].map((name) => readdirSync('/proc/self/' + name).length).join();
    const use = async () => {
      const graph = await open(folder, { threads: 3, directIo: true, tuning: { hostWorks: false } });
      await graph.run(pagerank);
      const during = counts();
      await graph.close();
      return during;
    };
    await use();
    console.log(JSON.stringify([counts(), await use(), counts()]));`);
  const [before, during, after] = JSON.parse(output);
  expect(during).not.toBe(before);
  expect(after).toBe(before);
  expect(readdirSync(`${folder}/..`)).toEqual(['g.tiles']);
});
