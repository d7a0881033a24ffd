/**
 * The mailbox of a program without a combiner. Messages gather in a buffer, and a full one is sorted by target and
 * written as a run. The next superstep reads them back for as many vertices at a time as fit, run after run, so each
 * vertex gets its own in the order of sending whatever the buffer's size. Those that one buffer holds never leave memory.
 */

import { MosaicError } from '../../base/errors.js';
import type { Messages } from '../../program/pregel.js';
import type { Section } from '../checkpoints/checkpoint-file.js';
import type { Execution } from '../execution.js';
import { lengthOf } from '../ranks/ranks.js';
import { type Mailbox, MessageWindow } from './mailbox.js';
import { MessageRuns } from './message-runs.js';
import type { VertexSet } from './vertex-set.js';

export const SPILLING_BYTES_PER_VERTEX = 16;

/** A message's target, and its place as sent, as sorted and as received. */
const MESSAGE_BYTES = 28;

/** Larger buffers sort no faster, and would hold up the event loop. */
const AMPLE_MESSAGES = 1 << 22;

/** Runs are read back in pieces of this many messages. */
const PIECE = 1 << 15;

/** It grows with the vertices, so that the runs are no more than a few times the messages a vertex. */
const leastMessages = (vertexCount: number): number => PIECE + Math.min(2 ** 24, Math.ceil(vertexCount / 4));

export const spillingBytes = (vertexCount: number): number => MESSAGE_BYTES * leastMessages(vertexCount) + 12 * PIECE;

/** Puts each message at its target's place, and moves that on. */
function distribute(targets: Uint32Array, messages: Float64Array, places: Uint32Array, into: Float64Array): void {
  for (let i = 0; i < targets.length; i++) into[places[targets[i]]++] = messages[i];
}

export class SpillingMailbox implements Mailbox {
  private readonly scratchFile: ReturnType<Execution['scratchFiles']>;
  private readonly edges: Uint32Array;
  private readonly first: number;
  /** By vertex: where its next message goes while some are being placed, and zero otherwise. */
  private readonly places: Uint32Array;
  /** By vertex, how many messages it has been sent; and by position among the due vertices, how many it receives. */
  private readonly expected: Uint32Array;
  private readonly counts: Uint32Array;
  private readonly receivers: Uint32Array;
  private readonly piece: { targets: Uint32Array; messages: Float64Array };
  private readonly targets: Uint32Array;
  private readonly sent: Float64Array;
  private sorted: Float64Array;
  private inbox: Float64Array;
  private sentCount = 0;
  private sortedCount = 0;
  private readonly messages = new MessageWindow();
  private due: Uint32Array = new Uint32Array(0);
  /** The inbox has the messages of the due vertices before `loadedEnd`, and the next one's start at `inboxAt`. */
  private loadedEnd = 0;
  private inboxAt = 0;
  private disk?: { outgoing: MessageRuns; incoming: MessageRuns };

  /** `takeTargets` takes the rest of the arena, and so is called last. */
  constructor(
    execution: Execution,
    private readonly next: VertexSet,
    takeTargets: () => Uint32Array,
  ) {
    const { arena, engine } = execution;
    const vertexCount = lengthOf(execution.own);
    this.first = execution.own.first;
    this.scratchFile = execution.scratchFiles();
    this.places = arena.state('u32', vertexCount).fill(0);
    this.expected = arena.state('u32', vertexCount).fill(0);
    this.counts = arena.state('u32', vertexCount);
    this.receivers = arena.state('u32', vertexCount);
    this.piece = { targets: arena.take('u32', PIECE), messages: arena.take('f64', PIECE) };
    // Half of the room at most, as the edges want the rest.
    const capacity =
      engine.options.tuning?.bufferedMessages ??
      arena.roomFor(2 * MESSAGE_BYTES, leastMessages(vertexCount), Math.max(AMPLE_MESSAGES, vertexCount));
    this.targets = arena.take('u32', capacity);
    [this.sent, this.sorted, this.inbox] = [0, 0, 0].map(() => arena.take('f64', capacity));
    this.edges = takeTargets();
  }

  send(target: number, message: number): void {
    if (this.sentCount === this.sent.length) this.spill();
    this.targets[this.sentCount] = target;
    this.sent[this.sentCount++] = message;
  }

