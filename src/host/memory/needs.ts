/** Works out what a way to run takes, in memory and on disk, before it starts. */

import { MIB, WORKER_BYTES } from '../../base/memory.js';
import type { ViewKind } from '../../convert/views.js';
import { WINDOW_BYTES } from '../../coprocessor/dense/edge-states.js';
import { leastPackets, packetBytes } from '../../coprocessor/dense/packets.js';
import { RUN_BYTES } from '../../coprocessor/paging/uses.js';
import { planProgram } from '../../coprocessor/program-env.js';
import { UPDATE_BYTES, updateBytes } from '../../io/scratch/updates.js';
import { shapeOf, valueBytesOf } from '../../program/define.js';
import type { Params } from '../../program/params.js';
import type { AnyView, Program } from '../../program/program.js';
import { appliesByReduce, columnsRead, traverses } from '../../program/traits.js';
import type { Dataset } from '../../tiles/dataset.js';
import { storedIdBytes } from '../../tiles/stored-ids.js';
import { LEAST_RING_BYTES } from '../adjacency/ring-cache.js';
import { READER_BYTES } from '../adjacency/sequential-cache.js';
import type { FullNeeds } from '../algorithm.js';
import type { OpenOptions } from '../options.js';
import { layOutPages, leastPagingBytes, type PageLayout, TRANSFER_FRAMES } from '../paging/layout.js';
import { fileBytes, scanBytes } from '../scan/memory.js';
import { planThreads, workerCount } from '../threads/thread-plan.js';
import { tileLimits } from '../tile-scan/tile-cache.js';
import { padded } from './arena.js';

/** Reading columns and side files, checkpoints, compiling, and the like. */
const OVERHEAD_BYTES = 6 * MIB;

/** A tile's entry and its job on the main thread's heap, and its numbers in the directory that all threads share. */
const TILE_BYTES = 512;

/** MPI's own buffers, and ours for notes and for gathering. */
const NETWORK_BYTES = 16 * MIB;

/** The main thread's buffers on arrays that lie on disk. */
const DISK_ARRAY_BYTES = 8 * MIB;

/** A chunk of 16 KiB or more has 8 bytes in memory. That is doubled for the result, and the block table. */
const CHECKSUM_SHARE = 2 ** -10;

/** For each vertex: putting a result in the order of the ids takes the order column. */
const ORDER_BYTES = 4;

/** For each vertex, its degree and where its edges lie in memory and on disk. No phase runs meanwhile. */
const EDGE_READER_BYTES = 8.25;

/** For each vertex of a traversal: its lists and bitmaps, and its part of each adjacency cache. */
const [LIST_BYTES, STREAM_BYTES] = [7.75, 8.25];

/** What a lane of a traversal takes beyond a program's buffers, where tiles are small. */
const LANE_BYTES = MIB / 8;

/** The views that a program runs on, and whether it goes against its edges. */
export function routesOf(program: Program, params: Params, undirected: boolean, isPaged = false): [AnyView, boolean][] {
  const view = (program.view ?? 'stored') as AnyView;
  const { direction } = shapeOf(program, params);
  if (undirected || (view !== 'stored' && view !== 'reverse') || direction === 'along') return [[view, false]];
  // Pushing needs in-edges by target, and state on edges a tile of their own. The rest turn the stored tiles around.
  const needsReverse = program.kind === 'vector-program' || (!isPaged && traverses(program, params));
  const against: [AnyView, boolean] = needsReverse ? [view === 'stored' ? 'reverse' : 'stored', false] : [view, true];
  return direction === 'against' ? [against] : [[view, false], against];
}

const densePhaseBytes = (program: Program, params: Params): number =>
  valueBytesOf(program, params) * (program.send ? 3 : 2) + 4 * columnsRead(program).length;

/** What one phase takes for each vertex, its values included. */
function phaseBytesPerVertex(program: Program, params: Params, undirected: boolean): number {
  if (!traverses(program, params)) return densePhaseBytes(program, params);
  const valueBytes = valueBytesOf(program, params);
  const columnBytes = 4 * columnsRead(program).length;
  const streams = routesOf(program, params, undirected).length;
  return valueBytes * (appliesByReduce(program) ? 2 : 3) + LIST_BYTES + STREAM_BYTES * streams + columnBytes;
}

