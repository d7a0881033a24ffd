/**
 * The kernels of a GraphLab program. In compiled code the objects that `update` is given exist only while compiling; in
 * JavaScript they are those of src/coprocessor/graphlab/cursor.ts.
 *
 * `due` has two flags for each vertex. Those from the place `now` on are of this superstep, and signals go to the others.
 */

import type { NumberArray } from '../../base/arrays.js';
import type { FAULTS, Settings } from '../../coprocessor/graphlab/cursor.js';
import type { GraphLabNeighbour, GraphLabProgram, GraphLabRun, GraphLabVertex } from '../../program/graphlab.js';
import type { Run } from '../../program/program.js';
import type { ListEnv } from '../lists/definition.js';
import type { ScanItem } from '../scan/definition.js';

export interface Env extends ListEnv, Settings, Readonly<typeof FAULTS & typeof HELPERS> {
  values: NumberArray;
  nextValues: NumberArray;
  due: Uint8Array;
  broadcasts: Uint8Array;
  order: Uint32Array;
  outDegree: Uint32Array;
  inDegree: Uint32Array;
  jobOf: Uint32Array;
  jobIsDue: Uint8Array;
  dueCount: Int32Array;
  /** The aggregates of the thread's job so far, and of each job. */
  shares: Float64Array;
  jobShares: Float64Array;
  fault: Float64Array;
  CURRENT: number;
  MOST_AHEAD: number;
  aggregatorCount: number;
  firstTotals: number[];
  addShare: ((total: number, share: number) => number)[];
  run: Run;
  update: GraphLabProgram['update'];
  cursorAt(index: number, position: number, next: number): GraphLabVertex;
  runObject(): GraphLabRun;
}

function neighbourAt(k: Env, index: number, next: number): GraphLabNeighbour {
  const write = (lane: number, value: number) => {
    if (!k.mayWriteNeighbours) k.shares[k.checkIndex(0, 0, k.WRITE)] = 0;
    k.values[index * k.width + k.checkIndex(lane, k.width, k.LANE)] = value;
  };
  return {
    index,
    order: k.order[index],
    degree: k.degrees[index],
    outDegree: k.outDegree[index],
    inDegree: k.inDegree[index],
    get value() {
      return k.values[index * k.width];
    },
    set value(value) {
      write(0, value);
    },
    get: (lane) => k.values[index * k.width + k.checkIndex(lane, k.width, k.LANE)],
    set: write,
    signal: () => k.signal(k, index, next),
  };
}

/** A line of the cache stays shared among the cores as long as none writes to it. */
function signal(k: Env, index: number, next: number): void {
  if (k.due[next + index] === 0) k.due[next + index] = 1;
}

/** Where its list `isWhole`, that lies from the place `from` on. Otherwise each edge is looked up. */
function vertexAt(
  k: Env,
  isWhole: boolean,
  index: number,
  degree: number,
  position: number,
  from: number,
  next: number,
): GraphLabVertex {
  const own = k.isBuffered ? k.nextValues : k.values;
  const placeOf = (edge: number) =>
    isWhole
      ? from + k.checkIndex(edge, degree, k.EDGE)
      : k.openList(k, position + k.checkIndex(edge, degree, k.EDGE), 1);
  return {
    index,
    degree,
    order: k.order[index],
    outDegree: k.outDegree[index],
    inDegree: k.inDegree[index],
    get value() {
      return own[index * k.width];
    },
    set value(value) {
      own[index * k.width] = value;
    },
    get: (lane) => own[index * k.width + k.checkIndex(lane, k.width, k.LANE)],
    set: (lane, value) => {
      own[index * k.width + k.checkIndex(lane, k.width, k.LANE)] = value;
    },
    signal: () => k.signal(k, index, next),
    neighbour: (edge) => k.neighbourAt(k, k.listTargets[placeOf(edge)], next),
    weight: (edge) => {
      const place = placeOf(edge);
      return k.keepsWeights ? k.listWeights[place] : 1;
    },
    signalNeighbours: () => {
      if (!k.isSymmetric) k.broadcasts[index] = 1;
      else
        k.eachPiece(k, position, degree, (first, end) => {
          for (let edge = first | 0; edge < end; edge = (edge + 1) | 0) k.signal(k, k.listTargets[edge], next);
        });
    },
  };
}

