/** Joins the MPI job, once for the process, and finds out what its ranks have to share. */

import { hostname } from 'node:os';
import { MIB } from '../base/memory.js';
import { textOf } from '../platform/text-files.js';
import { Cluster } from './cluster.js';
import { Mpi } from './mpi.js';

export interface Membership {
  cluster: Cluster;
  /** The ranks on this machine, and those of them that may use the same cores as this one. Both count this rank. */
  onMachine: number[];
  onCores: number[];
  /** How fast bytes come from the rank before this one. */
  bytesPerMs: number;
}

/** The link's speed is the best of so many tries, so that a busy core does not pass for a slow network. */
const [TRIES, TRIED_BYTES] = [4, MIB];

async function measureLink(cluster: Cluster): Promise<number> {
  const { others } = cluster;
  if (others.length === 0) return Infinity;
  const [next, previous] = [others[0], others[others.length - 1]];
  const [sent, received] = [0, 0].map(() => new Uint8Array(TRIED_BYTES));
  let bestMs = Infinity;
  for (let tried = 0; tried < TRIES; tried++) {
    let [startedAt, left] = [0, 2];
    const tag = cluster.expect(received, previous, () => {
      if (startedAt > 0) bestMs = Math.min(bestMs, performance.now() - startedAt);
      left--;
    });
    const tags = await cluster.gather('link', tag);
    // No rank sends before all have begun to listen, and none ends a try before the rank before it has begun that.
    startedAt = performance.now();
    cluster.deliver(sent, next, tags[next], () => left--);
    await cluster.until(() => left === 0);
  }
  return bestMs === Infinity ? Infinity : TRIED_BYTES / bestMs;
}

async function start(): Promise<Membership> {
  const cluster = new Cluster(await Mpi.start());
  process.on('exit', (exitCode) => cluster.leave(exitCode));
  return cluster.together(async () => {
    const own = { machine: hostname(), cores: /^Cpus_allowed:.*/m.exec(textOf('/proc/self/status'))?.[0] };
    const places = await cluster.gather('place', own);
    const onMachine = [...places.keys()].filter((rank) => places[rank].machine === own.machine);
    const onCores = onMachine.filter((rank) => places[rank].cores === own.cores);
    return { cluster, onMachine, onCores, bytesPerMs: await measureLink(cluster) };
  });
}

let joined: Promise<Membership> | undefined;

export function join(): Promise<Membership> {
  joined ??= start();
  return joined;
}