/** The views that must exist before a run takes its memory. */
export function viewsOf({ phases, scans, streams, readsEdges, isPaged }: FullNeeds, { manifest }: Dataset): ViewKind[] {
  const tiled = phases.flatMap(([program, params]) =>
    routesOf(program, params, manifest.undirected, isPaged).map(([view]) => view),
  );
  const streamed = [...streams, ...readsEdges];
  for (const { over, view = 'stored', opposite = view } of scans)
    (over === 'tiles' ? tiled : streamed).push(view, opposite);
  const withStreams = streamed.map((view) => (view === 'stored' ? 'forward' : view));
  return [...new Set([...tiled.filter((view) => view !== 'stored'), ...withStreams])];
}

export const needsWorker = ({ scans }: FullNeeds): boolean => scans.some(({ onWorkers }) => onWorkers === 'always');

interface Demand {
  /** Vertex state in memory. */
  stateBytes: number;
  /** The arena's other arrays. */
  workBytes: number;
  /** The result and the ids, which stay once the graph is closed. */
  resultBytes: number;
  /** Threads, directories and the like. */
  otherBytes: number;
  /** The least that paging a phase takes. In a run that is paged or split, it is among `workBytes`. */
  frameBytes: number;
  /** Vertex state on disk. */
  pagedBytes: number;
}

export const totalOf = ({ stateBytes, workBytes, resultBytes, otherBytes }: Demand): number =>
  stateBytes + workBytes + resultBytes + otherBytes;

/** What the ids take in memory. Only numeric ones can be left on disk. */
const idBytesOf = ({ manifest, idBytes }: Dataset, onDisk: boolean): number =>
  onDisk && manifest.idKind !== 'string' ? Math.min(idBytes, storedIdBytes(idBytes)) : idBytes;

/** Whether leaving the ids on disk frees more than `bytes`. */
export const idsFree = (dataset: Dataset, { tuning }: OpenOptions, bytes: number): boolean =>
  (tuning?.idPartBytes !== undefined && dataset.idBytes > 0 && dataset.manifest.idKind !== 'string') ||
  dataset.idBytes - idBytesOf(dataset, true) > Math.max(0, bytes);

/** The pages of each phase. Any of its program's vectors may be given. */
const layoutsOf = ({ phases }: FullNeeds, { manifest }: Dataset): PageLayout[] =>
  phases.map(([program, params]) => {
    const vectors = Object.keys(program.params).filter((name) => program.params[name].type === 'vector');
    const types = Object.fromEntries(vectors.map((name) => [name, 'f64' as const]));
    return layOutPages(program, planProgram(program, params, manifest), types);
  });

/** Of the largest phase's own arrays and columns, and what the algorithm holds beside them. */
const pagedBytesOf = (needs: FullNeeds, { manifest }: Dataset): number =>
  manifest.vertexCount *
  (needs.bytesPerVertex + Math.max(0, ...needs.phases.map(([program, params]) => densePhaseBytes(program, params))));

/** What a paged run puts on the scratch disk at the most. */
export function scratchBytesOf(needs: FullNeeds, dataset: Dataset): number {
  const { resultBytesPerVertex, hasUpdates } = needs;
  const otherBytes = Math.max(needs.scratchBytesPerVertex, hasUpdates ? UPDATE_BYTES : 0);
  const reorderingBytes = dataset.isInOrder && needs.scans.length === 0 ? 0 : ORDER_BYTES + resultBytesPerVertex;
  return pagedBytesOf(needs, dataset) + (otherBytes + reorderingBytes) * dataset.manifest.vertexCount;
}

