/** @module-tag slow */

/** `mosaic run --mpi`, as a user starts it. */

import { mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { BIN, expectRefusal, workplaces } from '../cli/mosaic.js';
import { root } from '../support/files.js';
import { datasetOf, SHAPES } from './graphs.js';
import { MPIS } from './launchers.js';

const OWN_FLAG = `export default {
  params: { mpi: { type: 'number', default: 0 } },
  identity: 0, init: (_, run) => run.params.mpi, pull: (x) => x, reduce: (a, b) => a + b, apply: (x) => x,
};`;

const [, SCRIPT] = /^```javascript\n(.*?)^```/ms.exec(readFileSync(join(root, 'docs/cluster.md'), 'utf8'));

const place = workplaces()({ 'own.mjs': OWN_FLAG, 'rank.mjs': SCRIPT });
const { cwd } = place;
const PAGERANK = 'run pagerank --tiles edges.tiles';
const bytesOf = (name) => readFileSync(place.path(name));

await datasetOf(place.path('edges.tiles'), SHAPES.skewed);
const alone = await place.json(`${PAGERANK} --output alone.parquet`);
await place.succeed(`${PAGERANK} --output alone.csv`);
mkdirSync(place.path('node_modules'));
symlinkSync(root, place.path('node_modules/mosaic-graph'), 'junction');

describe.each(MPIS)('under $name', (mpi) => {
  test.skipIf(mpi.absent)(
    'three ranks print one report and write one file, which are those of one process',
    async () => {
      const line = [BIN, ...`${PAGERANK} --mpi --json --output`.split(' '), `${mpi.name}.parquet`];
      const { code, stdout, stderr } = await mpi.run(3, line, { cwd });
      expect(code, stderr).toBe(0);
      const { rows, supersteps, ranks } = JSON.parse(stdout);
      expect({ rows, supersteps }).toEqual({ rows: alone.rows, supersteps: alone.supersteps });
      expect(bytesOf(`${mpi.name}.parquet`)).toEqual(bytesOf('alone.parquet'));
      expect(ranks.reduce((sum, { edges }) => sum + edges, 0)).toBe(supersteps * alone.edges);
    },
  );

  test.skipIf(mpi.absent)('several algorithms make the table of one process, or are refused by name', async () => {
    const line = (list) => `run ${list} --tiles edges.tiles --labels alone.csv --sort depth --output -`;
    const onRanks = (list) => mpi.run(2, [BIN, ...line(list).split(' '), '--mpi'], { cwd });
    const [shared, refused] = [await onRanks('wcc,bfs'), await onRanks('bfs,scc')];
    expect(shared.stdout, shared.stderr).toBe((await place.succeed(line('wcc,bfs'))).stdout);
    expect(refused.stderr.match(/scc does not run with --mpi/g)).toHaveLength(1);
  });

  test.skipIf(mpi.absent)("the manual's script saves what one process finds", async () => {
    const { code, stderr } = await mpi.run(2, ['rank.mjs'], { cwd });
    expect(code, stderr).toBe(0);
    expect(bytesOf('ranks.csv')).toEqual(bytesOf('alone.csv'));
    rmSync(place.path('ranks.csv'));
  });

  test.skipIf(mpi.absent)('without --mpi, the ranks warn once that they run apart', async () => {
    const { code, stderr } = await mpi.run(2, [BIN, ...PAGERANK.split(' ')], { cwd });
    expect(code, stderr).toBe(0);
    expect(stderr.match(/has started 2 ranks, but they are running apart.* Add --mpi to share it/g)).toHaveLength(1);
  });
});

test('without an MPI library, --mpi names the packages to install', async () => {
  const outcome = await place.shell(`MOSAIC_MPI_LIBRARY=./absent.so mosaic ${PAGERANK} --mpi`);
  expectRefusal(outcome, 1, /--mpi needs the library of Open MPI or MPICH.*apt install openmpi-bin.*apt install mpich/);
});

test("a program's own parameter named mpi keeps its flag", async () => {
  const values = await place.values('run ./own.mjs --tiles edges.tiles --mpi 7');
  expect(new Set(Object.values(values))).toEqual(new Set(['7']));
});
