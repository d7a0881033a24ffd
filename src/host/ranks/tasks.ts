/** A *task* is one pass over one tile, for the receivers that one rank owns. Most tiles have one owner, and so one task. */

import { packetBytes } from '../../coprocessor/dense/packets.js';
import { pageOf } from '../../coprocessor/paging/frames.js';
import { RECEIVERS, SENDERS } from '../../coprocessor/paging/uses.js';
import type { Dataset } from '../../tiles/dataset.js';
import { readTile } from '../../tiles/tile-codec.js';
import type { StoredTile } from '../../tiles/tile-directory.js';
import type { PageLayout } from '../paging/layout.js';
import type { Route, TileJob } from '../tile-scan/tile-scan.js';
import type { Range } from './ranks.js';

/** Plain data, which is sent to a rank that borrows it. */
export interface Task {
  pass: number;
  place: number;
  /** The blocks that its results are folded into. */
  blocks: number[];
  /** The state that pulling it reads. */
  pages: number[];
  /** What pulling it takes, in edges, and about what its packet does. */
  work: number;
  bytes: number;
}

/** Fetching a sender or delivering to a receiver costs about as much as so many edges. */
const VERTEX_WORK = 2;

export const workOf = (tile: StoredTile, share = 1): number =>
  share * tile.edgeCount + VERTEX_WORK * (tile.sourceCount + tile.targetCount);

type Blocks = [ofSources: number[], ofTargets: number[]];

const read = new WeakMap<StoredTile, Blocks>();

/** The directory gives them where they are consecutive or only two. Otherwise the tile is read, once. */
function blocksOf(dataset: Dataset, place: number): Blocks {
  const tile = dataset.tiles[place];
  const blockOf = (vertex: number) => Math.floor(vertex / dataset.manifest.blockSize);
  const listed = (first: number, last: number, count: number) =>
    count === last - first + 1 ? Array.from({ length: count }, (_, i) => first + i) : count === 2 && [first, last];
  const sources = listed(blockOf(tile.firstSource), blockOf(tile.lastSource), tile.sourceRunCount);
  const targets = listed(blockOf(tile.firstTarget), blockOf(tile.lastTarget), tile.targetRunCount);
  if (sources && targets) return [sources, targets];
  if (!read.has(tile)) {
    const { sources, targets } = readTile(dataset, place);
    const bases = ({ runs }: typeof sources) =>
      Array.from({ length: runs.length / 2 }, (_, run) => blockOf(runs[2 * run]));
    read.set(tile, [bases(sources), bases(targets)]);
  }
  return read.get(tile) as Blocks;
}

/** A job's task for the rank that has the blocks `own`, where it has receivers there. */
export function taskOf(job: TileJob, route: Route, own: Range, layout: PageLayout, rowBytes: number): Task | undefined {
  const { pass, place, tile } = job;
  const { dataset, transposed } = route;
  const { blockSize } = dataset.manifest;
  const [first, last] = transposed ? [tile.firstSource, tile.lastSource] : [tile.firstTarget, tile.lastTarget];
  if (last < own.first * blockSize || first >= own.end * blockSize) return undefined;
  const [sources, targets] = blocksOf(dataset, place);
  const sides = { [SENDERS]: transposed ? targets : sources, [RECEIVERS]: transposed ? sources : targets };
  const blocks = sides[RECEIVERS].filter((block) => block >= own.first && block < own.end);
  if (blocks.length === 0) return undefined;
  const share = blocks.length / sides[RECEIVERS].length;
  const vertices = Math.ceil(share * (transposed ? tile.sourceCount : tile.targetCount));
  // Every rank has the whole of a vector.
  const fetches = layout.fetches.filter(({ array }) => layout.arrays[array].role === 'state');
  return {
    pass,
    place,
    blocks,
    pages: fetches.flatMap(({ array, side }) => sides[side].map((block) => pageOf(layout, array, block))),
    work: workOf(tile, transposed ? 1 : share),
    bytes: packetBytes({ vertices, runs: blocks.length }, rowBytes),
  };
}
