/**
 * Runs the samples in the README and in docs/, and follows their links.
 * @module-tag slow
 */

import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import * as algorithms from '../src/algorithms/index.js';
import { convert } from '../src/index.js';
import { workplaces } from './cli/mosaic.js';
import { root } from './support/files.js';
import { withGraph } from './support/graphs.js';

const workplace = workplaces();
const PAGES = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(root, page), 'utf8');

const SAMPLES = PAGES.flatMap((page) =>
  [...textOf(page).matchAll(/^```(js|ts|sh)\n(.*?)^```/gms)].map(([, language, code], i) => ({
    page,
    place: i + 1,
    language,
    code,
  })),
);

const PAIRS = [1, 2, 2, 3, 3, 1, 3, 4, 0, 1, 4, 5];
const rows = (spell) => PAIRS.map((id, i) => (i % 2 ? '' : `${spell(id, PAIRS[i + 1])}\n`)).join('');

/** A project with the package installed, and a small graph under each name that the samples use. */
async function project(code) {
  const zipped = gzipSync(rows((source, target) => `${source} ${target}`));
  const place = workplace({
    'edges.bin': Uint32Array.from(PAIRS),
    'edges.csv': rows((source, target) => `${source},${target}`),
    'edges.txt.gz': zipped,
    'soc-Slashdot0902.txt.gz': zipped,
    'routes.dat': rows((source, target) => `AA,1,P${source},2,P${target},3`),
    'ratings.csv': `userId,movieId,rating\n${rows((source, target) => `${source},${target},4`)}`,
    'today.csv': '5,6\n',
    'gone.csv': '4,5\n',
    'payments.csv': `from,to,amount,date\n${rows((source, target) => `${source},${target},200,2024-03-0${target}`)}`,
    'pipes.csv': 'from,to,weight\nreservoir,town,5\n',
  });
  mkdirSync(place.path('node_modules'));
  symlinkSync(root, place.path('node_modules/mosaic-graph'), 'junction');
  symlinkSync(join(root, 'examples'), place.path('examples'), 'junction');
  if (!/convert[( ]'?edges\.(?!tiles)/.test(code)) await convert(place.path('edges.bin'));
  return place;
}

test.each(SAMPLES.filter(({ language }) => language !== 'sh'))('sample $place of $page runs', async ({ code }) => {
  const place = await project(code);
  writeFileSync(place.path('sample.mjs'), code);
  expect(await place.node('sample.mjs')).toMatchObject({ code: 0, stderr: '' });
});

/** The commands of a sample that are Mosaic's own, on a small graph. */
function commandsOf(code) {
  const lines = code.replaceAll('npm ci && npx ', '').replaceAll('npx ', '').split('\n');
  return lines
    .filter((line) => line.startsWith('mosaic '))
    .join('\n')
    .replace(/--scale \d+/g, '--scale 8');
}

test.each(SAMPLES.filter(({ language, code }) => language === 'sh' && commandsOf(code)))(
  'the commands of sample $place of $page work',
  async ({ code }) => {
    const { code: exitCode, stderr } = await (await project(code)).shell(`set -eo pipefail\n${commandsOf(code)}`);
    expect(exitCode, stderr).toBe(0);
  },
);

test('the algorithm that the architecture adds works', async () => {
  const [, code] = /^```typescript\n(.*?)^```/ms.exec(textOf('docs/architecture.md'));
  const place = await project(code);
  writeFileSync(place.path('added.ts'), code.replace(/'\.\.\/(.*)\.js'/g, `'${pathToFileURL(root)}/src/$1.ts'`));
  const { neighbourDegree } = await import(place.path('added.ts'));
  const result = await withGraph(place.path('edges.tiles'), {}, (graph) => graph.run(neighbourDegree));
  expect([...result.values]).toEqual([3, 2, 3, 7 / 3, 2, 2]);
  expect(result.kernel).toBe('wasm');
  expect(result.summary(1).table.rows).toEqual([[0, 3]]);
});

test.each(['README.md', 'docs/algorithms.md'])('%s names every algorithm', (page) => {
  const words = textOf(page).split(/[^\w-]/);
  expect(Object.values(algorithms).filter(({ name }) => !words.includes(name))).toEqual([]);
});

const anchorsOf = (page) =>
  [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  for (const [link, file, anchor] of textOf(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)) {
    const target = file ? join(dirname(page), file) : page;
    expect(existsSync(join(root, target)), link).toBe(true);
    if (anchor) expect(anchorsOf(target), link).toContain(anchor);
  }
});

test.each(['docs/architecture.md', 'docs/kernels.md'])('the files that %s names exist', (page) => {
  const paths = [...textOf(page).matchAll(/`([\w-]+\/[\w/-]*(?:\.\w+)?)`/g)].map(([, path]) => path);
  const exists = (path) => ['.', 'src', 'src/algorithms'].some((folder) => existsSync(join(root, folder, path)));
  expect(paths.filter((path) => !exists(path) && !path.includes('neighbour-degree'))).toEqual([]);
  expect(paths.length).toBeGreaterThan(5);
});
