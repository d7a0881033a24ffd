/** What a launcher such as `mpirun` has told this process. Reading it loads no MPI. */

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
