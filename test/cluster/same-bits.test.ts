/** @module-tag slow */

/** Any number of ranks gives the bits of one process, and gives them to every rank. */

import { beforeAll, describe, expect, test } from 'vitest';
import { temporaryPaths } from '../support/files.js';
import { datasetOf, SHAPES } from './graphs.js';
import { bitsIn, findingsOf } from './jobs.js';
import { MPIS } from './launchers.js';

const temporary = temporaryPaths();
const [graphs, expected] = [{}, {}];

beforeAll(async () => {
  if (MPIS.every(({ absent }) => absent)) return;
  for (const [name, shape] of Object.entries(SHAPES)) {
    const runs = shape.negative ? [{ name: 'sssp' }, { name: 'sssp to a target' }] : undefined;
    graphs[name] = { folder: await datasetOf(temporary(name), shape), runs };
    expected[name] = bitsIn((await findingsOf([graphs[name]], temporary('alone')))[0]);
  }
});

const LENDING = { tuning: { lends: true } };
const SHORT = { tuning: { lends: true, frames: 1, bufferedMessages: 40, cacheBytes: 20_000, prefetch: true } };
const THREADED = { threads: 2, reducers: 2, tuning: { lends: true, frames: 30 } };

describe.each(MPIS)('under $name', (mpi) => {
  test.skipIf(mpi.absent).each([
    [1, 'of their own', { local: {}, negative: {} }],
    [2, 'with threads', { skewed: THREADED, negative: LENDING }],
    [3, 'that are short of memory', { local: SHORT, negative: SHORT }],
    [4, 'on hubs, and on one block', { skewed: {}, tiny: LENDING }],
  ])('%i ranks %s', async (count, _, settings) => {
    const opened = Object.entries(settings).map(([name, open]) => ({ ...graphs[name], open }));
    const byRank = await findingsOf(opened, temporary('ranks'), mpi, count);
    for (const found of byRank) expect(bitsIn(found)).toEqual(Object.keys(settings).flatMap((name) => expected[name]));
    for (const { ranks } of byRank[0]) expect(ranks).toHaveLength(count);
  });
});