/** `datasets` are the graph and then its views. `idsOnDisk` counts only in a paged run. */
export function demandOf(
  needs: FullNeeds,
  datasets: Dataset[],
  options: OpenOptions,
  processors: number | null,
  idsOnDisk: boolean,
): Demand {
  const { vertexCount, undirected } = datasets[0].manifest;
  const threads = planThreads(options, processors, false);
  const { processorCount, slotCount } = threads;
  const { phases, scans, isPaged, ownVertices } = needs;
  const valueBytes = Math.max(8, ...phases.map(([program, params]) => valueBytesOf(program, params)));
  const tile = tileLimits(datasets, true);
  const tiles = datasets.flatMap((dataset) => dataset.tiles);
  const bufferBytes = processorCount * (tile.storedBytes + tile.indexBytes) + slotCount * tile.indexBytes;
  // Every run has room for a program's buffers, as `context.components()` need not be declared.
  const programBytes = tile.vertices * (processorCount * (valueBytes + 8) + slotCount * (valueBytes + 4));
  const reads = needs.readsEdges.length > 0;
  const pushes = reads || (!isPaged && phases.some(([program, params]) => traverses(program, params)));
  const sizes = { vertexCount, threads, tileVertices: tile.vertices };
  const residentBytes = isPaged
    ? []
    : [
        (reads ? EDGE_READER_BYTES : ORDER_BYTES) * vertexCount,
        ...phases.map(([program, params]) => phaseBytesPerVertex(program, params, undirected) * vertexCount),
        ...scans.map((scan) => scanBytes(scan, sizes, ({ result }) => result) + ORDER_BYTES * vertexCount),
      ];
  const largestStateBytes = Math.max(
    0,
    ...residentBytes,
    ...scans.map((scan) => scanBytes(scan, sizes, (_, isState) => isState)),
  );
  const readerBytes = { tiles: bufferBytes, adjacency: processorCount * READER_BYTES };
  const largestWorkBytes = Math.max(
    bufferBytes + programBytes + (pushes ? 2 * LEAST_RING_BYTES + processorCount * LANE_BYTES : 0),
    ...scans.map(
      (scan) =>
        scanBytes(scan, sizes, (_, isState) => !isState) +
        readerBytes[scan.over ?? 'adjacency'] * (scan.opposite ? 2 : 1),
    ),
  );
  const heldBytes = (isPaged ? 0 : needs.bytesPerVertex * vertexCount) + needs.bytesPerOwnVertex * (ownVertices ?? 0);
  const stateBytes = Math.ceil((heldBytes + largestStateBytes) * 1.005);
  const isSplit = ownVertices !== undefined;
  const hasFrames = isPaged || isSplit;
  const mayPage = hasFrames || stateBytes > (options.tuning?.wasmStateBytes ?? 2 ** 31);
  const layouts = mayPage ? layoutsOf(needs, datasets[0]) : [];
  const pagingBytes = (layout: PageLayout) =>
    leastPagingBytes(layout, tile.vertices, processorCount) + (isSplit ? TRANSFER_FRAMES * layout.frameBytes : 0);
  const frameBytes = Math.max(0, ...layouts.map(pagingBytes));
  const packetsBytes = isSplit ? leastPackets(threads) * padded(packetBytes(tile, valueBytes)) : 0;
  const pagedBytes = isPaged ? pagedBytesOf(needs, datasets[0]) : 0;
  const runCount = hasFrames ? tiles.reduce((sum, tile) => sum + tile.sourceRunCount + tile.targetRunCount, 0) : 0;
  return {
    stateBytes,
    workBytes: largestWorkBytes + needs.fixedBytes + MIB + (hasFrames ? frameBytes : 0) + packetsBytes,
    resultBytes:
      idBytesOf(datasets[0], isPaged && idsOnDisk) +
      (isPaged
        ? DISK_ARRAY_BYTES + (needs.hasUpdates ? updateBytes(vertexCount) : 0)
        : needs.resultBytesPerVertex * vertexCount),
    otherBytes:
      workerCount(threads) * (WORKER_BYTES + WINDOW_BYTES) +
      tiles.length * TILE_BYTES +
      // A phase may go over the tiles twice.
      2 * runCount * RUN_BYTES +
      pagedBytes * CHECKSUM_SHARE +
      Math.max(0, ...scans.map(fileBytes)) +
      needs.heapBytes +
      (isSplit ? NETWORK_BYTES + tiles.length * TILE_BYTES : 0) +
      OVERHEAD_BYTES,
    frameBytes,
    pagedBytes,
  };
}
