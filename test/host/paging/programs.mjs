/** Programs that between them reach paged state in every way. `mosaic` is the library, from its source or as built. */

export function programsOf({ defineProgram, defineVectorProgram }) {
  const sum = { identity: 0, reduce: (a, b) => a + b };
  const x = { type: 'vector', default: 0.25 };
  const outer = { scale: 0.5 };
  return {
    'a vector at both ends and at the source': defineProgram({
      ...sum,
      name: 'ends',
      params: { x },
      direction: 'both',
      init: (vertex, run) => run.params.x[vertex.index] + run.params.x[run.source],
      pull: (sent, weight, { source, target, targetValue, params }) =>
        (sent * params.x[source] - targetValue * params.x[target]) / weight + source / 64,
      apply: (value, offers, { index, order, inDegree }, run) =>
        value / 2 + offers / (1 + inDegree) + order / 8 + run.params.x[index],
    }),
    'closures, which read anywhere': defineProgram({
      ...sum,
      name: 'closures',
      params: { x },
      init: (vertex, run) => outer.scale * Number(vertex.id) + run.params.x[(7 * vertex.index) % run.vertexCount],
      send: (value, vertex, run) => (value * outer.scale) / (1 + vertex.outDegree) + run.superstep,
      pull: (sent, _, edge) => [sent, edge.params.x[edge.source], edge.params.x[0]].reduce((a, b) => a + b),
      apply: (_, offers, vertex, run) => offers + Number(run.indexOf(vertex.id) === vertex.index) + run.params.x.length,
      aggregators: { most: { reduce: 'max', of: (value) => value * outer.scale } },
      stop: (run) => run.valueAt(run.source) > 400,
    }),
    'wide, of f32, against the edges': defineProgram({
      ...sum,
      name: 'wide',
      type: 'f32',
      width: 3,
      direction: 'against',
      init: ({ order, lane }) => order + lane / 3,
      send: (value, { inDegree }) => value / (1 + inDegree),
      pull: (sent, weight, { lane }) => sent / (weight + lane),
      apply: (value, offers) => value / 4 + offers,
      aggregators: { total: { reduce: 'sum', of: (value) => value } },
    }),
    'wide and monotone': defineProgram({
      name: 'reach',
      monotone: true,
      type: 'u32',
      width: 4,
      identity: 0,
      init: ({ order, lane }) => (order % 4 === lane ? 1 << ((order >> 2) % 31) : 0),
      pull: (bits) => bits,
      reduce: (a, b) => a | b,
      apply: (bits, offered) => bits | offered,
    }),
    'monotone, with send': defineProgram({
      name: 'fading',
      monotone: true,
      direction: 'against',
      identity: -Infinity,
      init: (vertex) => vertex.order,
      send: (value) => value - 1,
      pull: (sent, weight) => sent - weight,
      reduce: (a, b) => Math.max(a, b),
      apply: (value, offered) => Math.max(value, offered),
    }),
    'whole vectors, and state on edges': defineVectorProgram({
      ...sum,
      name: 'records',
      params: { x },
      width: 2,
      edgeWidth: 1,
      init: (value, vertex, run) => value.set([vertex.outDegree, run.params.x[vertex.index]]),
      send: (sent, value) => sent.set([value[1], value[0]]),
      pull(offer, sent, weight, { state, targetValue, source, params }) {
        state[0] = Math.max(state[0], sent[0] * weight - targetValue[1]);
        offer.set([sent[1] * params.x[source], state[0]]);
      },
      apply: (value, offers, vertex) => value.set([offers[0] / (1 + vertex.inDegree), offers[1] / 9]),
    }),
  };
}

/** A vector for most ids, which does not come in their order. */
export const vectorOn = (ids) =>
  new Map(
    ids
      .filter((id) => id % 5)
      .map((id) => [id, (id % 7) / 8])
      .reverse(),
  );
