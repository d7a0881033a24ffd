/** Sets up a traversal: its kernel, its arrays, its threads, and the host's parts that work on them. */

import { storedAs } from '../../base/arrays.js';
import type { TraversalOptions } from '../../coprocessor/traversal/environment.js';
import { type PassArrays, type TraversalSetup, traversalKernel } from '../../coprocessor/traversal/kernel.js';
import { Lane } from '../../coprocessor/traversal/lane.js';
import { APPLY, REFILE, RELIST, START } from '../../coprocessor/traversal/layout.js';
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

const isSynchronous = ({ iterations, execution, program }: Phase): boolean =>
  iterations !== undefined || execution.options.synchronous === true || needsSynchrony(program as ScalarProgram);

function optionsOf(phase: Phase, wave?: Wave): TraversalOptions {
  const isWave = wave !== undefined;
  const { plan } = phase;
  const program = phase.program as ScalarProgram;
  const [byReduce, synchronous] = [appliesByReduce(program), isWave || isSynchronous(phase)];
  // The best possible offer is known only where every weight can be tried, and nothing else of the edge matters.
  const bounded = (plan.weights === null || plan.weights === 'u8') && !plan.readsSource && !plan.readsTarget;
  return {
    appliesByReduce: byReduce,
    isWave,
    offersAlike: wave?.edgesAreAlike === true,
    twoStages:
      !isWave && (synchronous || !byReduce || program.send !== undefined || !isSelfContained(program.priority)),
    prioritised: !synchronous && program.priority !== undefined,
    knowsBestOffer: bounded && !isWave,
    extreme: extremeOf(program),
    activeShift: Math.max(0, plan.blockShift - RANGES_PER_BLOCK_LOG2),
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
  const needs: [stage: number, ...functions: string[]][] = [
    [START, 'initValues', 'markActive'],
    [APPLY, 'applyOffers'],
    [RELIST],
    [REFILE],
  ];
  return new Set(needs.flatMap(([stage, ...names]) => ([...names, 'findBuckets'].some(isHosted) ? stage : [])));
}

export type TraversalParts = ReturnType<typeof setUpTraversal>;

export function setUpTraversal(phase: Phase, wave: Wave | undefined, inspector?: Inspector) {
  const { execution, plan, routes, bindings } = phase;
  const { arena, clock, stats, engine } = execution;
  const { oneRun, tuning } = engine.options;
  const program = phase.program as ScalarProgram;
  const datasets = routes.every(({ dataset }) => dataset.adjacency()) ? routes.map(({ dataset }) => dataset) : [];
  const options = optionsOf(phase, wave);
  // Listing the in-neighbours costs more than the pulls of one run do.
  const ways = {
    pushes: datasets.length > 0,
    bottomUp: !oneRun && routes.length === 1 && options.offersAlike,
  };
  const kernel = phase.compile((env) => traversalKernel(env, plan, options, ways), 'pullOffers');
  const hostMayWork = 'pullOffers' in kernel.arraysOf && 'acceptOffers' in kernel.arraysOf;
  const threads = { ...execution.threads(hostMayWork), reducerCount: 1 };

  const tiles = new TileScan(execution, routes, plan.weights !== null, threads);
  const lanes = takeLanes(phase, tiles);
  const offers = lanes.map((lane) => lane.offers);
  const buffers = phase.takeBuffers(kernel, tiles, offers);
  const { missing, claims, ...arrays } = takeState(phase, options, lanes.length, datasets.length);
  const none = arena.take('u32', 0);
  const caches = openAdjacency(phase, datasets, tiles);
  const inNeighbours = ways.bottomUp ? openInNeighbours(phase, caches, tiles) : undefined;
  Object.assign(bindings, arrays, { inSpans: inNeighbours?.inSpans, inSources: inNeighbours?.inSources });
  tiles.openCaches();
  for (const { stream } of caches) stats.watch(stream);
  execution.noteEdgeFunction(kernel, 'pullOffers', { ...bindings, ...lanes[0] });

  const adjacency = missing.map((bitmap, pass): PassArrays => {
    const { spans = none, targets = none, weights } = caches[pass] ?? {};
    return { spans, targets, weights: weights ?? undefined, missing: bitmap };
  });
  const streams = datasets.map((dataset) => dataset.share());
  const setup = { ...tiles.setup, ...buffers, options, lanes, adjacency, streams, claims, taken: arrays.taken };
  const dispatcher = new Dispatcher(execution, threads, 'traversal', setup);
  const own = adjacency.map(
    (pass) => new Lane(setup, 0, phase.hostCalls(kernel, { ...inspector?.closures, ...lanes[0], ...pass })),
  );
  const buckets = new Buckets(
    arrays,
    lanes.map(({ lists }) => lists),
  );
  const [hosted, identity] = [hostedStages(setup, arena.memory), storedAs(plan.element, program.identity)];
  const stages = new Stages(setup, dispatcher, buckets, own, hosted, clock, identity, tuning?.splitEdges);
  const meanDegree = routes[0].dataset.manifest.edgeCount / plan.vertexCount;
  const work = batchWork(phase, caches);
  const frontier = new Frontier(setup, arrays, buckets, stages, own[0], program.priority, work, meanDegree);
  const pushers = caches.map((cache, pass) => new Pusher(cache, pass, setup, own[pass], stages, dispatcher, clock));
  const asynchronous = !wave && !isSynchronous(phase);
  const host = { buckets, stages, frontier, pushers, tiles, dispatcher };
  return { phase, wave, inspector, asynchronous, setup, arrays, inNeighbours, ...host };
}
