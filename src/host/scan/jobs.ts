/** Cuts a run of a scan into jobs, over the adjacency stream or over tiles. */

import { ADJACENCY_JOB, FROM, IN_SUBSET, KIND, PASS, TO } from '../../coprocessor/jobs.js';
import type { AdjacencyStream } from '../../tiles/adjacency.js';
import { firstNotBefore } from '../../tiles/search.js';
import type { Dispatcher, Jobs } from '../threads/dispatcher.js';
import { hasActiveSender, type TileScan } from '../tile-scan/tile-scan.js';
import type { ScanOptions, Subset } from './definition.js';

/** The jobs of one run. */
export interface ScanJobs {
  /** For each, the range of its sources and its edges. */
  list: { from: number; to: number; edgeCount: number }[];
  /** `more` has what the scan adds to each. */
  perform(dispatcher: Dispatcher, more: Omit<Jobs, 'count'>): Promise<void>;
}

/** Returns a function that finds the subset's first vertex from an index on, or else `vertexCount`. */
function finderOf(subset: Subset, vertexCount: number): (index: number) => number {
  if (typeof subset === 'function') {
    return (index) => {
      let at = index;
      while (at < vertexCount && !subset(at)) at++;
      return at;
    };
  }
  if ('from' in subset)
    return (index) => (Math.max(index, subset.from) < subset.to ? Math.max(index, subset.from) : vertexCount);
  return (index) => subset[firstNotBefore(subset.length, (at) => subset[at] < index)] ?? vertexCount;
}

/** It sets the `marks` of the vertices of those blocks that it lists. No others are read. */
export function adjacencyJobs(stream: AdjacencyStream, marks: Uint8Array, options: ScanOptions<never>): ScanJobs {
  const { vertices, splitsHubs } = options;
  const { firstSource, sourceCount, edgeCount } = stream;
  const isWhole = !vertices || ('from' in vertices && vertices.from === 0 && vertices.to === marks.length);
  const next = isWhole ? (index: number) => index : finderOf(vertices, marks.length);
  const list: (ScanJobs['list'][number] & { firstBlock: number; endBlock: number })[] = [];
  for (let vertex = next(0); vertex < marks.length; ) {
    let block = stream.blockOf(vertex);
    const [from, to] = [firstSource[block], firstSource[block] + sourceCount[block]];
    for (const hub = block; firstSource[block] === from; block++) {
      if (splitsHubs || block === hub) list.push({ from, to, edgeCount: 0, firstBlock: block, endBlock: block });
      list[list.length - 1].edgeCount += edgeCount[block];
      list[list.length - 1].endBlock++;
    }
    if (isWhole) vertex = to;
    else for (marks.fill(0, from, to); vertex < to; vertex = next(vertex + 1)) marks[vertex] = 1;
  }
  return {
    list,
    perform: (dispatcher, more) =>
      dispatcher.perform({
        ...more,
        count: list.length,
        describe(i, job) {
          job[KIND] = ADJACENCY_JOB;
          job[FROM] = list[i].firstBlock;
          job[TO] = list[i].endBlock;
          job[PASS] = Number(options.opposite ?? false);
          job[IN_SUBSET] = Number(!isWhole);
          more.describe(i, job);
        },
      }),
  };
}

/** A subset is looked at in chunks of 2 to this power. */
const CHUNK_SHIFT = 12;

export function tileJobs(tiles: TileScan, vertexCount: number, options: ScanOptions<never>): ScanJobs {
  const { vertices } = options;
  const next = vertices && finderOf(vertices, vertexCount);
  const chunks = new Uint8Array(next ? (vertexCount >>> CHUNK_SHIFT) + 1 : 0);
  const chunkEnd = (index: number) => ((index >>> CHUNK_SHIFT) + 1) * 2 ** CHUNK_SHIFT;
  if (next) for (let at = next(0); at < vertexCount; at = next(chunkEnd(at))) chunks[at >>> CHUNK_SHIFT] = 1;
  const active = tiles.select(next && hasActiveSender(chunks, CHUNK_SHIFT));
  const byTile = new Map(active.map((job) => [job.tile, job]));
  const selected = options.tiles?.flatMap((tile) => byTile.get(tile) ?? []) ?? active;
  return {
    list: selected.map(({ tile }) => ({ from: tile.firstSource, to: tile.lastSource + 1, edgeCount: tile.edgeCount })),
    perform: (dispatcher, more) => tiles.run(dispatcher, selected, more),
  };
}
