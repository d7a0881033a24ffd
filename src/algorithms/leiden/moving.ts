/**
 * Local moving and refinement. In both, all threads let the vertices of one batch choose, while nothing changes. The main
 * thread then takes the choices in order, and drops those that the ones before have made a loss.
 *
 * With `refines` a vertex chooses among the clusters of its community, and otherwise among communities. `due` says from the
 * place `now` on which vertices choose. With `wakes`, one that would move makes its neighbours due in the next pass.
 */

import type { Env } from './tally.js';

export interface MovingEnv extends Env, Readonly<typeof CHOOSING> {}

/** Copies the edges from `from` up to `to` into `seen`, from `at` on. */
function stage(k: Env, from: number, to: number, at: number): void {
  for (let i = 0 | 0; i < to - from; i = (i + 1) | 0) k.seen[at + i] = k.listTargets[from + i];
  if (k.listHeader[k.HAS_WEIGHTS] === 1)
    for (let i = 0 | 0; i < to - from; i = (i + 1) | 0) k.seenWeights[at + i] = k.listWeights[from + i];
}

/**
 * Takes the tally, and chooses the label that gains most, ties to the first. Refinement takes up to half off each gain at
 * random, as it would otherwise always choose the smallest cluster, and leave pairs.
 */
function decide(k: Env, refines: boolean, ofGiant: boolean, vertex: number): number {
  const { totals } = k;
  const cost = k.settings[k.PENALTY] * k.volumes[vertex];
  const own = refines ? vertex >>> 0 : k.communities[vertex];
  let ownWeight = k.float(0);
  // To leave for none of its neighbours', a vertex takes the community of its own name, which as a rule is empty.
  let best = vertex >>> 0;
  let bestWeight = k.float(0);
  let bestGain = own === vertex ? k.float(-Infinity) : -cost * totals[vertex];
  k.takeSums(k, ofGiant, (label, weight) => {
    if (label === own) ownWeight = weight;
    if (weight < bestGain || label === own) return;
    const luck = (Math.imul(Math.imul(vertex, 0x2545f491) ^ label, 0x9e3779b1) >>> 8) / 2 ** 25;
    const gain = (weight - cost * totals[label]) * (refines ? 1 - luck : 1);
    if (gain < bestGain || (gain === bestGain && label > best)) return;
    best = label;
    bestWeight = weight;
    bestGain = gain;
  });
  if (bestGain <= ownWeight - cost * (totals[own] - k.volumes[vertex])) best = k.NONE;
  k.choices[vertex] = best;
  k.starts[vertex] = bestWeight - ownWeight;
  return best;
}

function wakeNeighbours(k: Env, position: number, length: number, now: number): void {
  const next = (k.vertexCount - now) | 0;
  k.eachPiece(k, position, length, (from, to) => {
    for (let edge = from; edge < to; edge++) k.due[next + k.listTargets[edge]] = 1;
  });
}

function chooseInJob(k: MovingEnv, refines: boolean, job: number, now: number, wakes: number): void {
  const { seen, due, lengths, communities } = k;
  const end = k.jobFirsts[job + 1] | 0;
  const chooses = (vertex: number) => due[now + vertex] === 1 && !k.isGiant(k, lengths[vertex]);
  let position = k.jobStarts[job];
  k.hasGiant[job] = 0;
  k.expectJob(k, job);
  for (let first = k.jobFirsts[job] | 0; first < end; ) {
    let last = first | 0;
    let count = 0 | 0;
    for (let ahead = position; last < end && count < k.STAGED_EDGES; last = (last + 1) | 0) {
      if (chooses(last))
        k.eachPiece(k, ahead, lengths[last], (from, to) => {
          k.stage(k, from, to, count);
          count = (count + to - from) | 0;
        });
      ahead += lengths[last];
    }
    k.lookUp(k, seen, 0, count, refines ? k.clusters : communities);
    k.prefetch(k, refines ? communities : k.totals, 0, count, (i) => seen[i]);
    if (refines) k.prefetch(k, k.totals, 0, count, (i) => seen[i]);
    for (let at = 0 | 0; first < last; first = (first + 1) | 0) {
      const length = lengths[first] | 0;
      position += length;
      k.choices[first] = k.NONE;
      if (!chooses(first)) {
        if (due[now + first] === 1) k.hasGiant[job] = 1;
        continue;
      }
      const inside = refines ? k.keepInside(k, first, at, (at + length) | 0) : (at + length) | 0;
      k.addEdges(k, false, length, seen, k.seenWeights, at, inside);
      at = (at + length) | 0;
      const best = k.decide(k, refines, false, first);
      if (!refines) due[now + first] = 0;
      if (!refines && wakes === 1 && best !== k.NONE) k.wakeNeighbours(k, position - length, length, now);
    }
  }
}

