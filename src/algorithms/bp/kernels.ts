/**
 * One superstep of belief propagation, over the adjacency stream. Each edge keeps the message that comes in along it, and the one
 * that goes back. The edge in the other direction works out the same two, so neither has to look the other up.
 *
 * Where no message can leave the range of a double, all is *linear*: a message is each state's ratio to the first, and takes
 * no logarithm. Otherwise beliefs and messages are logarithms, in which an impossible state is exactly -Infinity.
 *
 *   messages    a buffer of one chunk for each thread | the first chunks, as many as fit
 *
 * The other chunks lie in a scratch file. Each block of the stream starts a chunk.
 */

import type { GraphFacts } from '../../host/facts.js';
import { defineScan, type ScanEnv, type ScanItem } from '../../host/scan/definition.js';

export interface Model {
  states: number;
  isLinear: boolean;
  damping: number;
}

/** Above this, one block could keep the main thread from a signal for a second. */
const QUICK_STATES = 32;

/** How the messages lie: the numbers of one edge and of a chunk, and the edges in a chunk. */
export function layoutOf({ states, isLinear }: Model, leastChunkLength = 4096) {
  const edgeWidth = 2 * (states - Number(isLinear));
  const chunkLength = Math.max(leastChunkLength, 2 ** Math.ceil(Math.log2(edgeWidth)));
  return { edgeWidth, chunkLength, chunkEdges: Math.floor(chunkLength / edgeWidth) };
}

export interface Extent extends ReturnType<typeof layoutOf> {
  blockCount: number;
  chunkCount: number;
  /** A checkpoint takes the messages from their file, so then none stay in memory. */
  keepsResident: boolean;
}

/** The powers of ψ that a thread remembers, by the low bits of their weight. */
const powerCountOf = (states: number): number =>
  2 ** Math.max(0, Math.min(9, Math.floor(Math.log2(2 ** 14 / states ** 2))));

const arraysOf = (
  vertexCount: number,
  { states, isLinear }: Model,
  { chunkLength, blockCount, chunkCount, keepsResident }: Extent,
) =>
  ({
    priors: { type: 'f64', given: true },
    /** In logarithms. */
    coupling: { type: 'f64', given: true },
    /** Those of one superstep, and then of the next. The two halves change roles. */
    beliefs: { type: 'f64', length: 2 * vertexCount * states, uninitialized: true },
    messages: {
      type: 'f64',
      length: 0,
      lengthPerThread: chunkLength,
      elastic: { least: 0, most: keepsResident ? chunkCount * chunkLength : 0 },
    },
    firstChunks: { type: 'u32', length: blockCount },
    /** Where the thread's buffer lies, and where the resident chunks do. */
    places: { type: 'i32', per: 'thread', length: 2 },
    /** The most that the messages to one of the job's vertices have changed. */
    change: { type: 'f64', per: 'job', length: 1 },
    /** Of the vertex under way: the product of its messages, and what has gone from that into logarithms. The last place has their change. */
    product: { type: 'f64', per: 'thread', length: states + 1 },
    logs: { type: 'f64', per: 'thread', length: states + 2 },
    /** What each end believes without the other's message, and what it makes of that. */
    cavities: { type: 'f64', per: 'thread', length: 2 * states },
    powers: { type: 'f64', per: 'thread', length: isLinear ? powerCountOf(states) * (states ** 2 + 1) : 0 },
  }) as const;

type Arrays = ReturnType<typeof arraysOf>;

export interface Env
  extends ScanEnv<Arrays, Model & ReturnType<typeof layoutOf> & { powerCount: number } & typeof HELPERS> {}

function eachState(k: Env, first: number, visit: (state: number) => void): void {
  if (k.states <= 4) k.unroll(k.states - first, (step) => visit(first + step));
  else for (let state = first | 0; state < k.states; state = (state + 1) | 0) visit(state);
}

/** Returns where ψ to the power of a weight lies in `powers`, scaled so that its first entry is 1. Its weight comes before it. */
function powerOf(k: Env, weight: number): number {
  const { powers, coupling, states } = k;
  const at = Math.imul(weight & (k.powerCount - 1), states * states + 1);
  if (powers[at] !== weight || powers[at + 1] === 0) {
    powers[at] = weight;
    for (let i = 0; i < states * states; i++) powers[at + 1 + i] = Math.exp(weight * (coupling[i] - coupling[0]));
  }
  return (at + 1) | 0;
}

