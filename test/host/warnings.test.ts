/** No option and no column of weights is dropped in silence, and none that is used is warned of. */

import { once } from 'node:events';
import { expect, test } from 'vitest';
import * as algorithms from '../../src/algorithms/index.js';
import { defineAlgorithm, open } from '../../src/index.js';
import { PIPES, workplaces } from '../cli/mosaic.js';
import { withGraph } from '../support/graphs.js';
import { runners } from '../support/outcomes.js';

const { bp, cdlp, conductance, pagerank, sssp, triangles } = algorithms;
const { dataset, fresh } = runners();
const workplace = workplaces();

const EDGES = [
  [1, 2, 5],
  [2, 3, 1],
  [3, 1, 2],
  [3, 4, 9],
];
const weighted = await dataset(EDGES);
const ratings = await dataset([[1, 2, 5]]);
const plain = await dataset(EDGES.map((edge) => edge.slice(0, 2)));

async function warningsOf(work, folder = plain, options = {}) {
  const warnings = [];
  const onNotice = (message) => /^No (sets|priors)|its cap/.test(message) || warnings.push(message);
  await withGraph(folder, { ...options, onNotice }, (graph) => work(graph, onNotice));
  return warnings;
}

const only = (pattern) => [expect.stringMatching(pattern)];

const NO_TRAVERSALS =
  'als betweenness bp cdlp coloring conductance degree eigenvector fastrp harmonic hits kcore lcc leiden mis msf pagerank scc spmv triangles wcc';
const NO_MAIN_PHASE = 'betweenness coloring conductance degree fastrp harmonic kcore lcc msf scc triangles';

test.each([
  [{}, ''],
  [{ source: 1 }, NO_TRAVERSALS],
  [{ iterations: 2 }, NO_MAIN_PHASE],
  [{ synchronous: true }, NO_TRAVERSALS],
  [{ checkpoint: '' }, `${NO_MAIN_PHASE} wcc`],
])('just the algorithms that ignore %j say so', async (options, ignoring) => {
  const [key] = Object.keys(options);
  const warned = [];
  for (const [name, algorithm] of Object.entries(algorithms)) {
    const given = key === 'checkpoint' ? { checkpoint: fresh('state') } : options;
    const onNotice = (message) => /^No (sets|priors)|its cap/.test(message) || warned.push([name, message]);
    await withGraph(name === 'als' ? ratings : plain, {}, (graph) => graph.run(algorithm, { ...given, onNotice }));
  }
  expect(
    warned
      .map(([name]) => name)
      .sort()
      .join(' '),
  ).toBe(ignoring);
  for (const [, message] of warned) expect(message).toContain(`"${key}" has no effect`);
});

test.each([
  ['pagerank on weights', pagerank, {}, weighted, only(/weights, which pagerank ignores.*weighted: true/)],
  ['conductance on weights', conductance, {}, weighted, only(/weights, which conductance ignores/)],
  ['cdlp on weights', cdlp, {}, weighted, only(/weights, which cdlp ignores/)],
  ['weights that are used', pagerank, { weighted: true }, weighted, []],
  ['weights that are declined', pagerank, { weighted: false }, weighted, []],
  ['distances', sssp, {}, weighted, []],
  ['weighted without weights', pagerank, { weighted: true }, plain, only(/"weighted" has no effect/)],
  ['the same for conductance', conductance, { weighted: true }, plain, only(/"weighted" has no effect/)],
  ['a tolerance with iterations', bp, { tolerance: 0.1, iterations: 9 }, plain, only(/"tolerance" does not end/)],
  ['samples of an exact count', triangles, { samples: 8 }, plain, only(/"samples" has no effect/)],
  ['samples of an estimate', triangles, { samples: 8, approximate: true }, plain, []],
])('%s', async (_, algorithm, options, folder, expected) => {
  expect(await warningsOf((graph) => graph.run(algorithm, options), folder)).toEqual(expected);
});

test("a user's algorithm heeds iterations by reading them", async () => {
  const reading = (read) =>
    defineAlgorithm({
      name: 'mine',
      needs: () => ({ bytesPerVertex: 8 }),
      run: async (context) => ({ columns: [{ name: 'x', values: context.allocate('f64').fill(read(context)) }] }),
    });
  const warningsWith = (read) => warningsOf((graph) => graph.run(reading(read), { iterations: 2 }));
  expect(await warningsWith(({ iterations }) => iterations)).toEqual([]);
  expect(await warningsWith(() => 1)).toEqual(only(/"iterations" has no effect on mine/));
});

test.each([
  [{ memroy: '1G' }, /no option "memroy".*"memory"/],
  [{ dedup: true }, /"dedupe" to convert/],
  [{ directed: false }, /"undirected" to convert/],
  [{ signal: AbortSignal.abort() }, /"signal".*graph.run/],
])('open warns of %j', async (options, warning) => {
  expect(await warningsOf(() => {}, plain, options)).toEqual(only(warning));
});

test('with nobody listening, a warning is one of the process', async () => {
  const warned = once(process, 'warning');
  const graph = await open(weighted);
  await graph.run(pagerank);
  await graph.close();
  expect((await warned)[0]).toMatchObject({ name: 'MosaicWarning', message: expect.stringContaining('has weights') });
});

test('save warns of what it has no use for', async () => {
  const warnings = await warningsOf(async (graph, onNotice) => {
    const result = await graph.run(pagerank);
    await result.save(fresh('a.csv'), { formulaGuard: false, onNotice });
    await result.save(fresh('a.tsv'), { formulaGuard: true, top: 3, onNotice });
  });
  expect(warnings).toEqual([...only(/only a .csv file/), ...only(/no option "top"/)]);
});

test('the command warns of flags that it has no use for', async () => {
  const { succeed } = workplace({ 'pipes.csv': PIPES });
  const { stderr } = await succeed('run scc pipes.csv --top 2 --output a.tsv --no-formula-guard --iterations 2');
  for (const flag of ['--top', '--no-formula-guard', '--iterations']) expect(stderr).toContain(`${flag} has no effect`);
  const heeded = await succeed('run pagerank pipes.csv --no-weighted --top 2 --output a.csv --no-formula-guard --json');
  expect(heeded.stderr).toBe('');
});
