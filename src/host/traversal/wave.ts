/**
 * Decides whether a traversal is one *wave*: all seeds hold the same value, every edge makes the same offer of it, and no
 * offer betters a seed. As `pull` keeps order, each later offer then lies between the one before it and the identity. So a
 * vertex's first offer is final, as in a breadth-first search, and one bit a vertex says all that the edges need to know.
 */

import { ARRAYS, type NumberArray } from '../../base/arrays.js';
import { sourceOf } from '../../kernel/syntax.js';
import { fieldsRead } from '../../program/function-source.js';
import { hostClosures } from '../../program/functions.js';
import type { Findings } from '../../program/monotone-check.js';
import type { Edge, ScalarProgram } from '../../program/program.js';
import { appliesByReduce } from '../../program/traits.js';
import type { Phase } from '../phases/phase.js';
import type { Buckets } from './buckets.js';

/** Whether what an edge offers follows from its source's value alone. */
function edgesAreAlike({ plan, program, routes }: Phase): boolean {
  const { minWeight, maxWeight } = routes[0].dataset.manifest;
  if (plan.readsSource || plan.readsTarget || (plan.weights !== null && minWeight !== maxWeight)) return false;
  const text = program.send && sourceOf(program.send);
  return !program.send || (text !== undefined && !fieldsRead(text, 1)());
}

export class Wave {
  /** Otherwise it is Mosaic's own, and each edge offers either the same as the others or the identity. */
  readonly edgesAreAlike: boolean;
  readonly identity: number;
  private readonly program: ScalarProgram;
  private readonly cell: NumberArray;

  /** The wave that a phase may be. Unless that is `trusted`, its seeds must still pass `startsFrom`. */
  static of(phase: Phase, { firstValues }: Findings, trusted: boolean): Wave | undefined {
    const { firstOfferWins } = phase.program as ScalarProgram;
    // A program that does not make the claim may have left a checkpoint of an asynchronous run.
    if (!appliesByReduce(phase.program) || (!firstOfferWins && phase.execution.options.resume)) return undefined;
    const wave = new Wave(phase);
    if (trusted && firstOfferWins) return wave;
    const seeds = new Set(firstValues.filter((value) => value !== wave.identity));
    return wave.edgesAreAlike && seeds.size <= 1 && [...seeds].every((seed) => wave.suits(seed)) ? wave : undefined;
  }

  private constructor(private readonly phase: Phase) {
    this.program = phase.program as ScalarProgram;
    this.cell = new ARRAYS[phase.plan.element](1);
    this.edgesAreAlike = edgesAreAlike(phase);
    this.identity = this.stored(this.program.identity);
  }

  /** Whether the vertices in the buckets can start it. */
  startsFrom(buckets: Buckets): boolean {
    const { values } = this.phase;
    const seed = buckets.count > 0 ? values[buckets.any()] : this.identity;
    return this.suits(seed) && buckets.every(0, (vertex) => Object.is(values[vertex], seed));
  }

  /** Of the vertices in the buckets, one that was reached last. Only after a checkpoint do they differ. */
  latestOf(buckets: Buckets): number {
    const { values } = this.phase;
    let latest = buckets.any();
    buckets.every(0, (vertex) => {
      if (this.absorbs(values[latest], values[vertex])) latest = vertex;
    });
    return latest;
  }

  private offerBy(value: number): number {
    const { plan, routes, params, run, vertexAt } = this.phase;
    const { send } = hostClosures(this.program);
    const sent = send ? this.stored(send(value, vertexAt(0, 0), run)) : value;
    const weight = plan.weights === null ? 1 : routes[0].dataset.manifest.minWeight;
    return this.stored(this.program.pull(sent, weight, { lane: 0, params } as Edge));
  }

  private suits(seed: number): boolean {
    const { identity } = this;
    return (
      this.offerBy(identity) === identity && this.absorbs(seed, identity) && this.absorbs(seed, this.offerBy(seed))
    );
  }

  private absorbs(value: number, offer: number): boolean {
    return this.stored(this.program.reduce(value, offer)) === value;
  }

  /** As `storedAs`, without an array for each call: `latestOf` asks once for every waiting vertex. */
  private stored(value: number): number {
    this.cell[0] = value;
    return this.cell[0];
  }
}
