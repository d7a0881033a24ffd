/** The ranks of an MPI job on one machine: what sharing costs, how evenly it falls, and what that suggests for many machines. */

import { type Figures, type Job, medianOf, runJob, takeTurns } from '../jobs.js';
import { LAUNCHERS, type Launcher, OPEN_MPI } from '../launchers.js';
import { datasetOf, mib, ms, nameOf, type Suite, type Workload } from '../setting.js';

const jobOf = (folder: string, launcher: Launcher, count: number): Job => ({
  folder,
  options: { threads: 1 },
  launch: (rank) => launcher.commandFor(Array(count).fill(rank)),
});

const aloneOn = (folder: string): Job => ({ folder, options: { threads: 2 } });

const largestShare = ({ shares }: Figures): number => Math.max(1, ...shares);

export const ranksSuite: Suite = async function* (setting) {
  const folder = await datasetOf(setting, { kind: 'rmat', scale: setting.scale });
  const named: [string, Job][] = [['one process of two threads', aloneOn(folder)]];
  for (const launcher of LAUNCHERS)
    for (const count of [2, 3, 4]) named.push([`${count} ranks, ${launcher.name}`, jobOf(folder, launcher, count)]);
  const all = takeTurns(
    named.map(([, job]) => job),
    setting.rounds,
  );
  const [alone] = all;
  for (const [i, rounds] of all.entries()) {
    yield {
      job: named[i][0],
      'ms a superstep': ms(medianOf(rounds, ({ seconds }) => seconds)),
      '× one process': medianOf(rounds, ({ seconds }, round) => seconds / alone[round].seconds),
      'in the first half': medianOf(rounds, ({ firstSeconds }, round) => firstSeconds / alone[round].firstSeconds),
      'largest share': medianOf(rounds, largestShare),
      'at worst': Math.max(...rounds.map(largestShare)),
      'MiB on the busiest link': mib(medianOf(rounds, ({ busiestBytes }) => busiestBytes)),
    };
  }
};

export const splitSuite: Suite = async function* (setting) {
  const workload: Workload = { kind: 'grid', scale: setting.scale + 4 };
  const folder = await datasetOf(setting, workload);
  const [[whole], parts] = [1, 4].map((count) => runJob({ ...jobOf(folder, OPEN_MPI, count), iterations: 4 }).ranks);
  for (const [rank, { stateBytes }] of parts.entries())
    yield {
      [nameOf(workload)]: `rank ${rank}`,
      MiB: mib(stateBytes),
      '% of the state': (100 * stateBytes) / whole.stateBytes,
    };
};

const GBIT_BYTES = 1e9 / 8;

/**
 * A superstep takes as long as the busiest machine computes or its link carries, whichever is longer. The link's
 * two directions count as one, as they mostly take turns in the suite `network`.
 */
export const projectionSuite: Suite = async function* (setting) {
  const workloads: Workload[] = [
    { kind: 'rmat', scale: setting.scale + 2 },
    { kind: 'grid', scale: setting.scale + 4 },
  ];
  for (const workload of workloads) {
    const folder = await datasetOf(setting, workload);
    const pair = [aloneOn(folder), jobOf(folder, OPEN_MPI, 2)].map((job) => ({ ...job, iterations: 16 }));
    const [alone, shared] = takeTurns(pair, 3).map((rounds) => medianOf(rounds, ({ seconds }) => seconds));
    for (const count of [8, 32]) {
      for (const lends of [undefined, false]) {
        const options = { threads: 1, tuning: { lends } };
        const figures = runJob({ ...jobOf(folder, OPEN_MPI, count), options, iterations: 8 });
        const computing = (shared * largestShare(figures)) / count;
        const speedAt = (gbits: number) => alone / Math.max(computing, figures.busiestBytes / (gbits * GBIT_BYTES));
        yield {
          graph: nameOf(workload),
          'ms alone': ms(alone),
          'ms as 2 ranks': ms(shared),
          machines: `${count}`,
          stealing: lends === false ? 'no' : 'yes',
          'largest share': largestShare(figures),
          'MiB on the busiest link': mib(figures.busiestBytes),
          'projected × at 1 Gbit/s': speedAt(1),
          'projected × at 40 Gbit/s': speedAt(40),
        };
      }
    }
  }
};