/** Of the staged edges of a vertex, keeps those to clusters of its community, and returns where they end. */
function keepInside(k: Env, vertex: number, from: number, to: number): number {
  const { seen, seenWeights, communities } = k;
  let end = from | 0;
  for (let edge = from | 0; edge < to; edge = (edge + 1) | 0) {
    const cluster = seen[edge];
    seen[end] = cluster;
    seenWeights[end] = seenWeights[edge];
    end = (end + Number(communities[cluster] === communities[vertex])) | 0;
  }
  return end;
}

function chooseForGiants(k: MovingEnv, refines: boolean, job: number, now: number): void {
  k.eachList(k, job, (vertex, position, length) => {
    if (k.due[now + vertex] === 0 || !k.isGiant(k, length)) return;
    for (let done = 0; done < length; done += k.STAGED_EDGES) {
      k.eachPiece(k, position + done, Math.min(k.STAGED_EDGES, length - done), (from, to) => {
        const count = (to - from) | 0;
        k.stage(k, from, to, 0);
        k.lookUp(k, k.seen, 0, count, refines ? k.clusters : k.communities);
        k.addEdges(k, true, 0, k.seen, k.seenWeights, 0, refines ? k.keepInside(k, vertex, 0, count) : count);
      });
    }
    const best = k.decide(k, refines, true, vertex);
    if (!refines) k.due[now + vertex] = 0;
    if (!refines && best !== k.NONE) k.wakeNeighbours(k, position, length, now);
  });
}

/** Makes the moves of the vertices from `from` up to `to`, and returns how many. It adds the weight that they gain to GAIN. */
function move(k: Env, from: number, to: number, now: number): number {
  const { totals, settings } = k;
  let moved = 0;
  for (let vertex = from; vertex < to; vertex++) {
    const chosen = k.choices[vertex];
    if (chosen === k.NONE) continue;
    const own = k.communities[vertex];
    const volume = k.volumes[vertex];
    const gain = k.starts[vertex] - settings[k.PENALTY] * volume * (totals[chosen] - (totals[own] - volume));
    // Two vertices may have chosen each other, and the first has then left its community empty.
    if (gain <= 0 || (totals[chosen] <= 0 && chosen !== vertex)) {
      k.due[k.vertexCount - now + vertex] = 1;
      continue;
    }
    totals[own] -= volume;
    totals[chosen] += volume;
    k.communities[vertex] = chosen;
    settings[k.GAIN] += gain;
    moved++;
  }
  return moved;
}

/** A vertex is due as long as it is alone. Only such a one joins a cluster, and has an edge to it, so every cluster is connected. */
function join(k: Env, from: number, to: number): number {
  const { clusters, totals, due } = k;
  let joined = 0;
  for (let vertex = from; vertex < to; vertex++) {
    if (k.choices[vertex] === k.NONE || due[vertex] === 0) continue;
    const chosen = clusters[k.choices[vertex]];
    if (k.starts[vertex] <= k.settings[k.PENALTY] * k.volumes[vertex] * totals[chosen]) continue;
    totals[chosen] += k.volumes[vertex];
    clusters[vertex] = chosen;
    due[vertex] = 0;
    due[chosen] = 0;
    joined++;
  }
  return joined;
}

export const CHOOSING = { stage, decide, wakeNeighbours, keepInside, chooseInJob, chooseForGiants };

export const MOVING = {
  chooseCommunities: (k: MovingEnv, job: number, now: number, wakes: number) =>
    k.chooseInJob(k, false, job, now, wakes),
  giantsChooseCommunities: (k: MovingEnv, job: number, now: number) => k.chooseForGiants(k, false, job, now),
  chooseClusters: (k: MovingEnv, job: number) => k.chooseInJob(k, true, job, 0, 0),
  giantsChooseClusters: (k: MovingEnv, job: number) => k.chooseForGiants(k, true, job, 0),
  move,
  join,
};
