/**
 * Runs a monotone program at the cost of what it touches. Each superstep either pushes its frontier along the adjacency
 * stream, or pulls over the tiles that have an active source.
 *
 * Unless the run is synchronous, a pushed value is visible at once, and a superstep is one batch of pending vertices.
 */

import { IMPROVED_COUNT } from '../../coprocessor/jobs.js';
import type { TraversalOptions } from '../../coprocessor/traversal/environment.js';
import type { TraversalCalls, TraversalSetup } from '../../coprocessor/traversal/handler.js';
import type { Edge, ScalarProgram } from '../../program/program.js';
import type { Phase } from '../phases/phase.js';
import { sampleWeights } from '../phases/samples.js';
import type { Consume, Dispatcher } from '../threads/dispatcher.js';
import { hasActiveSender, type TileJob, type TileScan } from '../tile-scan/tile-scan.js';
import { BARRIER, loadCost, pullCost, pushCost } from './cost-model.js';
import type { Frontier } from './frontier.js';
import type { Pusher } from './pusher.js';

const SHARED_PUSH_EDGES = 1 << 17;

export interface TraversalParts {
  phase: Phase;
  options: TraversalOptions;
  setup: TraversalSetup;
  walk: TileScan;
  dispatcher: Dispatcher;
  processorCount: number;
  loops: TraversalCalls;
  frontier: Frontier;
  pushers: Pusher[];
  /** A mark for each `2 ** chunkShift` vertices. */
  chunks: Uint8Array;
  chunkShift: number;
  /** A vertex that sends the identity offers nothing. */
  silent: boolean;
}

export class Traversal {
  private readonly parts: TraversalParts;
  /** A push that costs no more than this is not worth weighing against a pull. */
  private readonly alwaysPushBelowNs: number;
  private hasPulled = false;

  constructor(parts: TraversalParts) {
    this.parts = parts;
    const all = parts.walk.select();
    this.alwaysPushBelowNs = BARRIER + pullCost(all, () => true, false, parts.processorCount) / Math.max(1, all.length);
  }

  async run(): Promise<void> {
    const { phase, options, loops, frontier, silent, pushers } = this.parts;
    const { execution, checkpoints } = phase;
    const { synchronous } = options;
    const note = () => ({
      superstep: phase.superstep,
      converged: phase.converged,
      numbers: [],
      asynchronous: !synchronous,
    });
    phase.lowestPriority = () => frontier.lowestPriority();

    // A checkpoint is the values alone: on resuming, every vertex that has something to say says it once more.
    const restored = await checkpoints?.restore([phase.values], phase.iterations, phase.iterations !== undefined);
    if (restored) {
      phase.setSuperstep(restored.superstep);
      phase.converged = restored.converged;
    }
    await execution.overVertices((from, to) => {
      if (!restored) loops.initValues(from, to);
      loops.queueActive(from, to, Number(!silent));
    }, 1 << 12);

    const traces = execution.options.onSuperstep !== undefined;
    while (phase.goesOn) {
      const [startedAt, bytesBefore] = traces ? [performance.now(), this.bytesRead] : [0, 0];
      frontier.advance(!synchronous);
      for (const pusher of pushers) pusher.measure(frontier.size);
      frontier.observe(pushers.reduce((sum, { edgeCount }) => sum + edgeCount, 0));
      const tiles = this.chooseTiles();
      if (tiles) await this.pull(tiles);
      else if (this.sharesPush) await this.pushOnAll();
      else {
        if (options.pushesSnapshot) loops.snapshot(frontier.size);
        for (const [place, pusher] of pushers.entries()) {
          const dequeues = Number(!synchronous && place === 0);
          if (pusher.isQuick(frontier.size)) pusher.pushQuickly(frontier.size, dequeues);
          else await pusher.push(frontier.size, dequeues);
        }
      }
      const bytesRead = traces ? this.bytesRead - bytesBefore : 0;
      execution.countSuperstep(
        { mode: tiles ? 'pull' : 'push', activeVertices: frontier.size, tiles: tiles?.length ?? 0, bytesRead },
        startedAt,
      );
      phase.finishSuperstep(frontier.pendingCount === 0, true);
      if (checkpoints && phase.goesOn && checkpoints.isDue(phase.superstep)) {
        await checkpoints.offer([phase.values], note());
        await checkpoints.written();
      }
      if (execution.clock.isDue()) await execution.clock.turn();
    }
    await checkpoints?.finish([phase.values], note());
  }

