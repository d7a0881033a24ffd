/** @module-tag slow */

/** A job that has lost a rank goes on from its checkpoint under any number of ranks, to the bits of one process. */

import { beforeAll, describe, expect, test } from 'vitest';
import { start } from '../cli/mosaic.js';
import { temporaryPaths } from '../support/files.js';
import { randomFrom } from '../support/random.js';
import { datasetOf, SHAPES } from './graphs.js';
import { bitsIn, findingsOf, lineOf } from './jobs.js';
import { MPIS } from './launchers.js';

const temporary = temporaryPaths();

/** One for each kind of state that a checkpoint holds, with the last superstep that it may be killed after. */
const CASES = {
  'pagerank, which extrapolates': 14,
  'whole vectors, and state on edges': 4,
  sssp: 5,
  'gossip, none': 4,
  spreading: 5,
};

const [folder, expected] = [temporary('graph'), {}];

beforeAll(async () => {
  if (MPIS.every(({ absent }) => absent)) return;
  await datasetOf(folder, { ...SHAPES.skewed, edges: 12_000 });
  const runs = Object.keys(CASES).map((name) => ({ name }));
  const [found] = await findingsOf([{ folder, runs }], temporary('alone'));
  for (const bits of bitsIn(found)) expected[bits.name] = bits;
});

describe.each(MPIS)('under $name', (mpi) => {
  const random = randomFrom(1000 * mpi.name.length);
  const below = (count) => Math.floor(random() * count);
  const open = { tuning: { lends: true, bufferedMessages: 500 } };
  /** Each count of ranks kills once and resumes once. 0 stands for a process without MPI. */
  const first = below(5);
  const plans = Object.entries(CASES).map(([name, last], i) => {
    const [before, after] = [(first + i) % 5, (first + i + 2) % 5];
    return [name, before, after, { rank: below(before), superstep: 3 + below(last - 2) }];
  });

  test.skipIf(mpi.absent).each(plans)('%s goes from %i ranks to %i, after killing %j', async (name, ...plan) => {
    const [before, after, victim] = plan;
    const run = { name, checkpoint: temporary('checkpoint'), checkpointEvery: 1 };
    const line = lineOf([{ folder, open, runs: [{ ...run, victim }] }], temporary('killed'), before > 0);
    const killed = await (before > 0 ? mpi.run(before, line) : start(process.execPath, line).ended);
    expect(killed.code).not.toBe(0);

    const resumed = [{ folder, open, runs: [{ ...run, resume: true }] }];
    for (const [found] of await findingsOf(resumed, temporary('resumed'), after > 0 && mpi, after || 1)) {
      expect(found.bits).toEqual(expected[name]);
      expect(found.firstSuperstep).toBeGreaterThanOrEqual(victim.superstep - 1);
    }
  });
});
