/** Leiden's iterations. A superstep is one, and starts from the communities of the one before. The first may try several starts. */

import { keyOf } from '../../base/shuffle.js';
import type { Context } from '../../host/algorithm.js';
import type { GraphFacts } from '../../host/facts.js';
import { listVertices } from '../../host/lists/sort.js';
import type { ListStore } from '../../host/lists/store.js';
import type { ParamValues } from '../../program/params.js';
import { SEED } from '../shared/fields.js';
import { weightedView } from '../shared/link-view.js';
import { PLACES } from './definition.js';
import { Levels } from './levels.js';
import type { LeidenScan } from './scan.js';

export const PARAMS = {
  resolution: {
    type: 'number',
    default: 1,
    min: 0,
    max: 1e100,
    description: 'higher gives more and smaller communities',
  },
  seed: SEED,
  weighted: { type: 'boolean', default: false, description: 'count each pair by the sum of its weights' },
  tolerance: {
    type: 'number',
    default: 1e-3,
    min: 0,
    description: 'stop when an iteration adds no more modularity than this',
  },
  starts: {
    type: 'integer',
    min: 1,
    max: 1000,
    description: 'go on from the best of this many (default: 8, and fewer on large graphs)',
  },
} as const;

const MOST_ITERATIONS = 100;

/** On a small graph one start's modularity may be 3% below another's. By default they take about this many edges in all. */
const [MOST_STARTS, START_EDGES] = [8, 2 ** 22];

/** Each of several starts is judged after this many iterations. */
const START_ITERATIONS = 2;

/**
 * A second iteration repairs what the upper levels of the first have done. It is left out where their share of the modularity
 * is within this many times the tolerance.
 */
const UPPER_TOLERANCES = 32;

export const startsOf = (given: number | undefined, { edgeCount }: GraphFacts): number =>
  given ?? Math.max(1, Math.min(MOST_STARTS, Math.floor(START_EDGES / edgeCount)));

export class Search {
  private modularity = 0;
  /** Twice the weight of all edges. */
  private totalVolume = 0;
  private readonly hasWeights: boolean;

  constructor(
    private readonly context: Context<ParamValues<typeof PARAMS>>,
    private readonly scan: LeidenScan,
    private readonly lists: ListStore,
  ) {
    this.hasWeights = context.factsOf(weightedView(context.params.weighted, context)).weighted;
  }

  /** Leaves the communities in `names`, and returns their modularity. With room for the `best`, it tries several starts. */
  async run(best?: Uint32Array): Promise<number> {
    const { context } = this;
    const { tolerance, seed } = context.params;
    await context.runSupersteps({
      cap: MOST_ITERATIONS,
      start: (restored) => (restored ? this.measure() : this.startAlone()),
      step: async (done) => {
        if (this.totalVolume === 0) return true;
        const endSuperstep = context.beginSuperstep();
        let isDone = false;
        if (done === 0 && best) await this.tryStarts(best);
        else {
          const before = this.modularity;
          const upperGain = await this.iterate(keyOf(seed, done));
          isDone =
            done === 0
              ? upperGain <= UPPER_TOLERANCES * tolerance * this.modularity
              : this.modularity - before <= tolerance;
        }
        endSuperstep('leiden', context.vertexCount);
        return isDone;
      },
      sections: () => [this.scan.arrays.names],
    });
    return this.modularity;
  }

  private async tryStarts(best: Uint32Array): Promise<void> {
    const { context } = this;
    const { names } = this.scan.arrays;
    for (let start = 0, highest = -Infinity; start < startsOf(context.params.starts, context); start++) {
      await this.startAlone();
      for (let i = 0; i < START_ITERATIONS; i++) await this.iterate(keyOf(keyOf(context.params.seed, start), i));
      if (this.modularity > highest) best.set(names);
      highest = Math.max(highest, this.modularity);
    }
    names.set(best);
    await this.measure();
  }

  private async iterate(key: number): Promise<number> {
    this.scan.arrays.settings[PLACES.PENALTY] = this.context.params.resolution / this.totalVolume;
    const upperGain = await new Levels(this.context, this.scan, this.lists, this.totalVolume).iterate(
      key,
      this.hasWeights,
    );
    await this.measure();
    return upperGain;
  }

  /** Puts each vertex in a community of its own. */
  private async startAlone(): Promise<void> {
    const { names, volumes, degrees } = this.scan.arrays;
    await listVertices(this.context, names);
    if (this.hasWeights) return this.measure();
    volumes.set(degrees);
    return this.addUp(0);
  }

  /** Finds the modularity of `names` from the graph's own weights, and leaves the `volumes` of its own vertices. */
  private async measure(): Promise<void> {
    await this.addUp(await this.scan.run('measure', { silent: true }));
  }

  private async addUp(insideWeight: number): Promise<void> {
    const { names, volumes, totals } = this.scan.arrays;
    totals.fill(0);
    await this.context.overVertices((from, to) => {
      for (let index = from; index < to; index++) totals[names[index]] += volumes[index];
    });
    let [volume, squares] = [0, 0];
    for (let name = 0; name < names.length; name++) {
      volume += totals[name];
      squares += totals[name] * totals[name];
    }
    this.totalVolume = volume;
    this.modularity = volume > 0 ? (insideWeight - (this.context.params.resolution * squares) / volume) / volume : 0;
  }
}
