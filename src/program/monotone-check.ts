/**
 * Tries a monotone program's claim on values that its run can meet. A false claim would give wrong answers silently.
 */

import { ARRAYS } from '../base/arrays.js';
import { MosaicError } from '../base/errors.js';
import { elementType } from './define.js';
import { branches } from './function-source.js';
import { hostClosures } from './functions.js';
import type { Edge, Run, ScalarProgram, Vertex } from './program.js';

export interface Samples {
  run: Run;
  vertexAt(index: number, lane: number): Vertex;
  indexes: number[];
  /** Spread from the graph's least weight to its greatest. Only those two are known to occur. */
  weights: number[];
  /** Whether every weight that occurs is among them. */
  allWeights: boolean;
}

export interface Findings {
  /** A vertex that sends the identity offers nothing, so it need not send at first. */
  identityOffersNothing: boolean;
  /** Applying offers as they come gives what applying their fold gives. */
  appliesIncrementally: boolean;
  /** What `init` gives for the vertices that were tried. */
  firstValues: number[];
}

const SAMPLE_SIZE = 10;

function refuse(fault: string): never {
  const fix = 'Fix it, or leave out "monotone".';
  throw new MosaicError('PROGRAM', `The program says that it is monotone, but ${fault}. ${fix}`);
}

/** A few distinct numbers, spread over the given ones. */
function sample(numbers: number[], size = SAMPLE_SIZE): number[] {
  const distinct = [...new Set(numbers)].filter((value) => !Number.isNaN(value));
  const step = Math.max(1, (distinct.length - 1) / (size - 1));
  return Array.from({ length: Math.min(size, distinct.length) }, (_, i) => distinct[Math.round(i * step)]);
}

export function checkClaim(program: ScalarProgram, looksAtVertices: boolean, samples: Samples): Findings {
  const { run, vertexAt, indexes } = samples;
  const cell = new ARRAYS[elementType(program)](1);
  const stored = (value: number): number => {
    cell[0] = value;
    return cell[0];
  };
  const identity = stored(program.identity);
  const edge = { source: indexes[0], target: indexes[0], targetValue: identity, lane: 0, params: run.params } as Edge;
  const closures = hostClosures(program);
  const reduce = (a: number, b: number) => stored(program.reduce(a, b));
  const pull = (sent: number, weight: number) => stored(program.pull(sent, weight, edge));
  const differ = (a: number, b: number) => a !== b && !Number.isNaN(a) && !Number.isNaN(b);
  const weights = sample(samples.weights, 2);

  // Each vertex has values of its own, as `apply` may treat it in its own way.
  const vertices = indexes.map((index) => ({
    values: [stored(closures.init(vertexAt(index, 0), run))],
    send: (value: number) => (closures.send ? stored(closures.send(value, vertexAt(index, 0), run)) : value),
    apply: (value: number, offer: number) => stored(closures.apply(value, offer, vertexAt(index, 0), run)),
  }));
  const firstValues = vertices.map(({ values }) => values[0]);
  const allSent = () => sample(vertices.flatMap(({ values, send }) => values.map(send)));
  const offersOf = (sent: number[]) => sent.flatMap((value) => weights.map((weight) => pull(value, weight)));
  let offers: number[] = [];
  for (let round = 0; round < 3; round++) {
    offers = sample([...offers, ...offersOf(allSent())]);
    for (const vertex of vertices) {
      const reached = vertex.values.flatMap((value) => offers.map((offer) => vertex.apply(value, offer)));
      vertex.values = sample([...vertex.values, ...reached], 4);
    }
  }

  for (const a of [...offers, 1]) {
    if (differ(reduce(a, a), a)) refuse(`reduce(${a}, ${a}) is ${reduce(a, a)}, so "reduce" is not idempotent`);
  }
  for (const { values, apply } of vertices) {
    const value = values.find((candidate) => differ(apply(candidate, identity), candidate));
    if (value === undefined) continue;
    refuse(`apply(${value}, ${identity}) is ${apply(value, identity)}, so a vertex changes without an offer`);
  }
  const sent = allSent();
  for (const [a, b, weight] of sent.flatMap((a) => sent.flatMap((b) => weights.map((weight) => [a, b, weight])))) {
    const better = reduce(a, b);
    const [good, poor] = [pull(better, weight), pull(b, weight)];
    if (!differ(reduce(good, poor), good)) continue;
    refuse(`"pull" does not keep order: at weight ${weight} it makes ${good} of ${better}, and ${poor} of ${b}`);
  }

  const pairs = offers.flatMap((a) => offers.map((b) => [a, reduce(a, b)]));
  const foreseeable = !looksAtVertices && (samples.allWeights || !branches(program.pull));
  return {
    firstValues,
    identityOffersNothing: foreseeable && samples.weights.every((weight) => pull(identity, weight) === identity),
    appliesIncrementally: vertices.every(({ values, apply }) =>
      values.every((value) => pairs.every(([a, both]) => !differ(apply(apply(value, a), both), apply(value, both)))),
    ),
  };
}