function runOf(k: Env): GraphLabRun {
  const aggregate = ({ place }: { place: number }, value: number) => {
    k.shares[place] = k.addShare[place](k.shares[place], k.float(value));
  };
  return {
    vertexCount: k.run.vertexCount,
    superstep: k.run.superstep,
    source: k.run.source,
    params: k.run.params,
    aggregates: k.run.aggregates,
    aggregate: aggregate as never,
  };
}

/** The values at the ends of more edges would push one another out of the cache. */
export const MOST_AHEAD = 8192;

export const HELPERS = { neighbourAt, signal, vertexAt, runOf };

/** Updates a job's vertices that are due. It prefetches the values at the ends of at least `ahead` edges. */
export function updateJob(k: Env, job: number, now: number, ahead: number): void {
  k.unroll(k.aggregatorCount, (place) => {
    k.shares[place] = k.firstTotals[place];
  });
  const next = (k.vertexCount - now) | 0;
  const jobEnd = k.jobStarts[job + 1];
  let fetchedEnd = k.float(0);
  const updateCompiled = (index: number, position: number, degree: number) => {
    const from = degree > 0 ? k.openList(k, position, degree) : 0;
    const available = k.listReader[k.AVAILABLE];
    if (degree > 0 && position + degree > fetchedEnd) {
      const skipped = Math.max(0, fetchedEnd - position) | 0;
      const count =
        Math.min(available, jobEnd - position, Math.max(Math.min(degree, k.MOST_AHEAD), skipped + ahead)) | 0;
      k.prefetch(k, k.values, from + skipped, (from + count) | 0, (edge) => k.listTargets[edge] * k.width);
      fetchedEnd = position + count;
    }
    if (available >= degree) k.update(k.vertexAt(k, true, index, degree, position, from, next), k.runOf(k));
    else k.update(k.vertexAt(k, false, index, degree, position, from, next), k.runOf(k));
  };
  if (k.jobIsDue[job] === 1)
    k.eachList(k, job, (index, position, degree) => {
      if (k.due[now + index] === 0) return;
      k.fault[k.CURRENT] = index;
      if (k.isBuffered)
        for (let lane = 0; lane < k.width; lane++)
          k.nextValues[index * k.width + lane] = k.values[index * k.width + lane];
      if (k.compiled) updateCompiled(index, position, degree);
      else k.update(k.cursorAt(index, position, next), k.runObject());
    });
  k.jobIsDue[job] = 0;
  k.unroll(k.aggregatorCount, (place) => {
    k.jobShares[job * k.aggregatorCount + place] = k.shares[place];
  });
}

/** Over the opposite stream: signals those that have a broadcasting vertex as their neighbour. */
export function deliverBroadcasts(k: Env, block: ScanItem<Record<never, never>>, next: number): void {
  k.eachSource(block, (index, from, to) => {
    if (k.broadcasts[index] === 1) for (let edge = from; edge < to; edge++) k.signal(k, k.targets[edge], next);
  });
}

/** Ends a superstep for a range of vertices: stores what was buffered, and counts and finds the jobs of those that are due next. */
export function advance(k: Env, from: number, to: number, now: number): void {
  const { due } = k;
  const next = (k.vertexCount - now) | 0;
  let count = 0 | 0;
  for (let first = from | 0; first < to; first = (first + 16) | 0) {
    if (k.simd && first + 16 <= to && (k.flagBits(due, now + first) | k.flagBits(due, next + first)) === 0) continue;
    for (let index = first | 0; index < Math.min(to, first + 16); index = (index + 1) | 0) {
      if (k.isBuffered && due[now + index] === 1)
        for (let lane = 0; lane < k.width; lane++)
          k.values[index * k.width + lane] = k.nextValues[index * k.width + lane];
      due[now + index] = 0;
      if (due[next + index] === 0) continue;
      if (k.jobIsDue[k.jobOf[index]] === 0) k.jobIsDue[k.jobOf[index]] = 1;
      count = (count + 1) | 0;
    }
  }
  Atomics.add(k.dueCount, 0, count);
}