  private get bytesRead(): number {
    return this.parts.pushers.reduce((sum, { cache }) => sum + cache.stream.bytesRead, this.parts.dispatcher.bytesRead);
  }

  /** Whether the measured frontier is worth waking the edge processors for. */
  private get sharesPush(): boolean {
    const { pushers, processorCount, phase } = this.parts;
    const leastEdges = phase.execution.engine.options.tuning?.splitEdges ?? SHARED_PUSH_EDGES;
    return processorCount > 1 && pushers[0].edgeCount >= leastEdges && pushers.every(({ cache }) => cache.holdsAll);
  }

  private readonly absorb: Consume = (_, job, slot) => {
    const { loops, setup } = this.parts;
    loops.applyUpdates(setup.improved[slot], setup.results[slot], job[IMPROVED_COUNT]);
  };

  private async pushOnAll(): Promise<void> {
    const { loops, frontier, pushers, dispatcher, walk } = this.parts;
    loops.snapshot(frontier.size);
    for (const pusher of pushers)
      await pusher.pushOnAll(dispatcher, frontier.size, walk.limits.vertices - 1, this.absorb);
  }

  /** The tiles to pull over, or null to push. */
  private chooseTiles(): TileJob[] | null {
    const { phase, pushers, frontier, walk, options, processorCount } = this.parts;
    const forced = pushers.length === 0 ? 'pull' : phase.execution.engine.options.tuning?.mode?.(phase.superstep);
    if (forced) return forced === 'pull' ? this.activeTiles(true) : null;
    const pushing = pushCost(pushers, frontier.size, phase.values.byteLength) / (this.sharesPush ? processorCount : 1);
    const loading = loadCost(pushers, phase.routes[0].dataset.manifest.edgeCount);
    if (pushing + loading <= this.alwaysPushBelowNs) return null;

    const jobs = this.activeTiles(false);
    const pulling = pullCost(jobs, (job) => walk.isLoaded(job), options.firstOfferWins, processorCount);
    if (pushing + loading <= pulling) return null;
    const [{ cache, edgeCount }] = pushers;
    const loadsLast = cache.servesAhead(frontier.size + frontier.pendingCount, edgeCount / frontier.size);
    if (pushing < pulling && loadsLast && cache.regrets(pulling - pushing, loading)) return null;
    return frontier.pendingCount > 0 ? this.activeTiles(true) : jobs;
  }

  /** With `all`, the vertices that were to wait join the frontier first: a pull costs the same with them. */
  private activeTiles(all: boolean): TileJob[] {
    const { phase, frontier, loops, chunks, chunkShift, walk } = this.parts;
    if (all) frontier.takeRest();
    if (phase.execution.engine.options.tuning?.selective === false) return walk.select();
    chunks.fill(0);
    loops.markChunks(frontier.size, chunkShift);
    return walk.select(hasActiveSender(chunks, chunkShift));
  }

  private async pull(jobs: TileJob[]): Promise<void> {
    const { phase, loops, frontier, setup, walk, dispatcher, options } = this.parts;
    if (!this.hasPulled) await phase.execution.overVertices(loops.snapshotAll);
    this.hasPulled = true;
    const bestSent = loops.snapshot(frontier.size);
    if (options.knowsBestOffer) setup.bestOffer[0] = this.bestOffer(bestSent);
    await walk.run(dispatcher, walk.split(jobs), this.absorb);
  }

  /** As `pull` keeps order, no edge can offer more than the best sender would over the best weight. */
  private bestOffer(bestSent: number): number {
    const { phase } = this.parts;
    const { pull, reduce } = phase.program as ScalarProgram;
    const edge = { lane: 0, params: phase.params } as Edge;
    const offers = sampleWeights(phase, phase.routes[0].dataset.manifest).map((weight) => pull(bestSent, weight, edge));
    // A weight that does not occur may be one that `pull` has no answer for.
    return offers.reduce((a, b) => (Number.isNaN(b) ? a : reduce(a, b)));
  }
}
