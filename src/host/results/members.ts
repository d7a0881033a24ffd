/** The best-known members of groups: those with the most edges. A summary may ask for them after the graph is closed. */

import { DiskArray, type Numbers } from '../../io/scratch/disk-array.js';
import { decodeFrames, FRAME_VERTICES, type VertexColumn } from '../../tiles/columns.js';
import type { Dataset } from '../../tiles/dataset.js';
import type { Ranked } from './top.js';

const MEMBERS = 3;

/** Up to this many vertices have their degrees copied, so that a small result holds no file. */
const COPIED_VERTICES = 1 << 18;

/** For some consecutive indexes. */
type Frame = [orders: Uint32Array, degrees: Uint32Array];

export interface Degrees {
  isOpen: boolean;
  frames(): Iterable<Frame>;
  release(): void;
}

/** An undirected graph has each edge among the out-edges of both its ends. */
function* readFrames({ tables, manifest }: Pick<Dataset, 'tables' | 'manifest'>): Generator<Frame> {
  const { sections, vertexCount, undirected } = manifest;
  const framesOf = (column: VertexColumn) => decodeFrames(column, tables, sections[column], vertexCount);
  const [outs, ins] = [framesOf('outDegree'), framesOf('inDegree')];
  for (const [orders] of framesOf('order')) {
    const [degrees] = outs.next().value;
    if (!undirected) addTo(degrees, ins.next().value[0]);
    yield [orders, degrees];
  }
}

function addTo(sums: Uint32Array, more: Uint32Array): void {
  for (let i = 0; i < sums.length; i++) sums[i] += more[i];
}

const copies = new WeakMap<Dataset, Frame[]>();

/** A larger graph's degrees stay in its file, and cost nothing until a summary reads them. */
export function keepDegrees(dataset: Dataset): Degrees {
  if (dataset.manifest.vertexCount <= COPIED_VERTICES) {
    const copy = copies.get(dataset) ?? Array.from(readFrames(dataset), ([a, b]): Frame => [a.slice(), b.slice()]);
    copies.set(dataset, copy);
    return { isOpen: true, frames: () => copy, release: () => {} };
  }
  const releaseTables = dataset.holdTables();
  return {
    isOpen: true,
    frames: () => readFrames(dataset),
    release() {
      this.isOpen = false;
      releaseTables();
    },
  };
}

/** The best members of one group so far. */
class Best {
  readonly members: [degree: number, order: number][] = [];
  /** No vertex of a lower degree gets in. */
  least = 0;

  offer(degree: number, order: number): void {
    const { members } = this;
    if (members.length === MEMBERS && degree === this.least && order > members[MEMBERS - 1][1]) return;
    members.push([degree, order]);
    members.sort((a, b) => b[0] - a[0] || a[1] - b[1]).splice(MEMBERS);
    if (members.length === MEMBERS) this.least = members[MEMBERS - 1][0];
  }
}

/** `isListed` has a mark at the low bits of each label that `groups` has, which spares most vertices the lookup. */
function offerFrame([orders, degrees]: Frame, labels: Numbers, groups: Map<number, Best>, isListed: Uint8Array): void {
  let last = -1;
  let group: Best | undefined;
  for (let i = 0; i < orders.length; i++) {
    const label = labels instanceof DiskArray ? (labels.at(orders[i]) as number) : labels[orders[i]];
    if (label !== last) {
      if (!isListed[label & (FRAME_VERTICES - 1)]) continue;
      last = label;
      group = groups.get(label);
    }
    if (group && degrees[i] >= group.least) group.offer(degrees[i], orders[i]);
  }
}

/** For each of some groups, the orders of its members of highest degree, ties to the smallest id. `labels` are by order. */
export function bestKnown(labels: Numbers, degrees: Degrees, listed: Ranked[]): number[][] {
  const groups = new Map(listed.map(([label]) => [label, new Best()]));
  const isListed = new Uint8Array(FRAME_VERTICES);
  for (const [label] of listed) isListed[label & (FRAME_VERTICES - 1)] = 1;
  for (const frame of listed.length > 0 ? degrees.frames() : []) offerFrame(frame, labels, groups, isListed);
  return [...groups.values()].map(({ members }) => members.map(([, order]) => order));
}
