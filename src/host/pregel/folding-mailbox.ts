/** The mailbox of a program with a combiner: one number a vertex, into which messages fold in the order of sending. */

import { compile } from '../../kernel/compiler/compile.js';
import { instantiate, type KernelSource, type LoopFunction, uncompiled } from '../../kernel/kernel.js';
import { sourceOf } from '../../kernel/syntax.js';
import { isSelfContained } from '../../program/function-source.js';
import type { Messages } from '../../program/pregel.js';
import type { Section } from '../checkpoints/checkpoint-file.js';
import type { Arena } from '../memory/arena.js';
import { type Mailbox, MessageWindow } from './mailbox.js';
import { addToSet, type VertexSet } from './vertex-set.js';

export const FOLDING_BYTES_PER_VERTEX = 18;

type Combine = (a: number, b: number) => number;

/** An empty place holds NaN, so that a message to a place that has one touches no other memory. */
const FOLD = `
  const waiting = outbox[target];
  if (waiting === waiting || mailed[target] === 1) outbox[target] = combine(waiting, message);
  else { outbox[target] = message; mailed[target] = 1; ${addToSet('target')} }`;

const sourceFor = (combine: string): KernelSource => ({
  loops: {
    send: { params: { target: 'int', message: 'float' }, body: FOLD },
    sendAlong: {
      params: { from: 'int', to: 'int', message: 'float' },
      body: `for (let p = from; p < to; p++) { const target = targets[p]; ${FOLD} }`,
    },
  },
  functions: { combine },
  arrays: {
    targets: { element: 'u32' },
    outbox: { element: 'f64' },
    mailed: { element: 'u8' },
    words: { element: 'i32' },
    groups: { element: 'u8' },
  },
  standIns: {},
});

export class FoldingMailbox implements Mailbox {
  readonly send: LoopFunction;
  readonly sendAlong: LoopFunction;
  /** By vertex. */
  private readonly outbox: Float64Array;
  private readonly mailed: Uint8Array;
  /** By position among the due vertices. */
  private readonly inbox: Float64Array;
  private readonly counts: Uint8Array;
  private readonly messages = new MessageWindow();

  /** `takeTargets` takes the rest of the arena, and so is called last. */
  constructor(arena: Arena, vertexCount: number, next: VertexSet, combine: Combine, takeTargets: () => Uint32Array) {
    this.outbox = arena.state('f64', vertexCount).fill(NaN);
    this.mailed = arena.state('u8', vertexCount).fill(0);
    this.inbox = arena.state('f64', vertexCount);
    this.counts = arena.state('u8', vertexCount);
    const source = sourceFor(sourceOf(combine, 2) ?? '');
    const kernel = arena.memory && isSelfContained(combine) ? compile(source) : uncompiled(source);
    const { outbox, mailed } = this;
    // A binding is given four arguments, which `Math.min` itself would not ignore.
    const closure: Combine = (a, b) => combine(a, b);
    const loops = instantiate(
      kernel,
      { ...next, outbox, mailed, targets: takeTargets(), combine: closure },
      arena.memory,
    );
    this.send = loops.send;
    this.sendAlong = loops.sendAlong;
  }

  deliver(due: Uint32Array): void {
    const { outbox, mailed, inbox, counts } = this;
    for (let i = 0; i < due.length; i++) {
      const vertex = due[i];
      inbox[i] = outbox[vertex];
      counts[i] = mailed[vertex];
      outbox[vertex] = NaN;
      mailed[vertex] = 0;
    }
  }

  open(position: number): Messages {
    return this.messages.show(this.inbox, position, this.counts[position]);
  }

  sections(): Section[] {
    return [this.outbox, this.mailed];
  }
}
