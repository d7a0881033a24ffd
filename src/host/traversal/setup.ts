/** Sets up a traversal: its kernel, its arrays, its threads, and the host's parts that work on them. */

import type { TraversalOptions } from '../../coprocessor/traversal/environment.js';
import {
  lanesOf,
  type PassArrays,
  schedulerKernel,
  type TraversalSetup,
  traversalKernel,
} from '../../coprocessor/traversal/kernel.js';
import { STAGES, STEP } from '../../coprocessor/traversal/layout.js';
import { runsCompiled } from '../../kernel/instantiate.js';
import { isSelfContained } from '../../program/function-source.js';
import type { ScalarProgram } from '../../program/program.js';
import { appliesByReduce, extremeOf, needsSynchrony } from '../../program/traits.js';
import type { RingCache } from '../adjacency/ring-cache.js';
import type { Inspector } from '../phases/inspector.js';
import type { Phase } from '../phases/phase.js';
import { Dispatcher } from '../threads/dispatcher.js';
import { TileScan } from '../tile-scan/tile-scan.js';
import { Buckets } from './buckets.js';
import { Frontier } from './frontier.js';
import { openAdjacency, openInNeighbours, takeLanes, takeState } from './memory.js';
import { Pusher } from './pusher.js';
import { Stages } from './stages.js';
import type { Wave } from './wave.js';

/** Tiles are scheduled by ranges of a sixteenth of a vertex block. */
const RANGES_PER_BLOCK_LOG2 = 4;

/** A smaller ticket has too few loads to overlap. */
const LEAST_TICKET = 32;

/**
 * A batch should have this many edges for each lane. Where the adjacency is streamed even a small one may read most of it,
 * so there it should have this share of all edges.
 */
const [LANE_EDGES, STREAMED_SHARE] = [1 << 13, 1 / 16];

const isSynchronous = ({ iterations, execution, program }: Phase): boolean =>
  iterations !== undefined || execution.options.synchronous === true || needsSynchrony(program as ScalarProgram);

function optionsOf(phase: Phase, wave?: Wave): TraversalOptions {
  const { plan, routes, execution } = phase;
  const program = phase.program as ScalarProgram;
  const [isWave, offersAlike] = [wave !== undefined, wave?.edgesAreAlike === true];
  const [byReduce, synchronous] = [appliesByReduce(program), isWave || isSynchronous(phase)];
  const isPortable = isSelfContained(program.priority);
  const twoStages = !isWave && (synchronous || !byReduce || program.send !== undefined || !isPortable);
  const pushes = routes.every(({ dataset }) => dataset.adjacency());
  const isWatched = program.stop !== undefined || execution.options.onSuperstep !== undefined;
  // The best possible offer is known only where every weight can be tried, and nothing else of the edge matters.
  const bounded = (plan.weights === null || plan.weights === 'u8') && !plan.readsSource && !plan.readsTarget;
  return {
    ...{ appliesByReduce: byReduce, isWave, offersAlike, twoStages, pushes },
    prioritised: !synchronous && program.priority !== undefined,
    knowsBestOffer: bounded && !isWave,
    extreme: extremeOf(program),
    activeShift: Math.max(0, plan.blockShift - RANGES_PER_BLOCK_LOG2),
    bursts: pushes && routes.length === 1 && !twoStages && !isWatched && !(isWave && program.send),
    // Listing the in-neighbours costs more than the pulls of one run do.
    bottomUp: pushes && offersAlike && routes.length === 1 && !execution.engine.options.oneRun,
  };
}

/**
 * How often batches may go over the whole graph before they give way to strict order. Ordinary graphs take under half as
 * many passes. Strict order reads the adjacency at random, which costs far more where the cache does not hold it all.
 */
const [CACHED_BATCH_PASSES, STREAMED_BATCH_PASSES] = [16, 256];

/** The same in vertices and edges. Without adjacency every superstep pulls whole tiles, and strict order gains nothing. */
function batchWork({ execution, plan, routes }: Phase, caches: RingCache[]): number {
  if (caches.length === 0) return Infinity;
  const passes = caches.every(({ holdsAll }) => holdsAll) ? CACHED_BATCH_PASSES : STREAMED_BATCH_PASSES;
  const size = routes.reduce((sum, { dataset }) => sum + dataset.manifest.edgeCount, plan.vertexCount);
  return (execution.engine.options.tuning?.batchPasses ?? passes) * size;
}

