/**
 * Watches a user's program for the mistakes that give garbage with no error. The kernels stay as they are: it tries the
 * program's functions on the values of a few vertices, but only those functions that cannot notice being called once more.
 */

import { storedAs } from '../../base/arrays.js';
import type { DiskArray, Numbers } from '../../io/scratch/disk-array.js';
import type { AnyFunction } from '../../kernel/syntax.js';
import { hostClosures } from '../../program/functions.js';
import { isPure, nonFiniteReturned } from '../../program/mistakes.js';
import type { Edge, ScalarProgram } from '../../program/program.js';
import type { Phase } from './phase.js';
import { sampleIndexes, sampleWeights } from './samples.js';
import { checkForNaN, type FitCheck, fitCheckOf, RANGES } from './value-checks.js';

const SAMPLED_VERTICES = 16;

/** Within rounding, as a `reduce` such as the root of a sum of squares has some. */
const isNear = (a: number, b: number): boolean =>
  Object.is(a, b) || Math.abs(a - b) <= 1e-6 * Math.min(Math.abs(a), Math.abs(b)) + 1e-12;

/** A place among the values, with its vertex and lane. */
interface Place {
  at: number;
  index: number;
  lane: number;
}

type Readable = Pick<DiskArray, 'at' | 'findIndex'>;

const numberAt = (numbers: Readable, at: number) => numbers.at(at) as number;

export class Inspector {
  /** For `hostCalls`: the closures of a program of an integer type, with their results checked. */
  readonly closures: object = {};
  private readonly checkFit?: FitCheck;
  private readonly places: Place[];
  /** The functions that may be tried. A vector program has only `reduce` among them. */
  private readonly pure: Partial<Pick<ScalarProgram, 'init' | 'send' | 'pull' | 'reduce' | 'apply'>>;
  private doubtsIdentity = false;

  constructor(private readonly phase: Phase<Numbers>) {
    const { execution, plan } = phase;
    const program = phase.program as ScalarProgram;
    const { init, send, apply } = hostClosures(program);
    const all = { init, send, apply, pull: program.pull, reduce: program.reduce };
    const mayTry = ([role]: [string, unknown]) =>
      (phase.program.kind === 'program' || role === 'reduce') && isPure(program[role as 'init']);
    this.pure = Object.fromEntries(Object.entries(all).filter(mayTry));
    const lanes = [...new Set([0, plan.width >> 1, plan.width - 1])];
    this.places = sampleIndexes(phase, SAMPLED_VERTICES, execution.own).flatMap((index) =>
      lanes.map((lane) => ({ at: index * plan.width + lane, index, lane })),
    );

    const checkFit = fitCheckOf(execution, program);
    this.checkFit = checkFit;
    if (!checkFit) return;
    for (const role of ['init', 'pull', 'reduce', 'apply', 'send'] as const)
      checkFit(role, nonFiniteReturned(program[role]));
    const checked = (role: string, fn: AnyFunction) => (a: never, b: never, c: never, d: never) => {
      const value = fn(a, b, c, d);
      checkFit(role, Number(value));
      return value;
    };
    // What a vertex without edges sends goes nowhere, so `send` is left out.
    this.closures = { init: checked('init', init), apply: checked('apply', apply) };
  }

  /** Comes once the first values are set. A dense phase calls it before each `apply`, with what was `sent` and `reduced`. */
  look(sent?: Readable, reduced?: Readable, values: Readable = this.phase.values): void {
    const { superstep } = this.phase;
    // It looks ever more seldom, so that a long run pays nothing. Integers may overflow within a few supersteps.
    const isDue = (superstep & (superstep - 1)) === 0 || (this.checkFit !== undefined && superstep < 256);
    if (isDue) this.tryFunctions(values, sent, reduced);
  }

  finish(): void {
    const { execution, program, params, values } = this.phase;
    checkForNaN(execution, program, params, values);
  }

