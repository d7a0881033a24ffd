/** Chooses how a frontier reaches its edges, and does so: by a push, by a pull over tiles, or bottom-up. */

import { STAGE } from '../../coprocessor/jobs.js';
import { LISTS, STAGES, STEP, TALLY } from '../../coprocessor/traversal/layout.js';
import type { Edge, ScalarProgram } from '../../program/program.js';
import { type InNeighbours, prepareSpans } from '../adjacency/in-neighbours.js';
import type { Mode } from '../options.js';
import { sampleWeights } from '../phases/samples.js';
import { hasActiveSender, type TileJob } from '../tile-scan/tile-scan.js';
import { bottomUpCost, leastPullCost, loadCost, pullCost, pushCost } from './cost-model.js';
import type { TraversalParts } from './setup.js';
import { andThen, type Pending } from './stages.js';

export class Steps {
  /** Of the last superstep. */
  mode: Mode = 'push';
  vertexCount = 0;
  edgeCount = 0;
  tileCount = 0;
  /** The supersteps that came before it in the same burst. */
  earlierCount = 0;
  private readonly graphEdges: number;
  /** What a push reads at random. */
  private readonly stateBytes: number;
  /** A push that costs no more than this is not worth weighing against the others, nor is one of so few vertices. */
  private readonly alwaysPushBelowNs: number;
  private readonly alwaysPushed: number;

  constructor(private readonly parts: TraversalParts) {
    const { phase, pushers, wave, arrays } = parts;
    this.graphEdges = phase.routes[0].dataset.manifest.edgeCount;
    const maxDegree = pushers.reduce(
      (sum, { cache }, pass) => sum + cache.spans[2 * phase.routes[pass].dataset.manifest.maxOutDegreeIndex + 1],
      0,
    );
    this.stateBytes = (wave ? arrays.marks : phase.values).byteLength;
    this.alwaysPushBelowNs = leastPullCost(phase.routes[0].dataset);
    // A batch is a small part of all that waits.
    this.alwaysPushed = parts.options.prioritised
      ? Infinity
      : this.alwaysPushBelowNs / pushCost(1, maxDegree, this.stateBytes);
  }

  /** In a wave, the vertices that are not reached. */
  private get seeking(): number {
    const { phase, arrays, buckets } = this.parts;
    return phase.plan.vertexCount - arrays.step[STEP.SENT_VERTICES] - buckets.takenCount;
  }

  /** In a wave, the edges of the vertices that have not sent. */
  private get openEdges(): number {
    return Math.max(0, this.graphEdges - this.parts.arrays.step[STEP.SENT_EDGES]);
  }

  /** Makes the offers of the entries that have been taken. It may go on for up to `more` supersteps. */
  send(more: number): Pending {
    const { phase, pushers, buckets, frontier, options, arrays, wave } = this.parts;
    const { tuning } = phase.execution.engine.options;
    const forced = frontier.isStrict ? 'push' : tuning?.mode?.(phase.superstep);
    if (!wave && tuning?.overflows?.(phase.superstep)) arrays.control[LISTS.OVERFLOWED] = 1;
    this.tileCount = this.earlierCount = 0;
    const offersNothing = options.offersAlike && arrays.step[STEP.WAVE_OFFER] === wave?.identity;
    this.vertexCount = buckets.takenCount;
    if (offersNothing) return undefined;
    const isLoaded = options.pushes && pushers.every(({ cache }) => cache.isComplete);
    if (!isLoaded || (forced ? forced !== 'push' : buckets.takenCount > this.alwaysPushed)) return this.weigh(forced);
    const degree = arrays.step[STEP.MEAN_DEGREE];
    return options.bursts && !forced ? this.burst(degree, more) : this.push(degree);
  }

  private async burst(degree: number, more: number): Promise<void> {
    const { stages, frontier, options } = this.parts;
    const mostWaiting = Math.min(
      this.alwaysPushed,
      options.prioritised || options.isWave ? Infinity : frontier.denseCount,
    );
    this.earlierCount = await stages.burst(degree, more, frontier.batchWork, mostWaiting);
    [this.vertexCount, this.edgeCount] = [stages.total(TALLY.VERTICES), stages.total(TALLY.EDGES)];
  }

  private async weigh(forced: Mode | undefined): Promise<void> {
    const { pushers, buckets, inNeighbours, phase } = this.parts;
    const [size, { seeking }] = [buckets.takenCount, this];
    const outnumbers = pushCost(size, 0, 0) > bottomUpCost(phase.plan.vertexCount, seeking, seeking, 1);
    if (inNeighbours?.isBuilt && !forced && outnumbers) {
      [this.vertexCount, this.edgeCount] = [size, (size * this.openEdges) / (size + seeking)];
      return this.bottomUp(inNeighbours);
    }
    await this.measure();
    const mode = forced ?? this.cheapest();
    if (mode === 'push' && pushers.length > 0) await this.push(this.edgeCount / Math.max(1, this.vertexCount));
    else if (mode === 'bottom-up' && inNeighbours) await this.bottomUp(inNeighbours);
    else await this.pull();
  }

  private async measure(): Promise<void> {
    const { stages, pushers, arrays, setup, phase } = this.parts;
    arrays.activeRanges.fill(0);
    this.edgeCount = 0;
    for (let pass = 0; pass < Math.max(1, pushers.length); pass++) {
      for (const { tally } of setup.lanes) [tally[TALLY.MISSING], tally[TALLY.BEST_SENT]] = [0, phase.program.identity];
      await stages.overTaken(STAGES.MEASURE, 0, pass);
      this.vertexCount = stages.total(TALLY.VERTICES);
      this.edgeCount += stages.total(TALLY.EDGES);
      if (pass === pushers.length) return;
      pushers[pass].edgeCount = stages.total(TALLY.EDGES);
      pushers[pass].missingCount = stages.total(TALLY.MISSING);
    }
  }

