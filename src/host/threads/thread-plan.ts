/** How many threads a run has, and what each does. */

import { hasWorkerFiles } from '../../base/workers.js';
import type { QueuePlan } from '../../coprocessor/job-queue.js';
import { numaNodes, usableCores } from '../../platform/machine.js';
import type { OpenOptions } from '../options.js';

/** With fewer edges, a run ends before a worker could start. */
const TINY_EDGES = 1 << 21;

/** With more cores, reducing fills the main thread. */
const FEW_CORES = 4;

/** Where tiles have few edges for each target, reducing is up to a third of a superstep. */
const PROCESSORS_PER_REDUCER = 3;

export interface ThreadPlan extends QueuePlan {
  /** Whether the main thread is edge processor 0. */
  hostWorks: boolean;
}

const coresOf = ({ cores }: OpenOptions): number => cores ?? usableCores();

export const wantsWorkers = ({ threads, reducers }: OpenOptions, edgeCount: number): boolean =>
  threads !== undefined || reducers !== undefined || edgeCount >= TINY_EDGES;

/** The edge processors that a run would like; null where it starts no workers, as on a tiny graph. */
export function wantedProcessors(options: OpenOptions, edgeCount: number): number | null {
  if (!wantsWorkers(options, edgeCount) || !hasWorkerFiles()) return null;
  const cores = coresOf(options);
  return options.threads ?? cores - Number(cores > FEW_CORES);
}

export const nodesOf = ({ tuning }: OpenOptions) => tuning?.numaNodes ?? numaNodes();

/** Each NUMA node gets the same number. */
function defaultReducers(options: OpenOptions, processors: number): number {
  if (processors <= FEW_CORES) return 1;
  const nodeCount = Math.max(1, nodesOf(options).length);
  return Math.min(processors, Math.ceil(processors / PROCESSORS_PER_REDUCER / nodeCount) * nodeCount);
}

/**
 * Where the edge processors take all the cores, the main thread stands in for one between its reductions. It does so only
 * where `hostMayWork`, as a user's JavaScript might block it or end it. Among more threads than cores it does not, as it
 * would then hold up all the others whenever it lost its core in the middle of a job.
 */
export function planThreads(options: OpenOptions, processors: number | null, hostMayWork: boolean): ThreadPlan {
  if (processors === null) return { processorCount: 1, reducerCount: 1, slotCount: 1, spins: false, hostWorks: true };
  const cores = coresOf(options);
  const fillsCores = processors >= cores && processors <= Math.max(cores, FEW_CORES);
  const hostWorks = hostMayWork && (options.tuning?.hostWorks ?? fillsCores);
  const counts = {
    processorCount: processors,
    reducerCount: options.reducers ?? defaultReducers(options, processors),
    hostWorks,
  };
  const threadCount = 1 + workerCount(counts);
  return {
    ...counts,
    slotCount: threadCount === 1 ? 1 : 2 ** Math.ceil(Math.log2(3 * processors)),
    spins: threadCount <= cores,
  };
}

/** A worker is an edge processor, a global reducer, or as a rule both: then no core waits for work of one kind. */
export const workerCount = (plan: Pick<ThreadPlan, 'processorCount' | 'reducerCount' | 'hostWorks'>): number =>
  Math.max(plan.processorCount - Number(plan.hostWorks), plan.reducerCount - 1);
