/**
 * A program that changes edges in every way, as a hash of its seed, the superstep and a vertex's order decides. A value
 * sums up all that its vertex has seen, in a way that depends neither on indexes nor on the order of messages.
 */

const PRIME = 1_000_003;

function randomFor(...keys) {
  let state = keys.reduce((hash, key) => Math.imul(hash ^ key, 0x9e3779b1) >>> 1, 17);
  return (count) => {
    state = (Math.imul(state, 1_103_515_245) + 12_345) >>> 0;
    return (state >>> 8) % count;
  };
}

/** Additions have the `weights`, from the superstep `weightsFrom` on. A vertex changes edges in one of `rarity` supersteps. */
export const churn = ({ seed = 1, view, combine, weights = [undefined], weightsFrom = 0, rarity = 2 }) => ({
  name: 'churn',
  mutates: true,
  view,
  combine,
  compute(vertex, messages, run) {
    const random = randomFor(seed, run.superstep, vertex.order);
    let seen = vertex.value + 3 * vertex.outDegree + 7 * vertex.inDegree;
    for (const message of messages) seen += message;
    const ends = [];
    for (let edge = 0; edge < vertex.outDegree; edge++) {
      const [target, weight] = [vertex.target(edge), vertex.weight(edge)];
      if (edge > 0 && (target - vertex.target(edge - 1) || weight - vertex.weight(edge - 1)) < 0)
        throw new Error('The edges are out of order.');
      ends.push(run.orderAt(target));
      seen += (ends[edge] + 1) * Math.round(Math.abs(40 * weight));
    }
    ends.sort((a, b) => a - b);
    vertex.value = seen % PRIME;

    // Half of the picks are among three vertices, so that requests conflict.
    const any = () => run.indexAt(random(random(2) ? run.vertexCount : Math.min(3, run.vertexCount)));
    const near = () => (ends.length > 0 ? run.indexAt(ends[random(ends.length)]) : any());
    const weight = () => (run.superstep >= weightsFrom ? weights[random(weights.length)] : undefined);
    const changes = [
      () => vertex.addEdge(any(), weight()),
      () => vertex.addEdge(near(), weight()),
      () => vertex.removeEdge(near()),
      () => vertex.removeEdge(any()),
      () => run.addEdge(any(), any(), weight()),
      () => run.removeEdge(any(), near()),
    ];
    for (let left = random(rarity) === 0 ? random(5) : 0; left > 0; left--) changes[random(changes.length)]();
    if (random(2) === 0) vertex.sendAlongEdges(1 + (vertex.value % 1000));
    if (random(4) === 0) vertex.send(near(), 5);
    if (random(3) === 0) vertex.voteToHalt();
  },
});