  private cheapest(): Mode {
    const { phase, pushers, buckets, tiles, wave, inNeighbours, setup } = this.parts;
    const { vertexCount, edgeCount } = this;
    const oneRun = phase.execution.engine.options.oneRun === true;
    // The main thread decodes into a ring alone. What a whole cache has loaded serves later runs, if there are any.
    const weightOf = (holdsAll: boolean) => (holdsAll ? Number(oneRun) : setup.lanes.length);
    const loading = pushers.reduce(
      (sum, one) => sum + weightOf(one.cache.holdsAll) * loadCost(one, this.graphEdges),
      0,
    );
    const pushing = pushers.length > 0 ? pushCost(vertexCount, edgeCount, this.stateBytes) : Infinity;
    if (pushing + loading <= this.alwaysPushBelowNs) return 'push';
    const pulling = pullCost(this.activeTiles(), (job) => tiles.isLoaded(job), wave !== undefined);
    if (inNeighbours) {
      const searching = bottomUpCost(phase.plan.vertexCount, this.seeking, this.openEdges, edgeCount);
      // Only a step that has a good share of the edges pays for the lists.
      const pays = inNeighbours.isBuilt || edgeCount > this.graphEdges / 16;
      if (pays && searching < Math.min(pushing + loading, pulling)) return 'bottom-up';
    }
    if (pushing + loading <= pulling) return 'push';
    if (pushing >= pulling) return 'pull';
    const [{ cache }] = pushers;
    const loadIsKept = cache.servesAhead(vertexCount + buckets.count, edgeCount / vertexCount);
    return loadIsKept && cache.isWorthLoading(pulling - pushing, loading) ? 'push' : 'pull';
  }

  /** Pushes along each adjacency stream from `pass` on. */
  private push(degree: number, pass = 0): Pending {
    const { pushers, stages, buckets } = this.parts;
    const work = pushers[pass].push(degree / pushers.length, buckets.takenCount + buckets.count);
    return andThen(work, () => {
      this.mode = 'push';
      this.vertexCount = stages.total(TALLY.VERTICES);
      this.edgeCount = (pass > 0 ? this.edgeCount : 0) + stages.total(TALLY.EDGES);
      return pass + 1 < pushers.length ? this.push(degree, pass + 1) : undefined;
    });
  }

  private activeTiles(): TileJob[] {
    const { phase, arrays, options, tiles } = this.parts;
    if (phase.execution.engine.options.tuning?.selective === false) return tiles.select();
    return tiles.select(hasActiveSender(arrays.activeRanges, options.activeShift));
  }

  private async pull(): Promise<void> {
    const { buckets, frontier, pushers, stages, arrays, options, tiles, wave } = this.parts;
    // The vertices that were to wait join in, as a pull costs the same with them.
    if (buckets.count > 0) {
      await frontier.takeAll();
      await this.measure();
    }
    for (const pusher of pushers) pusher.forgetMissing();
    if (options.knowsBestOffer) arrays.step[STEP.BEST_OFFER] = this.bestOffer();
    if (wave) await stages.overVertices(STAGES.SNAPSHOT);
    else arrays.marks.fill(0);
    const jobs = this.activeTiles();
    await this.overTiles(STAGES.PULL, tiles.split(jobs));
    [this.mode, this.tileCount] = ['pull', jobs.length];
  }

  /** As `pull` keeps order, no edge can offer more than the best sender would over the best weight. */
  private bestOffer(): number {
    const { phase, setup } = this.parts;
    const { pull, reduce } = phase.program as ScalarProgram;
    const bestSent = setup.lanes.map(({ tally }) => tally[TALLY.BEST_SENT]).reduce((a, b) => reduce(a, b));
    const edge = { lane: 0, params: phase.params } as Edge;
    const offers = sampleWeights(phase, phase.routes[0].dataset.manifest).map((weight) => pull(bestSent, weight, edge));
    // A weight that does not occur may be one that `pull` has no answer for.
    return offers.reduce((a, b) => (Number.isNaN(b) ? a : reduce(a, b)));
  }

  private async bottomUp(inNeighbours: InNeighbours): Promise<void> {
    const { pushers, stages, arrays } = this.parts;
    for (const pusher of pushers) pusher.forgetMissing();
    this.mode = 'bottom-up';
    if (!inNeighbours.isBuilt) await this.build(inNeighbours);
    await stages.overVertices(STAGES.BOTTOM_UP);
    arrays.marks.set(arrays.offered);
  }

  private async build(inNeighbours: InNeighbours): Promise<void> {
    const { phase, pushers, tiles } = this.parts;
    if (!inNeighbours.areOwn) await pushers[0].load();
    else {
      prepareSpans(inNeighbours.inSpans, phase.routes[0].dataset);
      // A few targets' lists at a time stay in the cache. They fill backwards, so hubs come first, and are the likeliest hits.
      const stripeOf = ({ tile }: TileJob) => tile.firstTarget >>> (phase.plan.blockShift + 1);
      const jobs = tiles.select().sort((a, b) => stripeOf(a) - stripeOf(b) || b.tile.firstSource - a.tile.firstSource);
      await this.overTiles(STAGES.TRANSPOSE, jobs);
    }
    await this.parts.stages.overVertices(STAGES.FIRST_SOURCES);
    inNeighbours.isBuilt = true;
  }

  private overTiles(stage: number, jobs: TileJob[]): Promise<void> {
    const { tiles, dispatcher } = this.parts;
    return tiles.run(dispatcher, jobs, {
      describe(_, job) {
        job[STAGE] = stage;
      },
    });
  }
}
