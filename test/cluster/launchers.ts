/** Starts ranks under each MPI that is installed. They keep to loopback and to shared memory. */

import { spawnSync } from 'node:child_process';
import { start } from '../cli/mosaic.js';

const isInstalled = (command, name) => name.test(spawnSync(command, ['--version'], { encoding: 'utf8' }).stdout ?? '');

const KNOWN = [
  {
    name: 'Open MPI',
    command: ['mpirun.openmpi', 'mpirun'].find((command) => isInstalled(command, /Open MPI/)),
    flags:
      '--host localhost:8 --bind-to none --mca pml ob1 --mca btl self,tcp --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo',
    env: { OMPI_ALLOW_RUN_AS_ROOT: '1', OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1' },
  },
  {
    name: 'MPICH',
    command: ['mpirun.mpich', 'mpirun'].find((command) => isInstalled(command, /HYDRA/)),
    flags: '-launcher fork -hosts 127.0.0.1',
    env: { UCX_TLS: 'self,sm' },
  },
];

/** A job that outlasts this hangs. */
const JOB_MS = 100_000;

/** For `describe.each`. One that is `absent` has said so aloud. */
export const MPIS = KNOWN.map(({ name, command, flags, env }) => {
  if (!command) console.warn(`Skipping the tests under ${name}: it is not installed.`);
  /** Each of `lines` is the arguments of one rank's Node. */
  const launch = (lines, options = {}) => {
    const ranks = lines.flatMap((line, rank) => [...(rank > 0 ? [':'] : []), '-np', '1', process.execPath, ...line]);
    const all = { timeout: JOB_MS, ...options, env: { ...process.env, ...env, ...options.env } };
    return start(command, [...flags.split(' '), ...ranks], all);
  };
  return {
    name,
    absent: !command,
    launch,
    run: (count, line, options) => launch(Array(count).fill(line), options).ended,
  };
});

/** What Mosaic has printed as errors, without the launcher's own words. */
export const errorsIn = ({ stderr }) => stderr.split('\n').filter((line) => line.startsWith('mosaic:'));