/** Renews the two messages at the place `at`, from the beliefs at `other` and at `own`. */
function renewLinear(k: Env, at: number, own: number, other: number, weight: number): void {
  const { messages, beliefs, cavities, product, powers, states } = k;
  const stored = states - 1;
  const power = k.powerOf(k, weight);
  let far = Number(product[states] > 1e10) | 0;
  k.eachState(k, 1, (x) => {
    far = far | Number(product[x] > 1e60) | Number(product[x] < 1e-60);
  });
  if (far !== 0) k.takeLogarithms(k);
  // Each sum is scaled by the message that it leaves out, which saves dividing by that where there are two states.
  const exclude = (into: number, belief: number, message: number) => {
    cavities[into] = states === 2 ? beliefs[belief] * messages[message] : beliefs[belief];
    k.eachState(k, 1, (x) => {
      cavities[into + x] = states === 2 ? beliefs[belief + x] : beliefs[belief + x] / messages[message + x - 1];
    });
  };
  exclude(0, other, at + stored);
  exclude(states, own, at);
  // The most that a state has risen, and fallen, against the first.
  let rise = k.float(1);
  let fall = k.float(1);
  const renew = (cavity: number, message: number, comesIn: boolean) => {
    const sumFor = (y: number) => {
      let sum = cavities[cavity] * powers[power + y * states];
      k.eachState(k, 1, (x) => {
        sum += cavities[cavity + x] * powers[power + y * states + x];
      });
      return sum;
    };
    const first = sumFor(0);
    k.eachState(k, 1, (y) => {
      const old = messages[message + y - 1];
      const fresh = sumFor(y) / first;
      const ratio = comesIn || k.damping > 0 ? fresh / old : 1;
      const damped = k.damping === 0 ? fresh : old * (k.damping === 0.5 ? Math.sqrt(ratio) : ratio ** (1 - k.damping));
      messages[message + y - 1] = damped;
      if (comesIn) {
        product[y] *= damped;
        rise = states === 2 ? ratio : k.greater(k, rise, ratio);
        fall = states === 2 ? old / fresh : k.greater(k, fall, old / fresh);
      }
    });
  };
  renew(0, at, true);
  renew(states, at + stored, false);
  product[states] *= states === 2 ? k.greater(k, rise, fall) : rise * fall;
}

/** Moves the product into `logs`, before it can overflow. */
function takeLogarithms(k: Env): void {
  for (let x = 1; x <= k.states; x++) {
    k.logs[x] += Math.log(k.product[x]);
    k.product[x] = 1;
  }
  k.logs[k.states + 1] = 1;
}

function renewLogarithms(k: Env, at: number, own: number, other: number, weight: number): void {
  const { messages, beliefs, cavities, logs, states } = k;
  /** Leaves 0 for the likeliest state. */
  const exclude = (into: number, belief: number, message: number) => {
    let most = k.float(-Infinity);
    k.eachState(k, 0, (x) => {
      const believed = beliefs[belief + x];
      cavities[into + x] = believed > -Infinity ? believed - messages[message + x] : believed;
      most = k.greater(k, most, cavities[into + x]);
    });
    // Around a cycle of hard couplings the logarithms grow without end, and must not overflow.
    k.eachState(k, 0, (x) => {
      if (cavities[into + x] > -Infinity) cavities[into + x] = k.greater(k, cavities[into + x] - most, -1e12);
    });
  };
  exclude(0, other, at + states);
  exclude(states, own, at);
  let low = k.float(Infinity);
  let high = k.float(-Infinity);
  const renew = (cavity: number, message: number, comesIn: boolean) =>
    k.eachState(k, 0, (y) => {
      const termOf = (x: number) =>
        weight === 0 ? cavities[cavity + x] : cavities[cavity + x] + weight * k.coupling[y * states + x];
      let most = termOf(0);
      let sum = k.float(1);
      k.eachState(k, 1, (x) => {
        const term = termOf(x);
        const gap = Math.abs(term - most);
        // Below e^-40 a term is lost in rounding.
        if (gap < 40) sum = term > most ? sum * Math.exp(-gap) + 1 : sum + Math.exp(-gap);
        else if (x > 1 && term > most) sum = 1;
        most = k.greater(k, most, term);
      });
      const fresh = sum > 1 ? most + Math.log(sum) : most;
      const old = messages[message + y];
      if (old > -Infinity) {
        messages[message + y] = k.damping === 0 ? fresh : k.damping * old + (1 - k.damping) * fresh;
        if (comesIn) {
          low = k.lesser(k, low, fresh - old);
          high = k.greater(k, high, fresh - old);
        }
      }
      if (comesIn) logs[y] += messages[message + y];
    });
  renew(0, at, true);
  renew(states, at + states, false);
  logs[states] += high > low ? high - low : 0;
}

