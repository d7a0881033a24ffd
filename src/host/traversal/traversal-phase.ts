/** Sets up a traversal: its kernel, its arrays, and the share of memory for tiles and for adjacency. */

import { COUNTERS, type TraversalOptions } from '../../coprocessor/traversal/environment.js';
import { traversalKernel } from '../../coprocessor/traversal/handler.js';
import type { Findings } from '../../program/monotone-check.js';
import type { ScalarProgram } from '../../program/program.js';
import { appliesByReduce, needsSynchrony } from '../../program/traits.js';
import type { Dataset } from '../../tiles/dataset.js';
import { AdjacencyCache, LEAST_ADJACENCY_BYTES } from '../adjacency/ring-cache.js';
import type { Phase } from '../phases/phase.js';
import { TileScan } from '../tile-scan/tile-scan.js';
import { Frontier } from './frontier.js';
import { Pusher, type Stream } from './pusher.js';
import { Traversal } from './traversal.js';

/** Tiles are scheduled by chunks of a sixteenth of a block. */
const CHUNKS_PER_BLOCK_LOG2 = 4;

function optionsOf(phase: Phase, { silent, level }: Findings): TraversalOptions {
  const { plan, execution } = phase;
  const program = phase.program as ScalarProgram;
  const byReduce = appliesByReduce(program);
  const firstOfferWins = program.firstOfferWins === true && byReduce && level;
  const asked = phase.iterations !== undefined || execution.options.synchronous === true;
  const synchronous = firstOfferWins || asked || needsSynchrony(program);
  // The best possible offer is known only where every weight can be tried, and nothing else of the edge matters.
  const bounded = (plan.weights === null || plan.weights === 'u8') && !plan.readsSource && !plan.readsTarget;
  return {
    appliesByReduce: byReduce,
    synchronous,
    // Where only vertices with final values send, what they send cannot change under a push.
    pushesSnapshot: synchronous && !(firstOfferWins && silent && !program.send),
    firstOfferWins,
    knowsBestOffer: bounded && !firstOfferWins,
    prioritised: program.priority !== undefined,
  };
}

/**
 * Loads the columns, and gives each stream its cache. A block that is missing costs a push far more than a streamed
 * tile costs a pull, so the streams come first where they fit whole. Otherwise tiles and adjacency get half each.
 */
function openStreams(phase: Phase, datasets: Dataset[], walk: TileScan): Stream[] {
  const { arena, engine } = phase.execution;
  const weighted = phase.plan.weights !== null;
  const claims = datasets.map((dataset) => AdjacencyCache.claim(arena, dataset, weighted));
  phase.loadColumns(claims);
  const freeBytes = arena.spareBytes - claims.reduce((sum, [key, bytes]) => sum + (arena.kept(key) ? 0 : bytes), 0);
  const wholeBytes = datasets.reduce((sum, dataset) => sum + AdjacencyCache.ringBytes(dataset, weighted), 0);
  const adjacencyBytes = wholeBytes <= freeBytes ? freeBytes : Math.max(freeBytes / 2, freeBytes - walk.wantedBytes);
  const shareBytes = adjacencyBytes / datasets.length;
  const roomBytes = Math.min(
    Math.max(0, shareBytes) + LEAST_ADJACENCY_BYTES / 2,
    engine.options.tuning?.cacheBytes ?? Infinity,
  );
  return datasets.map((dataset, s) => ({
    cache: AdjacencyCache.of(arena, dataset, weighted, roomBytes),
    defersAt: s === datasets.length - 1 ? 0 : phase.plan.vertexCount + 1,
  }));
}

export async function runTraversal(phase: Phase, findings: Findings): Promise<void> {
  const { silent } = findings;
  const { execution, plan, routes, values } = phase;
  const { arena, clock, stats } = execution;
  const { vertexCount, element } = plan;
  const datasets = routes.every(({ dataset }) => dataset.adjacency()) ? routes.map(({ dataset }) => dataset) : [];
  const options = optionsOf(phase, findings);
  const kernel = phase.compile((env) => traversalKernel(env, plan, options, datasets.length > 0), 'pullImproved');
  const threads = { ...execution.threads('pullImproved' in kernel.arraysOf), reducerCount: 1 };
  if (arena.plan.stateOutside) stats.kernel = 'js';

  const walk = new TileScan(execution, routes, plan.weights !== null, threads);
  const buffers = phase.takeBuffers(kernel, walk, threads);
  const improved = buffers.results.map(() => arena.take('i32', walk.limits.vertices));
  const bestOffer = arena.take('f64', 1);
  const chunkShift = Math.max(0, plan.blockShift - CHUNKS_PER_BLOCK_LOG2);
  const chunks = arena.take('u8', (vertexCount >>> chunkShift) + 1);
  // The loops write one place past a list's end, to save a branch.
  const lists = {
    pending: arena.state('i32', vertexCount + 1),
    frontier: arena.state('i32', Math.max(1, datasets.length) * (vertexCount + 1)),
    counters: arena.take('i32', Object.keys(COUNTERS).length).fill(0),
  };
  const queued = arena.state('u8', vertexCount);
  phase.bindings.sent = arena.state(element, vertexCount);
  phase.bindings.best = options.appliesByReduce ? values : arena.state(element, vertexCount);
  const streams = openStreams(phase, datasets, walk);
  walk.openCaches();

  Object.assign(phase.bindings, lists, { queued, activeChunks: chunks });
  const adjacency = streams.map(({ cache: { spans, targets, weights } }) => ({
    spans,
    targets,
    weights: weights ?? undefined,
  }));
  const loops = phase.hostCalls(kernel);
  const arrays = { ...lists, values };
  const frontier = new Frontier(arrays, loops, (phase.program as ScalarProgram).priority);
  const pushers = streams.map(
    (stream, s) => new Pusher(stream, s, arrays, phase.hostCalls(kernel, adjacency[s]), clock),
  );
  const streamed = () => streams.reduce((sum, { cache }) => sum + cache.stream.bytesRead, 0);
  const streamedBefore = streamed();

  const setup = { ...walk.setup, ...buffers, improved, bestOffer, adjacency };
  const { processorCount } = threads;
  await execution.withDispatcher({ name: 'traversal', setup, threads }, async (dispatcher) => {
    try {
      await new Traversal({
        phase,
        options,
        setup,
        walk,
        dispatcher,
        processorCount,
        loops,
        frontier,
        pushers,
        chunks,
        chunkShift,
        silent,
      }).run();
    } finally {
      await phase.checkpoints?.settle();
    }
  });
  stats.bytesRead += streamed() - streamedBefore;
}
