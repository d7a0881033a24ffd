/**
 * Each edge keeps the message that comes in along it, and the one that goes back. The edge in the other direction works out the
 * same two, so neither has to look the other up. They take the quickest of three forms that can hold them:
 *
 * - *Linear*, where none can leave the range of a double: each state's ratio to the first. That takes no logarithm for an edge.
 * - *Odds*: the logarithm of that one ratio, where there are two states.
 * - Logarithms, in which an impossible state is exactly -Infinity.
 *
 * Beliefs are linear with the first, and otherwise logarithms.
 */

import type { ModelEnv } from './definition.js';

export interface Env extends ModelEnv, Readonly<typeof MESSAGES> {}

function eachState(k: Env, first: number, visit: (state: number) => void): void {
  if (k.states <= 4) k.unroll(k.states - first, (step) => visit(first + step));
  else for (let state = first | 0; state < k.states; state = (state + 1) | 0) visit(state);
}

/** V8 branches to find the lesser of two doubles, but not of two pairs. */
function lesser(k: Env, a: number, b: number): number {
  return k.simd ? k.laneOf(Math.min(k.pairOf(a), k.pairOf(b)), 0) : Math.min(a, b);
}

function greater(k: Env, a: number, b: number): number {
  return k.simd ? k.laneOf(Math.max(k.pairOf(a), k.pairOf(b)), 0) : Math.max(a, b);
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

/** Moves the product into `logs`, before it can overflow. */
function takeLogarithms(k: Env): void {
  for (let x = 1; x <= k.states; x++) {
    k.logs[x] += Math.log(k.product[x]);
    k.product[x] = 1;
  }
  k.logs[k.states + 1] = 1;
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

/** For two states and a coupling without zeros. */
function renewOdds(k: Env, at: number, own: number, other: number, weight: number): void {
  const { messages, beliefs, coupling, logs } = k;
  const fromFirst = weight * (coupling[1] - coupling[0]);
  const fromSecond = weight * (coupling[3] - coupling[1]);
  // Past this a message no longer depends on the odds, which may be infinite.
  const limit = Math.abs(fromFirst) + Math.abs(fromSecond) + 41;
  const freshFrom = (belief: number, without: number) => {
    const odds = k.lesser(k, k.greater(k, beliefs[belief + 1] - beliefs[belief] - without, -limit), limit);
    const x = odds + fromSecond;
    const y = odds + fromFirst;
    let fresh = fromFirst + 0.5 * (x + Math.abs(x) - (y + Math.abs(y)));
    // The rest is lost in rounding below e^-40, and cancels where evidence has yet to arrive.
    if (((Number(Math.abs(x) < 40) | Number(Math.abs(y) < 40)) & Number(x !== -y)) !== 0) {
      const rest = (z: number) => (Math.abs(z) < 40 ? 1 + Math.exp(-Math.abs(z)) : 1);
      fresh += Math.log(rest(x) / rest(y));
    }
    return fresh;
  };
  const incoming = messages[at];
  const outgoing = messages[at + 1];
  const damped = (old: number, fresh: number) => (k.damping === 0 ? fresh : k.damping * old + (1 - k.damping) * fresh);
  const fresh = freshFrom(other, outgoing);
  messages[at] = damped(incoming, fresh);
  messages[at + 1] = damped(outgoing, freshFrom(own, incoming));
  logs[1] += damped(incoming, fresh);
  logs[2] += Math.abs(fresh - incoming);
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

export const MESSAGES = {
  eachState,
  lesser,
  greater,
  powerOf,
  takeLogarithms,
  renewLinear,
  renewLogarithms,
  believe,
  renewOdds,
};
