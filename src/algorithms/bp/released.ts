/**
 * Goes on from a checkpoint that the first release wrote. That holds the messages in the order of the tiles, which only the
 * program that wrote them can use. It runs as JavaScript, and gives that release's bits.
 */

import type { Context } from '../../host/algorithm.js';
import { defineVectorProgram } from '../../program/define.js';
import { VECTOR } from '../shared/fields.js';
import type { Inputs } from './propagation.js';

/**
 * A value is a vertex's beliefs, and then how much its messages changed. Beliefs alone would not tell when to stop, as
 * changes from two sides can cancel on their way through. An edge's state is its message, and then the one that comes
 * back. The edge in the other direction works out the same two, so neither has to look the other up.
 */
export const released = defineVectorProgram({
  params: { states: 2, damping: 0, tolerance: 0, priors: VECTOR, coupling: VECTOR },
  view: 'simple-sum',
  width: ({ states }) => states + 1,
  edgeWidth: ({ states }) => 2 * states,
  identity: 0,
  init(belief, { index }, { params: { states, priors } }) {
    for (let x = 0; x < states; x++) belief[x] = priors[index * states + x];
  },
  pull(offer, sent, weight, { state, targetValue, params: { states, coupling, damping } }) {
    /** What an end believes without the other's message, with 0 for its likeliest state. */
    const exclude = (into: Float64Array, belief: Float64Array, at: number) => {
      let most = -Infinity;
      for (let x = 0; x < states; x++) {
        into[x] = belief[x] === -Infinity ? -Infinity : belief[x] - state[at + x];
        if (into[x] > most) most = into[x];
      }
      // Around a cycle of hard couplings the logarithms grow without end, and must not overflow.
      for (let x = 0; x < states; x++) if (into[x] > -Infinity) into[x] = Math.max(into[x] - most, -1e12);
    };
    /** Renews a message, and returns its change. A common factor is none. */
    const renew = (cavity: Float64Array, at: number) => {
      let low = Infinity;
      let high = -Infinity;
      for (let y = 0; y < states; y++) {
        let most = -Infinity;
        let sum = 1;
        for (let x = 0; x < states; x++) {
          const term = weight === 0 ? cavity[x] : cavity[x] + weight * coupling[y * states + x];
          // Below e^-40 a term is lost in rounding.
          if (term > most) {
            sum = most > term - 40 ? sum * Math.exp(most - term) + 1 : 1;
            most = term;
          } else if (term > most - 40) sum += Math.exp(term - most);
        }
        const fresh = sum === 1 ? most : most + Math.log(sum);
        const old = state[at + y];
        if (old === -Infinity) continue;
        state[at + y] = damping === 0 ? fresh : damping * old + (1 - damping) * fresh;
        low = Math.min(low, fresh - old);
        high = Math.max(high, fresh - old);
      }
      return high > low ? high - low : 0;
    };
    exclude(sent, sent, states);
    exclude(offer, targetValue, 0);
    renew(offer, states);
    offer[states] = renew(sent, 0);
    for (let y = 0; y < states; y++) offer[y] = state[y];
  },
  reduce: (a, b) => a + b,
  apply(belief, messages, { index }, { params: { states, priors } }) {
    for (let x = 0; x < states; x++) belief[x] = priors[index * states + x] + messages[x];
    belief[states] = messages[states];
  },
  aggregators: { change: { reduce: 'max', of: (belief) => belief[belief.length - 1] } },
  stop: (run) => run.aggregates.change <= run.params.tolerance,
  exactIterations: true,
});

/** As `propagate`. */
export async function propagateAsReleased(context: Context<unknown>, inputs: Inputs): Promise<number> {
  const { states, priors } = inputs;
  const { values, aggregates } = await context.run(released, { params: { ...inputs }, main: true });
  await context.overVertices((from, to) => {
    for (let index = from; index < to; index++)
      for (let x = 0; x < states; x++) priors[index * states + x] = values[index * (states + 1) + x];
  });
  return aggregates.change;
}
