/** The local fetcher: gathers what a tile's senders send into an array that 16-bit local ids can address. */

import { bytesOf, type NumberArray } from '../base/arrays.js';
import { type Calls, type Kernel, withParams } from '../kernel/kernel.js';
import type { Side } from '../tiles/tile.js';
import type { ProgramEnv, ProgramPlan } from './program-env.js';
import { SIDE } from './tile-kernels.js';
import type { OpenTile, TileSetup } from './tile-source.js';

/** What every handler that runs a program over tiles is given. */
export interface ProgramSetup<K extends Kernel = Kernel> extends TileSetup {
  kernel: K;
  bindings: Record<string, unknown>;
  plan: ProgramPlan;
  /** For each edge processor. */
  locals: Pick<FetchedTile, 'sources' | 'sourceIndexes' | 'targetIndexes'>[];
  /** For each slot. */
  results: NumberArray[];
}

/** A tile that is ready to pull over. All but its edges and their weights is by local id. */
export interface FetchedTile extends Pick<OpenTile, 'groups' | 'edges' | 'weights'> {
  /** What the senders send. */
  sources: NumberArray;
  /** The indexes of the senders and of the receivers, where `pull` reads them. */
  sourceIndexes: Int32Array;
  targetIndexes: Int32Array;
  results: NumberArray;
}

export const fetchedTileType = ({ element, weights }: ProgramPlan) =>
  ({
    groups: 'u32',
    edges: 'u16',
    weights: weights ?? 'u8',
    sources: element,
    sourceIndexes: 'i32',
    targetIndexes: 'i32',
    results: element,
  }) as const;

function fetch(k: ProgramEnv, side: Side, into: NumberArray): void {
  k.eachVertex(k, side, true, (local, vertex) =>
    k.eachLane(k, (lane) => {
      into[local * k.width + lane] = k.sent[vertex * k.width + lane];
    }),
  );
}

function listIndexes(k: ProgramEnv, side: Side, into: Int32Array): void {
  k.eachVertex(k, side, true, (local, vertex) => {
    into[local] = vertex;
  });
}

/** Reads a range in order, a cache line at a time, which is far quicker than missing each line at random. */
function warm({ sent }: ProgramEnv, from: number, to: number, step: number): number {
  let zeros = 0;
  for (let at = from; at < to; at += step) zeros += Number(sent[at] === 0);
  return zeros;
}

export const fetchFunctions = ({ element, readsSource, readsTarget }: ProgramPlan) => ({
  fetch: withParams(fetch, [SIDE, element]),
  listIndexes: readsSource || readsTarget ? withParams(listIndexes, [SIDE, 'i32']) : undefined,
  warm,
});

export function localFetcher(setup: ProgramSetup, calls: Calls<ReturnType<typeof fetchFunctions>>, processor: number) {
  const { plan } = setup;
  const sent = setup.bindings.sent as NumberArray;
  const local = setup.locals[processor];
  // Compiled code can only read what lies in its memory.
  const readsInPlace = setup.kernel.module === null || sent?.buffer === local.sources.buffer;

  function fetchSent(tile: OpenTile, senders: Side): NumberArray {
    const first = senders.runs[0];
    const sources = senders.offsets.length === 0 && readsInPlace ? sent.subarray(first * plan.width) : local.sources;
    if (sources === local.sources) calls.fetch(senders, sources);
    else if (plan.width === 1) calls.warm(first, first + tile.entry.sourceCount, 64 / bytesOf(plan.element));
    return sources;
  }

  /** `paged` is what the senders send, where a pager has fetched that. */
  return (tile: OpenTile, results: NumberArray, transposed = false, paged?: NumberArray): FetchedTile => {
    const [senders, receivers] = transposed ? [tile.targets, tile.sources] : [tile.sources, tile.targets];
    const sources = paged ?? fetchSent(tile, senders);
    if (plan.readsSource) calls.listIndexes(senders, local.sourceIndexes);
    if (plan.readsTarget) calls.listIndexes(receivers, local.targetIndexes);
    const [{ groups, edges, weights }, { sourceIndexes, targetIndexes }] = [tile, local];
    // A spread would give each of these objects a shape of its own, which V8 is slow to read.
    return { groups, edges, weights, sources, sourceIndexes, targetIndexes, results };
  };
}
