/** The 24 validation cases of LDBC Graphalytics. */

import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { lacksShared, shared } from '../support/files.js';
import { workplaces } from './mosaic.js';

const workplace = workplaces();

const exactly = (found, wanted) => found === (wanted === '9223372036854775807' ? 'Infinity' : wanted);
const relatively = (found, wanted) =>
  wanted === 'Infinity' ? found === wanted : Math.abs(found - wanted) <= 1e-4 * wanted;
const absolutely = (found, wanted) => Math.abs(found - wanted) <= 1e-6;

/** The benchmark's name for each, the comparison, and a flag with its value in each of the four cases. */
const ALGORITHMS = {
  bfs: ['bfs', exactly, '--source', [1, 1, 1, 2]],
  pagerank: ['pr', relatively, '--iterations', [14, 26, 2, 2]],
  wcc: ['wcc', exactly],
  cdlp: ['cdlp', exactly, '--iterations', [5, 5, 2, 2]],
  lcc: ['lcc', absolutely],
  sssp: ['sssp', relatively, '--source', [1, 1, 1, 2]],
};

const CASES = Object.entries(ALGORITHMS).flatMap(([algorithm, [name, agrees, flag, settings]]) =>
  [`${name}/dir`, `${name}/undir`, 'example/example-directed', 'example/example-undirected'].map((stem, at) => {
    const example = stem.startsWith('example');
    const layout =
      algorithm !== 'sssp' ? ['--format', 'adjacency'] : [stem.includes('undir') ? '--undirected' : '--directed'];
    return {
      algorithm,
      input: algorithm === 'sssp' ? `${stem}${example ? '' : '-input'}.e` : `${stem}-input`,
      flags: [...layout, ...(flag ? [flag, String(settings[at])] : [])],
      output: `${stem}-${example ? name.toUpperCase() : 'output'}`,
      agrees,
    };
  }),
);

describe.skipIf(lacksShared()).concurrent('Graphalytics', () => {
  test.each(CASES)('$algorithm on $input', async ({ algorithm, input, flags, output, agrees }) => {
    const found = await workplace().values(`run ${algorithm} --scratch .`, shared('graphalytics', input), ...flags);
    const rows = readFileSync(shared('graphalytics', output), 'utf8').trim().split('\n');
    const wanted = Object.fromEntries(rows.map((row) => row.trim().split(' ')));
    expect(Object.keys(found).sort()).toEqual(Object.keys(wanted).sort());
    expect(Object.entries(wanted).filter(([id, value]) => !agrees(found[id], value))).toEqual([]);
  });
});
