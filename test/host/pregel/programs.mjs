/** A program that uses all of the API, and whose floats show any change in the order of its messages. */

export const gossip = (combine) => ({
  name: 'gossip',
  width: 2,
  combine,
  aggregators: { total: 'sum', least: 'min', most: 'max' },
  init: (vertex) => (vertex.lane === 0 ? 1 / (vertex.order + 3) : vertex.inDegree),
  compute(vertex, messages, run) {
    let mixed = vertex.value + (run.aggregates.total % 1);
    for (const message of messages) mixed = (mixed * 1.7 + Math.max(-1, message)) % 13;
    vertex.value = mixed + Math.max(-1, messages.at(messages.length >> 1) ?? 0) / 7;
    vertex.set(1, vertex.get(1) + messages.length);
    for (const name of ['total', 'least', 'most']) run.aggregate(name, mixed);
    const choice = (vertex.order + run.superstep) % 4;
    if (choice === 0) vertex.sendAlongEdges(mixed);
    if (choice === 0 && vertex.order % 5 === 0) vertex.sendAlongEdges(vertex.order % 2 ? 12 : -Infinity);
    if (choice === 1) {
      for (let edge = vertex.outDegree - 1; edge >= 0; edge--)
        vertex.send(vertex.target(edge), vertex.weight(edge) / 3);
    }
    if (choice === 2) vertex.send(run.indexAt(vertex.order % 3), mixed);
    if (choice !== 1) vertex.voteToHalt();
  },
});

export const COMBINERS = {
  none: undefined,
  pulled: Math.max,
  compiled: (a, b) => a / 3 + b,
  closure: (a, b) => [a, b].sort()[0],
};
