/**
 * Holds back what vertices send along all their edges, until the superstep ends. Where that is a good part of the graph's
 * edges, all threads then pull it over the tiles, which is many times faster than one thread pushing it. The choice
 * follows from the messages alone, so the bits are the same under any threads and memory.
 */

import type { NumberArray } from '../../base/arrays.js';
import { BLANK } from '../../coprocessor/paging/frames.js';
import { REDUCED } from '../../coprocessor/paging/pager.js';
import type { Numbers } from '../../io/scratch/disk-array.js';
import { sourceOf } from '../../kernel/syntax.js';
import { defineProgram } from '../../program/define.js';
import { fieldsRead } from '../../program/function-source.js';
import type { PregelProgram } from '../../program/pregel.js';
import type { Program } from '../../program/program.js';
import type { AdjacencyCache } from '../adjacency/adjacency-cache.js';
import type { DensePhase } from '../phases/dense-phase.js';
import { lengthOf } from '../ranks/ranks.js';
import { knownCombiner } from './combiners.js';
import type { Mailbox } from './mailbox.js';
import type { Topology } from './mutation/topology.js';
import type { Post } from './ranks/post.js';

/** Pushing an edge costs about this many times what pulling one does. */
const PUSH_COST = 8;

/** `Object.is` where one side is no NaN. V8 calls out for that one, and inlines this. */
const same = (a: number, b: number): boolean => a === b && (a !== 0 || 1 / a === 1 / b);

/** Whether `compute` may use a member of its vertex. */
export const mayUse = ({ compute }: PregelProgram, member: string): boolean =>
  fieldsRead(sourceOf(compute) ?? '', 0)(member);

/** The program that pulls a Pregel program's broadcasts, where it has any and its combiner is known. */
export function pullingProgram(program: PregelProgram): Program | undefined {
  const { identity, reduce } = knownCombiner(program) ?? {};
  if (identity === undefined || !reduce || !mayUse(program, 'sendAlongEdges')) return undefined;
  const route = program.view === 'reverse' ? ({ direction: 'against' } as const) : { view: program.view };
  return defineProgram({ ...route, identity, reduce, init: () => 0, pull: (sent) => sent, apply: (value) => value });
}

/** The phase of `pullingProgram`, and by sender what it is to pull: the identity where there is nothing. */
export interface Pulling {
  dense: DensePhase<Numbers>;
  sent: Float64Array;
}

/** On one of several ranks, it numbers that rank's vertices from 0. */
export class Broadcasts {
  private readonly dense?: DensePhase<Numbers>;
  private readonly identity: number;
  private readonly sent: Float64Array;
  private heldEdges = 0;

  /** Without `pulling`, every message is pushed at once. With a `post`, that takes what is pushed. */
  constructor(
    pulling: Pulling | undefined,
    private readonly edgeCount: number,
    private readonly degrees: Uint32Array,
    private readonly edges: AdjacencyCache,
    private readonly mailbox: Mailbox,
    private readonly post?: Post,
    private readonly topology?: Topology,
  ) {
    this.dense = pulling?.dense;
    this.identity = this.dense?.phase.program.identity ?? 0;
    this.sent = (pulling?.sent ?? new Float64Array(0)).fill(this.identity);
    for (const _ of this.overReduced((reduced) => reduced.fill(this.identity)));
  }

  /** A vertex's second message, and the identity itself, cannot be held. Nor can one along changed edges, which no tile has. */
  send(vertex: number, message: number): void {
    if (this.topology?.hasChanged(vertex)) this.topology.sendAlong(vertex, message, this.mailbox);
    else if (!this.dense || same(message, this.identity) || !same(this.sent[vertex], this.identity))
      this.sendAlong(vertex, message);
    else {
      this.sent[vertex] = message;
      this.heldEdges += this.degrees[vertex];
    }
  }

  /** Sends what the `due` vertices have left here, and returns how many tiles that took. */
  async release(due: Uint32Array): Promise<number> {
    const { dense, post } = this;
    if (!dense) return 0;
    const { clock, engine } = dense.phase.execution;
    const heldEdges = engine.ranks ? await engine.ranks.cluster.sum(this.heldEdges) : this.heldEdges;
    this.heldEdges = 0;
    if (PUSH_COST * heldEdges <= this.edgeCount) {
      post?.open();
      for (let position = 0; position < due.length; post?.pump()) {
        position = this.push(due, position);
        if (clock.isDue()) await clock.turn();
      }
      await post?.close();
      return 0;
    }
    await dense.split?.send(this.sent);
    const tiles = await dense.pull();
    for (const _ of this.overReduced((reduced, first) => this.receive(reduced, first)))
      if (clock.isDue()) await clock.turn();
    return tiles;
  }

  /** Lends `use` what was pulled for one range of vertices after another, which it must leave as the identity. */
  private *overReduced(use: (reduced: NumberArray, first: number) => void): Generator<void> {
    if (!this.dense) return;
    const { phase, split } = this.dense;
    const size = 2 ** phase.plan.blockShift;
    for (let first = 0; first < lengthOf(phase.execution.own); first += size) {
      if (split)
        yield split.paged.withBlock(
          REDUCED,
          split.paged.blocks.first + first / size,
          (page) => use(page, first),
          BLANK,
        );
      else yield use((phase.bindings.reduced as NumberArray).subarray(first, first + size), first);
    }
  }

  private sendAlong(vertex: number, message: number): void {
    const { edges } = this;
    for (let done = 0, degree = this.degrees[vertex]; done < degree; done += edges.end - edges.start) {
      edges.read(vertex, done);
      (this.post ?? this.mailbox).sendAlong(edges.start, edges.end, message);
    }
  }

  /** Pushes for some due vertices from `first` on, and returns the position after them. */
  private push(due: Uint32Array, first: number): number {
    const { sent, identity } = this;
    let position = first;
    for (let work = 0; position < due.length && work < 1 << 16; position++, work++) {
      const vertex = due[position];
      if (same(sent[vertex], identity)) continue;
      this.sendAlong(vertex, sent[vertex]);
      sent[vertex] = identity;
      // It may have had to decode a block.
      work += 64 + this.degrees[vertex];
    }
    return position;
  }

  private receive(reduced: NumberArray, first: number): void {
    const { identity, mailbox } = this;
    for (let at = 0; at < reduced.length; at++) if (!same(reduced[at], identity)) mailbox.send(first + at, reduced[at]);
    reduced.fill(identity);
    this.sent.fill(identity, first, first + reduced.length);
  }
}
