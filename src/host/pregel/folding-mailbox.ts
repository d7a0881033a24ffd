/** The mailbox of a program with a combiner: one number a vertex, into which messages fold in the order of sending. */

import { instantiate } from '../../kernel/instantiate.js';
import { defineKernel, type Env, uncompiled, userCode, withParams } from '../../kernel/kernel.js';
import { sourceOf } from '../../kernel/syntax.js';
import { isSelfContained } from '../../program/function-source.js';
import type { Messages } from '../../program/pregel.js';
import type { Section } from '../checkpoints/checkpoint-file.js';
import type { Execution } from '../execution.js';
import { lengthOf } from '../ranks/ranks.js';
import { type Mailbox, MessageWindow } from './mailbox.js';
import { addToSet, type VertexSet } from './vertex-set.js';

export const FOLDING_BYTES_PER_VERTEX = 18;

type Combine = (a: number, b: number) => number;

const ARRAYS = { targets: 'u32', outbox: 'f64', mailed: 'u8', words: 'i32', groups: 'u8' } as const;

type FoldingEnv = Env<typeof ARRAYS & { combine: Combine; addToSet: typeof addToSet; send: typeof send }>;

/** An empty place holds NaN, so that a message to a place that has one touches no other memory. */
function send(k: FoldingEnv, target: number, message: number): void {
  const waiting = k.outbox[target];
  if (!Number.isNaN(waiting) || k.mailed[target] === 1) k.outbox[target] = k.combine(waiting, message);
  else {
    k.outbox[target] = message;
    k.mailed[target] = 1;
    k.addToSet(k, target);
  }
}

function sendAlong(k: FoldingEnv, from: number, to: number, message: number): void {
  for (let p = from; p < to; p++) k.send(k, k.targets[p], message);
}

export class FoldingMailbox implements Mailbox {
  readonly send: Mailbox['send'];
  readonly sendAlong: Mailbox['sendAlong'];
  /** By vertex. */
  private readonly outbox: Float64Array;
  private readonly mailed: Uint8Array;
  /** By position among the due vertices. */
  private readonly inbox: Float64Array;
  private readonly counts: Uint8Array;
  private readonly messages = new MessageWindow();

  /** `takeTargets` takes the rest of the arena, and so is called last. */
  constructor(execution: Execution, next: VertexSet, combine: Combine, takeTargets: () => Uint32Array) {
    const { arena } = execution;
    const vertexCount = lengthOf(execution.own);
    this.outbox = arena.state('f64', vertexCount).fill(NaN);
    this.mailed = arena.state('u8', vertexCount).fill(0);
    this.inbox = arena.state('f64', vertexCount);
    this.counts = arena.state('u8', vertexCount);
    const source = defineKernel(
      { ...ARRAYS, combine: userCode<Combine>(sourceOf(combine) ?? ''), addToSet, send },
      { send: withParams(send, ['int', 'float']), sendAlong: withParams(sendAlong, ['int', 'int', 'float']) },
    );
    const kernel = isSelfContained(combine) ? execution.compile(source) : uncompiled(source);
    const { outbox, mailed } = this;
    // A closure is called with four arguments, which `Math.min` itself would not ignore.
    const ofTwo: Combine = (a, b) => combine(a, b);
    const bindings = { ...next, outbox, mailed, targets: takeTargets(), combine: ofTwo };
    ({ send: this.send, sendAlong: this.sendAlong } = instantiate(kernel, bindings, arena.memory));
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
