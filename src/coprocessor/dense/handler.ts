/** A superstep in which every vertex sends: jobs that pull over a tile or a band, and jobs that pass over vertices. */

import type { ElementType, NumberArray } from '../../base/arrays.js';
import { instantiate, runsCompiled } from '../../kernel/instantiate.js';
import { defineKernel, type KernelOf, withParams } from '../../kernel/kernel.js';
import { countBefore, edgesBefore } from '../../tiles/tile.js';
import { tileAt } from '../../tiles/tile-directory.js';
import type { JobHandler, WorkerContext } from '../handler.js';
import {
  BAND_END,
  BAND_JOB,
  BAND_START,
  END_BLOCK,
  FIRST_BLOCK,
  FOLD_JOB,
  FROM,
  KIND,
  PACKET,
  PASS,
  PULL_JOB,
  TILE,
  TILE_JOB,
  TO,
  VERTEX_JOB,
  VERTEX_PASS,
} from '../jobs.js';
import { fetchedTileType, fetchFunctions, localFetcher, type ProgramSetup } from '../local-fetcher.js';
import { pagingFunctions } from '../paging/kernels.js';
import { Pager, type PagingSetup } from '../paging/pager.js';
import type { ProgramEntries, ProgramPlan } from '../program-env.js';
import { SIDE } from '../tile-kernels.js';
import { cachedTile, type OpenTile, TileSource } from '../tile-source.js';
import { type Chunks, chunkPasses, VERTEX_PASSES } from './chunk-passes.js';
import { edgeEntries, pullAndReduce, pullScalar, pullTransposed, pullWide, reduceTile } from './edge-kernels.js';
import { type EdgeStateFile, EdgeStates } from './edge-states.js';
import { type HistoryKernel, HistoryPasses, type HistorySetup } from './history.js';
import { Packet } from './packets.js';
import { applyVectors, initVectors, pullVectors, sendVectors, VECTOR_ENTRIES } from './vector-kernels.js';
import { applyVertices, initVertices, sendVertices, type VertexOptions, vertexEntries } from './vertex-kernels.js';

interface Options extends VertexOptions {
  isVector: boolean;
  /** Whether tiles might be pulled in bands. A kernel for that is compiled only then. */
  mayBand: boolean;
  /** For each pass over the tiles, whether it goes against the edges. */
  transposed: boolean[];
  /** Where the state is paged: the types of what is fetched, and whether vectors are among it. */
  paging?: { gathered: ElementType[]; fetchesVectors: boolean };
}

export function denseKernel(
  env: ProgramEntries,
  plan: ProgramPlan,
  { isVector, transposed, mayBand, paging, ...options }: Options,
) {
  const tile = fetchedTileType(plan);
  const pull = isVector ? pullVectors : plan.width === 1 ? pullScalar : pullWide;
  return defineKernel(
    {
      ...env,
      ...edgeEntries(plan, paging?.fetchesVectors ?? false),
      ...vertexEntries(plan, options),
      ...VECTOR_ENTRIES,
    },
    {
      ...fetchFunctions(plan),
      ...((paging && pagingFunctions(plan.element, paging.gathered)) as ReturnType<typeof pagingFunctions>),
      pullTile: transposed.includes(false) ? withParams(pull as typeof pullScalar, [tile, 'int', 'int']) : undefined,
      pullAndReduce:
        mayBand && pull === pullScalar && transposed.join() === 'false'
          ? withParams(pullAndReduce, [tile, 'u16', 'int', 'int', 'int'])
          : undefined,
      pullTransposed: transposed.includes(true) ? withParams(pullTransposed, [tile, 'int', 'int', 'int']) : undefined,
      reduceTile: withParams(reduceTile, [SIDE, plan.element, 'int', 'int', 'int', 'int']),
      init: isVector ? initVectors : initVertices,
      send: env.sends ? (isVector ? sendVectors : sendVertices) : undefined,
      apply: isVector ? applyVectors : applyVertices,
    },
  );
}

export interface DenseSetup extends ProgramSetup<KernelOf<typeof denseKernel>>, Omit<Chunks, 'plan'> {
  edgeStates: EdgeStateFile | null;
  history: HistorySetup | null;
  paging: PagingSetup | null;
  /** On one of several ranks, they take the place of the slots' results. */
  packets: Uint8Array[];
}

