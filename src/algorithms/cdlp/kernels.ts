/**
 * Finds the label that is most common among a vertex's neighbours, ties to the smallest.
 *
 * Votes are counted in a hash table of (label, votes) pairs, of which a vertex uses only as much as its degree needs.
 * `used` lists the places taken, and a place without votes is free. Votes for the vertex's own label, which are soon
 * most of them, bypass the table.
 */

import type { GraphFacts } from '../../host/facts.js';
import { defineScan, type ScanEnv, type ScanItem } from '../../host/scan/definition.js';
import { BLOCK_EDGES } from '../../tiles/adjacency.js';
import { linkView } from '../shared/link-view.js';

/** The places of a thread's table. A hub fills half of them, and one block's more, at most. */
const TABLE_PLACES = 1 << 19;

/** The next label of a hub that has more labels around it than a table holds. */
export const UNDECIDED = 2 ** 32 - 1;

const arraysOf = (vertexCount: number, places: number) =>
  ({
    /** Those of one superstep, and then of the next. The two halves change roles. */
    labels: { type: 'u32', length: 2 * vertexCount, result: true, uninitialized: true },
    /** For an undecided hub: the votes for every label, and the label that leads with its votes. */
    votes: { type: 'u32' },
    leader: { type: 'u32', length: 2 },
    /** The labels at the ends of a block's edges. */
    seen: { type: 'i32', per: 'thread', length: BLOCK_EDGES },
    table: { type: 'i32', per: 'thread', length: 2 * places },
    used: { type: 'i32', per: 'thread', length: places },
    /** Between two blocks of a hub: its places in use, and the votes for its own label. */
    carried: { type: 'u32', per: 'thread', length: 2 },
  }) as const;

type Env = ScanEnv<ReturnType<typeof arraysOf>, { leastShift: number; mostLabels: number; UNDECIDED: number }>;
type Block = ScanItem<ReturnType<typeof arraysOf>>;

/** Reads the labels from `current` on, writes them from `next` on, and returns how many change. */
export function vote(k: Env, block: Block, current: number, next: number): number {
  const { labels, seen, table, used, carried } = k;
  const { start, part, parts } = block;
  // On their own, these loads overlap their cache misses.
  const look = (p: number) => {
    seen[p] = labels[current + k.targets[start + p]];
  };
  let at = 0;
  for (; at + 8 <= block.edgeCount; at += 8) k.unroll(8, (ahead) => look(at + ahead));
  for (; at < block.edgeCount; at++) look(at);
  let changed = 0;
  const voteAt = (isHub: boolean, v: number, from: number, to: number) => {
    const own = labels[current + v] | 0;
    const shift = isHub
      ? Math.max(k.leastShift, Math.clz32(k.degrees[v]) - 1) | 0
      : (Math.clz32(k.degrees[v] | 1) - 2) | 0;
    const mask = (-1 >>> shift) << 1;
    let usedCount = isHub && part > 0 ? carried[0] : 0;
    let ownVotes = isHub && part > 0 ? carried[1] : 0;
    const isFull = isHub && usedCount > k.mostLabels;
    for (let p = (isFull ? to : from) - start; p < to - start; p++) {
      const label = seen[p];
      const weight = () => (k.weighted ? k.weights[start + p] : 1);
      if (label === own) {
        ownVotes += weight();
        continue;
      }
      let place = (Math.imul(label, 0x9e3779b1) >>> shift) << 1;
      while (table[place + 1] !== 0 && table[place] !== label) place = (place + 2) & mask;
      const votes = table[place + 1];
      table[place] = label;
      table[place + 1] = votes + weight();
      used[usedCount] = place;
      usedCount += Number(votes === 0);
    }
    if (isHub && part + 1 < parts) {
      carried[0] = usedCount;
      carried[1] = ownVotes;
      return;
    }
    let best = own | 0;
    let most = ownVotes >>> 0;
    for (let i = 0; i < usedCount; i++) {
      const place = used[i];
      const label = table[place];
      const votes = table[place + 1] >>> 0;
      table[place + 1] = 0;
      if (votes > most || (votes === most && label < best)) {
        best = label;
        most = votes;
      }
    }
    labels[next + v] = isFull ? k.UNDECIDED : best;
    changed += Number(best !== own && !isFull);
  };
  // The constant gives the many small vertices a loop that knows nothing of hubs.
  if (parts > 1) voteAt(true, block.first, start, start + block.edgeCount);
  else k.eachSource(block, (v, from, to) => voteAt(false, v, from, to));
  return changed;
}

/** Adds one hub's votes to `votes`, where the label that leads is kept up to date. With `clears`, takes them out again. */
export function voteAmongAll(k: Env, { start, edgeCount }: Block, current: number, clears: number): void {
  const { votes, leader } = k;
  for (let p = start; p < start + edgeCount; p++) {
    const label = k.labels[current + k.targets[p]];
    const count = clears ? 0 : votes[label] + (k.weighted ? k.weights[p] : 1);
    votes[label] = count;
    if (count > leader[1] || (count === leader[1] && label < leader[0])) {
      leader[0] = label;
      leader[1] = count;
    }
  }
}

/** In a directed graph, an edge has as many votes as it has directions. */
export function voteScan(graph: GraphFacts, mostLabels?: number) {
  // A vertex uses up to eight times as many places as it has neighbours.
  const places = Math.min(TABLE_PLACES, 2 ** (34 - Math.clz32(graph.vertexCount)));
  return defineScan({
    view: linkView(graph),
    weighted: !graph.undirected,
    cached: true,
    arrays: arraysOf(graph.vertexCount, places),
    constants: { leastShift: Math.clz32(places - 1), mostLabels: mostLabels ?? places / 2, UNDECIDED },
    visitors: { vote, voteAmongAll },
  });
}
