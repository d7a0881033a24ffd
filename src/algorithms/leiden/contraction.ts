/** Makes the next level of Leiden, in which each cluster is one vertex. */

import type { Context } from '../../host/algorithm.js';
import { accumulate, listVertices, sortByKey } from '../../host/lists/sort.js';
import type { ListStore } from '../../host/lists/store.js';
import { NONE, PLACES } from './definition.js';
import type { LeidenScan } from './scan.js';

const { COUNT, NEXT, OUT, OUT_START, OUT_END, OUT_FILE, OUT_CHUNK } = PLACES;

const EDGES_PER_PAUSE = 1 << 22;

/** Numbers the clusters in the order of the vertices that name them, whose batches they get. */
async function numberClusters(context: Context<unknown>, { arrays }: LeidenScan, count: number): Promise<number> {
  const { clusters, nextLengths: numbers, batches } = arrays;
  let clusterCount = 0;
  await context.inRanges(count, (from, to) => {
    for (let vertex = from; vertex < to; vertex++) {
      if (clusters[vertex] !== vertex) continue;
      batches[clusterCount] = batches[vertex];
      numbers[vertex] = clusterCount++;
    }
  });
  await context.inRanges(count, (from, to) => {
    for (let vertex = from; vertex < to; vertex++) clusters[vertex] = numbers[clusters[vertex]];
  });
  return clusterCount;
}

/** Leaves in `totals` the sum of each cluster's `numbers`. */
function sumByCluster(
  context: Context<unknown>,
  scan: LeidenScan,
  numbers: ArrayLike<number>,
  count: number,
  at: number,
) {
  const { totals, clusters } = scan.arrays;
  totals.fill(0, 0, count + 1);
  return context.inRanges(count, (from, to) => {
    for (let vertex = from; vertex < to; vertex++) totals[at + clusters[vertex]] += numbers[vertex];
  });
}

/** Writes the clusters' lists. Where the old ones take several windows, the new ones go to disk. */
async function mergeLists(context: Context<unknown>, scan: LeidenScan, lists: ListStore, members: Uint32Array) {
  const { output } = scan.arrays;
  const { free, outputAt, shape } = lists;
  let onDisk = false;
  await lists.eachWindow(members, async (low, high, isOnly) => {
    if (low === 0) {
      onDisk = !isOnly;
      output[NEXT] = output[OUT_CHUNK] = 0;
      output[OUT] = output[OUT_START] = isOnly ? free.at : outputAt;
      output[OUT_END] = isOnly ? -1 : outputAt + shape.bufferEdges;
      output[OUT_FILE] = free.file;
    }
    for (const step of ['relabelPart', 'mergePart'] as const)
      await scan.share(step, 0, Math.ceil((high - low) / shape.jobWork), { args: [shape.jobWork] });
    for (let done = 0; done === 0 || done < high - low; done += EDGES_PER_PAUSE) {
      scan.call.gather(Math.min(high - low, done + EDGES_PER_PAUSE));
      await context.pause();
    }
  });
  const unsaved = output[OUT] - output[OUT_START];
  if (onDisk) scan.call.saveEdges(free.file, 1, output[OUT_CHUNK], unsaved, outputAt);
  return { onDisk, edgeCount: output[OUT_CHUNK] * shape.chunkEdges + unsaved };
}

/** Each cluster starts in its vertices' community, which is named by its first cluster. */
async function carryCommunities(
  context: Context<unknown>,
  { arrays }: LeidenScan,
  count: number,
  clusterCount: number,
) {
  const { communities, clusters, choices: former, giantUsed: firsts } = arrays;
  firsts.fill(NONE, 0, count);
  await context.inRanges(count, (from, to) => {
    for (let vertex = from; vertex < to; vertex++) former[clusters[vertex]] = communities[vertex];
  });
  await context.inRanges(clusterCount, (from, to) => {
    for (let cluster = from; cluster < to; cluster++) {
      if (firsts[former[cluster]] === NONE) firsts[former[cluster]] = cluster;
      communities[cluster] = firsts[former[cluster]];
    }
  });
}

export async function contract(context: Context<unknown>, scan: LeidenScan, lists: ListStore): Promise<void> {
  const { settings, sequence, clusters, lengths, nextLengths, totals, volumes, names, batches, choices } = scan.arrays;
  const count = settings[COUNT];
  const clusterCount = await numberClusters(context, scan, count);
  const members = choices.subarray(0, count);
  await sortByKey(context, sequence.subarray(0, count), clusters, nextLengths.subarray(0, clusterCount), members);
  await sumByCluster(context, scan, lengths, count, 1);
  accumulate(totals.subarray(0, clusterCount + 1));
  nextLengths.fill(0, 0, clusterCount);
  settings[COUNT] = clusterCount;
  const { edgeCount, onDisk } = await mergeLists(context, scan, lists, members);

  await sumByCluster(context, scan, volumes, count, 0);
  await carryCommunities(context, scan, count, clusterCount);
  await context.overVertices((from, to) => {
    for (let index = from; index < to; index++) names[index] = clusters[names[index]];
  });
  volumes.set(totals.subarray(0, clusterCount));
  lengths.set(nextLengths.subarray(0, clusterCount));
  const order = choices.subarray(0, clusterCount);
  await listVertices(context, order);
  await lists.adopt(edgeCount, onDisk);
  await lists.setSequence(order, { of: batches, exact: true });
}
