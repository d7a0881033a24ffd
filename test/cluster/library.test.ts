/** @module-tag slow */

/** `open(folder, { mpi: true })`: what each rank's script sees. */

import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { open, pagerank } from '../../src/index.js';
import { temporaryPaths } from '../support/files.js';
import { datasetOf, SHAPES } from './graphs.js';
import { MPIS } from './launchers.js';

const SCRIPT = fileURLToPath(new URL('library.mjs', import.meta.url));
const temporary = temporaryPaths();
const skewed = temporary('skewed');

const top = await datasetOf(skewed, SHAPES.skewed).then(async () => {
  const graph = await open(skewed);
  const result = await graph.run(pagerank, { weighted: false });
  return graph.close().then(() => result.top(3));
});

describe.each(MPIS)('under $name', (mpi) => {
  test.skipIf(mpi.absent)('every rank has the result or the error, and goes on after that', async () => {
    const out = temporary('seen');
    const { code, stderr } = await mpi.run(2, [SCRIPT, skewed, out]);
    expect(code, stderr).toBe(0);
    for (const rank of [0, 1]) {
      const seen = JSON.parse(readFileSync(`${out}.${rank}`, 'utf8'));
      // Only the blocks that have changed travel.
      expect(seen.bytes.few).toBeLessThan(seen.bytes.all / 4);
      expect(seen.shares.pulled).toBeLessThan(seen.shares.owned / 2);
      expect(seen).toMatchObject({
        ...{ rank, rankCount: 2, top, topAfterwards: top },
        thrown: { code: 'PROGRAM', message: expect.stringMatching(/^Rank \d: .*out of luck/) },
        refused: { code: 'USAGE', message: expect.stringMatching(/kcore does not run with/) },
        differing: { rank: 1, message: expect.stringMatching(/^Rank 1: It has another program than rank 0: bfs/) },
        cancelled: rank === 1 ? { name: 'AbortError' } : { rank: 1 },
      });
    }
  });
});
