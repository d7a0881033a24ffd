/** State of which each rank has a part, and how it is put together and shared out again. */

import { MIB } from '../../base/memory.js';
import type { Cluster } from '../../cluster/cluster.js';
import { type Section, transfer } from '../checkpoints/checkpoint-file.js';
import type { Range, Ranks } from './ranks.js';

/** One rank's part of what a single process has as one section. Positions are in bytes. */
export interface Part {
  section: Section;
  /** Of the whole. Undefined for a file that is the ranks' files end to end, all of which each rank gets back. */
  bytes?: number;
  /** What this rank has of the whole. */
  extents: Range[];
  /** Where in the whole its section starts. */
  start?: number;
  /** Brings its section up to date. */
  flush?(): Promise<void>;
}

export type Place = Pick<Part, 'section' | 'start'>;

/** The part of an array with so many bytes for each item, of which a rank has those in `own`. */
export function partOf(section: Section, itemBytes: number, count: number, own: Range, isAlone = false): Part {
  const extent = { first: own.first * itemBytes, end: own.end * itemBytes };
  return { section, bytes: count * itemBytes, extents: [extent], start: isAlone ? extent.first : 0 };
}

/** An extent of one of another rank's sources. */
export interface Wanted extends Range {
  rank: number;
  part: number;
}

const PIECE_BYTES = MIB;

function move({ section, start = 0 }: Place, piece: Uint8Array, at: number, way: 'read' | 'write'): void {
  const held =
    ArrayBuffer.isView(section) && new Uint8Array(section.buffer, section.byteOffset + at - start, piece.length);
  if (!held) transfer(section, piece, at - start, way);
  else if (way === 'read') piece.set(held);
  else held.set(piece);
}

/** Every rank calls this at once. Each copies what it has `wanted` from the ranks' `sources` to its own `targets`. */
export async function copyParts(cluster: Cluster, sources: Place[], targets: Place[], wanted: Wanted[]): Promise<void> {
  const [outgoing, incoming] = [0, 0].map(() => new Uint8Array(PIECE_BYTES));
  const asked: (Wanted & { tag: number })[] = [];
  const sendFirst = () => {
    const { rank, part, first, end, tag } = asked[0];
    const piece = outgoing.subarray(0, end - first);
    move(sources[part], piece, first, 'read');
    cluster.deliver(piece, rank, tag, () => {
      asked.shift();
      if (asked.length > 0) sendFirst();
    });
  };
  const stopServing = cluster.serve<Wanted & { tag: number }>('piece', (request, rank) => {
    if (asked.push({ ...request, rank }) === 1) sendFirst();
  });
  try {
    for (const { rank, part, ...extent } of wanted) {
      for (let first = extent.first; first < extent.end; first += PIECE_BYTES) {
        const piece = incoming.subarray(0, Math.min(PIECE_BYTES, extent.end - first));
        let hasCome = rank === cluster.rank;
        if (hasCome) move(sources[part], piece, first, 'read');
        else {
          const tag = cluster.expect(piece, rank, () => (hasCome = true));
          cluster.tell(rank, 'piece', { part, first, end: first + piece.length, tag });
        }
        await cluster.until(() => hasCome);
        move(targets[part], piece, first, 'write');
      }
    }
    await cluster.gather('copied');
  } finally {
    stopServing();
    cluster.dropBulk();
  }
  // No rank may ask for a piece of the next copy while this one still serves.
  await cluster.gather('copied');
}

/** Every rank calls this at once. Where it `isWanted`, `whole` gets each rank's rows from its `own`. */
export function gatherRows(ranks: Ranks, own: Place, whole: Place, rowBytes: number, isWanted: boolean): Promise<void> {
  const { cluster } = ranks;
  const owners = !isWanted ? [] : own === whole ? cluster.others : [cluster.rank, ...cluster.others];
  const wanted = owners.map((rank) => {
    const { first, end } = ranks.verticesOf(rank);
    return { rank, part: 0, first: first * rowBytes, end: end * rowBytes };
  });
  return copyParts(cluster, [own], [whole], wanted);
}
