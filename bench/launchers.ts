/** How benchmarks and tests start ranks on this machine: Open MPI's talk over TCP on loopback, and MPICH's through shared memory. */

import { spawnSync } from 'node:child_process';

export interface Launcher {
  name: string;
  isInstalled: boolean;
  /** The command that starts one rank for each of these commands. */
  commandFor(ranks: string[][]): string[];
}

function launcher(name: string, suffix: string, banner: RegExp, variables: string, flags: string): Launcher {
  const answers = (file: string) => banner.test(spawnSync(file, ['--version'], { encoding: 'utf8' }).stdout ?? '');
  const file = [`mpirun.${suffix}`, 'mpirun'].find(answers);
  return {
    name,
    isInstalled: file !== undefined,
    commandFor(ranks) {
      if (!file) throw new Error(`This needs ${name}, which is not installed.`);
      const each = ranks.flatMap((command, rank) => [...(rank > 0 ? [':'] : []), '-np', '1', ...command]);
      return ['env', ...variables.split(' '), file, ...flags.split(' '), ...each];
    },
  };
}

export const OPEN_MPI = launcher(
  'Open MPI',
  'openmpi',
  /Open MPI/,
  'OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1',
  '--host localhost:32 --bind-to none --mca pml ob1 --mca btl self,tcp --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo',
);

export const MPICH = launcher('MPICH', 'mpich', /HYDRA/, 'UCX_TLS=self,sm', '-launcher fork -hosts 127.0.0.1');

export const LAUNCHERS = [OPEN_MPI, MPICH];
