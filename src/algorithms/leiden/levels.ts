/** One iteration of Leiden: local moving, refinement and contraction, level after level. */

import { shuffle } from '../../base/shuffle.js';
import type { Context } from '../../host/algorithm.js';
import { listVertices, sortByKey } from '../../host/lists/sort.js';
import type { ListStore } from '../../host/lists/store.js';
import { contract } from './contraction.js';
import { NONE, PLACES } from './definition.js';
import type { LeidenScan } from './scan.js';

const { COUNT, GAIN } = PLACES;

/** Two neighbours choose at once, and so unaware of each other, with a chance of one in this many. */
const BATCHES = 128;
const OCTAVES = 32;

/** Where this share of a batch moves, nearly all vertices would be woken one by one, and so all are at once. */
const MANY_MOVES = 1 / 4;

/** Local moving ends with a pass that adds less than this to the modularity, or with this many. */
const [LEAST_GAIN, MOST_PASSES] = [1e-3, 32];

export class Levels {
  constructor(
    private readonly context: Context<unknown>,
    private readonly scan: LeidenScan,
    private readonly lists: ListStore,
    /** Twice the weight of all edges. */
    private readonly totalVolume: number,
  ) {}

  /**
   * Improves the communities in `names`. `volumes` must be those of the graph's own vertices. It returns
   * the modularity that the levels above the first have added.
   */
  async iterate(key: number, weighted: boolean): Promise<number> {
    await this.loadGraph(key, weighted);
    await this.moveVertices();
    let gain = 0;
    while ((await this.refine()) > 0) {
      await contract(this.context, this.scan, this.lists);
      gain += await this.moveVertices();
    }
    // The last level's vertices are connected, as its communities need not be. No two of one community would gain by joining.
    await this.nameCommunities();
    return gain;
  }

  /** The first level numbers its vertices by batch, and within one by degree, which keeps hubs together in the cache. */
  private async loadGraph(key: number, weighted: boolean): Promise<void> {
    const { context, lists } = this;
    const { arrays } = this.scan;
    const { names, communities, batches, orders, lengths, degrees, sequence, choices, volumes, totals } = arrays;
    const { clusters: former, nextLengths: keys } = arrays;
    arrays.settings[COUNT] = context.vertexCount;
    former.set(names);
    totals.set(volumes);
    lengths.set(degrees);
    await context.overVertices((from, to) => {
      for (let index = from; index < to; index++)
        keys[index] = (shuffle(orders[index], key) % BATCHES) * OCTAVES + Math.clz32(degrees[index] | 7);
    });
    await listVertices(context, sequence, orders);
    await sortByKey(context, sequence, keys, new Uint32Array(BATCHES * OCTAVES), choices);
    await listVertices(context, names, choices);
    await lists.copyStream(choices, weighted);
    await context.overVertices((from, to) => {
      for (let index = from; index < to; index++) {
        const vertex = names[index];
        communities[vertex] = names[former[index]];
        lengths[vertex] = degrees[index];
        volumes[vertex] = totals[index];
        batches[vertex] = keys[index] / OCTAVES;
      }
    });
    await listVertices(context, choices);
    await lists.setSequence(choices, { of: batches, exact: true });
  }

  /** Has each batch choose, and then `take` its places. Returns the sum of what that returns. */
  private async overBatches(
    choose: 'chooseCommunities' | 'chooseClusters',
    chooseForGiants: (job: number) => void,
    take: (from: number, to: number) => number,
    args?: number[],
  ): Promise<number> {
    const { scan, context } = this;
    const { after, jobFirsts, jobStarts, hasGiant } = scan.arrays;
    const { jobCount } = this.lists;
    let sum = 0;
    for (let first = 0, end = 0; first < jobCount; first = end) {
      while (end < jobCount && after[end] === first) end++;
      await scan.share(choose, first, end, { args });
      for (let job = first; job < end; job++) if (hasGiant[job]) chooseForGiants(job);
      sum += take(jobFirsts[first], jobFirsts[end]);
      await context.pause({ done: jobStarts[end], total: jobStarts[jobCount], unit: 'edges' });
    }
    return sum;
  }

  /** A vertex chooses again only once a neighbour has moved. It returns the modularity that is gained. */
  private async moveVertices(): Promise<number> {
    const { context } = this;
    const { arrays, call } = this.scan;
    const { totals, communities, volumes, due, settings } = arrays;
    const count = settings[COUNT];
    totals.fill(0, 0, count);
    await context.inRanges(count, (from, to) => {
      for (let vertex = from; vertex < to; vertex++) totals[communities[vertex]] += volumes[vertex];
    });
    due.fill(1, 0, count).fill(0, context.vertexCount, context.vertexCount + count);
    let total = 0;
    for (let pass = 0; pass < MOST_PASSES; pass++) {
      const [now, next] = pass % 2 ? [context.vertexCount, 0] : [0, context.vertexCount];
      const args = [now, 1];
      const move = (from: number, to: number) => {
        const moved = call.move(from, to, now);
        if (moved > MANY_MOVES * (to - from) + 64) args[1] = 0;
        return moved;
      };
      settings[GAIN] = 0;
      await this.overBatches('chooseCommunities', (job) => call.giantsChooseCommunities(job, now), move, args);
      const gain = (2 * settings[GAIN]) / this.totalVolume;
      total += gain;
      if (gain <= LEAST_GAIN) break;
      if (args[1] === 0) due.fill(1, next, next + count);
    }
    return total;
  }

  /** Returns how many vertices have joined a cluster. */
  private async refine(): Promise<number> {
    const { arrays, call } = this.scan;
    const count = arrays.settings[COUNT];
    arrays.totals.set(arrays.volumes.subarray(0, count));
    arrays.due.fill(1, 0, count);
    await listVertices(this.context, arrays.clusters.subarray(0, count));
    return this.overBatches('chooseClusters', call.giantsChooseClusters, call.join);
  }

  /** Names each community by its vertex with the smallest id. */
  private async nameCommunities(): Promise<void> {
    const { names, orders, choices: firsts } = this.scan.arrays;
    firsts.fill(NONE);
    await this.context.overVertices((from, to) => {
      for (let index = from; index < to; index++) {
        const first = firsts[names[index]];
        if (first === NONE || orders[index] < orders[first]) firsts[names[index]] = index;
      }
    });
    await this.context.overVertices((from, to) => {
      for (let index = from; index < to; index++) names[index] = firsts[names[index]];
    });
  }
}
