/**
 * Holds back what vertices send along all their edges, until the superstep ends. Where that is a good part of the graph's
 * edges, all threads then pull it over the tiles, which is many times faster than one thread pushing it. The choice
 * follows from the messages alone, so the bits are the same under any threads and memory.
 */

import { sourceOf } from '../../kernel/syntax.js';
import { defineProgram } from '../../program/define.js';
import { fieldsRead, writtenAlike } from '../../program/function-source.js';
import type { PregelProgram } from '../../program/pregel.js';
import type { Program } from '../../program/program.js';
import type { AdjacencyCache } from '../adjacency/adjacency-cache.js';
import type { DensePhase } from '../phases/dense-phase.js';
import type { Mailbox } from './mailbox.js';

/** Pushing an edge costs about this many times what pulling one does. */
const PUSH_COST = 8;

/** Each gives its identity only from two of them, so a vertex that is left with the identity was sent nothing. */
const COMBINERS: [identity: number, reduce: (a: number, b: number) => number][] = [
  [-0, (a, b) => a + b],
  [Infinity, (a, b) => Math.min(a, b)],
  [-Infinity, (a, b) => Math.max(a, b)],
];

/** `Object.is` where one side is no NaN. V8 calls out for that one, and inlines this. */
const same = (a: number, b: number): boolean => a === b && (a !== 0 || 1 / a === 1 / b);

/** Whether `compute` may use a member of its vertex. */
export const mayUse = ({ compute }: PregelProgram, member: string): boolean =>
  fieldsRead(sourceOf(compute) ?? '', 0)(member);

/** The program that pulls a Pregel program's broadcasts, where it has any and its combiner is one of those above. */
export function pullingProgram(program: PregelProgram): Program | undefined {
  const text = (program.combine && sourceOf(program.combine)) ?? '';
  const [identity, reduce] = COMBINERS.find(([, known]) => writtenAlike(text, String(known))) ?? [];
  if (identity === undefined || !reduce || !mayUse(program, 'sendAlongEdges')) return undefined;
  const route = program.view === 'reverse' ? ({ direction: 'against' } as const) : { view: program.view };
  return defineProgram({ ...route, identity, reduce, init: () => 0, pull: (sent) => sent, apply: (value) => value });
}

export class Broadcasts {
  private readonly identity: number;
  /** By sender, and by receiver; the identity where there is nothing. */
  private readonly sent: Float64Array;
  private readonly reduced: Float64Array;
  private heldEdges = 0;

  /** `dense` is the phase of `pullingProgram`. Without one, every message is pushed at once. */
  constructor(
    private readonly dense: DensePhase | undefined,
    private readonly edgeCount: number,
    private readonly degrees: Uint32Array,
    private readonly edges: AdjacencyCache,
    private readonly mailbox: Mailbox,
  ) {
    const filled = (array: unknown) => ((array ?? new Float64Array(0)) as Float64Array).fill(this.identity);
    this.identity = dense?.phase.program.identity ?? 0;
    this.sent = filled(dense?.phase.values);
    this.reduced = filled(dense?.phase.bindings.reduced);
  }

  /** A vertex's second message, and the identity itself, cannot be held. */
  send(vertex: number, message: number): void {
    if (!this.dense || same(message, this.identity) || !same(this.sent[vertex], this.identity))
      this.sendAlong(vertex, message);
    else {
      this.sent[vertex] = message;
      this.heldEdges += this.degrees[vertex];
    }
  }

  /** Sends what the `due` vertices have left here, and returns how many tiles that took. */
  async release(due: Uint32Array): Promise<number> {
    const { dense, heldEdges } = this;
    if (!dense) return 0;
    const { execution } = dense.phase;
    this.heldEdges = 0;
    if (PUSH_COST * heldEdges <= this.edgeCount) {
      for (let position = 0; position < due.length; ) {
        position = this.push(due, position);
        if (execution.clock.isDue()) await execution.clock.turn();
      }
      return 0;
    }
    const tiles = await dense.pull();
    await execution.overVertices((from, to) => this.post(from, to));
    return tiles;
  }

  private sendAlong(vertex: number, message: number): void {
    const { edges } = this;
    for (let done = 0, degree = this.degrees[vertex]; done < degree; done += edges.end - edges.start) {
      edges.read(vertex, done);
      this.mailbox.sendAlong(edges.start, edges.end, message);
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

  private post(from: number, to: number): void {
    const { reduced, identity, mailbox } = this;
    for (let vertex = from; vertex < to; vertex++) {
      if (!same(reduced[vertex], identity)) mailbox.send(vertex, reduced[vertex]);
    }
    reduced.fill(identity, from, to);
    this.sent.fill(identity, from, to);
  }
}
