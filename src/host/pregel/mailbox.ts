/** Where messages wait between two supersteps, and the form in which a vertex gets them. */

import { MosaicError } from '../../base/errors.js';
import type { Messages } from '../../program/pregel.js';
import type { Section } from '../checkpoints/checkpoint-file.js';

export interface Outbox {
  send(target: number, message: number): void;
  /** Sends along the decoded edges from `from` up to `to`. */
  sendAlong(from: number, to: number, message: number): void;
}

/** On one of several ranks, it numbers that rank's vertices from 0. A superstep calls `deliver`, then `open` for each due vertex in turn while they send, and then `seal`. */
export interface Mailbox extends Outbox {
  /** Makes what was sent in the last superstep the messages of this one. */
  deliver(due: Uint32Array): void;
  /** The messages of the vertex at this position among those that are due. */
  open(position: number): Messages;
  /** By its end, every receiver has joined the set of the vertices that are due next. */
  seal?(): void;
  /** The messages that wait after `seal`. */
  sections(): Section[];
  restored?(): void;
}

class MessageIterator implements Iterator<number> {
  private position = 0;

  constructor(private readonly messages: Messages) {}

  next(): IteratorResult<number> {
    // One literal for both outcomes, which V8 then need not allocate.
    const done = this.position >= this.messages.length;
    return { done, value: done ? 0 : this.messages.at(this.position++) } as IteratorResult<number>;
  }
}

/** A window on a buffer of messages. One object serves each vertex in turn. */
export class MessageWindow implements Messages {
  length = 0;
  #values: Float64Array = new Float64Array(0);
  #start = 0;
  /** The positions that are in the buffer. */
  #from = 0;
  #to = 0;
  #fetch?: (from: number, into: Float64Array) => void;

  /** Shows `length` messages that lie in `values` from `start`. */
  show(values: Float64Array, start: number, length: number): this {
    this.#values = values;
    this.#start = start;
    this.#from = 0;
    this.#to = length;
    this.length = length;
    return this;
  }

  /** Shows more messages than `buffer` holds. `fetch` fills a part of it with those from a position on. */
  page(buffer: Float64Array, length: number, fetch: (from: number, into: Float64Array) => void): this {
    this.show(buffer, 0, 0);
    this.length = length;
    this.#fetch = fetch;
    return this;
  }

  at(position: number): number | undefined {
    if (position >= this.#from && position < this.#to) return this.#values[this.#start + position];
    if (!(position >= 0 && position < this.length)) return undefined;
    this.#from = position - (position % this.#values.length);
    this.#to = Math.min(this.length, this.#from + this.#values.length);
    this.#start = -this.#from;
    this.#fetch?.(this.#from, this.#values.subarray(0, this.#to - this.#from));
    return this.#values[this.#start + position];
  }

  [Symbol.iterator](): Iterator<number> {
    return new MessageIterator(this);
  }

  /** If `messages[0]` were undefined, this likely mistake would pass for "no message". */
  get 0(): never {
    throw new MosaicError('PROGRAM', '"messages" is no array, as it may lie on disk. Use messages.at(i), or for…of.');
  }
}
