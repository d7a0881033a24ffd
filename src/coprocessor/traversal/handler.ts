/** A traversal's jobs: a lane's share of a stage, a tile to pull over or to transpose, or adjacency blocks to decode. */

import { instantiate } from '../../kernel/instantiate.js';
import { type AdjacencyStream, decodeLists } from '../../tiles/adjacency.js';
import { Dataset } from '../../tiles/dataset.js';
import type { WeightArray } from '../../tiles/tile.js';
import { type JobHandler, timed, type WorkerContext } from '../handler.js';
import { BYTES_READ, READING } from '../job-queue.js';
import { ARGUMENT, CACHED_AT, FROM, KIND, PASS, STAGE, STAGE_JOB, TILE_JOB, TO } from '../jobs.js';
import { localFetcher } from '../local-fetcher.js';
import { TileSource } from '../tile-source.js';
import { lanesOf, type TraversalSetup } from './kernel.js';
import { JOB_WORK, STAGES } from './layout.js';

export function traversalHandler(setup: TraversalSetup, worker: WorkerContext): JobHandler {
  const { kernel, bindings, adjacency } = setup;
  const { processor, memory, timers } = worker;
  const lanes = lanesOf(setup, processor, memory, (arrays) => instantiate(kernel, { ...bindings, ...arrays }, memory));
  const [{ program, scheduler }] = lanes;
  const source = new TileSource(setup, worker);
  const fetch = localFetcher(setup, program, processor);
  const streams: AdjacencyStream[] = [];

  function visitTile(job: Int32Array, slot: number): void {
    const tile = source.open(job, slot);
    if (job[STAGE] === STAGES.PULL)
      scheduler.accept(program.pullOffers(fetch(tile, setup.results[processor]), tile.targets, job[FROM], job[TO]));
    else program.transposeTile(tile.groups, tile.edges, tile.sources, tile.targets);
  }

  function decodeBlocks(job: Int32Array): void {
    streams[job[PASS]] ??= Dataset.attach(setup.streams[job[PASS]]).adjacency() as AdjacencyStream;
    const [stream, { spans, targets, weights }] = [streams[job[PASS]], adjacency[job[PASS]]];
    const before = stream.bytesRead;
    const lists = { spans, targets, weights: (weights as WeightArray) ?? null };
    timed(timers, READING, () => decodeLists(stream, job[FROM], job[TO], lists, job[CACHED_AT]));
    timers[BYTES_READ] += stream.bytesRead - before;
  }

  return {
    process(job, slot) {
      if (job[KIND] === TILE_JOB) visitTile(job, slot);
      else if (job[KIND] !== STAGE_JOB) decodeBlocks(job);
      else if (job[STAGE] === STAGES.BURST) scheduler.burst(JOB_WORK, job[ARGUMENT]);
      else lanes[job[PASS]].scheduler.work(job[STAGE], job[ARGUMENT], JOB_WORK);
    },
  };
}