  sendAlong(from: number, to: number, message: number): void {
    for (let edge = from; edge < to; edge++) this.send(this.edges[edge], message);
  }

  seal(): void {
    if (this.disk?.outgoing.isEmpty === false) this.spill();
    else this.sort();
  }

  sections(): Section[] {
    this.write();
    return [this.expected, this.onDisk().outgoing.file];
  }

  restored(): void {
    this.onDisk().outgoing.findRuns();
  }

  deliver(due: Uint32Array): void {
    const { counts, expected, disk } = this;
    for (let i = 0; i < due.length; i++) {
      counts[i] = expected[due[i]];
      expected[due[i]] = 0;
    }
    if (disk) [disk.incoming, disk.outgoing] = [disk.outgoing, disk.incoming];
    disk?.outgoing.clear();
    [this.inbox, this.sorted] = [this.sorted, this.inbox];
    this.due = due;
    this.loadedEnd = disk?.incoming.isEmpty === false ? 0 : due.length;
    this.inboxAt = 0;
    this.sortedCount = 0;
  }

  open(position: number): Messages {
    const count = this.counts[position];
    if (position >= this.loadedEnd) {
      if (count > this.inbox.length) return this.pageThrough(this.due[position], count);
      this.load(position);
    }
    this.inboxAt += count;
    return this.messages.show(this.inbox, this.inboxAt - count, count);
  }

  private onDisk() {
    this.disk ??= {
      outgoing: new MessageRuns(this.scratchFile('the messages'), this.first),
      incoming: new MessageRuns(this.scratchFile('the messages'), this.first),
    };
    return this.disk;
  }

  private spill(): void {
    this.sort();
    this.write();
  }

  /** A counting sort of what has been sent, into `sorted` and `targets`. */
  private sort(): void {
    const { places, expected, next } = this;
    const targets = this.targets.subarray(0, this.sentCount);
    for (let i = 0; i < targets.length; i++) if (places[targets[i]]++ === 0) next.add(targets[i]);
    const receivers = next.list(this.receivers);
    for (let i = 0, at = 0; i < receivers.length; i++) {
      const count = places[receivers[i]];
      if (count === 0) continue;
      if (expected[receivers[i]] + count >= 2 ** 32) {
        throw new MosaicError('LIMIT', 'A vertex is sent 2^32 messages or more in one superstep. Add a "combine".');
      }
      expected[receivers[i]] += count;
      places[receivers[i]] = at;
      at += count;
    }
    distribute(targets, this.sent, places, this.sorted);
    for (let i = 0, at = 0; i < receivers.length; i++) {
      for (const end = places[receivers[i]]; at < end; at++) targets[at] = receivers[i];
      places[receivers[i]] = 0;
    }
    this.sortedCount = targets.length;
    this.sentCount = 0;
  }

  private write(): void {
    const count = this.sortedCount;
    if (count > 0) this.onDisk().outgoing.append(this.targets.subarray(0, count), this.sorted.subarray(0, count));
    this.sortedCount = 0;
  }

  /** Fills the inbox for as many due vertices from `first` on as fit. */
  private load(first: number): void {
    const { due, counts, places, inbox, piece } = this;
    const { incoming } = this.onDisk();
    let end = first;
    for (let at = 0; end < due.length && at + counts[end] <= inbox.length; at += counts[end++]) places[due[end]] = at;
    for (const slice of incoming.take(due[end - 1])) {
      for (let at = 0; at < slice.count; at += PIECE) {
        const count = Math.min(PIECE, slice.count - at);
        const targets = incoming.readTargets(slice, at, piece.targets.subarray(0, count));
        distribute(targets, incoming.readMessages(slice, at, piece.messages.subarray(0, count)), places, inbox);
      }
    }
    for (let i = first; i < end; i++) places[due[i]] = 0;
    this.loadedEnd = end;
    this.inboxAt = 0;
  }

  /** For a hub whose messages do not fit: they stay on disk until it reads them. */
  private pageThrough(hub: number, count: number): Messages {
    const { incoming } = this.onDisk();
    const slices = incoming.take(hub);
    return this.messages.page(this.inbox, count, (from, into) => {
      let start = -from;
      for (const slice of slices) {
        const [low, high] = [Math.max(0, start), Math.min(into.length, start + slice.count)];
        if (low < high) incoming.readMessages(slice, low - start, into.subarray(low, high));
        start += slice.count;
      }
    });
  }
}
