/** Works out what a run takes before it starts, and how a budget is shared among state, threads and caches. */

import { type Budget, limitFor, MIB, requireMemory, WORKER_BYTES } from '../../base/memory.js';
import type { ViewKind } from '../../convert/views.js';
import { WINDOW_BYTES } from '../../coprocessor/dense/edge-states.js';
import { hasWebAssembly } from '../../platform/webassembly.js';
import { shapeOf, valueBytesOf } from '../../program/define.js';
import type { Params } from '../../program/params.js';
import type { Program, View } from '../../program/program.js';
import { appliesByReduce, columnsRead, traverses } from '../../program/traits.js';
import type { Dataset } from '../../tiles/dataset.js';
import { LEAST_RING_BYTES } from '../adjacency/ring-cache.js';
import { READER_BYTES } from '../adjacency/sequential-cache.js';
import type { FullNeeds } from '../algorithm.js';
import type { OpenOptions } from '../options.js';
import { scanBytes } from '../scan/memory.js';
import { planThreads, wantedProcessors, workerCount } from '../threads/thread-plan.js';
import { tileLimits } from '../tile-scan/tile-cache.js';
import { type ArenaPlan, MAX_WASM_BYTES } from './arena.js';
import { copyBytesOf } from './array-copies.js';

/** Reading columns and side files, checkpoints, compiling, and the like. */
const OVERHEAD_BYTES = 6 * MIB;

/** A tile's entry and its job on the main thread's heap, and its numbers in the directory that all threads share. */
const TILE_BYTES = 512;

/** In a long run the main thread's young generation doubles once more, so caches leave this much of a budget alone. */
const HEAP_SLACK_BYTES = 24 * MIB;

/** What building a view leaves resident in the process: code, heap and freed pages. */
const VIEW_RESIDUE_BYTES = 32 * MIB;

/** For each vertex: putting a result in the order of the ids takes the order column. */
const ORDER_BYTES = 4;

/** For each vertex, its degree and where its edges lie in memory and on disk. No phase runs meanwhile. */
const EDGE_READER_BYTES = 8.25;

/** For each vertex of a traversal: its lists and bitmaps, and its part of each adjacency cache. */
const [LIST_BYTES, STREAM_BYTES] = [7.75, 8.25];

/** What a lane of a traversal takes beyond a program's buffers, where tiles are small. */
const LANE_BYTES = MIB / 8;

/** The views that a program runs on, and whether it goes against its edges. */
export function routesOf(program: Program, params: Params, undirected: boolean): [View | 'reverse', boolean][] {
  const { view = 'stored' } = program;
  const { direction } = shapeOf(program, params);
  if (undirected || view !== 'stored' || direction === 'along') return [[view, false]];
  // Pushing needs in-edges by target, and state on edges a tile of their own. The rest turn the stored tiles around.
  const needsReverse = program.kind === 'vector-program' || traverses(program, params);
  const against: [View | 'reverse', boolean] = needsReverse ? ['reverse', false] : ['stored', true];
  return direction === 'against' ? [against] : [['stored', false], against];
}

/** What one phase takes for each vertex, its values included. */
function phaseBytesPerVertex(program: Program, params: Params, undirected: boolean): number {
  const valueBytes = valueBytesOf(program, params);
  const columnBytes = 4 * columnsRead(program).length;
  if (!traverses(program, params)) return valueBytes * (program.send ? 3 : 2) + columnBytes;
  const streams = routesOf(program, params, undirected).length;
  return valueBytes * (appliesByReduce(program) ? 2 : 3) + LIST_BYTES + STREAM_BYTES * streams + columnBytes;
}

/** The views that must exist before a run takes its memory. */
export function viewsOf({ phases, scans, streams, readsEdges }: FullNeeds, { manifest }: Dataset): ViewKind[] {
  const tiled = phases.flatMap(([program, params]) =>
    routesOf(program, params, manifest.undirected).map(([view]) => view),
  );
  const streamed = [...streams, ...readsEdges];
  for (const { over, view = 'stored' } of scans) (over === 'tiles' ? tiled : streamed).push(view);
  const withStreams = streamed.map((view) => (view === 'stored' ? 'forward' : view));
  return [...new Set([...tiled.filter((view) => view !== 'stored'), ...withStreams])];
}

interface Demand {
  stateBytes: number;
  /** The arena's other arrays. */
  workBytes: number;
  /** Threads, ids and the result. */
  otherBytes: number;
}

