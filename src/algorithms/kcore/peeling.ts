/**
 * Core numbers by peeling, with the edges on disk. All threads load what is left of the lists of the vertices that will
 * go first, as many as fit, and the main thread peels. A vertex without a list is read from its block. Once such reads
 * have cost as much as a pass, the lists are loaded afresh: by then they are shorter, and those of other vertices.
 */

import type { Context } from '../../host/algorithm.js';
import type { Scan } from '../../host/scan/definition.js';
import { COUNTERS, peelScan } from './kernels.js';

const { HEAD, TAIL, WAITING, LEFT } = COUNTERS;

const EDGES_PER_PAUSE = 1 << 20;

/** Lists are chosen by their lengths up to this, and beyond it by index. */
const LONG_LIST = 1 << 16;

type Peeling = Scan<ReturnType<typeof peelScan>>;

/** Gives the shortest lists of the vertices that are queued or left a place in `held`, and returns how many got one. */
async function placeLists(context: Context<unknown>, arrays: Peeling['arrays']): Promise<number> {
  const { cores, starts, held, queue, left, counters } = arrays;
  const groups = [queue.subarray(counters[HEAD], counters[TAIL]), left.subarray(0, counters[LEFT])];
  const eachPart = async (visit: (part: Uint32Array) => void) => {
    for (const group of groups) await context.overVertices((from, to) => visit(group.subarray(from, to)));
  };
  // First the words that the lists of each length want, and then those that they get.
  const words = new Float64Array(LONG_LIST + 1);
  await eachPart((part) => {
    for (let i = 0; i < part.length; i++) words[Math.min(cores[part[i]], LONG_LIST)] += cores[part[i]] + 1;
  });
  for (let length = 0, room = held.length - 1; length <= LONG_LIST; room -= words[length++])
    words[length] = Math.min(words[length], room);
  starts.fill(0);
  let [at, placed] = [1, 0];
  await eachPart((part) => {
    for (let i = 0; i < part.length; i++) {
      const size = cores[part[i]] + 1;
      const length = Math.min(size - 1, LONG_LIST);
      if (words[length] < size) continue;
      words[length] -= size;
      starts[part[i]] = at;
      at += size;
      placed++;
    }
  });
  return placed;
}

async function peelAll(context: Context<unknown>, { arrays, call, run }: Peeling, blockCount: number) {
  const { cores, starts, queue, left, counters } = arrays;
  let blocksRead = 0;
  const load = async (level: number) => {
    const endSuperstep = context.beginSuperstep();
    call.sift(level);
    const isWhole = (await placeLists(context, arrays)) === cores.length;
    await run('load', { args: [level], vertices: isWhole ? undefined : (v) => starts[v] > 0, silent: true });
    blocksRead = 0;
    endSuperstep('peel', cores.length - counters[HEAD]);
  };

  cores.set(arrays.degrees);
  for (let index = 0; index < left.length; index++) left[index] = index;
  counters[LEFT] = left.length;
  if (left.length > 0) await load(-1);
  for (let level = call.sift(-1); counters[LEFT] > 0; level = call.sift(level)) {
    call.enqueue(level);
    // Each load that leaves the level unfinished doubles the reads that call for the next.
    for (let blocksPerLoad = blockCount; counters[HEAD] < counters[TAIL]; ) {
      call.peel(level, EDGES_PER_PAUSE);
      if (counters[HEAD] === counters[TAIL] && counters[WAITING] > 0) {
        const vertices = queue.subarray(0, counters[WAITING]).sort();
        counters[WAITING] = 0;
        blocksRead += await run('peelBlock', { args: [level], vertices, serial: true, silent: true });
        if (blocksRead >= blocksPerLoad) {
          await load(level);
          blocksPerLoad *= 2;
        }
      }
      await context.pause({ done: counters[HEAD], total: cores.length, unit: 'vertices' });
    }
  }
  return cores;
}

/** For each vertex, its core number. */
export function findCores(context: Context<unknown>): Promise<Uint32Array> {
  const graph = context.factsOf('simple');
  return context.scan(peelScan(graph), (scan) => peelAll(context, scan, graph.blockCount));
}