/** Writes a vertex's beliefs from the place `to` on, and returns how much its messages have changed. */
function believe(k: Env, vertex: number, to: number): number {
  const { beliefs, priors, product, logs, states } = k;
  const prior = (x: number) => priors[vertex * states + x];
  if (!k.isLinear) {
    k.eachState(k, 0, (x) => {
      beliefs[to + x] = prior(x) + logs[x];
    });
    return logs[states];
  }
  const hasLogs = logs[states + 1] > 0;
  let most = k.float(-Infinity);
  k.eachState(k, 0, (x) => {
    beliefs[to + x] = hasLogs ? Math.log(prior(x)) + Math.log(product[x]) + logs[x] : prior(x) * product[x];
    most = k.greater(k, most, beliefs[to + x]);
  });
  k.eachState(k, 0, (x) => {
    beliefs[to + x] = hasLogs ? Math.exp(beliefs[to + x] - most) : beliefs[to + x] / most;
  });
  return product[states] > 1 ? logs[states] + Math.log(product[states]) : logs[states];
}

/** Reads the beliefs from `now` on. The first superstep has no messages to read. */
function propagate(k: Env, block: ScanItem<Arrays>, now: number, isFirst: number): void {
  const { messages, beliefs, targets, states, chunkLength } = k;
  const current = now === 0 ? 0 : k.vertexCount * states;
  const next = k.vertexCount * states - current;
  const residentCount = ((messages.length - k.places[1]) / chunkLength) | 0;
  let chunk = (k.firstChunks[block.index] - 1) | 0;
  let at = 0 | 0;
  let chunkEnd = block.start | 0;
  const save = () => {
    if (chunkEnd > block.start && chunk >= residentCount) k.writeFile(0, chunk, 1, k.places[0]);
  };
  if (block.part === 0) block.change[0] = 0;
  k.eachSource(block, (vertex, from, to) => {
    if (block.part === 0) {
      k.eachState(k, 0, (x) => {
        k.product[x] = 1;
        k.logs[x] = 0;
      });
      k.product[states] = 1;
      k.logs[states] = 0;
      k.logs[states + 1] = 0;
    }
    for (let edge = from | 0; edge < to; ) {
      if (edge === chunkEnd) {
        save();
        chunk = (chunk + 1) | 0;
        chunkEnd = Math.min(edge + k.chunkEdges, block.start + block.edgeCount) | 0;
        at = chunk < residentCount ? (k.places[1] + Math.imul(chunk, chunkLength)) | 0 : k.places[0];
        if (isFirst === 1) for (let i = 0; i < chunkLength; i++) messages[at + i] = k.isLinear ? 1 : 0;
        else if (chunk >= residentCount) k.readFile(0, chunk, 1, at);
        k.prefetch(k, beliefs, edge, chunkEnd, (ahead) => current + targets[ahead] * states);
      }
      for (const end = Math.min(to, chunkEnd) | 0; edge < end; edge = (edge + 1) | 0) {
        const renew = k.isLinear ? k.renewLinear : k.renewLogarithms;
        renew(k, at, current + vertex * states, current + targets[edge] * states, k.weighted ? k.weights[edge] : 1);
        at = (at + k.edgeWidth) | 0;
      }
    }
    if (block.part + 1 === block.parts)
      block.change[0] = Math.max(block.change[0], k.believe(k, vertex, next + vertex * states));
  });
  save();
}

/** V8 branches to find the lesser of two doubles, but not of two pairs. */
function lesser(k: Env, a: number, b: number): number {
  return k.simd ? k.laneOf(Math.min(k.pairOf(a), k.pairOf(b)), 0) : Math.min(a, b);
}

function greater(k: Env, a: number, b: number): number {
  return k.simd ? k.laneOf(Math.max(k.pairOf(a), k.pairOf(b)), 0) : Math.max(a, b);
}

const HELPERS = { eachState, powerOf, renewLinear, takeLogarithms, renewLogarithms, believe, lesser, greater };

export function bpScan(graph: GraphFacts, model: Model, extent: Extent) {
  const { edgeWidth, chunkLength, chunkEdges, chunkCount } = extent;
  return defineScan({
    view: 'simple-sum',
    weighted: true,
    cached: true,
    onWorkers: model.states > QUICK_STATES,
    arrays: arraysOf(graph.vertexCount, model, extent),
    files: [{ contents: "the edges' messages", through: 'messages', chunkCount, chunkLength }],
    constants: { ...model, edgeWidth, chunkLength, chunkEdges, powerCount: powerCountOf(model.states), ...HELPERS },
    visitors: { propagate },
  });
}
