/** The best-known members of groups: those with the most edges. A summary may ask for them after the graph is closed. */

import { DiskArray, type Numbers } from '../../io/scratch/disk-array.js';
import { decodeFrames, type VertexColumn } from '../../tiles/columns.js';
import type { Dataset } from '../../tiles/dataset.js';
import type { Ranked } from './top.js';

const MEMBERS = 3;

const LOW_BITS = (1 << 12) - 1;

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

type Member = [degree: number, order: number];

/**
 * The next place from `from` on whose vertex may be among the best of its group. For the low bits of each label, `bars` has the
 * member that it must beat, which spares nearly all vertices the lookup of their group.
 */
function nextCandidate([orders, degrees]: Frame, labels: Numbers, bars: Uint32Array, from: number): number {
  const inMemory = labels instanceof DiskArray ? undefined : labels;
  for (let at = from; at < orders.length; at++) {
    const bar = 2 * ((inMemory ? inMemory[orders[at]] : (labels.at(orders[at]) as number)) & LOW_BITS);
    if (degrees[at] >= bars[bar] && (degrees[at] > bars[bar] || orders[at] < bars[bar + 1])) return at;
  }
  return -1;
}

/** For each of some groups, the orders of its members of highest degree, ties to the smallest id. `labels` are by order. */
export function bestKnown(labels: Numbers, degrees: Degrees, listed: Ranked[]): number[][] {
  const groups = new Map(listed.map(([label]): [number, Member[]] => [label, []]));
  // None beats the bar of a group that is not listed, and all beat that of one which is, until it has its members.
  const bars = new Uint32Array(2 * (LOW_BITS + 1)).fill(2 ** 32 - 1);
  const sharers = new Uint32Array(LOW_BITS + 1);
  for (const [label] of listed) {
    bars[2 * (label & LOW_BITS)] = 0;
    sharers[label & LOW_BITS]++;
  }
  for (const frame of listed.length > 0 ? degrees.frames() : []) {
    for (let at = nextCandidate(frame, labels, bars, 0); at >= 0; at = nextCandidate(frame, labels, bars, at + 1)) {
      const label = labels.at(frame[0][at]) as number;
      const members = groups.get(label);
      if (!members) continue;
      const beaten = members.findIndex(([degree, order]) => (frame[1][at] - degree || order - frame[0][at]) > 0);
      if (beaten < 0 && members.length === MEMBERS) continue;
      members.splice(beaten < 0 ? members.length : beaten, 0, [frame[1][at], frame[0][at]]);
      members.splice(MEMBERS);
      if (members.length === MEMBERS && sharers[label & LOW_BITS] === 1)
        bars.set(members[MEMBERS - 1], 2 * (label & LOW_BITS));
    }
  }
  return [...groups.values()].map((members) => members.map(([, order]) => order));
}
