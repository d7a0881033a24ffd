/** Applies a superstep's requests. They come in the order of the lists, so each changed list is merged with its own in one pass. */

import type { Clock } from '../../../base/clock.js';
import { MosaicError } from '../../../base/errors.js';
import type { PregelProgram } from '../../../program/pregel.js';
import type { Requests } from './requests.js';
import { type Topology, TURN_EDGES } from './topology.js';

const MAX_DEGREE = 2 ** 32 - 1;

/** A request costs about as much as copying this many edges. */
const REQUEST_EDGES = 16;

const tooManyEdges = () => new MosaicError('LIMIT', 'A vertex would have 2^32 edges or more. Add fewer.');

const sum = (a: number, b: number): number => {
  if (!Number.isNaN(a + b)) return a + b;
  throw new MosaicError(
    'PROGRAM',
    "addEdge makes an edge's weights add up to no number, as they have both infinities.",
  );
};

export class Rewriter {
  /** In a simple view: the weight of an edge that is added where there is one. */
  private readonly merge?: (a: number, b: number) => number;
  /** The vertex whose list is being written, or -1; where that list starts; and how many of its old edges are still to be read. */
  private vertex = -1;
  private start = 0;
  private unread = 0;
  /** The old edges that are read and not yet dealt with, in the topology's arrays. */
  private at = 0;
  private end = 0;
  /** In a simple view, the edge that later additions may still merge into. Its target is -1 where there is none. */
  private heldTarget = -1;
  private heldWeight = 0;

  constructor(
    private readonly topology: Topology,
    private readonly requests: Requests,
    view: PregelProgram['view'],
  ) {
    if (view?.startsWith('simple')) this.merge = view === 'simple-sum' ? sum : Math.min;
  }

  async applyAll(clock: Clock): Promise<void> {
    const { topology, requests } = this;
    let isPrepared = false;
    for (const count of requests.drain()) {
      if (!isPrepared)
        await topology.prepareFile(requests.hasWeights || topology.stored.weights !== null || this.merge === sum);
      isPrepared = true;
      for (let at = 0; at < count; await clock.pause()) at = this.applySome(at, count);
      await clock.pause();
    }
    this.turnTo(-1);
  }

  /** Applies some of the buffer's requests from `first` on, and returns the position after them. */
  private applySome(first: number, count: number): number {
    const { buffer } = this.requests;
    let at = first;
    for (let work = 0; at < count && work < TURN_EDGES; at++, work += REQUEST_EDGES) {
      const source = buffer.source(at);
      const target = buffer.target(at);
      const weight = buffer.weight(at);
      if (source !== this.vertex) {
        this.turnTo(source);
        work += this.topology.degrees[source];
      }
      if (Number.isNaN(weight)) this.remove(target);
      else if (this.merge) this.addOnce(target, weight, this.merge);
      else {
        this.keepUpTo(target, weight);
        this.add(target, weight);
      }
    }
    return at;
  }

  /** Ends the list that is being written, and begins that of `next`. */
  private turnTo(next: number): void {
    const { topology, vertex } = this;
    if (vertex >= 0) {
      this.keepUpTo(topology.degrees.length, Infinity);
      if (topology.lists.length - this.start > MAX_DEGREE) throw tooManyEdges();
      topology.replaceList(vertex, this.start);
    }
    this.vertex = next;
    this.start = topology.lists.length;
    this.unread = next >= 0 ? topology.degrees[next] : 0;
  }

  /** Whether an old edge is left. The next one is then at `at`. */
  private hasOldEdge(): boolean {
    if (this.at < this.end) return true;
    if (this.unread === 0) return false;
    const { topology, vertex } = this;
    topology.read(vertex, topology.degrees[vertex] - this.unread);
    this.at = topology.start;
    this.end = topology.end;
    this.unread -= this.end - this.at;
    return true;
  }

  private makeRoom(): void {
    if (this.topology.lists.room > 0) return;
    this.topology.lists.writeTail();
    // The old edges may have been in the tail, so they are read again.
    this.unread += this.end - this.at;
    this.end = this.at;
  }

  private add(target: number, weight: number): void {
    if (++this.topology.inDegrees[target] > MAX_DEGREE) throw tooManyEdges();
    this.makeRoom();
    this.topology.lists.push(target, weight);
  }

  /** Skips the old edges to a target, and returns the weight of the last, if there is one. */
  private remove(target: number): number | undefined {
    const { topology } = this;
    this.keepUpTo(target - 1, Infinity);
    let weight: number | undefined;
    for (; this.hasOldEdge() && topology.targets[this.at] === target; this.at++) {
      weight = topology.weights ? topology.weights[this.at] : 1;
      topology.inDegrees[target]--;
    }
    return weight;
  }

  /** A simple graph gains no loop and no repeat. */
  private addOnce(target: number, weight: number, merge: (a: number, b: number) => number): void {
    if (target === this.vertex) return;
    const before = target === this.heldTarget ? this.heldWeight : this.remove(target);
    this.heldTarget = target;
    this.heldWeight = before === undefined ? weight : merge(before, weight);
  }

  /** Copies the old edges that do not come after one with this target and weight. */
  private keepUpTo(target: number, weight: number): void {
    const { topology } = this;
    if (this.heldTarget >= 0) this.add(this.heldTarget, this.heldWeight);
    this.heldTarget = -1;
    for (this.makeRoom(); this.hasOldEdge(); this.makeRoom()) {
      const { targets, weights, lists } = topology;
      const end = Math.min(this.end, this.at + lists.room);
      let at = this.at;
      while (at < end && (targets[at] < target || (targets[at] === target && (weights ? weights[at] : 1) <= weight)))
        at++;
      if (at > this.at) lists.append(targets, weights, this.at, at);
      this.at = at;
      if (at < end) return;
    }
  }
}