function demandOf(needs: FullNeeds, datasets: Dataset[], options: OpenOptions, processors: number | null): Demand {
  const [{ manifest, idBytes }] = datasets;
  const threads = planThreads(options, processors, false);
  const { processorCount, slotCount } = threads;
  const { phases, scans } = needs;
  const valueBytes = Math.max(8, ...phases.map(([program, params]) => valueBytesOf(program, params)));
  const tile = tileLimits(datasets, true);
  const tileCount = datasets.reduce((sum, { tiles }) => sum + tiles.length, 0);
  const bufferBytes = processorCount * (tile.storedBytes + tile.indexBytes) + slotCount * tile.indexBytes;
  // Every run has room for a program's buffers, as `context.components()` need not be declared.
  const programBytes = tile.vertices * (processorCount * (valueBytes + 8) + slotCount * (valueBytes + 4));
  const reads = needs.readsEdges.length > 0;
  const pushes = reads || phases.some(([program, params]) => traverses(program, params));
  const { vertexCount, undirected } = manifest;
  const sizes = { vertexCount, threads, tileVertices: tile.vertices };
  const largestStateBytes = Math.max(
    (reads ? EDGE_READER_BYTES : ORDER_BYTES) * vertexCount,
    ...phases.map(([program, params]) => phaseBytesPerVertex(program, params, undirected) * vertexCount),
    ...scans.map((scan) => scanBytes(scan, sizes, (_, isState) => isState)),
    ...scans.map((scan) => scanBytes(scan, sizes, ({ result }) => result) + ORDER_BYTES * vertexCount),
  );
  const readerBytes = { tiles: bufferBytes, adjacency: processorCount * READER_BYTES };
  const largestWorkBytes = Math.max(
    bufferBytes + programBytes + (pushes ? 2 * LEAST_RING_BYTES + processorCount * LANE_BYTES : 0),
    ...scans.map((scan) => scanBytes(scan, sizes, (_, isState) => !isState) + readerBytes[scan.over ?? 'adjacency']),
  );
  return {
    stateBytes: Math.ceil((needs.bytesPerVertex * vertexCount + largestStateBytes) * 1.005),
    workBytes: largestWorkBytes + needs.fixedBytes + MIB,
    otherBytes:
      workerCount(threads) * (WORKER_BYTES + WINDOW_BYTES) +
      tileCount * TILE_BYTES +
      idBytes +
      needs.resultBytesPerVertex * manifest.vertexCount +
      needs.heapBytes +
      OVERHEAD_BYTES,
  };
}

const totalOf = ({ stateBytes, workBytes, otherBytes }: Demand): number => stateBytes + workBytes + otherBytes;

/** Copies of a caller's arrays. A run that has no room for them still goes ahead, and reads the arrays in JavaScript. */
const copyBytesFor = ({ phases }: FullNeeds): number =>
  Math.max(0, ...phases.map(([program, params]) => copyBytesOf(program, params)));

/** The fewest processors that the options allow. */
function leastProcessors(options: OpenOptions, { manifest }: Dataset): number | null {
  return wantedProcessors(options, manifest.edgeCount) === null ? null : (options.threads ?? 1);
}

/** The least budget that holds a run. */
export function leastLimit(needs: FullNeeds, datasets: Dataset[], options: OpenOptions, budget: Budget): number {
  const runBytes = totalOf(demandOf(needs, datasets, options, leastProcessors(options, datasets[0])));
  const mayBuild = viewsOf(needs, datasets[0]).length > 0;
  return limitFor(budget, runBytes + copyBytesFor(needs) + (mayBuild && options.wholeProcess ? VIEW_RESIDUE_BYTES : 0));
}

export interface RunPlan extends ArenaPlan {
  processors: number | null;
  /** The least capacity in which the run fits, with the copies that the budget has room for. */
  leastBytes: number;
  /** What the arena may take in all. */
  roomBytes: number;
}

/** Shares out a budget, or refuses the run. `datasets` are the graph and then its views. */
export function planRun(
  name: string,
  needs: FullNeeds,
  datasets: Dataset[],
  options: OpenOptions,
  budget: Budget,
): RunPlan {
  const { vertexCount, edgeCount, idKind } = datasets[0].manifest;
  const least = leastProcessors(options, datasets[0]) ?? 1;
  let processors = wantedProcessors(options, edgeCount);
  const demand = () => demandOf(needs, datasets, options, processors);
  const copyBytes = copyBytesFor(needs);
  while (processors !== null && processors > least && totalOf(demand()) + copyBytes > budget.usableBytes) processors--;
  requireMemory(budget, totalOf(demand()), `Running ${name} on this graph`);
  const resultBytes = needs.resultBytesPerVertex * vertexCount + datasets[0].idBytes;
  requireMemory(budget, resultBytes + (options.outputBytes?.(idKind) ?? 0), `Writing the result of ${name}`);

  const { stateBytes, workBytes, otherBytes } = demand();
  const slackBytes = options.wholeProcess ? HEAP_SLACK_BYTES : 0;
  const affordedBytes = Math.min(copyBytes, budget.usableBytes - totalOf(demand()));
  const roomBytes = Math.max(stateBytes + workBytes + affordedBytes, budget.usableBytes - otherBytes - slackBytes);
  const stateOutside = stateBytes > (options.tuning?.wasmStateBytes ?? MAX_WASM_BYTES - workBytes);
  const leastBytes = workBytes + affordedBytes + (stateOutside ? 0 : stateBytes);
  // More than every cache could fill would only take address space, which some systems count as memory.
  const usefulBytes = 2 * leastBytes + 128 * vertexCount + 64 * edgeCount + 64 * MIB;
  const capacityBytes = Math.min(roomBytes - (stateOutside ? stateBytes : 0), usefulBytes, MAX_WASM_BYTES - MIB);
  const { compile: wasm = hasWebAssembly(), cacheBytes = Infinity } = options.tuning ?? {};
  const outsideBytes = roomBytes - capacityBytes;
  return { processors, leastBytes, roomBytes, capacityBytes, outsideBytes, stateOutside, wasm, cacheBytes };
}
