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
import type { Execution } from '../execution.js';
import type { Puller } from '../phases/dense-phase.js';
import type { Phase } from '../phases/phase.js';
import type { Mailbox } from './mailbox.js';
import type { OutEdges } from './out-edges.js';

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
  fieldsRead(sourceOf(compute, 3) ?? '', 0)(member);

/** The program that pulls a Pregel program's broadcasts, where it has any and its combiner is one of those above. */
export function pullingProgram(program: PregelProgram): Program | undefined {
  const text = (program.combine && sourceOf(program.combine, 2)) ?? '';
  const [identity, reduce] = COMBINERS.find(([, known]) => writtenAlike(text, String(known))) ?? [];
  if (identity === undefined || !reduce || !mayUse(program, 'sendAlongEdges')) return undefined;
  const route = program.view === 'reverse' ? ({ direction: 'against' } as const) : { view: program.view };
  return defineProgram({ ...route, identity, reduce, init: () => 0, pull: (sent) => sent, apply: (value) => value });
}

export class Broadcasts {
  private readonly execution: Execution;
  private readonly edges: OutEdges;
  private readonly mailbox: Mailbox;
  private readonly identity: number;
  /** By sender, and by receiver; the identity where there is nothing. */
  private readonly sent: Float64Array;
  private readonly reduced: Float64Array;
  private edgeCount = 0;

  constructor(phase: Phase, edges: OutEdges, mailbox: Mailbox) {
    this.execution = phase.execution;
    this.edges = edges;
    this.mailbox = mailbox;
    this.identity = phase.program.identity;
    this.sent = phase.values.fill(this.identity) as Float64Array;
    this.reduced = (phase.bindings.reduced as Float64Array).fill(this.identity);
  }

  /** Returns false for a message that must be pushed at once: a vertex's second, or the identity itself. */
  hold(vertex: number, message: number): boolean {
    if (same(message, this.identity) || !same(this.sent[vertex], this.identity)) return false;
    this.sent[vertex] = message;
    this.edgeCount += this.edges.degrees[vertex];
    return true;
  }

  /** Sends what the `due` vertices have left here, and returns how many tiles that took. */
  async release(due: Uint32Array, puller: Puller): Promise<number> {
    const { execution, edgeCount } = this;
    this.edgeCount = 0;
    if (PUSH_COST * edgeCount <= this.edges.count) {
      for (let position = 0; position < due.length; ) {
        position = this.push(due, position);
        if (execution.clock.isDue()) await execution.clock.turn();
      }
      return 0;
    }
    const tiles = await puller.pull();
    await execution.overVertices((from, to) => this.post(from, to));
    return tiles;
  }

  /** Pushes for some due vertices from `first` on, and returns the position after them. */
  private push(due: Uint32Array, first: number): number {
    const { sent, identity, edges } = this;
    let position = first;
    for (let work = 0; position < due.length && work < 1 << 16; position++, work++) {
      const vertex = due[position];
      if (same(sent[vertex], identity)) continue;
      edges.sendAlong(vertex, sent[vertex], this.mailbox);
      sent[vertex] = identity;
      // It may have had to decode a block.
      work += 64 + edges.degrees[vertex];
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