  private tryFunctions(values: Readable, sent?: Readable, reduced?: Readable): void {
    const { phase, places, checkFit, pure } = this;
    const { run, vertexAt, plan, superstep } = phase;
    for (const { at, index, lane } of checkFit ? places : []) {
      if (pure.init && superstep === 0) checkFit?.('init', trial(pure.init, vertexAt(index, lane), run));
      if (pure.apply && reduced)
        checkFit?.('apply', trial(pure.apply, numberAt(values, at), numberAt(reduced, at), vertexAt(index, lane), run));
    }
    const sentBy = ({ at, index, lane }: Place): number | undefined => {
      if (sent || !phase.program.send) return numberAt(sent ?? values, at);
      return pure.send && this.stored(trial(pure.send, numberAt(values, at), vertexAt(index, lane), run));
    };
    const senders = places
      .flatMap((place) => ({ ...place, value: sentBy(place) ?? NaN }))
      .filter(({ value }) => !Number.isNaN(value));
    if (!pure.pull) {
      // Offers cannot be seen, so what is sent stands for them where nothing at all seems to have arrived.
      const isSwallowed = reduced?.findIndex((value) => value !== phase.program.identity) === -1;
      this.checkIdentity(values, isSwallowed ? senders.map(({ value }) => value) : []);
      return;
    }
    const weights = sampleWeights(phase, phase.routes[0].dataset.manifest);
    const offers = senders.flatMap(({ index: source, lane, value }, i) => {
      const target = senders[(i + 1) % senders.length].index;
      const edge: Edge = {
        source,
        target,
        targetValue: numberAt(values, target * plan.width + lane),
        lane,
        params: run.params,
      };
      return [weights[0], weights[weights.length - 1]].flatMap(
        (weight) => trial(pure.pull as ScalarProgram['pull'], value, weight, edge) ?? [],
      );
    });
    // These edges are made up, so one whose ends matter may offer what no real edge would.
    if (!plan.readsSource && !plan.readsTarget) for (const offer of offers) checkFit?.('pull', offer);
    // A sum has wrapped round before `apply` sees it. The offers of two senders show that it can.
    for (let i = 2; i < offers.length && checkFit && pure.reduce; i++)
      checkFit('reduce', trial(pure.reduce, this.stored(offers[i - 2]), this.stored(offers[i])));
    this.checkIdentity(
      values,
      offers.map((offer) => this.stored(offer)),
    );
  }

  /** An identity that changes an offer is harmless where `apply` does the same, as with 1e9 for "unreached" in both. */
  private checkIdentity(values: Readable, offers: number[]): void {
    const { reduce, apply } = this.pure;
    if (!reduce || this.doubtsIdentity) return;
    const { run, vertexAt, program, execution } = this.phase;
    const identity = this.stored(program.identity);
    const fold = (a: number, b: number) => this.stored(trial(reduce, a, b));
    const applied = ({ at, index, lane }: Place, offer: number) =>
      apply ? this.stored(trial(apply, numberAt(values, at), offer, vertexAt(index, lane), run)) : offer;
    // Folding an offer with itself gives a number that `reduce` can give, as it may drop a sign.
    const folds = offers
      .filter(Number.isFinite)
      .map((offer) => fold(offer, offer))
      .filter(Number.isFinite);
    const changed = folds.filter((x) => !isNear(fold(identity, x), x));
    // Without `apply` to ask, a bound that only some offers pass may well be meant.
    const isBound =
      changed.every((x) => fold(identity, x) === identity) && folds.some((x) => x !== identity && !changed.includes(x));
    const harms = (x: number) =>
      this.places.some((place) => !isNear(applied(place, fold(identity, x)), applied(place, x)));
    const drifts = Number.isFinite(identity) && !isNear(fold(identity, identity), identity);
    const example = drifts ? identity : apply || !isBound ? changed.find(harms) : undefined;
    if (example === undefined) return;
    this.doubtsIdentity = true;
    const [least, most] = RANGES[this.phase.plan.element] ?? [-Infinity, Infinity];
    const isNeutral = (candidate: number) => [example, 2, 3].every((x) => isNear(fold(candidate, x), x));
    const better = [0, 1, most, least, -1].find(isNeutral);
    const fault = `The identity ${identity} is not neutral for "reduce": reduce(${identity}, ${example}) is ${fold(identity, example)}, so it changes what vertices are offered.`;
    const fix = better === undefined ? 'Use one for which reduce(identity, x) is x.' : `Use "identity: ${better}".`;
    execution.warnOnce(`${fault} ${fix}`);
  }

  private stored(value: number | undefined): number {
    return value === undefined ? NaN : storedAs(this.phase.plan.element, value);
  }
}

/** A function may throw at arguments that the run would never give it. That counts as no number, which no check faults. */
function trial<A extends unknown[]>(fn: (...args: A) => number, ...args: A): number | undefined {
  try {
    return Number(fn(...args));
  } catch {
    return undefined;
  }
}