/** The stages that would call the program's closures, which only the main thread has. */
function hostedStages({ kernel, bindings, lanes }: TraversalSetup, memory: WebAssembly.Memory | null): Set<number> {
  const isHosted = (name: string) =>
    name in kernel.source.functions && !runsCompiled(kernel, name, { ...bindings, ...lanes[0] }, memory);
  const { START, APPLY, RELIST, REFILE } = STAGES;
  if (isHosted('findBuckets')) return new Set([START, APPLY, RELIST, REFILE]);
  const hosted = new Set<number>();
  if (isHosted('initValues') || isHosted('markActive')) hosted.add(START);
  if (isHosted('applyOffers')) hosted.add(APPLY);
  return hosted;
}

export type TraversalParts = ReturnType<typeof setUpTraversal>;

/** Compiles the kernels, and takes the arrays and the caches. */
function takeSetup(phase: Phase, options: TraversalOptions) {
  const { execution, plan, routes, bindings } = phase;
  const { arena, engine } = execution;
  const datasets = options.pushes ? routes.map(({ dataset }) => dataset) : [];
  const kernel = phase.compile((env) => traversalKernel(env, plan, options), 'pullOffers');
  const hostMayWork = !['pullOffers', 'findBuckets'].some((name) => name in kernel.fallbackReasons);
  const threads = { ...execution.threads(hostMayWork && kernel.module !== null), reducerCount: 1 };
  const leastTicket = Math.min(LEAST_TICKET, engine.options.tuning?.splitEdges ?? Infinity);
  const sizes = { vertexCount: plan.vertexCount, laneCount: threads.processorCount, leastTicket };
  const scheduler = execution.compile(schedulerKernel(options, sizes));

  const tiles = new TileScan(execution, routes, plan.weights !== null, threads);
  const { lanes, ...ofLanes } = takeLanes(phase, tiles);
  const offers = lanes.map((lane) => lane.offers);
  const buffers = phase.takeBuffers(kernel, tiles, offers);
  const { missing, ...state } = takeState(phase, options, lanes.length, datasets.length);
  const none = arena.take('u32', 0);
  const caches = openAdjacency(phase, datasets, tiles);
  const inNeighbours = options.bottomUp ? openInNeighbours(phase, caches, tiles) : undefined;
  tiles.openCaches();
  const arrays = { ...ofLanes, ...state };
  const { inSpans = none, inSources = none, firstSources = none } = inNeighbours ?? {};
  Object.assign(bindings, arrays, { inSpans, inSources, firstSources });
  const adjacency = missing.map((bitmap, pass): PassArrays => {
    const { spans = none, targets = none, weights } = caches[pass] ?? {};
    return { spans, targets, weights: weights ?? undefined, missing: bitmap };
  });
  const streams = datasets.map((dataset) => dataset.share());
  const setup = { ...tiles.setup, ...buffers, scheduler, lanes, adjacency, streams };
  return { setup, arrays, tiles, caches, inNeighbours };
}

export function setUpTraversal(phase: Phase, wave: Wave | undefined, inspector?: Inspector) {
  const { execution, plan, routes } = phase;
  const { arena, clock, stats, engine } = execution;
  const options = optionsOf(phase, wave);
  const { setup, arrays, tiles, caches, inNeighbours } = takeSetup(phase, options);
  for (const { stream } of caches) stats.watch(stream);
  execution.noteEdgeFunction(setup.kernel, 'pullOffers', { ...setup.bindings, ...setup.lanes[0] });

  const dispatcher = new Dispatcher(execution, tiles.threads, 'traversal', setup);
  const own = lanesOf(setup, 0, arena.memory, (more) =>
    phase.hostCalls(setup.kernel, { ...inspector?.closures, ...more }),
  );
  const schedulers = own.map((lane) => lane.scheduler);
  const rules = { hosted: hostedStages(setup, arena.memory), threadWork: engine.options.tuning?.splitEdges };
  const stages = new Stages(arrays, dispatcher, schedulers, clock, rules);
  const buckets = new Buckets(arrays, own[0].scheduler.take);
  const core = { options, setup, arrays, own, stages, buckets, dispatcher, clock };
  const frontier = new Frontier(core, (phase.program as ScalarProgram).priority, batchWork(phase, caches));
  const { edgeCount } = routes[0].dataset.manifest;
  arrays.step[STEP.MEAN_DEGREE] = edgeCount / plan.vertexCount;
  const isCached = caches.every(({ holdsAll }) => holdsAll);
  arrays.step[STEP.STEP_EDGES] = isCached ? LANE_EDGES * setup.lanes.length : edgeCount * STREAMED_SHARE;
  const pushers = caches.map((cache, pass) => new Pusher(core, cache, pass));
  const asynchronous = !wave && !isSynchronous(phase);
  return { ...core, phase, wave, inspector, asynchronous, tiles, inNeighbours, frontier, pushers };
}
