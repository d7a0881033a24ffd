/** What a launcher such as `mpirun` has told this process. Reading it loads no MPI. */

import { fstatSync, writeSync } from 'node:fs';

export interface Launch {
  rank: number;
  size: number;
  /** The MPI that the launcher belongs to, where that is known. */
  kind?: 'Open MPI' | 'MPICH';
}

/** The variables with the rank and the size: of Open MPI's `mpirun`, of MPICH's, and of Slurm's `srun`. */
const VARIABLES = [
  ['OMPI_COMM_WORLD_RANK', 'OMPI_COMM_WORLD_SIZE', 'Open MPI'],
  ['PMI_RANK', 'PMI_SIZE', 'MPICH'],
  ['SLURM_PROCID', 'SLURM_STEP_NUM_TASKS', undefined],
] as const;

/** Undefined where the process was started on its own. */
export function launch(env = process.env): Launch | undefined {
  const found = VARIABLES.find(([rank, size]) => env[rank] !== undefined && env[size] !== undefined);
  return found && { rank: Number(env[found[0]]), size: Number(env[found[1]]), kind: found[2] };
}

/**
 * For a rank that exits as it could not start MPI. MPICH's launcher would leave the others waiting for it, so this asks for the
 * job's end in the words of `MPI_Abort`, on the socket that the launcher has given the process.
 */
export function abortJob(exitCode: number): void {
  try {
    const fd = Number(process.env.PMI_FD);
    if (fstatSync(fd).isSocket()) writeSync(fd, `cmd=abort exitcode=${exitCode || 1}\n`);
  } catch {
    // Other launchers see the exit, and end the job themselves.
  }
}
