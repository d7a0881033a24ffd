/** Plain serial versions of the algorithms, over edge lists `[source, target, weight]`. Each returns a Map by id. */

import { idsOf } from './graphs.js';

const filled = (ids, value) => new Map(ids.map((id) => [id, value(id)]));

export function serialPagerank(edges, iterations, { weighted = false, personalize = undefined } = {}) {
  const ids = idsOf(edges);
  const weightOf = (weight) => (weighted ? weight : 1);
  const out = filled(ids, () => 0);
  for (const [source, , weight] of edges) out.set(source, out.get(source) + weightOf(weight));
  const teleport = filled(ids, (id) =>
    personalize ? Number(personalize.includes(id)) / personalize.length : 1 / ids.length,
  );
  let ranks = filled(ids, () => 1 / ids.length);
  for (let i = 0; i < iterations; i++) {
    const dangling = ids.reduce((sum, id) => sum + (out.get(id) === 0 ? ranks.get(id) : 0), 0);
    const next = filled(ids, (id) => (0.15 + 0.85 * dangling) * teleport.get(id));
    for (const [source, target, weight] of edges) {
      if (weightOf(weight) > 0)
        next.set(target, next.get(target) + (0.85 * ranks.get(source) * weightOf(weight)) / out.get(source));
    }
    ranks = next;
  }
  return ranks;
}

/** Synchronous Pull/Reduce/Apply, by the book. */
export function serialSupersteps(edges, { identity, init, pull, reduce, apply }, supersteps = Infinity) {
  const ids = idsOf(edges);
  let values = filled(ids, init);
  for (let step = 0; step < supersteps; step++) {
    const reduced = filled(ids, () => identity);
    for (const [source, target, weight] of edges)
      reduced.set(target, reduce(reduced.get(target), pull(values.get(source), weight, values.get(target))));
    const next = filled(ids, (id) => apply(values.get(id), reduced.get(id), id));
    if (ids.every((id) => Object.is(next.get(id), values.get(id)))) break;
    values = next;
  }
  return values;
}

export function serialDistances(edges, source, weighted, supersteps = Infinity) {
  const least = (a, b) => Math.min(a, b);
  const pull = (distance, weight) => distance + (weighted ? weight : 1);
  return serialSupersteps(
    edges,
    { identity: Infinity, init: (id) => (id === source ? 0 : Infinity), pull, reduce: least, apply: least },
    supersteps,
  );
}

export const reversed = (edges) => edges.map(([source, target, weight]) => [target, source, weight]);

export function serialComponents(edges) {
  const least = (a, b) => Math.min(a, b);
  const program = { identity: Infinity, init: (id) => id, pull: (label) => label, reduce: least, apply: least };
  return serialSupersteps([...edges, ...reversed(edges)], program);
}

/** The smallest id among those before a vertex on a shortest path with the fewest edges. */
export function serialParents(edges, source, weighted) {
  const distances = serialDistances(edges, source, weighted);
  const tight = edges.filter(
    ([s, t, weight]) => distances.get(s) < Infinity && distances.get(s) + (weighted ? weight : 1) === distances.get(t),
  );
  const hops = serialDistances(tight, source, false);
  return filled(idsOf(edges), (id) => {
    const before = tight.filter(([s, t]) => t === id && hops.get(s) + 1 === hops.get(t)).map(([s]) => s);
    return before.length > 0 ? Math.min(...before) : null;
  });
}

export function serialProduct(edges, x) {
  const y = filled(idsOf(edges), () => 0);
  for (const [source, target, weight] of edges) y.set(source, y.get(source) + weight * x(target));
  return y;
}
