/**
 * Tries a monotone program's claim on values that its run can meet. A false claim would give wrong answers silently.
 */

import { MosaicError } from '../base/errors.js';
import { ARRAYS } from './arrays.js';
import type { LoopPlan } from './loops/text.js';
import type { Edge, Run, ScalarProgram, Vertex } from './program.js';

export interface Specimens {
  run: Run;
  vertexAt(index: number, lane: number): Vertex;
  indexes: number[];
  /** Spread over the graph's weights, the least and the greatest among them. */
  weights: number[];
}

export interface Findings {
  /** A vertex that sends the identity offers nothing, so it need not send at first. */
  silent: boolean;
  /** Applying offers as they come gives what applying their fold gives. */
  streams: boolean;
}

const SAMPLE_SIZE = 10;

function refuse(fault: string): never {
  throw new MosaicError(
    'PROGRAM',
    `The program says that it is monotone, but ${fault}. Mend it, or leave out "monotone".`,
  );
}

/** A few distinct numbers, spread over the given ones. */
function sample(numbers: number[], size = SAMPLE_SIZE): number[] {
  const distinct = [...new Set(numbers)].filter((value) => !Number.isNaN(value));
  const step = Math.max(1, (distinct.length - 1) / (size - 1));
  return Array.from({ length: Math.min(size, distinct.length) }, (_, i) => distinct[Math.round(i * step)]);
}

export function spotCheck(program: ScalarProgram, plan: LoopPlan, specimens: Specimens): Findings {
  const { run, vertexAt, indexes } = specimens;
  const cell = new ARRAYS[plan.element](1);
  const stored = (value: number): number => cell.fill(value)[0];
  const identity = stored(program.identity);
  const vertex = () => vertexAt(indexes[0], 0);
  const edge = { source: indexes[0], target: indexes[0], targetValue: identity, lane: 0, params: run.params } as Edge;
  const reduce = (a: number, b: number) => stored(program.reduce(a, b));
  const pull = (sent: number, weight: number) => stored(program.pull(sent, weight, edge));
  const apply = (value: number, offer: number) => stored(program.apply(value, offer, vertex(), run));
  const send = (value: number) => (program.send ? stored(program.send(value, vertex(), run)) : value);
  const differ = (a: number, b: number) => a !== b && !Number.isNaN(a) && !Number.isNaN(b);
  const weights = sample(specimens.weights, 4);

  const initial = indexes.map((index) => stored(program.init(vertexAt(index, 0), run)));
  let values = sample(initial);
  let offers: number[] = [];
  for (let round = 0; round < 3; round++) {
    offers = sample([...offers, ...values.flatMap((value) => weights.map((weight) => pull(send(value), weight)))]);
    values = sample([...values, ...values.flatMap((value) => offers.map((offer) => apply(value, offer)))]);
  }

  for (const a of [...offers, 1, 2]) {
    if (differ(reduce(a, a), a)) refuse(`reduce(${a}, ${a}) is ${reduce(a, a)}, so "reduce" is not idempotent`);
  }
  for (const value of values) {
    const kept = apply(value, identity);
    if (differ(kept, value)) refuse(`apply(${value}, ${identity}) is ${kept}, so a vertex changes without an offer`);
  }
  const sent = sample(values.map(send));
  for (const [a, b, weight] of sent.flatMap((a) => sent.flatMap((b) => weights.map((weight) => [a, b, weight])))) {
    const better = reduce(a, b);
    const [good, poor] = [pull(better, weight), pull(b, weight)];
    if (!differ(reduce(good, poor), good)) continue;
    refuse(`"pull" does not keep order: at weight ${weight} it makes ${good} of ${better}, and ${poor} of ${b}`);
  }

  const pairs = offers.flatMap((a) => offers.map((b) => [a, reduce(a, b)]));
  const looksAtVertices = plan.edgeFields.some((field) => field !== 'params' && field !== 'lane');
  return {
    silent: !looksAtVertices && specimens.weights.every((weight) => pull(identity, weight) === identity),
    streams: values.every((value) =>
      pairs.every(([a, both]) => !differ(apply(apply(value, a), both), apply(value, both))),
    ),
  };
}