export function denseHandler(setup: DenseSetup, worker: WorkerContext): JobHandler {
  const states = setup.edgeStates ? new EdgeStates(setup.edgeStates, setup.plan.edgeWidth) : undefined;
  const pager = setup.paging && new Pager(setup.paging, setup.plan, worker.processor, worker.memory);
  const bindings: object = { ...setup.bindings, ...pager?.bindings(setup.bindings.params as object), states };
  const calls = instantiate(setup.kernel, bindings, worker.memory);
  const source = new TileSource(setup, worker);
  const fetch = localFetcher(setup, calls, worker.processor);
  const passOverChunk = chunkPasses(setup, calls, () => {
    const history = setup.history as HistorySetup;
    const historyCalls = instantiate(history.kernel as HistoryKernel, bindings, worker.memory);
    return new HistoryPasses(history, historyCalls, setup.plan.vertexCount, worker.processor);
  });
  const passOver = pager?.overBlocks(setup, passOverChunk) ?? passOverChunk;
  // With the state outside the WebAssembly memory, `pullTile` alone still runs compiled.
  const reducesAtOnce = runsCompiled(setup.kernel, 'pullAndReduce', setup.bindings, worker.memory);

  function pullBand(job: Int32Array, slot: number): void {
    const { cache } = setup.passes[0];
    for (let place = job[FROM]; place < job[TO]; place++) {
      const { firstTarget, lastTarget } = tileAt(cache.directory, place);
      if (lastTarget < job[BAND_START] || firstTarget >= job[BAND_END]) continue;
      const tile = cachedTile(cache, place);
      const [from, to] = [countBefore(tile.targets, job[BAND_START]), countBefore(tile.targets, job[BAND_END])];
      if (from === to) continue;
      const fetched = fetch(tile, setup.results[slot]);
      if (reducesAtOnce) {
        const { runs, offsets } = tile.targets;
        for (let run = 0, start = 0; start < to; start += runs[run + 1], run += 2) {
          const [base, count] = [runs[run], runs[run + 1]];
          if (start < from) continue;
          calls.pullAndReduce(fetched, offsets, base, start, start + count);
        }
      } else {
        calls.pullTile(fetched, from, to);
        calls.reduceTile(tile.targets, setup.results[slot], from, to, 0, 1);
      }
    }
  }

  const packets = setup.packets.map((bytes) => new Packet(bytes, setup.plan));

  function pullTile(job: Int32Array, tile: OpenTile, results: NumberArray): void {
    states?.begin(job[PASS], job[TILE]);
    const { transposed } = setup.passes[job[PASS]];
    const fetched = fetch(tile, results, transposed, pager?.fetch(calls, job, tile, transposed));
    if (transposed) calls.pullTransposed(fetched, job[FROM], job[TO], tile.entry.sourceCount);
    else calls.pullTile(fetched, job[FROM], job[TO]);
    states?.flush();
  }

  /** Pulls for the receivers that one rank owns. Against the edges that takes the whole tile. */
  function pullToPacket(job: Int32Array, slot: number): void {
    const startedAt = performance.now();
    const [tile, packet] = [source.open(job, slot), packets[job[PACKET]]];
    const { transposed } = setup.passes[job[PASS]];
    const side = transposed ? tile.sources : tile.targets;
    const [from, to] = [FIRST_BLOCK, END_BLOCK].map((word) =>
      countBefore(side, job[word] * 2 ** setup.plan.blockShift),
    );
    if (!transposed) [job[FROM], job[TO]] = [from, to];
    pullTile(job, tile, packet.results);
    const edges = edgesBefore(tile.groups, job[TO]) - edgesBefore(tile.groups, job[FROM]);
    packet.seal((pager as Pager).sideOf(job, tile, transposed), from, to, edges, performance.now() - startedAt);
  }

  return {
    process(job, slot) {
      const kind = job[KIND];
      if (kind === TILE_JOB) pullTile(job, source.open(job, slot), setup.results[slot]);
      else if (kind === BAND_JOB) pullBand(job, slot);
      else if (kind === PULL_JOB) pullToPacket(job, slot);
      else if (kind === VERTEX_JOB)
        for (let chunk = job[FROM]; chunk < job[TO]; chunk++) passOver(VERTEX_PASSES[job[VERTEX_PASS]], chunk);
    },

    reduce(job, slot, reducer) {
      const owns = (block: number) => block % worker.reducerCount === reducer;
      if (job[KIND] === FOLD_JOB) pager?.reduce(calls, job, packets[job[PACKET]].contents(), owns);
      if (job[KIND] !== TILE_JOB) return;
      const [tile, results] = [source.indexes(job, slot), setup.results[slot]];
      const { transposed } = setup.passes[job[PASS]];
      const [side, from, to] = transposed
        ? [tile.sources, 0, tile.entry.sourceCount]
        : [tile.targets, job[FROM], job[TO]];
      if (pager) pager.reduce(calls, job, { side: pager.sideOf(job, tile, transposed), results, from, to }, owns);
      else calls.reduceTile(side, results, from, to, reducer, worker.reducerCount);
    },
  };
}
