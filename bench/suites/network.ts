/** Two ranks in network namespaces of their own, over TCP on a limited link, one of them slowed. It needs root and iproute2. */

import { spawn } from 'node:child_process';
import { type Job, medianOf, runJob, takeTurns } from '../jobs.js';
import { MPICH } from '../launchers.js';
import { execute } from '../measure.js';
import { datasetOf, mib, ms, type Suite } from '../setting.js';

const HOSTS = [0, 1].map((rank) => `mosaic-${process.pid}-${rank}`);

/** Each takes as much of the slowed rank's core as the rank does. */
const RIVALS = 3;

const run = (line: string) => execute(line.split(' '));

function link(): void {
  for (const host of HOSTS) run(`ip netns add ${host}`);
  run(`ip link add link0 netns ${HOSTS[0]} type veth peer name link0 netns ${HOSTS[1]}`);
  for (const [rank, host] of HOSTS.entries()) {
    run(`ip -n ${host} address add 10.0.0.${rank + 1}/24 dev link0`);
    for (const device of ['lo', 'link0']) run(`ip -n ${host} link set ${device} up`);
  }
  // UCX passes over a device until the kernel has noticed its carrier.
  run('sleep 2');
}

function limit(gbits: number): void {
  for (const host of HOSTS)
    run(`tc -n ${host} qdisc replace dev link0 root tbf rate ${gbits}gbit burst 256k latency 20ms`);
}

/** Each rank has a core of its own. */
const launch = (command: string[]) =>
  MPICH.commandFor(
    HOSTS.map((host, rank) => [
      ...`ip netns exec ${host} taskset -c ${rank} env UCX_TLS=self,tcp UCX_NET_DEVICES=link0 MPIR_CVAR_NOLOCAL=1`.split(
        ' ',
      ),
      ...command,
    ]),
  );

function runSlowed(job: Job, rivalCount: number) {
  const spin = ['-c', '0', 'sh', '-c', 'while :; do :; done'];
  const rivals = Array.from({ length: rivalCount }, () => spawn('taskset', spin));
  try {
    return runJob(job);
  } finally {
    for (const rival of rivals) rival.kill();
  }
}

export const networkSuite: Suite = async function* (setting) {
  const folder = await datasetOf(setting, { kind: 'rmat', scale: setting.scale });
  const jobs = [undefined, false].map((lends) => ({
    folder,
    options: { threads: 1, tuning: { lends } },
    launch,
    iterations: 24,
  }));
  try {
    link();
    for (const gbits of [1, 10]) {
      limit(gbits);
      for (const rivalCount of [0, RIVALS]) {
        const [stealing, apart] = takeTurns(jobs, 3, (job) => runSlowed(job, rivalCount));
        yield {
          'Gbit/s': `${gbits}`,
          'rank 0': rivalCount > 0 ? `on 1/${rivalCount + 1} of a core` : 'on a whole core',
          'ms a superstep': ms(medianOf(stealing, ({ seconds }) => seconds)),
          'without stealing': ms(medianOf(apart, ({ seconds }) => seconds)),
          "rank 0's % of the edges": medianOf(stealing, ({ shares }) => 50 * shares[0]),
          'without stealing, %': medianOf(apart, ({ shares }) => 50 * shares[0]),
          'MiB on the link': mib(medianOf(stealing, ({ busiestBytes }) => busiestBytes)),
        };
      }
    }
  } finally {
    execute(['sh', '-c', `${HOSTS.map((host) => `ip netns delete ${host}`).join('; ')}; true`]);
  }
};
