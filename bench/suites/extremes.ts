/** Sizes that the tests reach only with lowered limits: many string ids, and vertex state past 4 GiB. */

import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { defineProgram } from '../../dist/index.js';
import { expectSame } from '../measure.js';
import { datasetOf, mib, mosaic, type Row, type Setting, type Suite, withGraphs } from '../setting.js';

const STRING_IDS = 20_000_000;
const LANES = 72;

function convertStrings({ folder }: Setting): Row {
  const [input, out] = ['strings.txt', 'strings.tiles'].map((name) => join(folder, name));
  const id = (i: number) => `user-${i.toString(36)}-x`;
  rmSync(input, { force: true });
  for (let from = 0; from < STRING_IDS; from += 100_000) {
    const row = (i: number) => `${id(i)} ${id((i * 7919 + 1) % STRING_IDS)}\n`;
    appendFileSync(input, Array.from({ length: 100_000 }, (_, i) => row(from + i)).join(''));
  }
  const { output, seconds, peakBytes } = mosaic('convert', input, '--out', out, '--force', '--memory', '1G');
  expectSame('Vertices', JSON.parse(output).vertices, STRING_IDS);
  for (const path of [input, out]) rmSync(path, { recursive: true });
  return { job: 'convert 20 million string ids in 1G', seconds, 'peak MiB': mib(peakBytes) };
}

const sums = (width: number, firstLane: number) =>
  defineProgram({
    width,
    identity: 0,
    init: (vertex) => (vertex.order + vertex.lane + firstLane) % 100,
    pull: (value) => value,
    reduce: (a, b) => a + b,
    apply: (_, sum) => sum,
  });

/** The last lane lies furthest into the state, and must equal a run of its own. It needs about 8 GiB of memory. */
async function runWide(setting: Setting): Promise<Row> {
  return withGraphs([[await datasetOf(setting, { kind: 'grid', scale: 22 })]], async (graph) => {
    const alone = await graph.run(sums(1, LANES - 1), { iterations: 3 });
    const { values, seconds } = await graph.run(sums(LANES, 0), { iterations: 3 });
    for (const [order, sum] of alone.values.entries()) expectSame('A sum', values[(order + 1) * LANES - 1], sum);
    const job = `3 supersteps on ${((2 * values.byteLength) / 2 ** 30).toFixed(1)} GiB of vertex state`;
    return { job, seconds, 'peak MiB': undefined };
  });
}

export const extremesSuite: Suite = async function* (setting) {
  yield convertStrings(setting);
  yield await runWide(setting);
};
